"""The same bursts in Amaranth's own simulator, for machines that have no Verilog simulator."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from amaranth import ClockDomain, Module
from amaranth.sim import Simulator

from ldpcforge_sim.rtl.plan import Burst, Outcome, Referee, Sample


def _sample(side: str, valid: int, ready: int, payload: Any) -> Sample:
    fields = {name: payload[name] for name in ("data", "user", "last")}
    values = {"valid": valid, "ready": ready, **fields}
    return {f"{side}_t{name}": int(value) for name, value in values.items()}


def play_in_amaranth(
    core: Any, bursts: Sequence[Burst], progress: Callable[[int], object]
) -> list[Outcome]:
    m = Module()
    m.domains.sync = domain = ClockDomain()
    m.submodules.core = core
    inlet, outlet = core.s_axis, core.m_axis
    watched = inlet.valid, inlet.ready, outlet.ready, outlet.valid, inlet.payload, outlet.payload
    outcomes: list[Outcome] = []

    async def bench(sim: Any) -> None:
        for burst in bursts:
            beats = deque(
                {"data": data, "user": user, "last": index == len(frame.data) - 1}
                for frame in burst.frames
                for index, (data, user) in enumerate(zip(frame.data, frame.user, strict=True))
            )
            referee = Referee(burst)
            going, offering = True, False
            while going:
                source_pauses, sink_pauses = referee.pauses()
                if not offering and beats and not source_pauses:
                    offering = True
                    sim.set(inlet.payload, beats.popleft())
                sim.set(inlet.valid, offering)
                sim.set(outlet.ready, not sink_pauses)
                _, _, *values = await sim.tick().sample(*watched)
                in_valid, in_ready, out_ready, valid, offered, out = values
                if burst.recorded:
                    referee.outcome.samples.append(
                        _sample("s_axis", in_valid, in_ready, offered)
                        | _sample("m_axis", valid, out_ready, out)
                    )
                offering &= not in_ready
                beat = (out.data, out.user, out.last) if valid else None
                going = referee.sees(in_valid, in_ready, out_ready, beat)
                progress(valid & out_ready & out.last)
            outcomes.append(referee.outcome)
            if referee.outcome.fault:
                return
            sim.set(inlet.valid, 0)
            if referee.outcome.was_reset:
                sim.set(domain.rst, 1)
                await sim.tick()
                sim.set(domain.rst, 0)

    simulator = Simulator(m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return outcomes
