"""Table look-up in byte lanes: the one operation for which LLVM has no portable instruction.

On x86 it is written with the processor's own shuffles. Elsewhere it is written lane by lane, a
pattern in which LLVM finds NEON's `tbl`.
"""

from typing import Any

from llvmlite import ir
from numba import types

from ldpcforge_model.simd.operations import operation
from ldpcforge_model.simd.vector import VECTOR_BYTES, Vector, call, shuffle

BYTES = Vector(types.uint8)
BLOCK = 16
# By processor feature, best first: how many lanes a shuffle takes, and its name.
BLOCK_SHUFFLES = {
    "+avx512bw": (64, "llvm.x86.avx512.pshuf.b.512"),
    "+avx2": (32, "llvm.x86.avx2.pshuf.b"),
}


def target_features(context: Any) -> list[str]:
    return str(context.codegen().magic_tuple()[2]).split(",")


def lane_by_lane(builder: Any, table: Any, indices: Any) -> Any:
    result = table.type(None)
    for lane in map(ir.IntType(32), range(table.type.count)):
        entry = builder.extract_element(table, builder.extract_element(indices, lane))
        result = builder.insert_element(result, entry, lane)
    return result


def look_in_block(context: Any, builder: Any, table: Any, block: int, indices: Any) -> Any:
    features = target_features(context)
    usable = (found for feature, found in BLOCK_SHUFFLES.items() if feature in features)
    lanes, name = next(usable, (BLOCK, ""))
    entries = shuffle(builder, table, table, (BLOCK * block + i % BLOCK for i in range(lanes)))
    parts = []
    for first in range(0, VECTOR_BYTES, lanes):
        part = shuffle(builder, indices, indices, range(first, first + lanes))
        parts.append(
            call(builder, name, part.type, entries, part)
            if name
            else lane_by_lane(builder, entries, part)
        )
    while len(parts) > 1:
        pairs = zip(parts[::2], parts[1::2], strict=True)
        parts = [shuffle(builder, a, b, range(2 * a.type.count)) for a, b in pairs]
    return parts[0]


@operation
def lookup_16(_: Any, table: Any, indices: Any) -> Any:
    """`table[index]` in each lane, for indices below 16."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return look_in_block(context, builder, values[0], 0, values[1])

    return BYTES(BYTES, BYTES), emit


@operation
def lookup_64(_: Any, table: Any, indices: Any) -> Any:
    """`table[index]` in each lane, for indices below 64."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        if "+avx512vbmi" in target_features(context):
            return call(builder, "llvm.x86.avx512.permvar.qi.512", BYTES.llvm, *values)
        entries, wanted = values
        within = builder.and_(wanted, BYTES.llvm([BLOCK - 1] * VECTOR_BYTES))
        result = look_in_block(context, builder, entries, 0, within)
        for block in range(1, VECTOR_BYTES // BLOCK):
            later = builder.icmp_signed(">=", wanted, BYTES.llvm([BLOCK * block] * VECTOR_BYTES))
            found = look_in_block(context, builder, entries, block, within)
            result = builder.select(later, found, result)
        return result

    return BYTES(BYTES, BYTES), emit
