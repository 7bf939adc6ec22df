"""The memories of a core, found by elaborating it, which is far quicker than exporting it."""

from collections import Counter

from amaranth import Fragment, Instance

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.storage.ram import Ram
from ldpcforge_hdl.storage.rom import Rom


class Inventory:
    def __init__(self, core: Block, copies: int = 1) -> None:
        self.rams: list[Ram] = []
        self.roms: list[Rom] = []
        Fragment.get(core, self)
        self.rams *= copies
        self.roms *= copies

    def instance_for(self, block: Block) -> Instance | None:
        if isinstance(block, Ram):
            self.rams.append(block)
        elif isinstance(block, Rom):
            self.roms.append(block)
        elif block.variant is None:
            return None
        return Instance("left_out")

    @property
    def memory_bits(self) -> dict[str, int]:
        bits: Counter[str] = Counter()
        for ram in self.rams:
            bits[ram.kind] += ram.width * ram.depth
        return dict(bits)

    @property
    def rom_bits(self) -> dict[str, int]:
        bits: Counter[str] = Counter()
        for rom in self.roms:
            bits[rom.kind] += rom.width * len(rom.words)
        return dict(bits)
