"""Reading a port's table of steps, one step a clock."""

from typing import Any

import numpy as np
from amaranth import Module, Signal

from ldpcforge_hdl.memories import rom
from ldpcforge_hdl.wires import choose_constant, named, one_of
from ldpcforge_model.schedule.tables import Steps


class StepReader:
    """`start` begins the steps of `code`. One is on offer while `valid`, and `taken` moves on.

    Item i of a beat only ever goes to the banks `banks_of[i]`, and `choice[i]` says to which.
    Where beats line up with words, those are few and the choice is common to all items.
    """

    def __init__(self, m: Module, steps: Steps, code: Any) -> None:
        self.start, self.taken, self.valid = Signal(), Signal(), Signal(name="step_valid")
        self.banks_of = [np.unique(column[column >= 0]).tolist() for column in steps.bank.T]
        choice = np.column_stack(
            [np.searchsorted(*pair) for pair in zip(self.banks_of, steps.bank.T, strict=True)]
        )
        # Items that rest repeat a neighbour's choice, so that equal columns can share ROM bits.
        choice = np.where(steps.moves, choice, choice.max(axis=1, keepdims=True))
        last = np.isin(np.arange(len(choice)) + 1, steps.first_step)

        step = Signal(range(len(choice)))
        fetching, fetched = Signal(), Signal()
        advance = Signal()
        m.d.comb += advance.eq(self.taken | ~self.valid)
        with m.If(advance):
            m.d.sync += [fetched.eq(fetching), self.valid.eq(fetched)]
            with m.If(step == choose_constant(code, (steps.first_step[1:] - 1).tolist())):
                m.d.sync += fetching.eq(0)
            with m.Elif(fetching):
                m.d.sync += step.eq(step + 1)
        with m.If(self.start):
            m.d.sync += step.eq(choose_constant(code, steps.first_step[:-1].tolist()))
            m.d.sync += [fetching.eq(1), fetched.eq(0), self.valid.eq(0)]

        tables = {"moves": steps.moves, "choice": choice, "address": steps.address}
        fields = rom(
            m, "steps", step, tables | {"ends_beat": steps.ends_beat, "last": last}, enable=advance
        )
        self.moves, self.choice, self.address, (self.ends_beat,), (self.last,) = fields.values()
        self._hits: dict[tuple[int, int, int], Any] = {}
        self._m, self._ways = m, steps.ways

    def hit(self, item: int, bank: int) -> Any:
        """Whether this step moves `item` to or from `bank`."""
        moves, choice, index = self.moves[item], self.choice[item], self.banks_of[item].index(bank)
        key = id(moves), id(choice), index
        if key not in self._hits:
            self._hits[key] = named(self._m, moves & (choice == index), "hit")
        return self._hits[key]

    def items_of(self, bank: int) -> list[int]:
        return [item for item, banks in enumerate(self.banks_of) if bank in banks]

    def addresses(self, lanes: int) -> list[Any]:
        """The address that this step needs in each bank; the banks of a way share theirs."""
        addresses = []
        for way in range(self._ways):
            pairs = [
                (item, bank)
                for item, banks in enumerate(self.banks_of)
                for bank in banks
                if bank % self._ways == way
            ]
            values = [self.address[item] for item, _ in pairs] or self.address[:1]
            if all(value is values[0] for value in values):
                addresses.append(values[0])
            else:
                address = one_of([self.hit(*pair) for pair in pairs], values)
                addresses.append(named(self._m, address, "way_address"))
        return [addresses[bank % self._ways] for bank in range(lanes)]
