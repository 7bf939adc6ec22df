"""Where the posteriors of the frames in flight are kept."""

from amaranth import Cat, Module
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.dimensions import Dimensions
from ldpcforge_hdl.storage.ram import Ram
from ldpcforge_hdl.wires import interleaved, registered, split


class PosteriorStore(Block):
    """The banks of posteriors. Each has a snapshot bit on top: its sign at the end of the iteration
    before. Banks that share their addresses are one RAM."""

    # Block RAM is slow to answer, so a register follows it.
    latency = Ram.latency + 1

    def __init__(self, dimensions: Dimensions, posterior_bits: int, style: str) -> None:
        self._dimensions, self._item_bits, self._style = dimensions, posterior_bits + 1, style
        lanes = dimensions.lanes
        super().__init__(
            {
                "read_context": In(dimensions.context_bits),
                "read_address": In(dimensions.addresses),
                "posteriors": Out(lanes * posterior_bits),
                "snapshots": Out(lanes),
                "write_context": In(dimensions.context_bits),
                "write_address": In(dimensions.addresses),
                "write_enable": In(dimensions.rams),
                "write_data": In(lanes * self._item_bits),
            }
        )

    def build(self, m: Module) -> None:
        dimensions, frames, items = self._dimensions, self._dimensions.frames, []
        banks = dimensions.lanes // dimensions.rams
        written = split(self.write_data, banks * self._item_bits)
        for index, words in enumerate(dimensions.words):
            ram = Ram("posteriors", banks, self._item_bits, words * frames, self._style)
            m.submodules[f"posteriors{index}"] = ram
            read_at = interleaved(self.read_context, frames, self.read_address[index], words)
            write_at = interleaved(self.write_context, frames, self.write_address[index], words)
            m.d.comb += [
                ram.read_address.eq(read_at),
                ram.write_address.eq(write_at),
                ram.write_enable.eq(self.write_enable[index]),
                ram.write_data.eq(written[index]),
            ]
            items += split(ram.read_data, self._item_bits)
        m.d.comb += [
            self.posteriors.eq(registered(m, Cat(item[:-1] for item in items), "values")),
            self.snapshots.eq(registered(m, Cat(item[-1] for item in items), "signs")),
        ]
