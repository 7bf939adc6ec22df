"""The same bursts in Amaranth's own simulator, for machines that have no Verilog simulator."""

from collections import deque
from collections.abc import Callable, Sequence

from amaranth import ClockDomain, Module
from amaranth.lib import data, wiring
from amaranth.sim import Simulator, SimulatorContext

from ldpcforge_sim.rtl.plan import Burst, Monitor, Outcome, Sample


def _sample(side: str, valid: int, ready: int, payload: data.Const) -> Sample:
    fields = {name: payload[name] for name in ("data", "user", "last")}
    values = {"valid": valid, "ready": ready, **fields}
    return {f"{side}_t{name}": int(value) for name, value in values.items()}


def _beat(layout: data.StructLayout, word: int, user: int, last: bool) -> dict[str, int]:
    keep, payload = divmod(word, 1 << layout["data"].width)
    fields = {"data": payload, "keep": keep, "user": user, "last": last}
    return {name: fields[name] for name, _ in layout}


def _word(beat: data.Const) -> int:
    """`{tkeep, tdata}`, which lie below `tuser`."""
    return int(beat.as_bits() % (1 << beat.shape()["user"].offset))


def play_in_amaranth(
    core: wiring.Component, bursts: Sequence[Burst], progress: Callable[[int], object]
) -> list[Outcome]:
    m = Module()
    m.domains.sync = domain = ClockDomain()
    m.submodules.core = core
    inlet, outlet = core.s_axis, core.m_axis
    watched = inlet.valid, inlet.ready, outlet.ready, outlet.valid, inlet.payload, outlet.payload
    outcomes: list[Outcome] = []

    async def bench(sim: SimulatorContext) -> None:
        for burst in bursts:
            beats = deque(
                _beat(inlet.payload.shape(), word, user, index == len(frame.data) - 1)
                for frame in burst.frames
                for index, (word, user) in enumerate(zip(frame.data, frame.user, strict=True))
            )
            monitor = Monitor(burst)
            going, offering = True, False
            while going:
                source_pauses, sink_pauses = monitor.pauses()
                if not offering and beats and not source_pauses:
                    offering = True
                    sim.set(inlet.payload, beats.popleft())
                sim.set(inlet.valid, offering)
                sim.set(outlet.ready, not sink_pauses)
                _, _, *values = await sim.tick().sample(*watched)
                in_valid, in_ready, out_ready, valid, offered, out = values
                if burst.recorded:
                    monitor.outcome.samples.append(
                        _sample("s_axis", in_valid, in_ready, offered)
                        | _sample("m_axis", valid, out_ready, out)
                    )
                offering &= not in_ready
                beat = (_word(out), out.user, out.last) if valid else None
                going = monitor.clock_edge(in_valid, in_ready, out_ready, beat)
                progress(valid & out_ready & out.last)
            outcomes.append(monitor.outcome)
            if monitor.outcome.fault:
                return
            sim.set(inlet.valid, 0)
            if monitor.outcome.was_reset:
                sim.set(domain.rst, 1)
                await sim.tick()
                sim.set(domain.rst, 0)

    simulator = Simulator(m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return outcomes
