"""A vector of 16-bit integers for compiled code, with the few operations that a trellis needs.

Numba widens small integers, which defeats automatic vectorising. These map straight to LLVM's portable
vector type, which becomes AVX-512, AVX2, SSE or NEON as the machine allows. Vectors add, subtract and
multiply by the usual operators.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import NDArray

LANES = 32
Vectors: TypeAlias = NDArray[np.int16]
"""A contiguous array with one vector a row."""

_VECTOR = ir.VectorType(ir.IntType(16), LANES)


class _LanesType(types.Type):
    pass


_lanes = _LanesType("navmsg.lanes")
register_model(_LanesType)(lambda manager, kind: cast(Any, models).PrimitiveModel(manager, kind, _VECTOR))


def vectors(count: int) -> Vectors:
    """Zeroed rows, none of which straddles a cache line."""
    spare = np.zeros((count + 1) * LANES, np.int16)
    return spare[-spare.ctypes.data % (2 * LANES) // 2 :][: count * LANES].reshape(count, LANES)


def _address(context: Any, builder: Any, kind: Any, array: Any, row: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [row])


def _load(_: Any, array: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=2)

    return _lanes(array, types.intp), generate


def _store(_: Any, array: Any, row: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=2)

    return types.void(array, types.intp, _lanes), generate


def _binary(build: Callable[..., Any], result: Any = _lanes) -> Any:
    def define(_: Any, left: Any, right: Any) -> Any:
        return result(_lanes, _lanes), lambda context, builder, signature, values: build(builder, *values)

    return intrinsic(define)


def _select(comparison: str) -> Any:
    return _binary(lambda builder, a, b: builder.select(builder.icmp_signed(comparison, a, b), a, b))


def _zip(first: int) -> Any:
    order = [first + place // 2 + place % 2 * LANES for place in range(LANES)]
    mask = ir.Constant(ir.VectorType(ir.IntType(32), LANES), order)
    return _binary(lambda builder, a, b: builder.shuffle_vector(a, b, mask))


def _overload(symbol: Callable[..., Any], operation: Any) -> None:
    overload(symbol)(lambda a, b: (lambda a, b: operation(a, b)) if a == b == _lanes else None)


load: Any = intrinsic(_load)
"""load(array, row)"""
store: Any = intrinsic(_store)
"""store(array, row, vector)"""
maximum, minimum = _select(">"), _select("<")
greater = _binary(
    lambda builder, a, b: builder.bitcast(builder.icmp_signed(">", a, b), ir.IntType(LANES)), types.uint32
)
"""greater(a, b): a mask with bit n set where lane n of `a` is the greater."""
zip_low, zip_high = _zip(0), _zip(LANES // 2)
"""The lanes of one half of two vectors, taken from each in turn."""

_overload(operator.add, _binary(ir.IRBuilder.add))
_overload(operator.sub, _binary(ir.IRBuilder.sub))
_overload(operator.mul, _binary(ir.IRBuilder.mul))
