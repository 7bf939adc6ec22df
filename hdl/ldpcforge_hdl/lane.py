"""One lane: the variable-node adders around a check unit."""

from typing import NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.adders import addend, difference_of, is_held, marked, saturate, total_of
from ldpcforge_hdl.block import Block
from ldpcforge_hdl.check.unit import (
    CheckUnit,
    check_unit_of,
    correction_bits,
    edge_layout,
    minima_layout,
)
from ldpcforge_hdl.wires import delayed, registered
from ldpcforge_model.decoding.arithmetic import Arithmetic

# A lane that merges also queues the extrinsic's sign, and under "hold" whether the edge is merged.
MERGING_BITS = {"clip": 1, "hold": 2}


class LaneClocks(NamedTuple):
    """When a lane's ports count, from an edge's `posterior`. From `queued` on, they count from the
    `posterior` of the check's last edge, plus the edge's place among the writes."""

    old_message: int
    check: int
    extrinsic: int
    unsatisfied: int
    queued: int
    message: int
    updated: int

    @classmethod
    def of(cls, unit: type[CheckUnit], ways: int) -> "LaneClocks":
        check = 1
        queued = check + unit.latency_of(ways)
        message = queued + unit.message_latency + 1
        return cls(-1, check, check + 1, check + 2, queued, message, message + 1)


class LaneKind(NamedTuple):
    """One that `clips_late` queues an extrinsic before saturation, and clips it in the LUTs of the
    second adder. That widens the queue by a bit, and saves 6 LUTs of 6 inputs.

    One that `merges` gives only the change of an edge that is `merged`: it queues the old message,
    negated, in place of the extrinsic. One that `carries` keeps the snapshot of an idle clock.
    """

    clips_late: bool = False
    merges: bool = False
    carries: bool = False


PLAIN_LANE = LaneKind()


def queue_bits(arithmetic: Arithmetic) -> int:
    return arithmetic.fixed.posterior + 1 + check_unit_of(arithmetic).note_bits


