"""A decoder as a value: every choice that affects an output bit."""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ldpcforge_model.arrays import Bits, Flags, Ints, Llrs
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.cycles import shortest_cycles_of_checks
from ldpcforge_model.decoding.arithmetic import Arithmetic
from ldpcforge_model.errors import InputError
from ldpcforge_model.options.declared import MOST_ITERATIONS as MOST_ITERATIONS
from ldpcforge_model.options.declared import DecoderSettings


class Decisions(NamedTuple):
    bits: Bits
    success: Flags
    iterations: Ints


class Decoded(Decisions):
    """`bits` is frames x n; `success` and `iterations` have an entry for each frame.

    A frame has `success` exactly when its bits satisfy H. Its message is in the columns
    `code.message_positions`. It unpacks as those three; `posteriors` and `corrected` are
    attributes only.

    Of the codes `nr` and `wifi`, `bits` are the payload, and a transport block has `success` by its
    CRCs. Under `outer="bch"` both are those of the BCH decoder.
    """

    _posteriors: Llrs | None = None
    _corrected: Ints | None = None

    def with_posteriors(self, posteriors: Llrs) -> "Decoded":
        soft = copy(self)
        soft._posteriors = posteriors
        return soft

    def compared_with(self, code: Code, inputs: Llrs) -> "Decoded":
        """With `corrected`, for frames that came as these `inputs`. A zero stands for bit 0."""
        differs = self.bits[:, code.transmitted_positions] != (inputs < 0)
        return self.with_corrected(differs.sum(axis=1))

    def with_corrected(self, corrected: Ints) -> "Decoded":
        compared = copy(self)
        compared._corrected = corrected
        return compared

    @property
    def corrected(self) -> Ints:
        """For each frame, the transmitted bits whose decision differs from the input's sign."""
        if self._corrected is None:
            raise InputError("the corrected bits were not counted: decode with statistics=True")
        return self._corrected

    @property
    def posteriors(self) -> Llrs:
        """Frames x n, of the pass that gave the bits: steps in fixed point, true LLRs in float."""
        if self._posteriors is None:
            raise InputError("the posteriors were not kept: decode with soft=True")
        return self._posteriors

    def __repr__(self) -> str:
        frames, n = self.bits.shape
        return (
            f"<Decoded: {self.success.sum():,} of {frames:,} frames of {n} bits succeed, after "
            f"{self.iterations.sum() / max(frames, 1):.2f} iterations on average>"
        )


class CheckOrder(NamedTuple):
    """The `check_order` and the `group` of a decoder."""

    rows: Ints
    group: int = 1

    @property
    def key(self) -> tuple[bytes, int]:
        return self.rows.tobytes(), self.group


@dataclass(frozen=True, eq=False)
class Decoder:
    """A pass visits the checks in `order`, or in row order if that is None.

    Where diagonals are merged, each `group` of so many checks is one part of a block row, and all
    of them read before any writes.

    `cycles` has the shortest cycle through each block row, where they are not to be the code's own.
    """

    code: Code
    arithmetic: Arithmetic
    schedule: str = DecoderSettings.schedule
    iterations: int = DecoderSettings.iterations
    early_stop: bool = DecoderSettings.early_stop
    order: Ints | None = None
    cycles: tuple[int, ...] | None = None
    group: int = 1

    def __post_init__(self) -> None:
        DecoderSettings.checked(DecoderSettings.own(vars(self)))
        if not np.array_equal(np.sort(self.check_order), np.arange(self.code.m)):
            raise InputError(f"the order of checks must name each of the {self.code.m} rows once")
        if self.cycles is not None and len(self.cycles) * self.code.z != self.code.m:
            raise InputError("cycles must have an entry for each block row")
        if self.group != 1 and not self._groups_are_parts():
            raise InputError(
                f"each group of {self.group} checks in the order must be one part of a block row"
            )
        self.arithmetic.check_rule.check_code(self.code)

    def _groups_are_parts(self) -> bool:
        form = self.code.block_form
        if self.group < 1 or form.z % self.group:
            return False
        parts = form.rows[form.folded(np.arange(form.m // self.group), self.group)]
        groups = self.check_order.reshape(parts.shape)
        return np.array_equal(parts[np.argsort(parts[:, 0])], groups[np.argsort(groups[:, 0])])

    @property
    def ordering(self) -> CheckOrder:
        return CheckOrder(self.check_order, self.group)

    def in_order(self, order: CheckOrder) -> "Decoder":
        return replace(self, order=order.rows, group=order.group)

    def for_code(self, code: Code) -> "Decoder":
        """The same options for another H, which takes its checks in row order."""
        return replace(self, code=code, order=None, cycles=None, group=1)

    @cached_property
    def merge_ranks(self) -> Ints:
        """For each edge of the graph: 0, or r if its change is the r-th to be added to a column
        after its group has written."""
        code = self.code
        if self.group == 1:
            return np.zeros(code.graph.nnz, np.int64)
        rows, columns, diagonals = code.block_form.edges()
        ranks = code.block_form.merge_ranks(self.group)[diagonals]
        by_edge = csr_array((ranks + 1, (rows, columns)), code.graph.shape)
        return np.asarray(by_edge[*code.graph.nonzero()] - 1)

    def cut_to(self, code: Code) -> "Decoder":
        """For a frame that leaves out part of this code. Its checks keep their order and their
        factors, since a core cannot find the cycles of each frame."""
        order = None if self.order is None else self.order[self.order < code.m]
        cycles = None
        if len(self.arithmetic.factors) > 1:
            cycles = tuple(self._shortest_cycles[: code.m : code.z].tolist())
        return replace(self, code=code, order=order, cycles=cycles)

    @cached_property
    def _shortest_cycles(self) -> Ints:
        if self.cycles is None:
            return shortest_cycles_of_checks(self.code)
        return np.repeat(self.cycles, self.code.z)

    @property
    def check_order(self) -> Ints:
        return np.arange(self.code.m) if self.order is None else self.order

    @cached_property
    def correction_index(self) -> Ints:
        """For each row of H, which of the arithmetic's `corrections` it uses."""
        code, lengths = self.code, [length for length, _ in self.arithmetic.factors]
        index = np.zeros(code.m, np.int64)
        if len(lengths) > 1:
            shortest = self._shortest_cycles
            index = np.searchsorted(lengths, np.where(shortest, shortest, lengths[-1]), "right") - 1
        for place, (layers, _) in enumerate(self.arithmetic.by_layer, len(lengths)):
            block_rows = np.argsort(code.block_form.rows) // code.block_size
            index[np.isin(block_rows, layers)] = place
        return index
