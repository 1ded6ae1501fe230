"""Explicit vectors for compiled code, since numba leaves short or recursive loops scalar.

numba's cache does not notice edits here: clear `__pycache__` after one.

A vector is 16 singles, or 8 complex doubles. The compiler splits it to suit any processor.
Vectors take `+`, `-` and `*` with each other and with a real number on the right; those of
singles also take `/` and `at_least`. Nothing here checks bounds, and arrays must be contiguous.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from stimuli.audio import Array
from stimuli.support.compiled import compiled

SINGLES, COMPLEXES = 16, 8
_CACHE_LINE_BYTES = 64
_FLAGS = ("contract", "nnan", "nsz")
_DOUBLES = ir.VectorType(ir.DoubleType(), COMPLEXES)
_LAYOUTS = {
    "singles": ir.VectorType(ir.FloatType(), SINGLES),
    "complexes": ir.ArrayType(_DOUBLES, 2),
}


class _Vector(types.Type):
    pass


_SINGLES, _COMPLEXES = map(_Vector, _LAYOUTS)
_HELD_IN = {types.float32: _SINGLES, types.float64: _COMPLEXES}
register_model(_Vector)(lambda owner, kind: models.PrimitiveModel(owner, kind, _LAYOUTS[kind.name]))


def _instruction(definition: Callable[..., Any]) -> Callable[..., Any]:
    """Compiled code calls it without the first argument, which is numba's typing context."""
    return intrinsic(definition)


@compiled()
def aligned_zeros(count: int, dtype: Any) -> Array:
    """A vector that straddles two cache lines takes twice as long to load."""
    spare = np.zeros(count + _CACHE_LINE_BYTES, dtype)
    first = (_CACHE_LINE_BYTES - np.intp(spare.ctypes.data) % _CACHE_LINE_BYTES) // spare.itemsize
    return spare[first : first + count]


@compiled()
def complex_vectors(count: int) -> Array:
    """Zeros, as (vector, real or imaginary, lane)."""
    return aligned_zeros(count * 2 * COMPLEXES, np.float64).reshape(count, 2, COMPLEXES)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = _HELD_IN[signature.args[0].dtype]
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    pointer = _LAYOUTS[kind.name].as_pointer()
    if kind is _COMPLEXES:
        data = builder.bitcast(data, pointer)
    return builder.bitcast(builder.gep(data, [arguments[1]]), pointer)


@_instruction
def load(_: Any, array: Any, at: Any) -> Any:
    """The singles from flat index `at`, or vector `at` of `complex_vectors`."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return _HELD_IN[array.dtype](array, types.intp), build


@_instruction
def store(_: Any, array: Any, at: Any, vector: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)

    return types.void(array, types.intp, _HELD_IN[array.dtype]), build


def _repeated(builder: Any, number: Any, layout: Any) -> Any:
    first = builder.insert_element(layout(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), layout.count)(None))


@_instruction
def singles(_: Any, number: Any) -> Any:
    """The number in every lane."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _repeated(builder, arguments[0], _LAYOUTS["singles"])

    return _SINGLES(types.float32), build


@_instruction
def at_least(_: Any, vector: Any, floor: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values, floors = arguments[0], _repeated(builder, arguments[1], _LAYOUTS["singles"])
        return builder.select(builder.fcmp_ordered(">", values, floors), values, floors)

    return _SINGLES(_SINGLES, types.float32), build


def _parts(builder: Any, vector: Any) -> list[Any]:
    return [builder.extract_value(vector, part) for part in range(2)]


def _joined(builder: Any, real: Any, imag: Any) -> Any:
    return builder.insert_value(builder.insert_value(_LAYOUTS["complexes"](None), real, 0), imag, 1)


@_instruction
def conjugate(_: Any, vector: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        real, imag = _parts(builder, arguments[0])
        return _joined(builder, real, builder.fneg(imag))

    return _COMPLEXES(_COMPLEXES), build


def _add_product(builder: Any, total: Any, left: Any, right: Any) -> Any:
    shape = ir.FunctionType(_DOUBLES, [_DOUBLES] * 3)
    fused = get_or_insert_function(builder.module, shape, f"llvm.fmuladd.v{COMPLEXES}f64")
    (real, imag), (a, b), (u, v) = (_parts(builder, each) for each in (total, left, right))
    real = builder.call(fused, [builder.fneg(b), v, builder.call(fused, [a, u, real])])
    imag = builder.call(fused, [b, u, builder.call(fused, [a, v, imag])])
    return _joined(builder, real, imag)


@_instruction
def add_product(_: Any, total: Any, left: Any, right: Any) -> Any:
    """`total + left * right` of complex vectors, in four fused steps."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _add_product(builder, *arguments)

    return _COMPLEXES(_COMPLEXES, _COMPLEXES, _COMPLEXES), build


def _define(function: Callable[..., Any], instruction: str) -> None:
    def apply(builder: Any, left: Any, right: Any) -> Any:
        return getattr(builder, instruction)(left, right, flags=_FLAGS)

    def result_type(left: Any, right: Any) -> Any:
        suits = right == left or isinstance(right, types.Float)
        return left if isinstance(left, _Vector) and suits else None

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (kind, other), (left, right) = signature.args, arguments
        if kind == _SINGLES:
            if other != kind:
                number = context.cast(builder, right, other, types.float32)
                right = _repeated(builder, number, left.type)
            return apply(builder, left, right)
        if other != kind:
            real = _repeated(builder, context.cast(builder, right, other, types.float64), _DOUBLES)
            right = _joined(builder, real, real if function is operator.mul else _DOUBLES(None))
        elif function is operator.mul:
            return _add_product(builder, left.type(None), left, right)
        pairs = zip(_parts(builder, left), _parts(builder, right), strict=True)
        return _joined(builder, *(apply(builder, *pair) for pair in pairs))

    type_callable(function)(lambda _: result_type)
    for operand in (_Vector, types.Float):
        lower_builtin(function, _Vector, operand)(build)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
