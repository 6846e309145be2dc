"""Sites of 100 places, whose names are hard to fit on a map."""

import random
from itertools import pairwise

LONG = "Second floor, east wing, store of the pharmacy"
PICTURE = """<svg xmlns="http://www.w3.org/2000/svg" width="1000" height="700">
<rect x="20" y="20" width="960" height="660" fill="none" stroke="black" stroke-width="8"/></svg>"""


def hundred_places(layout):
    """A spec and a plan. The places lie in a chain, which is scattered or bunched, with names of every length."""
    dice = random.Random(layout)
    forms = ["Room {}", "WWW_{}", "Lagerraum Süd {}", "倉庫 {}"] + [LONG + " {}"] * (layout != "picture")
    names = [dice.choice(forms).format(number) for number in range(100)]
    if layout == "clusters":
        hubs = [(150, 150), (800, 200), (500, 550), (520, 500)]
        points = [[dice.gauss(at, 25) for at in hubs[number // 25]] for number in range(100)]
    else:
        cells = [(column if row % 2 else 9 - column, row) for row in range(10) for column in range(10)]
        points = [(100 * x + dice.uniform(10, 90), 70 * y + dice.uniform(10, 60)) for x, y in cells]
    graph = [f'vertex "{name}" at ({x:.0f}, {y:.0f})' for name, (x, y) in zip(names, points, strict=True)]
    graph += [f'"{a}" -- "{b}"' + " delay 1" * (at % 20 == 7) for at, (a, b) in enumerate(pairwise(names))]
    graph += ['picture "ground.svg"'] * (layout == "picture")
    blocks = {
        "graph": graph,
        "units": ["defender guard count 2", f'evader at "{names[50]}", "{names[0]}" stays 6'],
        "payoffs": [f'target "{names[at]}" loss 100' for at in (2, 48, 53)],
        "detection": [f'sensor at "{names[at]}" spots 50%' for at in (20, 53)],
    }
    text = "shift 100\n" + "".join(f"{name} {{\n" + "\n".join(lines) + "\n}\n" for name, lines in blocks.items())
    laps = {"guard.1": names[44:56] + names[54:44:-1], "guard.2": [names[44]]}
    return text, {"strategy": [{"probability": 1, "loops": laps}]}
