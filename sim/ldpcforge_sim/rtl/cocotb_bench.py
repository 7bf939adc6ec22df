"""The cocotb test: runs inside the simulator, and plays the bursts of `plan.pickle`."""

import logging
import os
import pickle
import signal
import sys
from asyncio import CancelledError
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import RisingEdge
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

from ldpcforge_sim.rtl.plan import Monitor, Outcome, Sample, Sent

OUTPUTS = ("s_axis_tready", "m_axis_tvalid", "m_axis_tdata", "m_axis_tuser", "m_axis_tlast")
INPUTS = ("s_axis_tvalid", "s_axis_tdata", "s_axis_tuser", "s_axis_tlast", "m_axis_tready")
NEEDED_PORTS = (*OUTPUTS, *(name for name in INPUTS if name != "s_axis_tlast"))
CLOCKS_A_HEARTBEAT = 32
PLAN = Path("plan.pickle")


@cocotb.test()
async def play(dut: Any) -> None:
    bursts, stuck_seconds = pickle.loads(PLAN.read_bytes())
    heartbeat = partial(_heartbeat, stuck_seconds)
    logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)
    names, active = (("aclk", "aresetn"), False) if hasattr(dut, "aclk") else (("clk", "rst"), True)
    if missing := [name for name in (*names, *NEEDED_PORTS) if not hasattr(dut, name)]:
        _record([Outcome(fault=f"it has no port {missing[0]}")])
        return
    heartbeat()
    clock, reset = (getattr(dut, name) for name in names)
    reset.value = active
    Clock(clock, 10, "ns").start(start_high=False)
    # With no tkeep, one "byte" is a whole beat, so that the bench sets the padding too.
    lanes = None if hasattr(dut, "s_axis_tkeep") else 1
    inlet, outlet = (AxiStreamBus.from_prefix(dut, side) for side in ("s_axis", "m_axis"))
    source = AxiStreamSource(inlet, clock, reset, active, byte_lanes=lanes)
    sink = AxiStreamSink(outlet, clock, reset, active, byte_lanes=lanes)
    outcomes: list[Outcome] = []
    for burst in bursts:
        if not outcomes or outcomes[-1].was_reset:
            source.clear()
            reset.value = active
            await RisingEdge(clock)
            reset.value = not active
        monitor = Monitor(burst)
        try:
            await _burst(dut, source, sink, monitor, heartbeat)
        except (ValueError, CancelledError):
            # The source or the sink may meet an X first, and cocotb then cancels this test.
            if unknown := _unknown_outputs(dut):
                monitor.outcome.fault = f"X or Z on {', '.join(unknown)}"
                _record([*outcomes, monitor.outcome])
            raise
        outcomes.append(monitor.outcome)
        _record(outcomes)
        if outcomes[-1].fault:
            break


def _record(outcomes: list[Outcome]) -> None:
    """By a rename, so that a kill or a full disk leaves no half of a record."""
    Path("outcomes.part").write_bytes(pickle.dumps(outcomes))
    Path("outcomes.part").replace("outcomes.pickle")


def _heartbeat(stuck_seconds: float) -> None:
    """A loop without delay never comes back to Python, so the timer's signal has to end it."""
    if not PLAN.exists():
        os._exit(1)  # Nobody waits for the outcome any more.
    if sys.platform != "win32":
        signal.setitimer(signal.ITIMER_VIRTUAL, stuck_seconds)


def _unknown_outputs(dut: Any) -> list[str]:
    outputs = (name for name in (*OUTPUTS, "m_axis_tkeep") if hasattr(dut, name))
    return [name for name in outputs if not getattr(dut, name).value.is_resolvable]


def _sample(dut: Any) -> Sample:
    """The source leaves its payload unknown until it has a beat, and may have no `tlast`."""
    values = {name: getattr(dut, name).value for name in INPUTS + OUTPUTS if hasattr(dut, name)}
    return {name: int(value) if value.is_resolvable else 0 for name, value in values.items()}


def _axi_frame(dut: Any, frame: Sent) -> AxiStreamFrame:
    if not hasattr(dut, "s_axis_tkeep"):
        return AxiStreamFrame(frame.data, tuser=frame.user)
    lanes = range(len(dut.s_axis_tkeep))
    return AxiStreamFrame(
        [word >> 8 * lane & 255 for word in frame.data for lane in lanes],
        tkeep=[word >> 8 * len(lanes) + lane & 1 for word in frame.data for lane in lanes],
        tuser=[user for user in frame.user for _ in lanes],
    )


async def _burst(
    dut: Any,
    source: AxiStreamSource,
    sink: AxiStreamSink,
    monitor: Monitor,
    heartbeat: Callable[[], None],
) -> None:
    """Raises `ValueError` at an X or a Z."""
    burst, edge = monitor.burst, RisingEdge(source.clock)
    for frame in burst.frames:
        source.send_nowait(_axi_frame(dut, frame))
    handshake = dut.s_axis_tvalid, dut.s_axis_tready, dut.m_axis_tready
    payload = dut.m_axis_tdata, dut.m_axis_tuser, dut.m_axis_tlast
    keep = getattr(dut, "m_axis_tkeep", None)
    clock = 0
    going = True
    while going:
        source.pause, sink.pause = monitor.pauses()
        await edge
        if clock % CLOCKS_A_HEARTBEAT == 0:
            heartbeat()
            if _unknown_outputs(dut):
                raise ValueError
        data, user, last = (
            (int(port.value) for port in payload) if dut.m_axis_tvalid.value else (-1, 0, 0)
        )
        if keep is not None and data >= 0:
            data |= int(keep.value) << len(dut.m_axis_tdata)
        in_valid, in_ready, out_ready = (int(port.value) for port in handshake)
        if burst.recorded:
            monitor.outcome.samples.append(_sample(dut))
        going = monitor.clock_edge(
            in_valid, in_ready, out_ready, None if data < 0 else (data, user, last)
        )
        clock += 1
        while not sink.empty():
            sink.recv_nowait()
            with Path("progress").open("ab") as progress:
                progress.write(b".")
