"""The one kind of RAM that a core has."""

from amaranth import Module
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.wires import bits_for

# Tools put a wide, shallow RAM in LUTs, where beyond this depth it costs as much as a shifter.
DEEPEST_LUT_RAM, SMALLEST_BLOCK_RAM = 32, 16_384
# No used read meets a write to its address, so tools need not build logic for that case. Yosys
# and Vivado are told so here, Quartus and Synplify along with the style.
NO_COLLISIONS: dict[str, int | str] = {"no_rw_check": 1, "rw_addr_collision": "no"}
# `ram_style` is for Vivado and Yosys, `ramstyle` for Quartus, and `syn_ramstyle` for Synplify.
STYLES = {
    "auto": {"ramstyle": "no_rw_check", "syn_ramstyle": "no_rw_check"},
    "block": {
        "ram_style": "block",
        "ramstyle": "M20K, no_rw_check",
        "syn_ramstyle": "block_ram,no_rw_check",
    },
    "distributed": {
        "ram_style": "distributed",
        "ramstyle": "MLAB, no_rw_check",
        "syn_ramstyle": "distributed,no_rw_check",
    },
}


def stated_style(style: str, width: int, depth: int) -> str:
    """What the Verilog tells the tools of a RAM, when the design asks for `style`."""
    is_large = depth > DEEPEST_LUT_RAM and width * depth >= SMALLEST_BLOCK_RAM
    return "block" if style == "auto" and is_large else style


class Ram(Block):
    """A RAM with a write port for whole words, and a read port that answers in the next clock. The
    core never uses a read that meets a write to its address, nor one of a word never written.

    A word is `items` values of `item_bits`, and `kind` says what they are.
    """

    latency = 1

    def __init__(self, kind: str, items: int, item_bits: int, depth: int, style: str) -> None:
        self.kind, self.items, self.width, self.depth = kind, items, items * item_bits, depth
        self.style = style
        self.attributes = NO_COLLISIONS | STYLES[stated_style(style, self.width, depth)]
        # Quartus names a block by its family, so it is told of one only if the user asks.
        self.attributes["ramstyle"] = STYLES[style]["ramstyle"]
        address_bits = max(bits_for(depth), 1)
        super().__init__(
            {
                "write_enable": In(1),
                "write_address": In(address_bits),
                "write_data": In(self.width),
                "read_enable": In(1, init=1),
                "read_address": In(address_bits),
                "read_data": Out(self.width),
            }
        )

    def build(self, m: Module) -> None:
        memory = Memory(shape=self.width, depth=max(self.depth, 2), init=[], attrs=self.attributes)
        m.submodules.words = memory
        writer, reader = memory.write_port(), memory.read_port()
        m.d.comb += [
            writer.en.eq(self.write_enable),
            writer.addr.eq(self.write_address),
            writer.data.eq(self.write_data),
            reader.en.eq(self.read_enable),
            reader.addr.eq(self.read_address),
            self.read_data.eq(reader.data),
        ]
