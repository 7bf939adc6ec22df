"""What a lane asks of its check unit, whatever the rule."""

import importlib

from amaranth import signed
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.wires import bits_for
from ldpcforge_model.decoding.arithmetic import Arithmetic


def edge_layout(position_bits: int) -> StructLayout:
    """An edge `opens` its check or `closes` it, and has a `position` in it."""
    return StructLayout({"opens": 1, "closes": 1, "position": position_bits})


def minima_layout(message_bits: int, position_bits: int) -> StructLayout:
    """The levels of a check's messages, under a rule that has only two."""
    level_bits = message_bits - 1
    return StructLayout({"least": level_bits, "second": level_bits, "least_at": position_bits})


def correction_bits(arithmetic: Arithmetic) -> int:
    return bits_for(len(arithmetic.corrections))


class CheckUnit(Block):
    """Takes the edges of a check, one a clock, and answers them while it takes the next check.

    An edge is its `extrinsic`. The same value comes sooner in the clock as the `difference` before
    saturation, and as `held` if it stays at a rail. An `idle` clock has no edge. `edges[k]` tells
    of the edge that came k clocks ago.

    From `latency` clocks after a check's last edge until as long after the next check's, the unit
    answers a `queued` extrinsic with its `message`, which takes `message_latency` clocks. A message
    is a level with its sign on top, in ones' complement.

    A `note` of an edge comes a clock after it, and waits in the queue to return as `queued_note`.
    Under a rule of two magnitudes, `minima` holds those of the check that is being answered.
    """

    latency: int  # 3 or more, which the queue of extrinsics needs
    message_latency: int
    note_bits = 0

    def __init__(self, arithmetic: Arithmetic, position_bits: int) -> None:
        self.arithmetic = arithmetic
        _, message, posterior = arithmetic.fixed
        super().__init__(
            {
                "extrinsic": In(signed(posterior)),
                "difference": In(signed(posterior + 1)),
                "held": In(1),
                "idle": In(1),
                "correction": In(correction_bits(arithmetic)),
                "edges": In(edge_layout(position_bits)).array(self.latency),
                "note": Out(self.note_bits),
                "queued_note": In(self.note_bits),
                "queued": In(signed(posterior)),
                "queued_position": In(position_bits),
                "message": Out(message),
                "minima": Out(minima_layout(message, position_bits)),
            }
        )


def check_unit_of(arithmetic: Arithmetic) -> type[CheckUnit]:
    """The one subclass in the file that the rule names."""
    name = f"{__package__}.{arithmetic.check_rule.check_unit}"
    importlib.import_module(name)
    units: list[type[CheckUnit]] = CheckUnit.__subclasses__()
    return next(unit for unit in units if unit.__module__ == name)
