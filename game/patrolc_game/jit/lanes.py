"""Sixteen single-precision numbers as one value in a kernel, which the processor works on at once.

LLVM vectorises only loops, and the sums of a sparse product are too short for that to pay. No index is checked.
Each function's body says what it does, and is what runs when kernels are not compiled.
"""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model
from numpy.typing import NDArray

from patrolc_game.jit.kernels import IS_COMPILING

LANES = 16
Singles = NDArray[np.float32]
Lanes = Singles
_Function = TypeVar("_Function", bound=Callable[..., Any])
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDICES = ir.VectorType(ir.IntType(32), LANES)


class LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = LanesType()
register_model(LanesType)(lambda manager, own: models.PrimitiveModel(manager, own, _VECTOR))


def _compiled_as(result: Any, emit: Callable[..., Any]) -> Callable[[_Function], _Function]:
    """`emit` makes the machine code, from a context, a builder, the arguments' types and their values."""

    def code(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(context, builder, signature.args, *values)

    def compiled(function: _Function) -> _Function:
        # numba reads the number of arguments from the function that gives the types.
        typers: dict[int, Callable[..., Any]] = {
            1: lambda _, a: (result(a), code),
            2: lambda _, a, b: (result(a, b), code),
            3: lambda _, a, b, c: (result(a, b, c), code),
        }
        return cast(_Function, intrinsic(typers[len(inspect.signature(function).parameters)]))

    return compiled if IS_COMPILING else lambda function: function


def _address(context: Any, builder: Any, kinds: Any, rows: Any, row: Any) -> Any:
    data = builder.bitcast(context.make_array(kinds[0])(context, builder, rows).data, _VECTOR.as_pointer())
    return builder.gep(data, [context.cast(builder, row, kinds[1], types.intp)])


def _emit_store(context: Any, builder: Any, kinds: Any, rows: Any, row: Any, value: Any) -> Any:
    builder.store(value, _address(context, builder, kinds, rows, row), align=4)
    return context.get_dummy_value()


def _emit_spread(context: Any, builder: Any, kinds: Any, number: Any) -> Any:
    single, empty = context.cast(builder, number, kinds[0], types.float32), _VECTOR(ir.Undefined)
    return builder.shuffle_vector(
        builder.insert_element(empty, single, ir.IntType(32)(0)), empty, _INDICES([0] * LANES)
    )


def _emit_total(context: Any, builder: Any, _: Any, value: Any) -> Any:
    for half in (8, 4, 2, 1):
        turned = _INDICES([(lane + half) % LANES for lane in range(LANES)])
        value = builder.fadd(value, builder.shuffle_vector(value, value, turned))
    return builder.extract_element(value, ir.IntType(32)(0))


@_compiled_as(_LANES, lambda context, builder, *rest: builder.load(_address(context, builder, *rest), align=4))
def load(rows: Singles, row: int) -> Lanes:
    """`rows` is contiguous, with a column for each lane."""
    return np.array(rows[row])


@_compiled_as(types.none, _emit_store)
def store(rows: Singles, row: int, value: Lanes) -> None:
    rows[row] = value


@_compiled_as(_LANES, _emit_spread)
def spread(number: float) -> Lanes:
    return np.full(LANES, number, np.float32)


@_compiled_as(_LANES, lambda _, builder, __, a, b: builder.fmul(a, b))
def times(first: Lanes, second: Lanes) -> Lanes:
    return first * second


@_compiled_as(
    _LANES, lambda _, builder, __, a, b, c: builder.fadd(builder.fmul(a, b, flags=["contract"]), c, flags=["contract"])
)
def times_plus(first: Lanes, second: Lanes, third: Lanes) -> Lanes:
    return first * second + third


@_compiled_as(_LANES, lambda _, builder, __, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
def larger(first: Lanes, second: Lanes) -> Lanes:
    return np.maximum(first, second)


@_compiled_as(types.float32, _emit_total)
def total(value: Lanes) -> float:
    return float(value.sum())


def aligned_rows(count: int, fill: float = 0.0) -> Singles:
    """Makes rows that never straddle two cache lines."""
    memory = np.full((count + 1) * LANES, fill, np.float32)
    skipped = -memory.ctypes.data % (4 * LANES) // 4
    return memory[skipped : skipped + count * LANES].reshape(count, LANES)
