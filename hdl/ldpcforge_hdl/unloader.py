"""The output port: gathers each frame's decisions from its buffer, in the order of arrival."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal

from ldpcforge_hdl.layouts import PortLayouts
from ldpcforge_hdl.memories import ram
from ldpcforge_hdl.steps import StepReader
from ldpcforge_hdl.wires import BankPort, choose, per_lane


def assemble_unloader(
    m: Module, layouts: PortLayouts, port: Any, sequencer: Any, decided: BankPort, homes: int
) -> None:
    """Build the unloader and the output buffers into `m`, between the sequencer and `port`.

    A buffer has `homes` words, and `decided` writes them.
    """
    buffer = Signal(range(layouts.buffers))
    result = Signal(layouts.result, reset_less=True)
    steps = StepReader(m, layouts.unload, result.code)
    beat = Signal.like(port.payload, name="beat")
    beat_valid = Signal()
    advance = _skid_buffer(m, beat, beat_valid, port)

    def carried(value: Any, name: str) -> Any:
        register = Signal(value.shape(), name=name, reset_less=name not in ("valid", "moves"))
        with m.If(advance):
            m.d.sync += register.eq(value)
        return register

    address = per_lane(
        lambda home: carried(Cat(buffer, home), "unload_address"),
        steps.addresses(layouts.lanes),
    )
    words = ram(
        m,
        "decisions",
        homes * layouts.buffers,
        layouts.design.shape.ram,
        decided,
        address,
        read_enable=advance,
    )
    words = Cat(carried(Cat(words), "decision_word"))

    def after_ram(value: Any, name: str) -> Any:
        return carried(carried(carried(value, name), name), name)

    m.d.comb += steps.taken.eq(advance)
    valid, ends_beat = after_ram(steps.valid, "valid"), after_ram(steps.ends_beat, "ends_beat")
    last = after_ram(steps.last, "last")
    moves = per_lane(
        lambda value: after_ram(value & steps.valid & ~result.malformed, "moves"), steps.moves
    )
    choices = per_lane(lambda value: after_ram(value, "choice"), steps.choice)

    gathered = Signal(len(moves))
    picked = Cat(
        move & choose(choice, [words[bank] for bank in banks]) if banks else Const(0, 1)
        for move, choice, banks in zip(moves, choices, steps.banks_of, strict=True)
    )
    with m.If(advance):
        # A beat of several steps collects its bits; the step after its last starts afresh.
        collects = not layouts.unload.ends_beat.all()
        m.d.sync += gathered.eq(picked | (Mux(beat_valid, 0, gathered) if collects else 0))
        m.d.sync += [beat_valid.eq(valid & ends_beat), beat.last.eq(last)]
    for index, bit in enumerate(gathered):
        m.d.comb += beat.data[layouts.place_of(index)].eq(bit)
    sound = ~result.malformed
    m.d.comb += beat.user.eq(
        Cat(
            result.success & sound,
            result.malformed,
            Const(0, 6),
            Mux(sound, result.iterations, 0),
            result.tag,
        )
    )

    with m.FSM():
        with m.State("WAIT"):
            m.d.sync += result.eq(choose(buffer, [each.as_value() for each in sequencer.results]))
            with m.If(sequencer.done.bit_select(buffer, 1)):
                m.next = "START"
        with m.State("START"):
            m.d.comb += steps.start.eq(1)
            m.next = "GATHER"
        with m.State("GATHER"):
            with m.If(advance & beat_valid & beat.last):
                m.next = "RELEASE"
        with m.State("RELEASE"):
            m.d.comb += sequencer.unloaded.bit_select(buffer, 1).eq(1)
            m.d.sync += buffer.eq(buffer + 1)
            m.next = "WAIT"


def _skid_buffer(m: Module, payload: Any, valid: Any, port: Any) -> Any:
    """Drive `port` from registers. The `ready` returned is a register too, not the port's."""
    spare = Signal.like(payload, name="spare", reset_less=True)
    ready = Signal(init=1, name="advance")
    with m.If(ready):
        m.d.sync += spare.eq(payload)
    with m.If(port.ready | ~port.valid):
        m.d.sync += [port.valid.eq(valid | ~ready), ready.eq(1)]
        with m.If(~ready):
            m.d.sync += port.payload.eq(spare)
        with m.Elif(valid):
            m.d.sync += port.payload.eq(payload)
    with m.Elif(valid):
        m.d.sync += ready.eq(0)
    return ready