class Lane(Block):
    """One lane. It takes an edge a clock, subtracts the old message from the posterior, and hands
    the extrinsic to its check unit. When the extrinsic comes back from the queue, it adds the new
    message. The parity of a check's snapshots tests the decisions of the iteration before."""

    def __init__(
        self, arithmetic: Arithmetic, position_bits: int, kind: LaneKind = PLAIN_LANE, ways: int = 1
    ) -> None:
        assert not (kind.clips_late and kind.merges)
        self.variant = arithmetic, position_bits, kind, ways
        self._arithmetic, self._position_bits, self._kind, self._ways = self.variant
        self._unit = check_unit_of(arithmetic)
        self.clocks = LaneClocks.of(self._unit, ways)
        summary = self._unit.summary_layout(arithmetic, position_bits).size if ways > 1 else 0
        _, message, posterior = arithmetic.fixed
        queued_bits = (
            queue_bits(arithmetic)
            + kind.clips_late
            + kind.merges * MERGING_BITS[arithmetic.saturation]
        )
        super().__init__(
            {
                "old_message": In(message),
                "no_old_message": In(1),
                "posterior": In(signed(posterior)),
                "snapshot": In(1),
                "merged": In(int(kind.merges)),  # with `idle`
                # These five are the check unit's.
                "idle": In(1),
                "correction": In(correction_bits(arithmetic)),
                "edges": In(edge_layout(position_bits)).array(self._unit.latency_of(ways)),
                "partial": Out(summary),
                "whole": In(summary),
                "extrinsic": Out(queued_bits),  # with the snapshot and the unit's note on top
                "unsatisfied": Out(1),
                "queued": In(queued_bits),  # an `extrinsic` again
                "queued_position": In(position_bits),
                "bypass": In(1),  # with `queued`: hand the posterior back unchanged
                "message": Out(message),
                "minima": Out(minima_layout(message, position_bits)),  # with `queued`
                "updated": Out(posterior + 1),  # with the snapshot on top
            }
        )

    def build(self, m: Module) -> None:
        m.submodules.check = check = self._unit(self._arithmetic, self._position_bits, self._ways)
        kept = len(self.posterior) + self._kind.clips_late
        answered = self._clipped(m, self.queued[:kept], "answered")
        if self._kind.merges:
            answered = Cat(answered[:-1], self.queued[queue_bits(self._arithmetic)])
        m.d.comb += [
            check.idle.eq(self.idle),
            check.correction.eq(self.correction),
            *(inner.eq(outer) for inner, outer in zip(check.edges, self.edges, strict=True)),
            check.queued.eq(answered),
            check.queued_note.eq(self.queued[kept + 1 :]),
            check.queued_position.eq(self.queued_position),
            self.minima.eq(check.minima),
            self.partial.eq(check.partial),
            check.whole.eq(self.whole),
        ]
        self._subtract(m, check)
        self._add(m, check)

    def _clipped(self, m: Module, queued: Value, name: str) -> Value:
        return saturate(m, queued, name) if self._kind.clips_late else queued.as_signed()

    def _subtract(self, m: Module, check: CheckUnit) -> None:
        _, old = addend(m, self._arithmetic, self.old_message, self.no_old_message, "old")
        difference = registered(m, difference_of(m, self.posterior, old), "difference")
        held = is_held(m, self._arithmetic, self.posterior, 1, "posterior_held")
        unclipped = marked(m, difference, held, "difference")
        extrinsic = saturate(m, unclipped, "difference")
        m.d.comb += [
            check.difference.eq(difference),
            check.held.eq(held),
            check.extrinsic.eq(extrinsic),
        ]

        snapshot = registered(m, self.snapshot, "snapshot_1")
        tested = registered(m, Mux(self.idle, 0, snapshot), "snapshot_2")
        snapshot = registered(m, snapshot, "carried_snapshot") if self._kind.carries else tested
        parity = Signal(reset_less=True)
        m.d.sync += parity.eq((parity & ~self.edges[1].opens) ^ tested)
        queued, of_merging = unclipped if self._kind.clips_late else extrinsic, Cat()
        if self._kind.merges:
            negated = registered(m, (~old + ~old[-1])[: len(old)].as_signed(), "negated_old")
            queued = Mux(self.merged, negated, extrinsic)[: len(extrinsic)]
            bits = MERGING_BITS[self._arithmetic.saturation]
            of_merging = registered(m, Cat(extrinsic[-1], self.merged)[:bits], "of_merging")
        m.d.comb += [
            self.extrinsic.eq(Cat(registered(m, queued, "q"), snapshot, check.note, of_merging)),
            self.unsatisfied.eq(parity),
        ]

    def _add(self, m: Module, check: CheckUnit) -> None:
        bypass = delayed(m, self.bypass, check.message_latency, "bypass")
        stored, new = addend(m, self._arithmetic, check.message, bypass, "addend")
        # A reset keeps a short delay out of shift-register LUTs.
        wait = check.message_latency + 1
        queued = delayed(
            m,
            self.queued[: len(self.updated) + self._kind.clips_late],
            wait,
            "queued",
            reset=wait > 1,
        )
        extrinsic = self._clipped(m, queued[:-1], "queued")
        total = total_of(m, extrinsic, new, clips_late=self._kind.clips_late)
        total = registered(m, total, "total")
        held = is_held(m, self._arithmetic, extrinsic, 1, "queued_held")
        if self._kind.merges and self._arithmetic.saturation == "hold":
            held &= ~delayed(m, self.queued[-1], wait + 1, "is_change", reset=True)
        snapshot = registered(m, queued[-1], "updated_snapshot", reset=True)
        m.d.comb += [
            self.message.eq(stored),
            self.updated.eq(Cat(saturate(m, marked(m, total, held, "total"), "total"), snapshot)),
        ]
