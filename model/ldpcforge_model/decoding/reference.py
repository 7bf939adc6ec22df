"""The specification: one frame, one check at a time. docs/arithmetic.md says the same in words.

The vector kernel and the Verilog are both tested against this file, so it stays plain.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ldpcforge_model.arrays import Bits, Flags, Floats, Ints, Llrs
from ldpcforge_model.decoding.arithmetic import BP_CAP, FLOAT_CAP, Arithmetic
from ldpcforge_model.decoding.decoder import Decoded, Decoder
from ldpcforge_model.decoding.search_rules.parameters import require_messages


class Update(NamedTuple):
    """What one check did in one pass. The arrays have an entry for each of its `columns`."""

    iteration: int
    check: int
    columns: Ints
    extrinsics: Llrs
    messages: Llrs
    posteriors: Llrs


class FixedPoint:
    def __init__(self, arithmetic: Arithmetic) -> None:
        self.widths = arithmetic.fixed
        self.hold = arithmetic.saturation == "hold"
        self.levels = [arithmetic.levels(factor) for _, factor in arithmetic.factors]
        self.values = arithmetic.values

    def add(self, a: Llrs, b: Llrs) -> Llrs:
        return np.asarray(np.clip(a + b, *self.widths.rails))

    def move(self, values: Llrs, messages: Llrs) -> Llrs:
        """`add`, except that under the rule "hold" a value at a rail stays there."""
        low, high = self.widths.rails
        held = self.hold & ((values == low) | (values == high))
        return np.where(held, values, self.add(values, messages))

    def magnitudes(self, sizes: Llrs, others: Flags, factor_index: int) -> Llrs:
        top = self.widths.top_level
        levels = np.where(others, self.levels[factor_index][sizes], top)
        return np.asarray(self.values[levels.min(axis=1, initial=top)])


class FloatingPoint:
    def __init__(self, arithmetic: Arithmetic) -> None:
        self.arithmetic = arithmetic

    def add(self, a: Llrs, b: Llrs) -> Llrs:
        return np.asarray(a + b)

    move = add

    def magnitudes(self, sizes: Llrs, others: Flags, factor_index: int) -> Llrs:
        if self.arithmetic.rule == "bp":
            terms = phi(np.minimum(sizes.astype(np.float64), BP_CAP))
            total = np.where(others, terms, 0).sum(axis=1)
            return np.asarray(np.minimum(phi(total), BP_CAP), np.float32)
        factor = np.float32(self.arithmetic.factors[factor_index][1])
        least = np.where(others, sizes, np.inf).min(axis=1, initial=np.inf)
        return np.asarray(
            np.clip(least * factor - np.float32(self.arithmetic.offset), 0, FLOAT_CAP)
        )


def phi(x: Floats) -> Floats:
    """Gallager's function, -log(tanh(x / 2)), which is its own inverse."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray(np.log1p(2 / np.expm1(x)))


class Frame:
    """One frame in a decoder. `llrs` is as for `Arithmetic.admit`."""

    def __init__(self, decoder: Decoder, llrs: Llrs) -> None:
        code, arithmetic = decoder.code, decoder.arithmetic
        require_messages(arithmetic.rule, "the reference decoder")
        self.decoder = decoder
        self.numbers = FixedPoint(arithmetic) if arithmetic.widths else FloatingPoint(arithmetic)
        self.channel: Llrs = np.zeros(code.n, np.int64 if arithmetic.widths else np.float32)
        self.channel[code.transmitted_positions] = arithmetic.admit(llrs)
        self.posteriors = self.channel.copy()
        self.messages = np.zeros(code.graph.nnz, self.channel.dtype)
        self.iterations = 0

    @property
    def bits(self) -> Bits:
        return (self.posteriors < 0).astype(np.uint8)

    @property
    def success(self) -> bool:
        return not (self.decoder.code.graph @ self.bits % 2).any()

    def run(self) -> Iterator[Update]:
        """Decode, telling of each check as it is done."""
        while self.iterations < self.decoder.iterations:
            self.iterations += 1
            yield from self.one_pass()
            if self.decoder.early_stop and self.success:
                break

    def one_pass(self) -> Iterator[Update]:
        decoder, numbers, graph = self.decoder, self.numbers, self.decoder.code.graph
        flooding = decoder.schedule == "flooding"
        source = self.posteriors
        if flooding:
            self.posteriors = self.channel.copy()
        for check in decoder.check_order.tolist():
            edges = slice(graph.indptr[check], graph.indptr[check + 1])
            columns = graph.indices[edges]
            extrinsics = numbers.move(source[columns], -self.messages[edges])
            others = ~np.eye(len(columns), dtype=bool)
            magnitudes = numbers.magnitudes(abs(extrinsics), others, decoder.factor_index[check])
            negative = (others & (extrinsics < 0)).sum(axis=1) % 2 == 1
            messages = np.where(negative, -magnitudes, magnitudes)
            if flooding:
                posteriors = numbers.add(self.posteriors[columns], messages)
            else:
                posteriors = numbers.move(extrinsics, messages)
            self.messages[edges], self.posteriors[columns] = messages, posteriors
            yield Update(self.iterations, check, columns, extrinsics, messages, posteriors)


def decode_plainly(decoder: Decoder, llrs: Llrs) -> Decoded:
    """What `run.decode_frames` must return, thousands of times more slowly."""
    frames = [Frame(decoder, row) for row in llrs]
    for frame in frames:
        for _ in frame.run():
            pass
    return Decoded(
        np.array([frame.bits for frame in frames], np.uint8).reshape(-1, decoder.code.n),
        np.array([frame.success for frame in frames], bool),
        np.array([frame.iterations for frame in frames], np.int32),
    )
