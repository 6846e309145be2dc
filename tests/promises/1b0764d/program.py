"""A user's program, written against the public API. It prints what it finds as JSON."""

import json
from pathlib import Path

import patrolc

here = Path(__file__).parent
game = patrolc.load(here / "site.patrol", params={"guards": 1})
solution = patrolc.solve(game, time_limit=30, seed=1, max_routes=4)
saved = here / "site.patrol.solution.json"
roster = patrolc.roster(game, saved, shifts=2, start="2027-03-01T22:00", seed=3)
advice = patrolc.advise(game, sensor=0.5, jobs=1).rows()
from_data = patrolc.load(
    {
        "shift": 12,
        "graph": {"edges": [["gate", "hall"], ["hall", "safe"]]},
        "units": {"defenders": [{"name": "guard", "spots": 0.5}], "evader": {"at": "gate", "stays": 4}},
        "payoffs": {"targets": {"safe": {"loss": 8}}},
    }
)
found = {
    "game": [game.rounds, list(game.units), game.fingerprint, list(game.warnings), from_data.fingerprint],
    "solution": [solution.status, solution.defender_payoff, solution.uncapped_payoff, dict(solution.settings)],
    "loops": [list(patrol.loops["guard"]) for patrol in patrolc.evaluate(game, saved).strategy],
    "fields": list(solution.to_dict()),
    "roster": [{column: str(cell) for column, cell in row.items()} for row in roster.rows()],
    "report": type(patrolc.report(game, saved)).__name__,
    "advice": [advice[0][field] for field in ("kind", "where")],
}
print(json.dumps(found, indent=1))
