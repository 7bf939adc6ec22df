"""Table look-up in byte lanes: the one operation for which LLVM has no portable instruction.

It uses the processor's own shuffle where one is listed here, and else goes lane by lane.
"""

from typing import Any

from llvmlite import ir
from numba import types

from ldpcforge_model.simd.operations import operation
from ldpcforge_model.simd.vector import VECTOR_BYTES, Vector, call, shuffle

BYTES = Vector(types.uint8)
BLOCK = 16
# By processor feature or family, best first: how many lanes a shuffle takes, and its name.
BLOCK_SHUFFLES = {
    "+avx512bw": (64, "llvm.x86.avx512.pshuf.b.512"),
    "+avx2": (32, "llvm.x86.avx2.pshuf.b"),
    "aarch64": (16, "llvm.aarch64.neon.tbl1.v16i8"),
}


def target_features(context: Any) -> list[str]:
    triple, _, features = context.codegen().magic_tuple()
    return [triple.split("-")[0].replace("arm64", "aarch64"), *features.split(",")]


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


def lookup(size: int) -> Any:
    """`(table, indices)` gives `table[index]` in each lane, for indices below `size`."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        if size > BLOCK and "+avx512vbmi" in target_features(context):
            return call(builder, "llvm.x86.avx512.permvar.qi.512", BYTES.llvm, *values)
        table, indices = values
        within = builder.and_(indices, BYTES.llvm([BLOCK - 1] * VECTOR_BYTES))
        result = look_in_block(context, builder, table, 0, within if size > BLOCK else indices)
        for block in range(1, size // BLOCK):
            later = builder.icmp_signed(">=", indices, BYTES.llvm([BLOCK * block] * VECTOR_BYTES))
            found = look_in_block(context, builder, table, block, within)
            result = builder.select(later, found, result)
        return result

    return operation(lambda _, table, indices: (BYTES(BYTES, BYTES), emit))


lookup_16, lookup_32, lookup_64 = lookup(16), lookup(32), lookup(64)
