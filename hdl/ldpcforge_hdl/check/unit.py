"""What a lane asks of its check unit, whatever the rule."""

import importlib
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from amaranth import Cat, Module, Signal, Value, signed
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.wires import bits_for, registered
from ldpcforge_model.decoding.arithmetic import Arithmetic

# What a rule keeps of some edges of a check: the fields of its `summary_layout`, in order.
Summary: TypeAlias = Sequence[Value]


class Edge(NamedTuple):
    """An edge's value, as `CheckUnit` describes its ports of these names."""

    extrinsic: Value
    difference: Value
    held: Value
    idle: Value
    correction: Value


class Asking(NamedTuple):
    """What an edge must tell of itself to get its message."""

    negative: Value
    note: Value
    position: Value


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

    Where several `ways` share a check, each unit gives the `partial` summary of its own edges, and
    answers from the `whole`. The class methods are the rule's arithmetic with no registers, from
    which a core that takes whole rows is built as well.
    """

    latency: int  # 3 or more, which the queue of extrinsics needs
    message_latency: int
    note_bits = 0

    def __init__(self, arithmetic: Arithmetic, position_bits: int, ways: int = 1) -> None:
        self.arithmetic, self.latency = arithmetic, self.latency_of(ways)
        summary = self.summary_layout(arithmetic, position_bits) if ways > 1 else StructLayout({})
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
                "partial": Out(summary),
                "whole": In(summary),
            }
        )

    @classmethod
    def latency_of(cls, ways: int) -> int:
        return cls.latency + max(bits_for(ways) - 1, 0)

    @classmethod
    def summary_layout(cls, arithmetic: Arithmetic, position_bits: int) -> StructLayout:
        raise NotImplementedError

    @classmethod
    def rating(cls, m: Module, arithmetic: Arithmetic, edge: Edge) -> Sequence[Value]:
        """What the edge's size counts for. The first `note_bits` of it are its note."""
        raise NotImplementedError

    @classmethod
    def of_edge(cls, rating: Sequence[Value], negative: Value, position: Value) -> Summary:
        """A field that says nothing of a single edge may have no bits."""
        raise NotImplementedError

    @classmethod
    def merged(cls, m: Module, one: Summary, other: Summary, name: str) -> Summary:
        raise NotImplementedError

    @classmethod
    def answer(cls, m: Module, arithmetic: Arithmetic, whole: Summary, edge: Asking) -> Value:
        """The message to one of the check's edges."""
        raise NotImplementedError

    @property
    def edge(self) -> Edge:
        return Edge(self.extrinsic, self.difference, self.held, self.idle, self.correction)

    def answer_from(self, m: Module, running: Sequence[Signal]) -> Summary:
        """Drive `message` from the summary of the last check that closed, and give that."""
        whole: Summary = running
        if fields := [name for name, _ in self.whole.shape()]:
            m.d.comb += self.partial.eq(Cat(running))
            whole = [self.whole[name] for name in fields]
        with m.If(self.edges[-1].closes):
            whole = [
                registered(m, each, f"final_{own.name}")
                for each, own in zip(whole, running, strict=True)
            ]
        asking = Asking(self.queued[-1], self.queued_note, self.queued_position)
        m.d.comb += self.message.eq(self.answer(m, self.arithmetic, whole, asking))
        return whole


def check_unit_of(arithmetic: Arithmetic) -> type[CheckUnit]:
    """The one subclass in the file that the rule names."""
    name = f"{__package__}.{arithmetic.check_rule.check_unit}"
    importlib.import_module(name)
    units: list[type[CheckUnit]] = CheckUnit.__subclasses__()
    return next(unit for unit in units if unit.__module__ == name)
