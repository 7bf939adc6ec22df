"""Where check messages wait from one pass to the next."""

from amaranth import Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.dimensions import Dimensions
from ldpcforge_hdl.storage.ram import Ram
from ldpcforge_hdl.wires import choose_constant, delayed, interleaved, registered


def store_members(dimensions: Dimensions, message_bits: int) -> dict[str, wiring.Member]:
    return {
        "reads": In(1),
        "read": In(dimensions.read_slot),
        "old_messages": Out(dimensions.lanes * message_bits),
        "writes": In(1),
        "write": In(dimensions.write_slot),
        "position": In(dimensions.position_bits),
        "new_messages": In(dimensions.lanes * message_bits),
    }


class MessageStore(Block):
    """The message of every edge, whole, in a RAM with a word for each slot of each frame.

    `old_messages` follows `read` by `latency`. `write` comes `write_lead` before `new_messages`,
    and the `position` in its layer of the slot that is written comes `position_lead` before.
    """

    latency = 1 + Ram.latency
    write_lead = position_lead = 2

    def __init__(self, dimensions: Dimensions, message_bits: int, style: str) -> None:
        self._dimensions, self._message_bits, self._style = dimensions, message_bits, style
        super().__init__(store_members(dimensions, message_bits))

    def build(self, m: Module) -> None:
        dimensions = self._dimensions
        depth = dimensions.most_slots * dimensions.frames
        ram = Ram("messages", dimensions.lanes, self._message_bits, depth, self._style)
        m.submodules.messages = ram

        def address(context: Value, code: Value, slot: Value, name: str) -> Value:
            """Codes take turns in the RAM, so each counts its slots from zero."""
            if dimensions.codes > 1:
                slot = (slot - choose_constant(code, dimensions.first_slot[:-1]))[: len(slot)]
            word = interleaved(context, dimensions.frames, slot, dimensions.most_slots)
            return registered(m, word[: len(ram.read_address)], name)

        read, write = self.read, registered(m, self.write, "written")
        slot = registered(m, (self.write.layer_slot + self.position)[: len(read.slot)], "slot")
        m.d.comb += [
            ram.read_address.eq(address(read.context, read.member.code, read.slot, "read_address")),
            ram.write_address.eq(address(write.context, write.member.code, slot, "write_address")),
            ram.write_enable.eq(delayed(m, self.writes, self.write_lead, "writes", reset=True)),
            ram.write_data.eq(self.new_messages),
            self.old_messages.eq(ram.read_data),
        ]
