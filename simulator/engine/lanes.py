"""Numba types that hold one number (a lane) for each of 16 users, and the operations on them.

Each operation is one LLVM vector instruction, so the kernel is vectorised by construction: one AVX-512 register, two
AVX2 ones, four on SSE or NEON. No scalar remainder loop exists, so a user's result does not depend on its position.
A plain number beside a vector is converted to the vector's type and repeated. Nothing here checks bounds.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 16

# These types only annotate compiled code. Python never holds such a value.
Reals: TypeAlias = Any
Words: TypeAlias = Any
Mask: TypeAlias = Any


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, scalar: Any, element: Any) -> None:
        self.scalar, self.element = scalar, element
        super().__init__(f"{scalar}x{WIDTH}")

    @property
    def vector(self) -> Any:
        return ir.VectorType(self.element, WIDTH)


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, kind.vector)


_I32, _I64 = ir.IntType(32), ir.IntType(64)
_REALS = _Lanes(types.float32, ir.FloatType())
_WORDS = _Lanes(types.uint32, _I32)
_WIDE = _Lanes(types.uint64, _I64)
_MASK = _Lanes(types.boolean, ir.IntType(1))
BY_SCALAR = {kind.scalar: kind for kind in (_REALS, _WORDS, _WIDE)}


def constant_indices(values: Any) -> Any:
    return ir.Constant(ir.VectorType(_I32, len(values)), list(values))


def _repeat(builder: Any, value: Any, count: int = WIDTH) -> Any:
    empty = ir.Constant(ir.VectorType(value.type, count), ir.Undefined)
    return builder.shuffle_vector(builder.insert_element(empty, value, _I32(0)), empty, constant_indices([0] * count))


def _as_vectors(context: Any, builder: Any, kinds: Any, values: Any, kind: _Lanes) -> list[Any]:
    return [
        value if isinstance(given, _Lanes) else _repeat(builder, context.cast(builder, value, given, kind.scalar))
        for given, value in zip(kinds, values, strict=True)
    ]


def _kind(*kinds: Any) -> _Lanes | None:
    found = {kind for kind in kinds if isinstance(kind, _Lanes)}
    return found.pop() if len(found) == 1 else None


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    signature = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}"), values)


def _operator(function: Any, real: str, word: str) -> None:
    compares = real in ("<", ">", "<=", ">=", "==", "!=")

    def result(left: Any, right: Any) -> _Lanes | None:
        kind = _kind(left, right)
        return _MASK if kind and compares else kind

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = _kind(*signature.args)
        assert kind
        left, right = _as_vectors(context, builder, signature.args, values, kind)
        if compares:
            return (builder.fcmp_ordered if kind == _REALS else builder.icmp_unsigned)(real, left, right)
        # "contract" fuses a product into a sum; nothing is reordered.
        flags = {"flags": ("contract",)} if kind == _REALS else {}
        return getattr(builder, real if kind == _REALS else word)(left, right, **flags)

    type_callable(function)(lambda context: result)
    for pair in ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)):
        lower_builtin(function, *pair)(lower)


for _row in (
    (operator.add, "fadd", "add"),
    (operator.sub, "fsub", "sub"),
    (operator.mul, "fmul", "mul"),
    (operator.truediv, "fdiv", ""),
    (operator.and_, "", "and_"),
    (operator.or_, "", "or_"),
    (operator.xor, "", "xor"),
    (operator.lshift, "", "shl"),
    (operator.rshift, "", "lshr"),
    (operator.lt, "<", ""),
    (operator.gt, ">", ""),
    (operator.ge, ">=", ""),
    (operator.eq, "==", ""),
    (operator.ne, "!=", ""),
):
    _operator(*_row)


def _unary(result: Any, build: Callable[[Any, Any], Any]) -> Any:
    def define(typing: Any, value: Any) -> Any:
        return result(value), lambda context, builder, signature, values: build(builder, values[0])

    return intrinsic(define)


def _splat(kind: _Lanes) -> Any:
    def define(typing: Any, value: Any) -> Any:
        return kind(value), lambda context, builder, signature, values: _as_vectors(
            context, builder, signature.args, values, kind
        )[0]

    return intrinsic(define)


def _extreme(comparison: str) -> Any:
    def define(typing: Any, left: Any, right: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            first, second = _as_vectors(context, builder, signature.args, values, _REALS)
            return builder.select(builder.fcmp_ordered(comparison, first, second), first, second)

        return _REALS(left, right), lower

    return intrinsic(define)


reals, words, wides = _splat(_REALS), _splat(_WORDS), _splat(_WIDE)
minimum, maximum = _extreme("<"), _extreme(">")  # a NaN on the left gives the right
sqrt = _unary(_REALS, lambda builder, x: _call(builder, f"sqrt.v{WIDTH}f32", x.type, x))
absolute = _unary(_REALS, lambda builder, x: _call(builder, f"fabs.v{WIDTH}f32", x.type, x))
swap_bytes = _unary(_WORDS, lambda builder, x: _call(builder, f"bswap.v{WIDTH}i32", x.type, x))
reverse_bits = _unary(_WORDS, lambda builder, x: _call(builder, f"bitreverse.v{WIDTH}i32", x.type, x))
bits_of = _unary(_WORDS, lambda builder, x: builder.bitcast(x, _WORDS.vector))
from_bits = _unary(_REALS, lambda builder, x: builder.bitcast(x, _REALS.vector))
to_real = _unary(_REALS, lambda builder, x: builder.sitofp(x, _REALS.vector))  # the word is taken as signed
truncate = _unary(_WORDS, lambda builder, x: builder.fptosi(x, _WORDS.vector))
widen = _unary(_WIDE, lambda builder, x: builder.zext(x, _WIDE.vector))
low_half = _unary(_WORDS, lambda builder, x: builder.trunc(x, _WORDS.vector))
any_lane = _unary(types.boolean, lambda builder, x: _call(builder, f"vector.reduce.or.v{WIDTH}i1", _MASK.element, x))
total = _unary(types.uint32, lambda builder, x: _call(builder, f"vector.reduce.add.v{WIDTH}i32", _I32, x))
greatest = _unary(
    types.float32, lambda builder, x: _call(builder, f"vector.reduce.fmax.v{WIDTH}f32", _REALS.element, x)
)
counting = _unary(
    _WORDS, lambda builder, x: builder.add(_repeat(builder, builder.trunc(x, _I32)), constant_indices(range(WIDTH)))
)


def _where(typing: Any, mask: Any, yes: Any, no: Any) -> Any:
    kind = _kind(yes, no) or _REALS

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(values[0], *_as_vectors(context, builder, signature.args[1:], values[1:], kind))

    return kind(mask, yes, no), lower


def array_data(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    if kind.layout != "C":
        raise TypeError("lanes are read and written in C-contiguous arrays only")
    return context.make_array(kind)(context, builder, array).data


def row_address(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    row = context.cast(builder, values[1], kinds[1], types.intp)
    start = builder.gep(array_data(context, builder, kinds[0], values[0]), [builder.mul(row, row.type(WIDTH))])
    return builder.bitcast(start, BY_SCALAR[kinds[0].dtype].vector.as_pointer())


def _load(typing: Any, array: Any, row: Any) -> Any:
    """Loads one row of a contiguous array, which is read as rows of WIDTH values."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(row_address(context, builder, signature.args, values), align=4)

    return BY_SCALAR[array.dtype](array, row), lower


def _store(typing: Any, array: Any, row: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], row_address(context, builder, signature.args, values), align=4)

    return (types.void(array, row, value), lower) if value == BY_SCALAR[array.dtype] else None


where, load, store = map(intrinsic, (_where, _load, _store))
