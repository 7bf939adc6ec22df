"""Check messages as two magnitudes, an index and a sign for each edge."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.check.unit import minima_layout
from ldpcforge_hdl.dimensions import Dimensions
from ldpcforge_hdl.storage.messages import MessageStore, store_members
from ldpcforge_hdl.storage.ram import Ram
from ldpcforge_hdl.wires import (
    Stages,
    bits_for,
    choose,
    choose_constant,
    interleaved,
    named,
    registered,
    split,
)

# Block RAM is limited by width, so a layer's minima are stored in up to so many narrower words.
MOST_WORDS = 3


class MinimaLane(Block):
    """One lane's minima on their way to the RAM, a word a clock, and back into messages."""

    def __init__(self, minima: StructLayout, words: int) -> None:
        self.variant, self._words = (minima, words), words
        word_bits = -(-minima.size // words)
        super().__init__(
            {
                "minima": In(minima),
                "word_number": In(bits_for(words)),
                "new_word": Out(word_bits),
                "old_word": In(word_bits),
                "is_last_word": In(1),
                "position": In(minima["least_at"].width),
                "sign": In(1),
                "message": Out(minima["least"].width + 1),
            }
        )

    def build(self, m: Module) -> None:
        word_bits = len(self.new_word)
        padded = Cat(self.minima, Const(0, self._words * word_bits - self.minima.shape().size))
        m.d.comb += self.new_word.eq(choose(self.word_number, split(padded, word_bits)))

        arriving = Stages(m, "old_word", self.old_word)
        words = Cat(arriving.at(age) for age in reversed(range(self._words)))
        old = Signal(self.minima.shape(), reset_less=True)
        with m.If(self.is_last_word):
            m.d.sync += old.eq(words)
        level = named(m, Mux(self.position == old.least_at, old.second, old.least), "level")
        m.d.comb += self.message.eq(Cat(level ^ self.sign.replicate(len(level)), self.sign))


class CompressedMessageStore(Block):
    """The messages of a min-sum check as its two least levels and the place of the least, with the
    sign of each edge in a RAM of its own. It gives back the very messages that it was given.

    Its ports are those of `MessageStore`. The `minima` come a clock before the `new_messages`.
    """

    # Two clocks for the address, and one to hold the words once they have been read.
    latency = 2 + MOST_WORDS + Ram.latency
    write_lead, position_lead = 3, MessageStore.position_lead

    def __init__(self, dimensions: Dimensions, message_bits: int, style: str) -> None:
        self._dimensions, self._message_bits, self._style = dimensions, message_bits, style
        self._minima = minima_layout(message_bits, dimensions.position_bits)
        self._words = min(MOST_WORDS, dimensions.shortest_layer)
        super().__init__(
            store_members(dimensions, message_bits)
            | {"minima": In(dimensions.lanes * self._minima.size)}
        )

    def build(self, m: Module) -> None:
        dimensions, words = self._dimensions, self._words
        lanes = [MinimaLane(self._minima, words) for _ in range(dimensions.lanes)]
        depth = dimensions.most_layers * words
        ram = Ram(
            "messages", len(lanes), len(lanes[0].new_word), depth * dimensions.frames, self._style
        )
        m.submodules.minima_words = ram
        m.submodules.signs = signs = MessageStore(dimensions, 1, self._style)
        reads, writes = Stages(m, "read", self.read), Stages(m, "write", self.write)
        reading = Stages(m, "reading", self.reads & self.read.opens, reset=True)
        writing = Stages(m, "writing", self.writes, reset=True)

        def addresses(slots: Stages, opens: Value, clock: int, name: str) -> Value:
            """Two clocks after a layer's first slot is at `clock`: those of its words in turn."""
            slot = slots.at(clock)
            layer = slot.layer - choose_constant(slot.member.code, dimensions.first_layer[:-1])
            layer = registered(m, layer[: bits_for(dimensions.most_layers)], f"{name}_layer")
            first = sum(layer.shift_left(bit) for bit in range(2) if words >> bit & 1)
            first = interleaved(slots.at(clock + 1).context, dimensions.frames, first, depth)
            address = Signal(len(ram.read_address), name=f"{name}_address", reset_less=True)
            stride = dimensions.frames if dimensions.frames.bit_count() == 1 else 1
            m.d.sync += address.eq(Mux(opens, first, address + stride))
            return address

        waits = MOST_WORDS - words
        place = (self.write.slot - self.write.layer_slot)[: dimensions.position_bits]
        place = Stages(m, "place", place)
        stores = registered(m, writing.at(1) & (place.at(1) < words), "stores", reset=True)
        m.d.comb += [
            ram.read_address.eq(addresses(reads, reading.at(waits + 1), waits, "read")),
            ram.write_address.eq(addresses(writes, place.at(1) == 0, 0, "write")),
            ram.write_enable.eq(stores),
            ram.write_data.eq(Cat(lane.new_word for lane in lanes)),
            signs.read.eq(reads.at(self.latency - signs.latency)),
            signs.writes.eq(writing.at(self.write_lead - signs.write_lead)),
            signs.write.eq(writes.at(self.write_lead - signs.write_lead)),
            signs.position.eq(self.position),
            signs.new_messages.eq(
                Cat(each[-1] for each in split(self.new_messages, self._message_bits))
            ),
            self.old_messages.eq(Cat(lane.message for lane in lanes)),
        ]
        for index, lane in enumerate(lanes):
            m.submodules[f"lane{index}"] = lane
            m.d.comb += [
                lane.minima.eq(self.minima.word_select(index, self._minima.size)),
                lane.word_number.eq(place.at(2)),
                lane.old_word.eq(ram.read_data.word_select(index, len(lane.old_word))),
                lane.is_last_word.eq(reading.at(self.latency - 1)),
                lane.position.eq(reads.at(self.latency).position),
                lane.sign.eq(signs.old_messages[index]),
            ]
