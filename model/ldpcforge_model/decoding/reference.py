"""The specification: one frame, one check at a time. docs/arithmetic.md says the same in words.

The vector kernel and the Verilog are both tested against this file and the `magnitudes` of a rule,
so both stay plain.
"""

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from ldpcforge_model.arrays import Bits, Ints, Llrs
from ldpcforge_model.decoding.arithmetic import Arithmetic
from ldpcforge_model.decoding.decoder import Decoded, Decoder


class Update(NamedTuple):
    """What one check did in one pass. The arrays have an entry for each of its `columns`."""

    iteration: int
    check: int
    columns: Ints
    extrinsics: Llrs
    messages: Llrs
    posteriors: Llrs


class Answer(NamedTuple):
    """What a check has read, and its new messages: an entry for each of its `edges`."""

    edges: Ints
    columns: Ints
    extrinsics: Llrs
    messages: Llrs


def add(arithmetic: Arithmetic, a: Llrs, b: Llrs) -> Llrs:
    """In fixed point, the sum stops at the rails."""
    return np.asarray(np.clip(a + b, *arithmetic.widths.rails) if arithmetic.widths else a + b)


def move(arithmetic: Arithmetic, values: Llrs, messages: Llrs) -> Llrs:
    """`add`, except that under the saturation "hold" a value at a rail stays there."""
    moved = add(arithmetic, values, messages)
    if arithmetic.widths and arithmetic.saturation == "hold":
        low, high = arithmetic.widths.rails
        return np.where((values == low) | (values == high), values, moved)
    return moved


class Frame:
    """One frame in a decoder. `llrs` is as for `Arithmetic.admit`."""

    def __init__(self, decoder: Decoder, llrs: Llrs) -> None:
        code, arithmetic = decoder.code, decoder.arithmetic
        self.rule = arithmetic.check_rule.passing_messages("the reference decoder")
        self.decoder = decoder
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
        decoder = self.decoder
        if decoder.schedule == "flooding":
            return self._flood()
        groups = decoder.check_order.reshape(-1, decoder.group).tolist()
        return chain.from_iterable(map(self._update_group, groups))

    def _read(self, check: int, posteriors: Llrs) -> Answer:
        decoder, arithmetic, graph = self.decoder, self.decoder.arithmetic, self.decoder.code.graph
        edges = np.arange(graph.indptr[check], graph.indptr[check + 1])
        extrinsics = move(arithmetic, posteriors[graph.indices[edges]], -self.messages[edges])
        others = ~np.eye(len(edges), dtype=bool)
        correction = arithmetic.corrections[decoder.correction_index[check]]
        magnitudes = self.rule.magnitudes(arithmetic, abs(extrinsics), others, correction)
        negative = (others & (extrinsics < 0)).sum(axis=1) % 2 == 1
        messages = np.where(negative, -magnitudes, magnitudes)
        return Answer(edges, graph.indices[edges], extrinsics, messages)

    def _told(self, check: int, answer: Answer) -> Update:
        _, columns, extrinsics, messages = answer
        posteriors = self.posteriors[columns]
        return Update(self.iterations, check, columns, extrinsics, messages, posteriors)

    def _update_group(self, checks: list[int]) -> list[Update]:
        """A group is one check, unless diagonals are merged."""
        arithmetic, posteriors = self.decoder.arithmetic, self.posteriors
        answers = [self._read(check, posteriors) for check in checks]
        edges, columns, extrinsics, messages = map(np.concatenate, zip(*answers, strict=True))
        ranks = self.decoder.merge_ranks[edges]
        posteriors[columns[ranks == 0]] = move(arithmetic, extrinsics, messages)[ranks == 0]
        for rank in range(1, ranks.max(initial=0) + 1):
            merged = ranks == rank
            changes = add(arithmetic, messages[merged], -self.messages[edges[merged]])
            posteriors[columns[merged]] = move(arithmetic, posteriors[columns[merged]], changes)
        self.messages[edges] = messages
        return list(map(self._told, checks, answers))

    def _flood(self) -> Iterator[Update]:
        before, self.posteriors = self.posteriors, self.channel.copy()
        for check in self.decoder.check_order.tolist():
            edges, columns, _, messages = answer = self._read(check, before)
            self.messages[edges] = messages
            self.posteriors[columns] = add(
                self.decoder.arithmetic, self.posteriors[columns], messages
            )
            yield self._told(check, answer)


def decode_plainly(decoder: Decoder, llrs: Llrs) -> Decoded:
    """What `run.decode_frames` must return, thousands of times more slowly."""
    frames = [Frame(decoder, row) for row in llrs]
    for frame in frames:
        for _ in frame.run():
            pass
    decoded = Decoded(
        np.array([frame.bits for frame in frames], np.uint8).reshape(-1, decoder.code.n),
        np.array([frame.success for frame in frames], bool),
        np.array([frame.iterations for frame in frames], np.int32),
    )
    posteriors = np.array([frame.posteriors for frame in frames])
    return decoded.with_posteriors(posteriors.reshape(-1, decoder.code.n))
