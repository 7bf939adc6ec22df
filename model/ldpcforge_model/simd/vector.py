"""A numba type for 64 bytes of lanes, with Python's operators on it.

numba makes no saturating byte arithmetic from plain loops, so each operation here is written as
LLVM IR, which LLVM lowers to AVX-512, AVX2, SSE or NEON. A scalar operand fills every lane.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

VECTOR_BYTES = 64

# Takes an IR builder, the type of a lane and the operands, and returns the result.
Emit = Callable[..., Any]
# A `Vector`'s value. It exists only in compiled code, where mypy cannot follow it.
Lanes: TypeAlias = Any


class Vector(types.Type):  # type: ignore[misc]
    """Lanes of `dtype`. A comparison gives boolean lanes, as many as its operands have."""

    def __init__(self, dtype: Any, count: int | None = None) -> None:
        self.dtype, self.count = dtype, count or 8 * VECTOR_BYTES // dtype.bitwidth
        super().__init__(name=f"{dtype}x{self.count}")

    @property
    def llvm(self) -> Any:
        if self.dtype == types.float32:
            return ir.VectorType(ir.FloatType(), self.count)
        return ir.VectorType(ir.IntType(getattr(self.dtype, "bitwidth", 1)), self.count)


@register_model(Vector)
class VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Vector) -> None:
        super().__init__(manager, kind, kind.llvm)


def is_float(dtype: Any) -> bool:
    return isinstance(dtype, types.Float)


def shuffle(builder: Any, a: Any, b: Any, lanes: Any) -> Any:
    lanes = list(lanes)
    return builder.shuffle_vector(a, b, ir.VectorType(ir.IntType(32), len(lanes))(lanes))


def as_vector(context: Any, builder: Any, value: Any, given: Any, wanted: Vector) -> Any:
    if isinstance(given, Vector):
        return value
    scalar = context.cast(builder, value, given, wanted.dtype)
    first = builder.insert_element(wanted.llvm(None), scalar, ir.IntType(32)(0))
    return shuffle(builder, first, first, [0] * wanted.count)


def call(builder: Any, name: str, result: Any, *operands: Any) -> Any:
    kind = ir.FunctionType(result, [operand.type for operand in operands])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), operands)


def call_llvm(builder: Any, name: str, *operands: Any) -> Any:
    """One of LLVM's own intrinsics, which every target has."""
    kind = operands[0].type
    lane = "f32" if kind.element == ir.FloatType() else str(kind.element)
    return call(builder, f"llvm.{name}.v{kind.count}{lane}", kind, *operands)


def common_type(*operands: Any) -> Vector | None:
    vectors = {operand for operand in operands if isinstance(operand, Vector)}
    return vectors.pop() if len(vectors) == 1 else None


def lowering(emit: Emit) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = common_type(*signature.args)
        assert kind is not None
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, kind.dtype, *(as_vector(context, builder, *p, kind) for p in pairs))

    return lower


def binary(emit: Emit) -> Any:
    """A function of two operands, callable from compiled code, that works lane by lane."""

    def typer(_: Any, a: Any, b: Any) -> Any:
        kind = common_type(a, b)
        return kind and (kind(a, b), lowering(emit))

    return intrinsic(typer)


def compare(builder: Any, dtype: Any, relation: str, a: Any, b: Any) -> Any:
    if is_float(dtype):
        return builder.fcmp_ordered(relation, a, b)
    return (builder.icmp_signed if dtype.signed else builder.icmp_unsigned)(relation, a, b)


def define_operator(function: Any, emit: Emit, *, boolean: bool = False) -> None:
    def typer(a: Any, b: Any) -> Vector | None:
        kind = common_type(a, b)
        return Vector(types.boolean, kind.count) if kind and boolean else kind

    type_callable(function)(lambda _: typer)
    for operands in ((Vector, Vector), (Vector, types.Number), (types.Number, Vector)):
        lower_builtin(function, *operands)(lowering(emit))


def define_arithmetic(name: str, on_integers: str, on_floats: str = "") -> None:
    def emit(builder: Any, dtype: Any, a: Any, b: Any) -> Any:
        if is_float(dtype) and not on_floats:
            bits = Vector(types.int32).llvm
            result = getattr(builder, on_integers)(*(builder.bitcast(x, bits) for x in (a, b)))
            return builder.bitcast(result, a.type)
        return getattr(builder, on_floats if is_float(dtype) else on_integers)(a, b)

    define_operator(getattr(operator, name), emit)
    define_operator(getattr(operator, f"i{name.rstrip('_')}"), emit)


def define_comparison(function: Any, relation: str) -> None:
    def emit(builder: Any, dtype: Any, a: Any, b: Any) -> Any:
        return compare(builder, dtype, relation, a, b)

    define_operator(function, emit, boolean=True)


# Integer lanes wrap, `>>` shifts zeros in, and the bitwise operators act on a float's bits.
define_arithmetic("add", "add", "fadd")
define_arithmetic("sub", "sub", "fsub")
define_arithmetic("mul", "mul", "fmul")
define_arithmetic("truediv", "sdiv", "fdiv")
define_arithmetic("and_", "and_")
define_arithmetic("or_", "or_")
define_arithmetic("xor", "xor")
define_arithmetic("lshift", "shl")
define_arithmetic("rshift", "lshr")
define_comparison(operator.lt, "<")
define_comparison(operator.gt, ">")
define_comparison(operator.eq, "==")
