"""What tells each stage of the datapath what to do with a slot."""

from typing import NamedTuple

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.dimensions import Dimensions, when_valid
from ldpcforge_hdl.wires import Stages, bits_for
from ldpcforge_model.arrays import Flags
from ldpcforge_model.schedule.tables import Schedule

# From a layer's last read slot to its first write slot.
WRITE_LATENCY = 1


def layer_port(dimensions: Dimensions) -> wiring.Signature:
    """As a context sees it. It `restarts` a pass or `advances` to the next layer, and the answer
    comes `dimensions.layer_latency` after the new `index`."""
    return wiring.Signature(
        {
            "restarts": Out(1),
            "advances": Out(1),
            "index": Out(bits_for(dimensions.first_layer[-1])),
            "member": Out(dimensions.member),
            "length": In(dimensions.longest_layer.bit_length()),
            "gap": In(dimensions.longest_gap.bit_length()),
            "ends_pass": In(1),
            "block": In(dimensions.block_bits),
            "part": In(dimensions.part_bits),
        }
    )


class AnswerClocks(NamedTuple):
    """When a read slot is `issued`, and when each port answers. `fetch` does so at clock 0, and
    the last three count for a write slot, from its layer's last read."""

    issued: int
    route: int
    lanes: int
    counted: int
    order: int
    write_route: int
    store: int


class ScheduleSource(Block):
    """Each stage has a port of its own, so that no wide word waits in registers for its turn."""

    def __init__(self, dimensions: Dimensions, clocks: AnswerClocks, setting: StructLayout) -> None:
        self.dimensions, self.clocks = dimensions, clocks
        lanes, rams = dimensions.lanes, dimensions.rams

        def port(**members: wiring.Member) -> wiring.Member:
            return Out(wiring.Signature(members))

        super().__init__(
            {
                "layers": In(layer_port(dimensions)).array(dimensions.frames),
                "read": In(when_valid(dimensions.read_slot)),
                "write": In(when_valid(dimensions.write_slot)),
                "fetch": port(
                    address=Out(dimensions.addresses), first=Out(rams), punctured=Out(lanes)
                ),
                "route": port(
                    posteriors=Out(setting), snapshots=Out(setting), decisions=Out(setting)
                ),
                "lanes": port(
                    live=Out(lanes),
                    corrections=Out(ArrayLayout(bits_for(dimensions.corrections), lanes)),
                    bypass=Out(dimensions.bypass_bits),
                    merged=Out(int(dimensions.merges)),
                ),
                "order": port(
                    position=Out(dimensions.position_bits), bypass=Out(dimensions.bypass_bits)
                ),
                "write_route": port(setting=Out(setting), merged=Out(int(dimensions.merges))),
                "store": port(address=Out(dimensions.addresses), enable=Out(rams)),
            }
            | ({"count": port(transmitted=Out(lanes))} if dimensions.corrected_bits else {})
        )

    def bypasses(self, schedule: Schedule) -> Flags:
        return schedule.bypasses[:, : self.dimensions.bypass_bits]

    def slots(self, m: Module) -> tuple[Stages, Stages]:
        """The read slots and the write slots, by clock."""
        issued = self.clocks.issued
        return (
            Stages(m, "read", self.read.payload, issued),
            Stages(m, "write", self.write.payload, issued + WRITE_LATENCY),
        )
