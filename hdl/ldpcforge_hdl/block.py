"""The base of every component, which lets the exporter treat each as a module of its own."""

from collections.abc import Hashable
from typing import Protocol, runtime_checkable

from amaranth import Instance, Module
from amaranth.lib import wiring


@runtime_checkable
class Hierarchy(Protocol):
    """A platform that sees each block before it is built, and may put an instance in its place."""

    def instance_for(self, block: "Block") -> Instance | None: ...


class Block(wiring.Component):
    """The first paragraph of a block's docstring heads its module in the Verilog.

    A block that stands hundreds of times sets `variant` to its parameters, so that it is built once
    for all its copies. An `Inventory` leaves out its memories.
    """

    variant: Hashable = None

    def build(self, m: Module) -> None:
        raise NotImplementedError

    def elaborate(self, platform: object) -> Module | Instance:
        if isinstance(platform, Hierarchy) and (instance := platform.instance_for(self)):
            return instance
        m = Module()
        self.build(m)
        return m
