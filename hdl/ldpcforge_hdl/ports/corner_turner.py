"""Between the order of DVB's parity bits and that of their block columns."""

from collections.abc import Sequence

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import In, Out

from ldpcforge_hdl.block import Block
from ldpcforge_hdl.integers import is_below, successor
from ldpcforge_hdl.ports.buffers import member_ports
from ldpcforge_hdl.shifters import CyclicShifter
from ldpcforge_hdl.storage.ram import Ram
from ldpcforge_hdl.storage.rom import read_fields
from ldpcforge_hdl.wires import bits_for, choose, choose_constant, named, registered, split
from ldpcforge_model.arrays import Ints
from ldpcforge_model.schedule.networks import cyclic_radices
from ldpcforge_model.schedule.strides import TURNER_STAGES, Stride
from ldpcforge_model.schedule.transfers import WordTransfer

# Yosys would put a deeper RAM of single bits in some 100 LUTs.
DEEPEST_IN_LUTS = 512


def _strides(transfer: WordTransfer) -> list[Stride]:
    """All the steps of a frame without a stride are plain."""
    return [
        frame.stride or Stride(int(frame.segments.repeats @ frame.segments.ends_step), 1)
        for frame in transfer.frames
    ]


class TurnCounter(Block):
    """Counts through the tiles of a corner turner in two orders at once: as the steps of the port,
    a chunk after a chunk, and as blocks, each block column through all the chunks.

    Each side has a row for every RAM, and the `rotation` that takes its items to their RAMs.
    """

    def __init__(self, transfer: WordTransfer) -> None:
        self._transfer, self._strides = transfer, _strides(transfer)
        self.rows = max(each.apart + (each.skews(transfer.step) > 1) for each in self._strides)
        side = {
            "rows": ArrayLayout(bits_for(self.rows), transfer.step),
            "chunk": bits_for(max(frame.parts for frame in transfer.frames)),
            "rotation": bits_for(transfer.step),
        }
        super().__init__(
            {
                "code": In(bits_for(len(transfer.frames))),
                "runs": In(1),  # or else it stands at its beginning
                "moves": In(1),
                "steps": Out(StructLayout(side)),
                "blocks": Out(StructLayout(side)),
                "half": Out(1),
            }
        )

    def build(self, m: Module) -> None:
        step, strides, steps, blocks = self._transfer.step, self._strides, self.steps, self.blocks
        skews = np.array([each.skews(step) for each in strides])
        code = read_fields(
            m,
            "runs",
            self.code,
            last_chunk=np.array([frame.parts - 1 for frame in self._transfer.frames]),
            last_skew=skews - 1,
            last_in_skew=np.array([each.apart for each in strides]) // skews - 1,
            first_rows=np.array([_by_ram(each.first_places(step)) // step for each in strides]),
        )
        row = Signal(len(blocks.rows[0]), reset_less=True)
        skew = Signal(range(int(skews.max())), reset_less=True)
        in_skew = Signal(len(code.last_in_skew), reset_less=True)
        ends_skew = named(m, in_skew == code.last_in_skew, "ends_skew")
        ends_chunk = named(m, ends_skew & (skew == code.last_skew), "ends_chunk")
        ends_tile = named(m, ends_chunk & (steps.chunk == code.last_chunk), "ends_tile")
        ends_block = named(m, blocks.chunk == code.last_chunk, "ends_block")

        # The items that a rotation takes past the last RAM are in the next row.
        next_row = named(m, (row + 1)[: len(row)], "next_row")
        wraps = Cat(is_below(skew, int(skews.max()) - 1), Const(0, step))[:step]
        m.d.comb += [
            Value.cast(steps.rows).eq(Cat(Mux(each, next_row, row) for each in wraps)),
            steps.rotation.eq(skew),
        ]
        with m.If(self.moves):
            m.d.sync += [
                row.eq(Mux(ends_chunk, 0, next_row)),
                in_skew.eq(Mux(ends_skew, 0, in_skew + 1)),
                blocks.chunk.eq(Mux(ends_block, 0, blocks.chunk + 1)),
                self.half.eq(self.half ^ ends_tile),
            ]
            with m.If(ends_skew):
                m.d.sync += skew.eq(Mux(ends_chunk, 0, skew + 1))
            with m.If(ends_chunk):
                m.d.sync += steps.chunk.eq(Mux(ends_tile, 0, steps.chunk + 1))
        with m.If(~self.runs):
            counters = row, skew, in_skew, steps.chunk, blocks.chunk, self.half
            m.d.sync += [each.eq(0) for each in counters]

        # Each item of the next block column is one RAM further, so the rows go round in a ring.
        *earlier, last = blocks.rows
        restarts = named(m, ~self.runs | ends_tile, "restarts")
        with m.If(~self.runs | (self.moves & ends_block)):
            for held, first, moved in zip(
                blocks.rows, code.first_rows, [last + 1, *earlier], strict=True
            ):
                m.d.sync += held.eq(Mux(restarts, first, moved))
            if step > 1:
                following = successor(blocks.rotation, step)
                m.d.sync += blocks.rotation.eq(Mux(restarts, 0, following))


def _by_ram(places: Ints) -> Ints:
    return places[np.argsort(places % len(places))]


class CornerTurner(Block):
    """Passes a frame's plain steps on in the same clock. Those that follow it collects a tile at a
    time, and it gives out the tile before, turned: each step that comes in pushes one out.

    For an input it turns the steps of the port into those of block columns, and drops what comes
    out before the first tile. For an output it turns them back, and the gearbox drops those steps.
    """

    def __init__(self, transfer: WordTransfer, item_bits: int, kind: str, style: str) -> None:
        self._transfer, self._item_bits, self._kind, self._style = transfer, item_bits, kind, style
        self._to_blocks = not transfer.is_output
        steps = stream.Signature(transfer.step * item_bits)
        super().__init__(member_ports(transfer) | {"i": In(steps), "o": Out(steps)})

    def _held(self, m: Module, value: Value, name: str, stages: int = 1) -> Value:
        """`value` so many steps later."""
        with m.If(self._moves):
            for stage in range(stages):
                value = registered(m, value, f"{name}_{stage + 1}" if stages > 1 else name)
        return value

    def _ordered(self, word: Value, order: Sequence[int]) -> Value:
        items = split(word, self._item_bits)
        return Cat(items[at] for at in order)

    def _rotated(self, m: Module, word: Value, amount: Value, name: str) -> Value:
        """Item i takes item i + `amount`."""
        if (step := self._transfer.step) == 1:
            return word
        shifter = CyclicShifter([step], self._item_bits, [len(cyclic_radices(step))])
        m.submodules[name] = shifter
        m.d.comb += [shifter.i.eq(word), shifter.setting.shift.eq(amount)]
        return shifter.o

    def _spread(self, m: Module, word: Value) -> Value:
        """Between the positions of a block column and their RAMs, before any rotation."""
        step = self._transfer.step
        rams = [each.first_places(step) % step for each in _strides(self._transfer)]
        orders = [tuple((each if self._to_blocks else np.argsort(each)).tolist()) for each in rams]
        kinds = sorted(set(orders))
        kind = choose_constant(self.code, list(map(kinds.index, orders)))
        choices = [self._ordered(word, order) for order in kinds]
        chosen = choose(registered(m, kind, "kind"), choices) if kinds[1:] else choices[0]
        return self._held(m, chosen, "spread")

    def _turned(self, m: Module, counter: TurnCounter, word: Value) -> Value:
        """A step to rotate, one each for the RAMs and their slow answer, and one to rotate back."""
        writer, reader = (counter.steps, counter.blocks)[:: 1 if self._to_blocks else -1]
        backwards = range(self._transfer.step)[::-1]
        word = self._rotated(m, self._ordered(word, backwards), writer.rotation, "skewing")
        written = split(self._held(m, self._ordered(word, backwards), "written"), self._item_bits)

        def addresses(side: data.View, half: Value, name: str) -> list[Value]:
            low = self._held(m, Cat(half, side.chunk), f"{name}_chunk")
            rows = enumerate(side.rows)
            return [Cat(low, self._held(m, row, f"{name}_row{at}")) for at, row in rows]

        writes = addresses(writer, counter.half, "write")
        reads = addresses(reader, ~counter.half, "read")
        depth, answers = counter.rows << 1 + len(writer.chunk), []
        style = "block" if self._style == "auto" and depth > DEEPEST_IN_LUTS else self._style
        for index, item in enumerate(written):
            ram = Ram(self._kind, 1, self._item_bits, depth, style)
            m.submodules[f"tile{index}"] = ram
            m.d.comb += [
                ram.write_enable.eq(self._moves),
                ram.write_address.eq(writes[index]),
                ram.write_data.eq(item),
                ram.read_enable.eq(self._moves),
                ram.read_address.eq(reads[index]),
            ]
            answers.append(ram.read_data)
        word = self._held(m, Cat(answers), "answers")
        rotation = self._held(m, reader.rotation, "read_rotation", Ram.latency + 2)
        return self._held(m, self._rotated(m, word, rotation, "unskewing"), "unskewed")

    def build(self, m: Module) -> None:
        self._moves = moves = named(m, self.i.valid & self.o.ready, "moves")
        m.submodules.counter = counter = TurnCounter(self._transfer)
        plain = [each.plain_steps - 1 for each in _strides(self._transfer)]
        last_plain = registered(m, choose_constant(self.code, plain), "last_plain")
        passed = Signal(len(last_plain), reset_less=True)
        turns = Signal()
        gives = Signal(init=1)
        with m.If(moves & ~turns):
            m.d.sync += passed.eq(passed + 1)
            with m.If(passed == last_plain):
                m.d.sync += [turns.eq(1), gives.eq(not self._to_blocks)]

        if self._to_blocks:
            runs, turned = turns, self._spread(m, self._turned(m, counter, self.i.payload))
            # The first tile is in once the half changes.
            behind = Signal(TURNER_STAGES - 1, name="tile_is_in")
            with m.If(moves):
                m.d.sync += behind.eq(Cat(counter.half & turns, behind))
                with m.If(behind[-1]):
                    m.d.sync += gives.eq(1)
        else:
            runs = behind = Signal(name="spreads")
            turned = self._turned(m, counter, self._spread(m, self.i.payload))
            with m.If(moves):
                m.d.sync += behind.eq(turns)
        with m.If(self.start):
            m.d.sync += [passed.eq(0), turns.eq(0), gives.eq(1), behind.eq(0)]
        m.d.comb += [
            counter.code.eq(self.code),
            counter.runs.eq(runs),
            counter.moves.eq(moves),
            self.i.ready.eq(self.o.ready),
            self.o.valid.eq(self.i.valid & gives),
            self.o.payload.eq(Mux(turns, turned, self.i.payload)),
        ]
