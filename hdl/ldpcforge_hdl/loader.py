"""The input port: checks each frame's framing, and scatters its items to an input buffer."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal

from ldpcforge_hdl.layouts import USER_BITS, PortLayouts
from ldpcforge_hdl.steps import StepReader
from ldpcforge_hdl.wires import BankPort, Vector, one_of, per_lane, registered


def assemble_loader(
    m: Module, layouts: PortLayouts, port: Any, values: Vector, sequencer: Any
) -> BankPort:
    """Build the loader into `m`. `values` are the items of the beat that `port` offers."""
    design = layouts.design
    held = Signal()
    spent = Signal()  # the held beat is used up in this clock
    beat = Signal.like(port.payload, name="beat", reset_less=True)
    items = [Signal(len(value), name="item", reset_less=True) for value in values]
    m.d.comb += port.ready.eq(~held | spent)
    with m.If(port.ready):
        m.d.sync += [
            held.eq(port.valid),
            beat.user.eq(port.payload.user),
            beat.last.eq(port.payload.last),
        ]
        m.d.sync += [item.eq(value) for item, value in zip(items, values, strict=True)]

    buffer = Signal(range(layouts.buffers))
    header = Signal(layouts.header, reset_less=True)
    steps = StepReader(m, layouts.load, header.code)
    counts_beats = design.shape.framing == "count"
    limit, code = beat.user[:8], beat.user[8:USER_BITS]
    known = code < len(design.decoders)
    m.d.sync += sequencer.full.eq(sequencer.full & ~sequencer.consumed)

    with m.FSM():
        with m.State("HEADER"):
            m.d.sync += [
                header.limit.eq(Mux(limit == 0, design.decoders[0].iterations, limit)),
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
    return _scatter(m, layouts.lanes, steps, items, buffer)


def _scatter(m: Module, lanes: int, steps: StepReader, items: Vector, buffer: Any) -> BankPort:
    """Banks that take the same items in the same steps share their registers."""
    built: dict[tuple[Any, ...], Any] = {}

    def once(name: str, value: Any, parts: Vector) -> Any:
        key = (name, *map(id, parts))
        if key not in built:
            built[key] = registered(m, value, name)
        return built[key]

    data, enable = [], []
    for bank in range(lanes):
        hits = [steps.hit(item, bank) for item in steps.items_of(bank)]
        values = [items[item] for item in steps.items_of(bank)] or items[:1]
        data.append(
            once("load_data", one_of(hits, values), [*values, *hits] if values[1:] else values)
        )
        enable.append(once("load_enable", steps.taken & Cat(hits).any(), hits))
    address = per_lane(
        lambda home: registered(m, Cat(buffer, home), "load_address"), steps.addresses(lanes)
    )
    return BankPort(address, data, enable)
