"""Eight numbers at a time, for compiled kernels: `zeros`, `load`, `store`, `total`, and the operators +, − and ×.

The compiler's own vectoriser leaves up to 31 numbers of each loop to scalar code, which is most of a row of a small
sparse factor. These are LLVM's portable vectors, so a processor with narrower registers takes them in parts. Arrays
must be C-contiguous. A place counts through the flattened array, and is not checked against its bounds.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from weldfem.records import Array

LANES = 8
_NUMBER, _INDEX = ir.DoubleType(), ir.IntType(32)
_VECTOR = ir.VectorType(_NUMBER, LANES)


class _Lanes(types.Type):
    """Numba's type for such a vector."""


_LANES = _Lanes("lanes")
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def aligned_zeros(size: int) -> Array:
    """An array in which no load at a multiple of `LANES` straddles two cache lines."""
    room = np.zeros(size + LANES)
    return room[-room.ctypes.data // room.itemsize % LANES :][:size]


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _VECTOR.as_pointer())


@intrinsic
def zeros(typing: Any) -> Any:
    return _LANES(), lambda *_: _VECTOR([0.0] * LANES)


@intrinsic
def load(typing: Any, array: Any, at: Any) -> Any:
    """`array.flat[at : at + LANES]`."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _LANES(array, types.intp), code


@intrinsic
def store(typing: Any, array: Any, at: Any, values: Any) -> Any:
    """`array.flat[at : at + LANES] = values`."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return types.void(array, types.intp, _LANES), code


@intrinsic
def total(typing: Any, values: Any) -> Any:
    """The sum of the lanes."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_NUMBER, [_NUMBER, _VECTOR])
        add = get_or_insert_function(builder.module, kind, f"llvm.vector.reduce.fadd.v{LANES}f64")
        return builder.call(add, [_NUMBER(-0.0), arguments[0]], fastmath=["reassoc"])

    return types.float64(_LANES), code


def _define(operation: Any, instruction: str) -> None:
    """Teach Numba an operator, lane by lane. A single number on its left stands for the same in every lane."""

    @type_callable(operation)
    def typing(context: Any) -> Any:
        return lambda left, right: _LANES if right == _LANES and left in (_LANES, types.float64) else None

    @lower_builtin(operation, _Lanes, _Lanes)
    @lower_builtin(operation, types.float64, _Lanes)
    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = arguments
        if left.type != _VECTOR:
            first = builder.insert_element(_VECTOR(ir.Undefined), left, _INDEX(0))
            left = builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)([0] * LANES))
        return getattr(builder, instruction)(left, right, flags=["contract"])


_define(operator.add, "fadd")
_define(operator.iadd, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
