"""Frames stream through the lanes: one that ends makes room for the next, so none waits."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ldpcforge_model import rules
from ldpcforge_model.arrays import Bits, Flags, Ints, Llrs
from ldpcforge_model.decoding.kernel.merging import Merges, run_groups
from ldpcforge_model.decoding.kernel.tables import Graph, Indices
from ldpcforge_model.simd.compiling import inlined, kernel, part
from ldpcforge_model.simd.lookup import lookup_64
from ldpcforge_model.simd.operations import (
    load,
    lowest_bit,
    store,
    to_word,
    view,
)
from ldpcforge_model.simd.packing import GROUP, WORDS_PER_VECTOR, Words, transpose
from ldpcforge_model.simd.unrolling import each_edge, pointer_to, registers
from ldpcforge_model.simd.vector import VECTOR_BYTES

# Loading costs the same for one lane as for all, so it waits until one in this many is idle.
IDLE_SHARE = 8
ONE = np.uint64(1)
# The rows of `picks` have an entry for each byte of a vector: the byte of the input that it takes,
# and all ones if it stays as it is in one loading, or in all that come before a pass.
SOURCE, STAYS, KEEPS = range(3)


class Lanes(NamedTuple):
    """Working memory. A row of the first four is one vector."""

    posteriors: Llrs
    with_copies: Llrs  # the same memory, and the rows of `Merges`
    messages: Llrs
    scratch: Llrs
    signs: Words
    packed: Words
    frame: Ints
    began: Ints
    picks: Bits


class Outputs(NamedTuple):
    """An entry for each frame; `bits` is packed."""

    bits: Words
    success: Flags
    iterations: Ints


@part
def admit(graph: Graph, llrs: Llrs, frame: int, picks: Bits, target: Llrs) -> None:
    """Fill some lanes of `target` from the vector that holds `frame`."""
    width = target.shape[1]
    step = GROUP // width
    row = frame // GROUP * len(graph.sent) * step + frame % GROUP // width
    order, stay = load(picks, SOURCE), view(load(picks, STAYS), target)
    for column in graph.sent:
        arriving = view(lookup_64(view(load(llrs, row), picks), order), target)
        store(target, column, (load(target, column) ^ arriving) & stay ^ arriving)
        row += step
    for column in graph.unsent:
        store(target, column, load(target, column) & stay)


@inlined
def add_sign(edge: int, _: Any, parity: Any, columns: Indices, signs: Words) -> Any:
    return parity ^ signs[columns[edge]]


@part
def unsatisfied(graph: Graph, posteriors: Llrs, signs: Words, busy: np.uint64) -> np.uint64:
    """Take the hard decisions into `signs`, and find the busy lanes in which a check fails."""
    starts, columns = graph.starts, graph.columns
    for column in range(len(posteriors)):
        signs[column] = to_word(load(posteriors, column) < 0)
    failing, room = ~busy, registers(signs)
    for check in range(len(starts) - 1):
        degree, own = starts[check + 1] - starts[check], pointer_to(columns, starts[check])
        failing |= each_edge(add_sign, degree, room, signs, np.uint64(0), (own, signs))
        if not ~failing:
            break
    return failing & busy


@part
def copy_rows(source: Llrs, target: Llrs) -> None:
    for row in range(len(source)):
        store(target, row, load(source, row))


def _decode_stream(
    tables: tuple[Any, ...],
    graph: Graph,
    merges: Merges,
    rails: Any,
    held: Any,
    limit: int,
    early_stop: bool,
    lanes: Lanes,
    channel: Llrs | None,
    sums: Llrs | None,
    llrs: Llrs,
    outputs: Outputs,
    soft: Llrs,
) -> None:
    """Decode grouped `llrs` by the rule of `tables`. Flooding needs `channel` and `sums`.

    `soft` takes each frame's last posteriors. With no columns it costs nothing, and unlike None
    it needs no second compilation.
    """
    posteriors, with_copies, messages, scratch, signs, packed, frame, began, picks = lanes
    bits, success, iterations = outputs
    size = posteriors.itemsize
    width = VECTOR_BYTES // size
    vectors = packed.shape[1] // WORDS_PER_VECTOR
    busy, idle, waiting, passes = np.uint64(0), width, 0, 0
    while busy or waiting < len(success):
        store(picks, KEEPS, 255)
        wanted = min(idle, len(success) - waiting) if idle * IDLE_SHARE >= width else 0
        while wanted:
            count = min(wanted, width - waiting % width)
            store(picks, STAYS, 255)
            for number in range(waiting, waiting + count):
                lane = lowest_bit(~busy)
                busy |= ONE << np.uint64(lane)
                frame[lane], began[lane] = number, passes
                for byte in range(size):
                    picks[SOURCE, lane * size + byte] = (number & width - 1) * size + byte
                    picks[STAYS, lane * size + byte] = 0
            admit(graph, llrs, waiting, picks, posteriors)
            if channel is not None:
                admit(graph, llrs, waiting, picks, channel)
            store(picks, KEEPS, load(picks, KEEPS) & load(picks, STAYS))
            waiting, wanted, idle = waiting + count, wanted - count, idle - count

        if limit:
            keep = view(load(picks, KEEPS), posteriors)
            if channel is not None and sums is not None:
                copy_rows(channel, sums)
            run_groups(
                tables, graph, merges, rails, held, with_copies, sums, messages, scratch, keep
            )
            if sums is not None:
                copy_rows(sums, posteriors)
            passes += 1

        ended = np.uint64(0)
        for lane in range(width):
            ended |= np.uint64(passes - began[lane] == limit) << np.uint64(lane)
        ended &= busy
        if not (early_stop or ended):
            continue
        failing = unsatisfied(graph, posteriors, signs, busy)
        if early_stop:
            ended |= busy & ~failing
        if not ended:
            continue
        transpose(signs, packed)
        busy &= ~ended
        while ended:
            lane = lowest_bit(ended)
            ended &= ended - ONE
            number = frame[lane]
            success[number] = not failing >> np.uint64(lane) & ONE
            iterations[number] = passes - began[lane]
            for vector in range(vectors):
                store(bits, number * vectors + vector, load(packed, lane * vectors + vector))
            for column in range(soft.shape[1]):
                soft[number, column] = posteriors[column, lane]
            idle += 1


decode_stream = kernel(_decode_stream, Path(rules.__file__).parent)
