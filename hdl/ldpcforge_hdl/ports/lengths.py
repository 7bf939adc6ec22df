"""The length that a frame asks for in its tuser."""

from collections.abc import Sequence

import numpy as np
from amaranth import Module, Mux, Value
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.integers import Multiplier
from ldpcforge_hdl.storage.rom import TABLE_LATENCY, read_fields
from ldpcforge_hdl.wires import bits_for, registered
from ldpcforge_model.codes.base_graphs import CORE_ROWS
from ldpcforge_model.schedule.trimming import Limits, Trim
from ldpcforge_model.tuser import ROWS_BITS, InputUser


def length_layout(limits: Sequence[Limits]) -> StructLayout:
    """A frame's block rows, its shortened bits, and the parity bits that it sends."""
    rows = max((each.rows for each in limits), default=1)
    return StructLayout(
        {
            "rows": rows.bit_length() if rows > 1 else 0,
            "shortened": max((each.shortened for each in limits), default=0).bit_length(),
            "parity": max((each.parity * each.rows for each in limits), default=0).bit_length(),
        }
    )


class LengthCheck(Block):
    """Tells whether a code can have the length that is asked for, and how many `items` such a frame
    has at the input. It answers once its inputs have stood for `latency` clocks."""

    # The limits, the rows, their parity bits, those sent, and the verdict with its own clock.
    latency = TABLE_LATENCY + 1 + Multiplier.latency_of(ROWS_BITS) + 1 + 2

    def __init__(self, trim: Trim, user: InputUser) -> None:
        self._trim = trim
        most = max(trim.message) + max(each.parity * each.rows for each in trim.limits)
        super().__init__(
            {
                "code": In(bits_for(len(trim.limits))),
                "rows": In(user.rows.width),
                "shortened": In(user.shortened.width),
                "punctured": In(user.punctured.width),
                "fits": Out(1),
                "length": Out(length_layout(trim.limits)),
                "items": Out(most.bit_length()),
            }
        )

    def build(self, m: Module) -> None:
        trim, length = self._trim, self.length
        message, parity, rows, shortened = np.array(trim.limits).T
        most = read_fields(
            m,
            "limits",
            self.code,
            message=message,
            parity=parity,
            rows=rows,
            shortened=shortened,
            at_port=np.array(trim.message),
        )
        rows_fit: Value = ~self.rows.any()
        whole_parity = most.parity
        if len(length.rows):
            rows_fit |= (self.rows >= CORE_ROWS) & (self.rows <= most.rows)
            m.d.sync += length.rows.eq(Mux(self.rows.any(), self.rows, most.rows))
            m.submodules.parity = multiplier = Multiplier(len(most.parity), len(length.rows))
            m.d.comb += [
                multiplier.multiplicand.eq(most.parity),
                multiplier.multiplier.eq(length.rows),
            ]
            whole_parity = multiplier.product

        parity_sent = registered(
            m, (whole_parity - self.punctured)[: len(length.parity)], "parity_sent"
        )
        has_parity = registered(m, self.punctured <= whole_parity, "has_parity")
        message_items = registered(m, most.at_port - length.shortened, "message_items")
        in_range = registered(m, rows_fit & (self.shortened <= most.shortened), "in_range")
        sends_nothing = (length.shortened == most.message) & ~parity_sent.any()
        m.d.comb += [length.shortened.eq(self.shortened), length.parity.eq(parity_sent)]
        m.d.sync += [
            self.items.eq(message_items + (length.parity if trim.content == "sent" else 0)),
            self.fits.eq(in_range & has_parity & ~sends_nothing),
        ]
