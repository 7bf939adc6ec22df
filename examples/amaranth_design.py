"""A core inside an Amaranth design: a receiver that counts good and bad frames, simulated."""

from typing import Any

import numpy as np
from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator

import ldpcforge

PERIOD = 10e-9

# With framing="count" the core finds the end of a frame by itself.
design = ldpcforge.load_design(
    "ccsds-tc-128",
    iterations=6,
    parallelism=4,
    llrs_per_beat=4,
    bits_per_beat=8,
    output="message",
    framing="count",
)


class Receiver(wiring.Component):  # type: ignore[misc]
    """Takes four signed bytes of LLR a beat, and gives the bytes of the message."""

    def __init__(self) -> None:
        streams = {"llrs": In(stream.Signature(32)), "message": Out(stream.Signature(8))}
        super().__init__({**streams, "good": Out(16), "bad": Out(16)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.ldpc = core = ldpcforge.decoder_component(design)
        inlet, outlet = core.s_axis, core.m_axis
        m.d.comb += [
            inlet.payload.data.eq(self.llrs.payload),
            inlet.valid.eq(self.llrs.valid),
            self.llrs.ready.eq(inlet.ready),
            self.message.payload.eq(outlet.payload.data),
            self.message.valid.eq(outlet.valid),
            outlet.ready.eq(self.message.ready),
        ]
        with m.If(outlet.valid & outlet.ready & outlet.payload.last):
            with m.If(outlet.payload.user[0]):
                m.d.sync += self.good.eq(self.good + 1)
            with m.Else():
                m.d.sync += self.bad.eq(self.bad + 1)
        return m


# The channel is poor, so that some frames fail. Those too must equal the model's, bit for bit.
llrs = ldpcforge.noisy_frames(design, 2.5, 6, quantized=True).llrs
model = ldpcforge.decode(design, llrs, quantized=True)
expected = np.packbits(model.bits[:, design.codes[0].message_positions], bitorder="little")
receiver = Receiver()


async def send(sim: Any) -> None:
    sim.set(receiver.llrs.valid, 1)
    for beat in llrs.astype(np.int8).ravel().view("<u4"):
        sim.set(receiver.llrs.payload, int(beat))
        await sim.tick().until(receiver.llrs.ready)
    sim.set(receiver.llrs.valid, 0)


async def check(sim: Any) -> None:
    sim.set(receiver.message.ready, 1)
    for byte in expected:
        (seen,) = await sim.tick().sample(receiver.message.payload).until(receiver.message.valid)
        assert seen == byte
    good, bad = sim.get(receiver.good), sim.get(receiver.bad)
    print(f"{len(expected)} bytes equal the model's; {good} good frames and {bad} bad")
    assert (good, bad) == (model.success.sum(), (~model.success).sum())


async def watchdog(sim: Any) -> None:
    await sim.delay(20_000 * PERIOD)
    raise TimeoutError("the frames did not come out")


simulator = Simulator(receiver)
simulator.add_clock(PERIOD)
simulator.add_testbench(send)
simulator.add_testbench(check)
simulator.add_testbench(watchdog, background=True)
simulator.run()
