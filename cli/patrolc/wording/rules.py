"""What a spec says of its duties, doors, sensors and targets, in a planner's words."""

from patrolc.wording.figures import duration, listed, whole_percent
from patrolc.wording.games import game_words
from patrolc_compiler.site import Link, Site, Target, Unit, Window
from patrolc_compiler.walks.nights import call_words

_ONLY = {"defender": "guards only", "evader": "intruder only"}


def duty_texts(site: Site, unit: Unit) -> list[str]:
    texts = []
    for visit in unit.visits:
        stay = f" for {duration(site, visit.stay)}" if visit.stay > 1 else ""
        texts.append(f"visits {site.display_name(visit.vertex)}{stay} every {duration(site, visit.every)}")
    if unit.stands is not None:
        texts.append(f"stands at most {duration(site, unit.stands)}")
    if unit.stops:
        texts.append(f"stops for at least {duration(site, unit.stops)}")
    return texts + [call_words(site, call) for call in unit.calls]


def team_duty_texts(site: Site) -> list[str]:
    """A unit that shares a duty with nobody is simply named."""
    return [
        f"{'any one of ' if len(units) > 1 else ''}{listed(units, 'or')} {call_words(site, call)}"
        for units, call in site.team_duties
    ]


def door_rules(site: Site, link: Link) -> str:
    rules = [_ONLY[link.only]] if link.only else []
    if link.delay and link.only != "defender":
        rules.append(f"{duration(site, link.delay)} to force")
    if link.open:
        hours = Window(*link.open)
        rules.append(game_words(site).door.format(first=hours.first, last=hours.last, hours=site.hours_text(hours)))
    return ", ".join(rules)


def timed_doors(site: Site) -> list[tuple[str, str]]:
    """Gives the ends and the rules of each edge that has hours, or that he must force."""
    return [
        (f"{site.display_name(link.source)} {'to' if link.one_way else 'and'} {site.display_name(link.target)}", rules)
        for link in dict.fromkeys(site.links)
        if (link.open or (link.delay and link.only != "defender")) and (rules := door_rules(site, link))
    ]


def sensor_text(site: Site, vertex: str) -> str:
    """Gives the chances of a vertex's sensors."""
    always = [whole_percent(chance)] if (chance := site.detection.sensors.get(vertex)) is not None else []
    timed = (own for own in site.detection.timed_sensors if own.vertex == vertex)
    return listed(always + [f"{whole_percent(own.chance)} during {site.hours_text(own.during)}" for own in timed])


def has_timed_targets(site: Site) -> bool:
    return any(line.during for kind in site.evaders for target in kind.targets.values() for line in target.lines)


def line_hours(site: Site, line: Target) -> str:
    """For a target that has a line with a window."""
    return f"during {site.hours_text(line.during)}" if line.during else "at other times"
