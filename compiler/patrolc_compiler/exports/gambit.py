"""Gambit's `.nfg` and `.efg` files, in the dialect that OpenSpiel also reads."""

import re
from collections.abc import Iterator

import numpy as np

from patrolc_compiler.exports.ir_text import place_labels, post_labels
from patrolc_compiler.lowering.lower import Lowered
from patrolc_game.ir import Floats
from patrolc_game.sequences import Sequences, defender_sequences, endings, evader_sequences, normal_form, size_of
from patrolc_spec.errors import NoPlanError

_MOST_PAIRS = 2_000_000  # each is written out, so the file has tens of megabytes by then
_ADVICE = "export fewer rounds, or solve it here with --backend exact"
# Gambit's labels are printable ASCII with single spaces inside. Readers disagree on quotes and backslashes.
_NOT_IN_A_LABEL = re.compile(r'[^ -~]|["\\]|^ | $|(?<= ) |<(?=U\+)')


def write_nfg(lowered: Lowered) -> Iterator[str]:
    _refuse_several_kinds(lowered, "nfg")
    size = size_of(lowered.game)
    size.refuse_above(size.route_pairs, _MOST_PAIRS, "an .nfg file", _ADVICE)
    payoffs = normal_form(lowered.game).payoffs
    yield f"NFG 1 R {_heading(lowered)} {{ {payoffs.shape[0]} {payoffs.shape[1]} }}\n\n"
    # The first player's strategy varies fastest.
    for column in payoffs.swapaxes(0, 1):
        yield " ".join(map(_numbers, column)) + "\n"


def write_efg(lowered: Lowered) -> Iterator[str]:
    """In each layer the defender moves and then the evader. Each knows only their own earlier moves."""
    game = lowered.game
    _refuse_several_kinds(lowered, "efg")
    if game.watch and not np.isin(np.append(game.watch.chance, game.watch.sensor), (0, 1)).all():
        raise NoPlanError(
            "--emit efg cannot hold a chance of a catch below 100% (`spots`); use --emit nfg, whose payoffs are "
            "expected values, or lp or mps"
        )
    size = size_of(game)
    size.refuse_above(size.sequence_pairs, _MOST_PAIRS, "an .efg file", _ADVICE)
    defender, evader = defender_sequences(game), evader_sequences(game)
    defender_nodes = _Decisions(defender, 1, list(map(_escaped, post_labels(lowered))))
    evader_nodes = _Decisions(evader, 2, list(map(_escaped, place_labels(lowered))))
    ends = {
        (defender_at, evader_at): _numbers(pair)
        for defender_at, evader_at, _, pair in zip(*endings(game, defender, evader), strict=True)
    }
    outcomes = {payoffs: number for number, payoffs in enumerate(dict.fromkeys(ends.values()), 1)}
    yield f'EFG 2 R {_heading(lowered)}\n""\n\n'
    pending = [(0, 0, False)]
    while pending:
        defender_at, evader_at, evaders_turn = pending.pop()
        if evaders_turn:
            yield evader_nodes.line(evader_at)
            pending += [(defender_at, move, False) for move in reversed(evader.extensions(evader_at))]
        elif payoffs := ends.get((defender_at, evader_at)):
            yield f't "" {outcomes[payoffs]} "outcome {outcomes[payoffs]}" {{ {payoffs} }}\n'
        else:
            yield defender_nodes.line(defender_at)
            pending += [(move, evader_at, True) for move in reversed(defender.extensions(defender_at))]


def _refuse_several_kinds(lowered: Lowered, export: str) -> None:
    if len(lowered.game.shares) > 1:
        raise NoPlanError(
            f"--emit {export} holds one evader, and this spec has {len(lowered.game.shares)} kinds; "
            "use --emit lp or mps, or export each kind from a spec of its own"
        )


class _Decisions:
    """A player's information sets. They are numbered as they are met, because OpenSpiel allows no gaps."""

    def __init__(self, tree: Sequences, player: int, labels: list[str]) -> None:
        self._tree, self._player, self._labels = tree, player, labels
        self._lines: dict[int, str] = {}

    def line(self, sequence: int) -> str:
        if sequence not in self._lines:
            tree, number = self._tree, len(self._lines) + 1
            layer = np.searchsorted(tree.layer_start, sequence, side="right")
            moves = (tree.places[move, :, layer] for move in tree.extensions(sequence))
            names = (" + ".join(self._labels[place] for place in places) for places in moves)
            actions = " ".join(_quoted(f"{at}: {name}") for at, name in enumerate(names, 1))
            self._lines[sequence] = f'p "" {self._player} {number} "{self._player}.{number}" {{ {actions} }} 0\n'
        return self._lines[sequence]


def _heading(lowered: Lowered) -> str:
    return f'{_quoted(lowered.site.title or "Patrolling game")} {{ "Defender" "Evader" }}'


def _escaped(label: str) -> str:
    """It can be undone, so distinct names stay distinct."""
    return _NOT_IN_A_LABEL.sub(lambda match: f"<U+{ord(match[0]):04X}>", label)


def _quoted(text: str) -> str:
    # Readers disagree on escapes, so none is needed.
    return '"' + text.replace('"', "'").replace("\\", "/") + '"'


def _numbers(pair: Floats) -> str:
    return " ".join(np.format_float_positional(number, trim="-") for number in pair)
