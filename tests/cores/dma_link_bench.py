"""A cocotb test that moves bytes as a DMA would, with none of ldpcforge's own bench."""

import pickle
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, with_timeout
from cocotbext.axi import AxiStreamBus, AxiStreamSink, AxiStreamSource


@cocotb.test()
async def move_buffers(dut):
    dut.aresetn.value = 0
    Clock(dut.aclk, 10, "ns").start(start_high=False)
    clocking = dut.aclk, dut.aresetn, False
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), *clocking)
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), *clocking)
    await ClockCycles(dut.aclk, 2)
    dut.aresetn.value = 1
    buffers = pickle.loads(Path("sent.pickle").read_bytes())
    for buffer in buffers:
        await source.send(buffer)
    received = [bytes((await with_timeout(sink.recv(), 1, "ms")).tdata) for _ in buffers]
    Path("received.pickle").write_bytes(pickle.dumps(received))
