"""The independent checker of nights, for any spec on the clock."""

from patrolc.main import main
from references.night_brute_force import NightRules, read_game


def rules_of(spec, folder):
    """`rules.faults(rules.night_of(entry))` lists what is wrong with an entry that has `routes`."""
    converted = folder / f"{spec.stem}.yaml"
    assert main(["convert", str(spec), str(converted)]) == 0
    return NightRules(read_game(converted))
