"""What the model leaves out, as far as it bears on one site."""

from typing import Literal

from patrolc_compiler.site import Site

_OF_THE_GAME = {
    "raid": (
        "The attempt begins just as the guards set out. One that begins later, when they are elsewhere, is not counted."
    ),
    "steady": (
        "Every hour is alike. The start and end of the shift, the handover, and any break that is not listed as a duty "
        "are not counted, and he may find them easier."
    ),
    "clock": "Each shift stands alone, with no handover, and the night when the clocks change is not allowed for.",
}


def left_out(site: Site) -> list[tuple[str, str]]:
    """Gives a short heading and a few sentences for each."""
    detection = site.detection
    chances = [
        *(unit.spots for unit in site.units),
        *detection.sensors.values(),
        *(sight.chance for sight in detection.sights),
        *(sensor.chance for sensor in detection.timed_sensors),
    ]
    may_miss = any(unit.spots < 1 for unit in site.units)
    has_breaks = any(call.verb == "breaks" for unit in site.units for call in unit.calls)
    has_sensors = bool(detection.sensor_vertices)
    kinds = "of a kind that is described here" if len(site.evaders) > 1 else "as he is described here"
    topics: dict[str, list[str | Literal[False]]] = {
        "The intruder": [
            f"One comes at a time, {kinds}, with no accomplice to draw the guards away.",
            "He uses only the ways on the map, and values the targets as the spec guesses.",
            "How often anybody tries is not known.",
        ],
        "His way": [
            "Once he has set out he keeps to his route, and never hides from a guard or turns back.",
            site.is_watched and "One who watches uses what he sees only to pick his moment and his route.",
            any(kind.exits is None for kind in site.evaders)
            and (
                "Unless he is said to need a getaway, a target is lost"
                if any(kind.exits for kind in site.evaders)
                else "A target is lost"
            )
            + " as soon as he has taken it: nobody stops him on his way out.",
        ],
        "The response": [
            "No guard leaves the patrol to follow him, and he never fights.",
            has_sensors and "An alarm that is in time counts as a catch, and there are no false alarms.",
        ],
        "Spotting him": [
            not may_miss and "A guard who is in the same place as he is never misses him.",
            not detection.sights and "Nobody sees him from the next place.",
            not site.catch_passing and "A guard who passes him between two places does not catch him.",
            any(0 < chance < 1 for chance in chances)
            and "Each chance to spot him comes afresh, so a disguise that works once is no likelier to work again.",
        ],
        "Timekeeping": [
            "A walk always takes the same time, and no guard is late or called away.",
            has_breaks and "One who is on a break is as alert as ever.",
            any(link.delay and link.only != "defender" for link in site.links)
            and "Forcing a way always takes the same time, and makes no noise.",
        ],
        "The hours": [_OF_THE_GAME[site.kind]],
    }
    return [(topic, " ".join(text for text in texts if text)) for topic, texts in topics.items() if any(texts)]
