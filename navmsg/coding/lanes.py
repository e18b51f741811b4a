"""A vector of 16-bit integers for compiled code, with the few operations that a trellis needs.

Numba widens small integers, which defeats automatic vectorising. These map straight to LLVM's portable
vector type, which becomes AVX-512, AVX2, SSE or NEON as the machine allows.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

LANES = 32
_VECTOR = ir.VectorType(ir.IntType(16), LANES)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_lanes = _LanesType("navmsg.lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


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


def _binary(result: Any, build: Any) -> Any:
    def define(_: Any, left: Any, right: Any) -> Any:
        return result(_lanes, _lanes), lambda context, builder, signature, values: build(builder, *values)

    return intrinsic(define)


def _overload(symbol: Any, operation: Any) -> None:
    overload(symbol)(lambda a, b: (lambda a, b: operation(a, b)) if a == b == _lanes else None)


load = intrinsic(_load)
"""load(array, row): one row of a contiguous int16 array that has `LANES` columns."""
store = intrinsic(_store)
"""store(array, row, vector)"""
maximum = _binary(_lanes, lambda builder, a, b: builder.select(builder.icmp_signed(">", a, b), a, b))
greater = _binary(
    types.uint32, lambda builder, a, b: builder.bitcast(builder.icmp_signed(">", a, b), ir.IntType(LANES))
)
"""greater(a, b): a mask with bit n set where lane n of `a` is the greater."""

_overload(operator.add, _binary(_lanes, ir.IRBuilder.add))
_overload(operator.sub, _binary(_lanes, ir.IRBuilder.sub))
