"""Every diagnostic code, with its explanation and an example. A code never changes its meaning."""

from enum import Enum


class Code(Enum):
    SYNTAX = (
        "E001",
        "The text does not follow the syntax of its format. In a `.patrol` file each statement takes one "
        "line, and a name needs quotes if it is a keyword or holds spaces or punctuation.",
        "gate - yard        # write: gate -- yard",
    )
    ENCODING = (
        "E002",
        "The file is not text in UTF-8, UTF-16, UTF-32, Windows-1252 or the encoding that its XML declaration "
        "names. Other code pages cannot be told apart from their bytes, so patrolc does not guess. Save the "
        "file as UTF-8.",
        "a spec with Cyrillic names, saved as Windows-1251",
    )
    LIMIT = (
        "E003",
        "The input is past one of the limits in the language manual. They keep a slip of the finger from "
        "using up a machine's time and memory.",
        "rounds 1000000",
    )
    STRUCTURE = (
        "E004",
        "A YAML or JSON file has an unknown key, lacks a required one, or holds the wrong kind of value. "
        "`patrolc schema` prints what a spec may hold.",
        "graph: {edge: [[gate, yard]]}    # write: edges",
    )
    DUPLICATE = (
        "E005",
        "Something that can be said only once is said twice, and patrolc does not choose between the two.",
        "rounds 6\nrounds 8",
    )
    MISSING = (
        "E006",
        "Every spec needs `rounds` or `shift`, a graph, a defender unit, the evader's entry and payoffs.",
        "units {\n  defender guard at hall    # add: evader at gate\n}",
    )
    BAD_NUMBER = (
        "E007",
        "A value is not a finite number. Numbers look like `3`, `-0.5`, `1e3` or `1/3`. A count of rounds may "
        "also be a duration, such as `90 s`, `5 min` or `1.5 h`, and `round` must be one. Only a chance may be a "
        "percentage. A time of day looks like `06:00` or `10pm`, and a window like `22:00..06:00`.",
        "caught defender 1/0 evader -1",
    )
    OUT_OF_RANGE = (
        "E008",
        "A number does not suit its use. Rounds and `takes` are whole numbers from 1, a `count` is a whole "
        "number from 0, and an edge opens no later than it closes. A chance runs from 0 to 1, or from `0%` to "
        "`100%`, and a `share` is more than 0. A window holds the end of at least one round of the shift.",
        "dock -- store open 7..3",
    )
    UNKNOWN_VERTEX = (
        "E009",
        "A unit, duty, sight, sensor, payoff, `replace` or `remove` names a vertex that no edge, `vertex` statement "
        "or imported file has. Names are text, and case matters.",
        "target valut defender -19 evader 17    # write: vault",
    )
    UNKNOWN_PARAM = (
        "E010",
        "A `$name` has no `param` statement, or params refer to each other in a circle.",
        "defender guard count $guards at hall    # add: param guards = 2",
    )
    BAD_NAME = (
        "E011",
        "A name is blank or holds a control character, so that it could not be shown on a roster.",
        'gate -- ""',
    )
    START_OUTSIDE_ZONE = (
        "E012",
        "A unit starts on a vertex that its `within` list leaves out.",
        "defender dog at yard within gate, dock    # add: yard",
    )
    BAD_IMPORT = (
        "E013",
        "An imported file cannot be read, or is neither CSV nor GraphML. Paths are relative to the spec.",
        'import "doors.xlsx"    # save the sheet as doors.csv',
    )
    BAD_GRAPH_FILE = (
        "E014",
        "An imported file has a fault in the row shown. A CSV file needs a header that names the two ends, "
        "such as `from` and `to`, and both ends in each row.",
        "from,to,one_way\ngate,yard,perhaps",
    )
    ILLEGAL_PLAN = (
        "E015",
        "A plan breaks the rules of the spec. Each unit needs its position after every round, each step must "
        "be a wait or an edge that it may use then, and the probabilities must add up to 1.",
        "strategy:\n  - {probability: 1, routes: {guard: [vault, gate]}}    # no edge joins the two",
    )
    REPEATED_LABEL = (
        "E016",
        "Several imported vertices have this label, so it does not say which is meant. Write the vertex's id, "
        "or give it a label of its own. Where two streets meet more than once, write the junction's full name, "
        "which ends like `(north)` or `(2)`.",
        "defender guard at Office    # two boxes say Office; write: n4",
    )
    UNKNOWN_UNIT = (
        "E017",
        "A duty names no `defender` statement. It holds for all the units of that statement, so it cannot name "
        "one of them, such as `guard.2`.",
        "gaurd visits boiler every 12    # write: guard",
    )
    WRONG_KIND = (
        "E018",
        "A spec is a raid, with `rounds`, or a shift, with `shift`. Only a shift has `stays` and `watches`. A steady "
        "shift has no first or last round to count from, so `open`, `returns`, and duties against an evader who "
        "watches need the clock: `shift 22:00..06:00`. So do `during`, `any`, `holds`, `breaks` and `stops`.",
        "shift 96\ngraph { gate -- yard open 3..7 }",
    )
    IMPOSSIBLE_DUTIES = (
        "E019",
        "No night keeps all of these duties together. Ask for a visit less often or for less long, let the "
        "unit go further, or share the duties among several `defender` statements.",
        "guard visits gate, roof every 4    # they are three steps apart",
    )
    REQUIREMENT_REFUTED = (
        "E020",
        "`check --solve` proved that no plan reaches the payoff that `require` asks for. Add a unit, close a "
        "way in, or ask for less.",
        "require defender >= 100",
    )
    REQUIREMENT_UNDECIDED = (
        "E021",
        "`check --solve` found neither a plan that meets `require` nor a proof that there is none. Raise "
        "`--time-limit`, or move the figure out of the range shown.",
        "patrolc check --solve --time-limit 0.001 site.patrol",
    )
    NO_ROUND_LENGTH = (
        "E022",
        "A duration or a `speed` is turned into rounds, so the spec must say with `round` how long one is.",
        "shift 8 h    # add: round 5 min",
    )
    BAD_KINDS = (
        "E023",
        "Where there are several kinds of evader, each needs a name and a `share`: the chance that he is the one "
        "who comes. The shares add up to 100%, give or take 0.1% for rounding.",
        "evader burglar share 70% at gate\nevader insider share 20% at hall    # write: share 30%",
    )
    UNKNOWN_EVADER = (
        "E024",
        "`payoffs for` names no `evader` statement. An evader's name comes straight after the word `evader`.",
        "units { evader at hall }    # write: evader insider at hall\npayoffs for insider { target safe loss 20 }",
    )
    BAD_LENGTH = (
        "E025",
        "An import with `speed` needs a `length` for each edge: a number of metres, 0 or more. An edge with no length "
        "can have its own `takes` instead.",
        "from,to,length\ngate,yard,far    # write: 120",
    )
    UNREACHABLE_TARGET = (
        "W001",
        "The evader cannot finish this target within a raid's rounds or a shift's `stays`, so it plays no part. "
        "He cannot walk through a target that takes one round, which may be what blocks him. With `escapes`, his "
        "getaway counts too. On the clock, so do his hours, the edges' and those of each of the target's lines. "
        "A common target gets this warning only if no kind of evader can win it.",
        "rounds 2    # the vault is three steps from the gate",
    )
    UNDEFENDED_TARGET = (
        "W002",
        "The evader can finish this target before any unit can get there; in a shift, no unit can ever be there. "
        "Nor can a unit see it or reach one of his exits in time, and it has no sensor that counts. Unless he can be "
        "cut off on the way, no plan protects it.",
        "evader at gate    # one step from the vault; the guard is four away",
    )
    DISCONNECTED = (
        "W003",
        "No edge or line of sight joins this part of the graph to the rest. A door is missing, or a name is misspelt.",
        "gate -- yard\nhall -- vault    # add: yard -- hall",
    )
    NEAR_TWIN = (
        "W004",
        "Two vertices have almost the same name, and are probably one place spelt in two ways.",
        "gate -- Yard\nyard -- dock",
    )
    SURPRISING_SIGN = (
        "W005",
        "A catch normally pays the defender and costs the evader, and a target does the opposite. Payoffs "
        "are gains for both sides, so a loss needs a minus sign, except after `loss`.",
        "target vault defender 19 evader 17    # write: defender -19",
    )
    ENTRY_IS_TARGET = (
        "W006",
        "The evader starts a raid on a target, and can finish it by standing still.",
        "evader at vault",
    )
    UNUSED_PARAM = (
        "W007",
        "Nothing refers to this param, so `--set` on it changes nothing.",
        "param guards = 2\ndefender guard at hall    # add: count $guards",
    )
    USELESS_EDGE = (
        "W008",
        "Nobody can use this edge: it leads back to its own vertex, where waiting is always allowed, or it "
        "opens after the last round. On the clock it may also close before one can cross it, or be open only while "
        "nobody is there.",
        "hall -- hall",
    )
    NO_TARGET = (
        "W009",
        "The spec has no target, so the evader has nothing to do but hide.",
        "payoffs {\n  caught defender 1 evader -1    # add a target\n}",
    )
    IGNORED_COLUMN = (
        "W010",
        "Unknown CSV columns are ignored, but this one's name is close to one that patrolc reads.",
        "from,to,take    # write: takes",
    )
    POINTLESS_EDGE = (
        "W011",
        "Edges between the same two vertices stay side by side, so a second edge cannot lock, slow or turn the "
        "first. `replace` drops the others. Likewise a `delay` holds nobody up if the evader has as quick an edge "
        "beside it, or may not cross at all.",
        "gate -- vault\ngate -- vault only defender    # write: replace gate -- vault only defender",
    )
    NOTHING_TO_DROP = (
        "W012",
        "No edge joins the two vertices of this `replace` or `remove`, so the one that was meant is still there. "
        "A `replace` adds its own edge all the same.",
        "gate -- yard -- hall\nremove gate -- hall    # write: remove gate -- yard",
    )
    UNUSED_COLUMN = (
        "W013",
        "A file has a column or key that may bear on direction, time, units or access, and patrolc does not read it. "
        "For lengths, give the import a `speed`, and for times, name the column with `takes` or `delay`. Otherwise say "
        "the same with `only`, `open` or `one_way`, or accept the warning. With `speed`, it is a column `takes` that "
        "goes unused on an edge that has both.",
        'import "roads.csv"    # from,to,length; add: speed 30 km/h',
    )
    LABEL_CLASH = (
        "W014",
        "A name is one vertex's label and another's id, and means the second. Or two files give one id different "
        "labels, and their two places have become one vertex.",
        'import "plan.graphml"    # n3 is labelled vault\nn0 -- vault              # a new vertex; write: n0 -- n3',
    )
    ROUNDED_DURATION = (
        "W015",
        "A duration becomes the nearest whole number of rounds, and at least one. That changes this one by more "
        "than a tenth.",
        "round 5 min\npayoffs { target safe loss 20 takes 7 min }    # counts as 5 min",
    )
    IDLE_DUTY = (
        "W016",
        "The raid, or a unit's time on site, is over before this duty can be broken, or before its hours are.",
        "rounds 8\nduties { guard visits boiler every 12 }",
    )
    LATE_SENSOR = (
        "W017",
        "A sensor counts only if the evader needs at least `response` more rounds to win, getaway included. From "
        "this one, every kind who can pass it and win needs fewer, by his quickest way on and on his quickest raid "
        "on any target. It can still catch one who takes a slower way, or who never wins.",
        "detection {\n  sensor at safe spots 60%    # the safe takes 2 rounds\n  response 3\n}",
    )
    UNREACHABLE_EXIT = (
        "W018",
        "The evader cannot bring any target to this exit within a raid's rounds or a shift's `stays`, so it plays "
        "no part.",
        "roof -> hall\nevader at gate escapes to gate, roof    # no edge leads back to the roof",
    )
    IDLE_EVADER = (
        "W019",
        "This kind of evader has no target, or none that he can win in time. His share of the attempts then loses "
        "the defender no target, which makes every plan look better.",
        "evader insider share 30% at canteen stays 2    # his nearest target is three steps away",
    )
    IDLE_DETECTION = (
        "W020",
        "This changes nothing. `response` applies only to sensors, since a unit catches him at once. And a unit "
        "already meets him on its own vertex, so a vertex need not see itself. On the clock, a sensor, sight or unit "
        "may also have hours in which it can meet no evader.",
        "detection { response 10 min }    # add a sensor",
    )
    COARSE_ROUND = (
        "W021",
        "With `speed`, an edge takes the nearest whole number of rounds, and at least one. Here the time that this "
        "adds to some edges and takes from others is over a third of all travel time. Usually the round is longer "
        "than most edges take, or the lengths are not in metres.",
        'round 5 min    # a block takes 12 s; write: round 10 s\ngraph { import "town.graphml" speed 30 km/h }',
    )
    DOUBTFUL_ROW = (
        "W022",
        "Part of an imported table may not be read as it was meant: a row with a stray quote, a row that joins "
        "nothing, a delay that is not known, or a further sheet of a workbook.",
        'hall,vault,"Yale    # close the quote',
    )
    OUTER_DOOR = (
        "W023",
        "A row of an imported table names only one of its ends, as a door schedule does for an outer door. It leads "
        "to a vertex `outside`, which all such doors share, so one can leave by one and come in by another.",
        "D0,,gate    # from outside to gate",
    )
    DOUBTFUL_DIRECTION = (
        "W024",
        "An imported file hints at one-way edges without saying which: most edges are listed once each way and some "
        "are not, a cost differs by direction, or an undirected graph has one-way edges. Say it with `one_way`.",
        "gate,yard\nyard,gate\nyard,hall\nhall,yard\nhall,gate    # one-way?",
    )
    DOUBTFUL_UNIT = (
        "W025",
        "A column's numbers may be in another unit than the one that patrolc takes. A time without a unit counts "
        "rounds, so name the unit in the heading or in the cells.",
        'from,to,takes    # 60, 180; write: import "doors.csv" takes "Walk time (s)"',
    )
    OVERLAPPING_BREAKS = (
        "W026",
        "Each `breaks` duty is kept by any wait that is long enough, in its place and its window. Where two share a "
        "place and their windows overlap, one wait can keep both, and the guard gets less rest than their sum.",
        "guard breaks 15 min at canteen during 23:00..03:00\n"
        "guard breaks 30 min at canteen during 01:00..05:00    # write: during 03:00..05:00",
    )
    BAD_PICTURE = (
        "W027",
        "The picture is missing, damaged, too large, or not a PNG, JPEG or SVG, so the site is drawn without it. Or "
        "an SVG links to another file, which is left out. No plan depends on a picture, so every command still works.",
        'graph { picture "ground.pdf" }    # export it as a PNG',
    )
    OFF_THE_PICTURE = (
        "W028",
        "A position lies outside the picture, and is drawn there. Positions are its pixels from the bottom left, so "
        "they may be in metres or degrees, or meant for a picture of another size.",
        'picture "ground.png"\nvertex hall at (300, -120)    # y points up',
    )
    NO_POSITION = (
        "W029",
        "The site has a picture, and this vertex has no position on it. It is drawn beside its neighbours, which "
        "may be in the wrong room.",
        'picture "ground.png"\nhall -- store    # add: vertex store at (420, 310)',
    )

    def __init__(self, label: str, explanation: str, example: str) -> None:
        self.label = label
        self.explanation = explanation
        self.example = example

    @property
    def severity(self) -> str:
        return "error" if self.label.startswith("E") else "warning"

    @property
    def slug(self) -> str:
        return self.name.lower().replace("_", "-")

    def markdown(self) -> str:
        return f"## {self.label} {self.slug}\n\n{self.explanation}\n\n```text\n{self.example}\n```\n"
