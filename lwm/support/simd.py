"""Explicit vector arithmetic for kernels.

The hot loops run over a few dozen origins. That is too short for a compiler's own vectoriser,
whose overlap checks and remainder loops cost more than the work. A vector is `LANES` float32
values or `DOUBLE_LANES` float64 ones; LLVM maps it to whatever the processor has (AVX-512, AVX2,
SSE, NEON).

Arrays are addressed by flat position and never bounds-checked: use `padded_rows`, whose rows are
a whole number of vectors long.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.extending import models, overload, register_model

from lwm.support.arrays import Singles

LANES, DOUBLE_LANES = 16, 8
intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = extending.intrinsic


def padded_rows(rows: int, columns: int) -> Singles:
    """Return zeros with at least `columns` columns, each row starting on a cache line."""
    width = -(-columns // LANES) * LANES
    memory = np.zeros(rows * width + LANES, np.float32)
    start = -(memory.ctypes.data // memory.itemsize) % LANES
    return memory[start : start + rows * width].reshape(rows, width)


class _VectorType(types.Type):  # type: ignore[misc]
    """The numba type of a vector, on which `+`, `-`, `*` and `/` work lane by lane."""

    def __init__(self, name: str, dtype: Any, in_llvm: Any) -> None:
        super().__init__(name)
        self.dtype, self.in_llvm = dtype, in_llvm


vector = _VectorType("vector", types.float32, ir.VectorType(ir.FloatType(), LANES))
_doubles = _VectorType("doubles", types.float64, ir.VectorType(ir.DoubleType(), DOUBLE_LANES))


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: _VectorType) -> None:
        super().__init__(manager, numba_type, numba_type.in_llvm)


def _kind(array_type: Any) -> _VectorType:
    if array_type.dtype not in (types.float32, types.float64) or array_type.layout != "C":
        raise TypeError(f"vectors live in contiguous arrays of floats, not in {array_type}")
    return vector if array_type.dtype == types.float32 else _doubles


def _address(context: Any, builder: Any, array_type: Any, array: Any, at: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [at]), _kind(array_type).in_llvm.as_pointer())


def _shuffle(builder: Any, value: Any, lanes: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), lanes)
    return builder.shuffle_vector(value, value, mask)


@intrinsic
def load(_: Any, array: Any, at: Any) -> Any:
    """Read the vector that starts at flat position `at`."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=4)

    return _kind(array)(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, at: Any, value: Any) -> Any:
    """Write the vector `value` at flat position `at`."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=4)
        return context.get_dummy_value()

    return types.none(array, types.intp, _kind(array)), emit


def _splatting(kind: _VectorType) -> Any:
    """Build a function that returns a vector with one number in every lane."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        blank = ir.Constant(kind.in_llvm, ir.Undefined)
        first = builder.insert_element(blank, values[0], ir.IntType(32)(0))
        return _shuffle(builder, first, [0] * kind.in_llvm.count)

    return intrinsic(lambda _, number: (kind(kind.dtype), emit))


splat, splat_double = _splatting(vector), _splatting(_doubles)


@intrinsic
def bit_count(_: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, values: builder.ctpop(values[0])


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """Return the position of the lowest bit that is set."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(0))

    return types.int64(types.int64), emit


@intrinsic
def total(_: Any, value: Any) -> Any:
    """Return the sum of the lanes."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        partial, count = values[0], LANES
        while count > 1:
            count //= 2
            low = _shuffle(builder, partial, list(range(count)))
            partial = builder.fadd(low, _shuffle(builder, partial, list(range(count, 2 * count))))
        return builder.extract_element(partial, ir.IntType(32)(0))

    return types.float32(vector), emit


@intrinsic
def any_less(_: Any, left: Any, right: Any) -> Any:
    """Say whether some lane of `left` is less than that lane of `right`."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", *values), ir.IntType(left.in_llvm.count))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(left, left), emit


@intrinsic
def where(_: Any, bits: Any, chosen: Any, other: Any) -> Any:
    """Take lane i from `chosen` where bit i of the integer `bits` is set, else from `other`."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        low_bits = builder.trunc(values[0], ir.IntType(LANES))
        mask = builder.bitcast(low_bits, ir.VectorType(ir.IntType(1), LANES))
        return builder.select(mask, values[1], values[2])

    return vector(types.int64, vector, vector), emit


def _lanewise(operation: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        return left(left, left), lambda _, builder, __, values: operation(builder, *values)

    return apply


def _define(symbol: Any, instruction: str) -> None:
    apply = _lanewise(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"]))

    def choose(left: Any, right: Any) -> Any:
        return (lambda left, right: apply(left, right)) if isinstance(left, _VectorType) else None

    overload(symbol, strict=False)(choose)


minimum = _lanewise(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
maximum = _lanewise(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
