"""The input port: checks each frame's framing, and scatters its LLRs to a channel buffer."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, signed

from ldpcforge_hdl.layouts import USER_BITS, Layouts
from ldpcforge_hdl.steps import StepReader
from ldpcforge_hdl.wires import BankPort, named, one_of, per_lane, registered


def receive(m: Module, value: Any, shift: int, width: int) -> Any:
    """`Shape.receive`, then the clip to a symmetric range of `width` bits."""
    if shift:
        half = Mux(value[-1], (1 << (shift - 1)) - 1, 1 << (shift - 1))
        value = named(m, (value + half).shift_right(shift), "rounded")
    if len(value) < width:
        return Cat(value, value[-1].replicate(width - len(value)))
    sign, high, low = value[-1], value[width - 1 :], value[: width - 1]
    beyond = (high.any() & ~high.all()) | (sign & ~low.any())
    limit = (1 << (width - 1)) - 1
    return Mux(beyond, Mux(sign, Const(-limit, signed(width)), limit), value[:width].as_signed())[
        :width
    ]


def assemble_loader(m: Module, layouts: Layouts, port: Any, sequencer: Any) -> BankPort:
    """Build the loader into `m`, between the input `port` and the sequencer's buffers."""
    program = layouts.program
    shape, decoder = program.design.shape, program.design.decoders[0]

    held = Signal()
    spent = Signal()  # the held beat is used up in this clock
    beat = Signal.like(port.payload, name="beat", reset_less=True)
    width = decoder.arithmetic.fixed.channel
    llrs = [Signal(width, name="llr", reset_less=True) for _ in program.load.moves.T]
    m.d.comb += port.ready.eq(~held | spent)
    with m.If(port.ready):
        m.d.sync += [
            held.eq(port.valid),
            beat.user.eq(port.payload.user),
            beat.last.eq(port.payload.last),
        ]
        for index, llr in enumerate(llrs):
            field = port.payload.data.word_select(index, shape.llr_field_bits)
            m.d.sync += llr.eq(
                receive(m, field[: shape.input_bits].as_signed(), shape.input_shift, width)
            )

    buffer = Signal(range(layouts.buffers))
    header = Signal(layouts.header, reset_less=True)
    steps = StepReader(m, program.load, header.code)
    counts_beats = shape.framing == "count"
    limit, code = beat.user[:8], beat.user[8:USER_BITS]
    known = code < len(program.placements)
    m.d.sync += sequencer.full.eq(sequencer.full & ~sequencer.consumed)

    with m.FSM():
        with m.State("HEADER"):
            m.d.sync += [
                header.limit.eq(Mux(limit == 0, decoder.iterations, limit)),
                header.code.eq(Mux(known, code, 0)),
                header.malformed.eq(~known),
                header.tag.eq(beat.user[USER_BITS:]),
            ]
            with m.If(held & ~sequencer.full.bit_select(buffer, 1)):
                m.next = "START"
        with m.State("START"):
            m.d.comb += steps.start.eq(1)
            m.next = "SCATTER"
        with m.State("SCATTER"):
            m.d.comb += steps.taken.eq(held & steps.valid)
            m.d.comb += spent.eq(steps.valid & steps.ends_beat)
            last_beat = steps.last if counts_beats else beat.last
            with m.If(held & spent & (steps.last | last_beat)):
                with m.If(steps.last != last_beat):
                    m.d.sync += header.malformed.eq(1)
                with m.If(last_beat):
                    m.next = "COMMIT"
                with m.Else():
                    m.next = "DISCARD"
        with m.State("DISCARD"):
            m.d.comb += spent.eq(1)
            with m.If(held & beat.last):
                m.next = "COMMIT"
        with m.State("COMMIT"):
            # A malformed frame keeps its place in the queue, at the cost of one pass.
            for index, loaded in enumerate(sequencer.loaded):
                with m.If(buffer == index):
                    m.d.sync += [loaded.eq(header), sequencer.full[index].eq(1)]
                    m.d.sync += loaded.limit.eq(Mux(header.malformed, 1, header.limit))
            m.d.sync += buffer.eq(buffer + 1)
            m.next = "HEADER"
    return _scatter(m, layouts, steps, llrs, buffer)


def _scatter(
    m: Module, layouts: Layouts, steps: StepReader, llrs: list[Any], buffer: Any
) -> BankPort:
    banks = range(layouts.program.lanes)
    ways = steps.way_addresses()
    address = per_lane(
        lambda home: registered(m, Cat(buffer, home), "load_address"),
        [ways[bank % len(ways)] for bank in banks],
    )
    shared: dict[tuple[Any, ...], Any] = {}

    def once(name: str, value: Any, *parts: Any) -> Any:
        key = (name, *map(id, parts))
        if key not in shared:
            shared[key] = registered(m, value, name)
        return shared[key]

    data, enable = [], []
    for bank in banks:
        items = steps.items_of(bank)
        hits = [steps.hit(item, bank) for item in items]
        values = [llrs[item] for item in items] or llrs[:1]
        data.append(once("load_data", one_of(hits, values), *values, *hits[1:]))
        enable.append(once("load_enable", steps.taken & Cat(hits).any(), *hits))
    return BankPort(address, data, enable)
