"""A lane that takes a whole check a clock."""

from amaranth import Cat, Const, Module, Value
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.adders import (
    addend,
    difference_of,
    is_held,
    marked,
    saturate,
    total_of,
    value_of,
)
from ldpcforge_hdl.block import Block
from ldpcforge_hdl.check.tree import all_registered, merged_in_pairs
from ldpcforge_hdl.check.unit import Asking, Edge, Summary, check_unit_of, correction_bits
from ldpcforge_hdl.row.stages import RowClocks
from ldpcforge_hdl.wires import Stages, bits_for, delayed, registered
from ldpcforge_model.decoding.arithmetic import Arithmetic


class RowLane(Block):
    """One lane, with an input for each edge of its check. It subtracts the old messages from the
    posteriors, merges the extrinsics in a tree, and adds the new messages to them.

    Of its `clocks`, `posteriors` come at 0, and `old_messages` a clock before the difference.
    `idle`, `correction` and `extrinsics` count at the rating, and the same must be `queued` at the
    answer. `messages` come a clock after that, and `updated` after the last stage.
    """

    def __init__(self, arithmetic: Arithmetic, seats: int, clocks: RowClocks) -> None:
        self.variant = arithmetic, seats, clocks
        self._arithmetic, self._seats, self.clocks = self.variant
        self._unit = check_unit_of(arithmetic)
        _, message, posterior = arithmetic.fixed
        # An extrinsic is clipped only in the LUTs of the second adder, so it waits a bit wider.
        self.queued_bits = posterior + 1 + self._unit.note_bits
        super().__init__(
            {
                "posteriors": In(seats * posterior),
                "old_messages": In(seats * message),
                "no_old_messages": In(1),
                "idle": In(seats),
                "correction": In(correction_bits(arithmetic)),
                "extrinsics": Out(seats * self.queued_bits),
                "queued": In(seats * self.queued_bits),
                "messages": Out(seats * message),
                "updated": Out(seats * posterior),
            }
        )

    def build(self, m: Module) -> None:
        summaries = [self._subtract(m, seat) for seat in range(self._seats)]
        clock = self.clocks.rating
        for rank, due in enumerate([*self.clocks.ranks, self.clocks.answer]):
            if due > clock:
                summaries, clock = all_registered(m, summaries, f"before{rank}"), due
            summaries = merged_in_pairs(m, self._unit, summaries, f"rank{rank}")
        for seat in range(self._seats):
            self._add(m, seat, summaries[0])

    def _position(self, seat: int) -> Value:
        return Const(seat, bits_for(self._seats))

    def _subtract(self, m: Module, seat: int) -> Summary:
        arithmetic, clocks, widths = self._arithmetic, self.clocks, self._arithmetic.fixed
        posterior = self.posteriors.word_select(seat, widths.posterior).as_signed()
        posterior = delayed(m, posterior, clocks.difference, f"posterior{seat}")
        old_message = self.old_messages.word_select(seat, widths.message)
        _, old = addend(m, arithmetic, old_message, self.no_old_messages, f"old{seat}")
        waits, name = clocks.rating - clocks.difference, f"difference{seat}"
        difference = delayed(m, difference_of(m, posterior, old), waits, name)
        held = is_held(m, arithmetic, posterior, waits, f"posterior{seat}_held")
        unclipped, idle = marked(m, difference, held, name), self.idle[seat]
        edge = Edge(
            saturate(m, unclipped, name), difference.as_signed(), held, idle, self.correction
        )
        rating = self._unit.rating(m, arithmetic, edge)
        extrinsic = Cat(unclipped, Cat(rating)[: self._unit.note_bits])
        m.d.comb += self.extrinsics.word_select(seat, self.queued_bits).eq(extrinsic)
        return self._unit.of_edge(rating, difference[-1] & ~idle, self._position(seat))

    def _add(self, m: Module, seat: int, whole: Summary) -> None:
        arithmetic, widths = self._arithmetic, self._arithmetic.fixed
        queued, bits = self.queued.word_select(seat, self.queued_bits), widths.posterior + 1
        asking = Asking(queued[bits - 1], queued[bits:], self._position(seat))
        message = Stages(m, f"message{seat}", self._unit.answer(m, arithmetic, whole, asking))
        waits, name = self.clocks.total - self.clocks.answer, f"total{seat}"
        extrinsic = saturate(m, delayed(m, queued[:bits], waits, f"queued{seat}"), f"queued{seat}")
        new = value_of(m, arithmetic, message.at(waits), f"message{seat}")
        total = registered(m, total_of(m, extrinsic, new, clips_late=True), name)
        held = is_held(m, arithmetic, extrinsic, 1, f"queued{seat}_held")
        updated = saturate(m, marked(m, total, held, name), name)
        m.d.comb += [
            self.messages.word_select(seat, widths.message).eq(message.at(1)),
            self.updated.word_select(seat, widths.posterior).eq(updated),
        ]
