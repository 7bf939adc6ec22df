"""What the input and the output buffers offer, however they find the homes of a frame's items."""

from dataclasses import dataclass

from amaranth import Module, Value
from amaranth.lib import stream, wiring
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.ports.lengths import length_layout
from ldpcforge_hdl.ports.runs import RunReader
from ldpcforge_hdl.storage.ram import Ram
from ldpcforge_hdl.wires import bits_for, choose_constant, interleaved
from ldpcforge_model.schedule.transfers import Transfer


@dataclass(frozen=True)
class Buffers:
    """`count` buffers of `words` by `lanes`. The datapath gives one address, or one a bank,
    or one for each way.

    An item of an output buffer has `output_bits`: it is a bit, or a whole posterior. An input
    buffer has the `absent_item` in the place of a bit that a frame leaves out. Where buffers are
    `paired`, each of the first half shares its RAM with its fellow in the second.
    """

    count: int
    lanes: int
    words: int
    addresses: ArrayLayout
    style: str = "auto"
    output_bits: int = 1
    absent_item: int = 0
    paired: bool = False

    @property
    def held(self) -> int:
        """The frames that the RAM has room for."""
        return self.count // 2 if self.paired else self.count

    def _port(self, **members: wiring.Member) -> wiring.Signature:
        where = {"buffer": Out(bits_for(self.count)), "address": Out(self.addresses)}
        return wiring.Signature(where | members)

    def read_port(self, item_bits: int) -> wiring.Signature:
        """`data` follows the address by `Ram.latency`."""
        return self._port(data=In(self.lanes * item_bits))

    def write_port(self) -> wiring.Signature:
        return self._port(
            enable=Out(self.addresses.length), data=Out(self.lanes * self.output_bits)
        )

    def ram(self, kind: str, banks: int, item_bits: int) -> Ram:
        return Ram(kind, banks, item_bits, self.words * self.held, self.style)

    def way_and_word(self, address: Value) -> tuple[Value, Value]:
        """Of an address that a port counts. It has no way if the datapath has only one address."""
        return address[bits_for(self.words) :], address[: bits_for(self.words)]

    def place(self, buffer: Value, address: Value) -> Value:
        if self.paired:
            rooms = [each % self.held for each in range(self.count)]
            buffer = choose_constant(buffer, rooms)[: bits_for(self.held)]
        return interleaved(buffer, self.held, address, self.words)


def member_ports(transfer: Transfer) -> dict[str, wiring.Member]:
    """`start` begins a frame, and its `code` and `length` must then hold until it has passed."""
    length = length_layout(transfer.trim.limits if transfer.trim else ())
    return {"start": In(1), "code": In(bits_for(len(transfer.frames))), "length": In(length)}


def pass_member(m: Module, source: Block, *blocks: Block) -> None:
    for block in blocks:
        m.d.comb += [
            block.start.eq(source.start),
            block.code.eq(source.code),
            block.length.eq(source.length),
        ]


def frame_members(transfer: Transfer, buffers: Buffers) -> dict[str, wiring.Member]:
    return member_ports(transfer) | {"buffer": In(bits_for(buffers.count))}


class InputBuffer(Block):
    """Stores beats in the RAM banks. After a frame's last it may ask for more, and ignores them.

    With beats always on offer, it is `done` after a clock for each step and `latency` more.
    """

    latency = RunReader.latency

    def __init__(self, transfer: Transfer, buffers: Buffers, item_bits: int) -> None:
        self.buffers, self.item_bits = buffers, item_bits
        super().__init__(
            frame_members(transfer, buffers)
            | {
                "beats": In(stream.Signature(transfer.beat * item_bits)),
                "done": Out(1),
                "read": In(buffers.read_port(item_bits)),
            }
        )

    def add_ram(self, m: Module, index: int, banks: slice, address: Value) -> Ram:
        """The RAM of some `banks`, with its read side connected."""
        data = self.read.data[banks.start * self.item_bits : banks.stop * self.item_bits]
        ram = self.buffers.ram("channel", len(data) // self.item_bits, self.item_bits)
        m.submodules[f"channel{index}"] = ram
        m.d.comb += [
            ram.read_address.eq(self.buffers.place(self.read.buffer, address)),
            data.eq(ram.read_data),
        ]
        return ram


class OutputBuffer(Block):
    """Gathers a frame's bits into beats, or zeros in their place if told to `blank` them.

    It works only while `beats` is ready. The last beat then comes after a clock for each step and
    `latency` more.
    """

    read_latency = Ram.latency + 2
    latency = RunReader.latency + read_latency

    def __init__(self, transfer: Transfer, buffers: Buffers) -> None:
        self.buffers, self.item_bits = buffers, buffers.output_bits
        beat = StructLayout({"bits": transfer.beat * self.item_bits, "last": 1})
        super().__init__(
            frame_members(transfer, buffers)
            | {
                "blank": In(1),
                "beats": Out(stream.Signature(beat)),
                "write": In(buffers.write_port()),
            }
        )

    def add_ram(self, m: Module, index: int) -> Ram:
        """The RAM behind one of the datapath's addresses, with its write side connected."""
        banks = self.buffers.lanes // self.buffers.addresses.length
        ram = self.buffers.ram("decisions", banks, self.item_bits)
        m.submodules[f"decisions{index}"] = ram
        m.d.comb += [
            ram.write_enable.eq(self.write.enable[index]),
            ram.write_address.eq(self.buffers.place(self.write.buffer, self.write.address[index])),
            ram.write_data.eq(self.write.data.word_select(index, ram.width)),
        ]
        return ram
