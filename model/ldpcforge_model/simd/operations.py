"""What compiled code can do with a `Vector`, beside the operators. All of it is portable IR."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ldpcforge_model.simd.vector import (
    VECTOR_BYTES,
    Emit,
    Vector,
    as_vector,
    binary,
    call,
    call_llvm,
    common_type,
    compare,
    is_float,
    lowering,
)


def operation(typer: Callable[..., Any]) -> Any:
    """`typer` takes the types of the arguments, and returns a signature and its code generator."""
    return intrinsic(typer)


def row_pointer(context: Any, builder: Any, array_type: Any, array: Any, row: Any) -> Any:
    if not isinstance(array_type, types.CPointer):
        array = context.make_array(array_type)(context, builder, array).data
    data = builder.bitcast(array, cgutils.voidptr_t)
    place = builder.gep(data, [builder.mul(row, row.type(VECTOR_BYTES))])
    return builder.bitcast(place, Vector(array_type.dtype).llvm.as_pointer())


@operation
def load(_: Any, array: Any, row: Any) -> Any:
    """The `row`th 64 bytes of a contiguous array, whatever its shape."""
    kind = Vector(array.dtype)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(row_pointer(context, builder, array, *values), align=1, typ=kind.llvm)

    return kind(array, types.intp), emit


@operation
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        pointer = row_pointer(context, builder, array, *values[:2])
        vector = as_vector(context, builder, values[2], value, Vector(array.dtype))
        builder.store(builder.bitcast(vector, Vector(array.dtype).llvm), pointer, align=1)

    return types.void(array, types.intp, value), emit


@operation
def prefetch(_: Any, array: Any, row: Any) -> Any:
    """Start fetching a row. It may lie past the end of the array."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        pointer = builder.bitcast(row_pointer(context, builder, array, *values), cgutils.voidptr_t)
        call(builder, "llvm.prefetch.p0", ir.VoidType(), pointer, *map(ir.IntType(32), (0, 3, 1)))

    return types.void(array, types.intp), emit


@operation
def fill(_: Any, like: Any, value: Any) -> Any:
    """`value` in every lane. `like` is an array, a vector or a scalar type such as `np.int8`."""
    kind = Vector(like.dtype)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return as_vector(context, builder, values[1], value, kind)

    return kind(like, value), emit


@operation
def view(_: Any, value: Any, like: Any) -> Any:
    """The same 64 bytes, as lanes of another type."""
    kind = Vector(like.dtype)
    return kind(value, like), lambda _, builder, __, values: builder.bitcast(values[0], kind.llvm)


@operation
def where(_: Any, condition: Any, yes: Any, no: Any) -> Any:
    kind = common_type(yes, no)
    assert kind is not None

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        pairs = zip(values[1:], (yes, no), strict=True)
        return builder.select(values[0], *(as_vector(context, builder, *p, kind) for p in pairs))

    return kind(condition, yes, no), emit


@operation
def to_word(_: Any, condition: Any) -> Any:
    """Boolean lanes as the bits of an integer, the first lane lowest."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(condition.count)), ir.IntType(64))

    return types.uint64(condition), emit


@operation
def from_word(_: Any, word: Any, like: Any) -> Any:
    """The low bits of `word` as boolean lanes, as many as a vector of `like` has."""
    kind = Vector(types.boolean, Vector(like.dtype).count)

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.bitcast(builder.trunc(values[0], ir.IntType(kind.count)), kind.llvm)

    return kind(types.uint64, like), emit


@operation
def lowest_bit(_: Any, word: Any) -> Any:
    """The place of the lowest 1 in a word."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(0))

    return types.int64(types.uint64), emit


@operation
def magnitude(_: Any, value: Any) -> Any:
    """The absolute value. Integer lanes become unsigned, so the most negative one is right too."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        if is_float(value.dtype):
            return call_llvm(builder, "fabs", *values)
        return call_llvm(builder, "abs", *values, ir.IntType(1)(0))

    if is_float(value.dtype):
        return value(value), emit
    return Vector(types.Integer.from_bitwidth(value.dtype.bitwidth, signed=False))(value), emit


@operation
def square_root(_: Any, value: Any) -> Any:
    return value(value), lambda _, builder, __, values: call_llvm(builder, "sqrt", *values)


@operation
def with_sign(_: Any, size: Any, sign: Any) -> Any:
    """`size`, negated where the top bit of `sign` is set."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        if is_float(sign.dtype):
            return call_llvm(builder, "copysign", *values)
        negative = builder.icmp_signed("<", values[1], sign.llvm(None))
        return builder.select(negative, builder.sub(sign.llvm(None), values[0]), values[0])

    return sign(size, sign), emit


@operation
def scaled(_: Any, size: Any, factor: Any, fraction_bits: Any) -> Any:
    """`size` times a factor of at most 1, which for integers is in fixed point. Halves round up."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        if is_float(size.dtype):
            return builder.fmul(values[0], as_vector(context, builder, values[1], factor, size))
        # The even and the odd lanes go through lanes of twice the width, so nothing is shuffled.
        bits = size.dtype.bitwidth
        wide = Vector(types.Integer.from_bitwidth(2 * bits, signed=False))
        times = as_vector(context, builder, values[1], factor, wide)
        shift = as_vector(context, builder, values[2], fraction_bits, wide)
        one, width, low = (wide.llvm([x] * wide.count) for x in (1, bits, (1 << bits) - 1))
        pairs, half = (
            builder.bitcast(values[0], wide.llvm),
            builder.shl(one, builder.sub(shift, one)),
        )
        even, odd = (
            builder.lshr(builder.add(builder.mul(lanes, times), half), shift)
            for lanes in (builder.and_(pairs, low), builder.lshr(pairs, width))
        )
        return builder.bitcast(builder.or_(even, builder.shl(odd, width)), size.llvm)

    return size(size, factor, fraction_bits), emit


@operation
def fused(_: Any, a: Any, b: Any, c: Any) -> Any:
    """`a * b + c`, rounded once."""
    kind = common_type(a, b, c)
    assert kind is not None
    return kind(a, b, c), lowering(lambda builder, _, *values: call_llvm(builder, "fma", *values))


def saturating(name: str) -> Emit:
    def emit(builder: Any, dtype: Any, a: Any, b: Any) -> Any:
        if is_float(dtype):
            return getattr(builder, f"f{name}")(a, b)
        return call_llvm(builder, f"{'s' if dtype.signed else 'u'}{name}.sat", a, b)

    return emit


def extreme(relation: str) -> Emit:
    def emit(builder: Any, dtype: Any, a: Any, b: Any) -> Any:
        return builder.select(compare(builder, dtype, relation, a, b), a, b)

    return emit


add_saturating, subtract_saturating = binary(saturating("add")), binary(saturating("sub"))
smaller, larger = binary(extreme("<")), binary(extreme(">"))
