"""A decoder as a LiteX module between byte streams, run in Icarus Verilog. It needs `litex`."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
from litex.gen import LiteXModule
from litex.soc.interconnect import stream
from migen import (
    Array,
    ClockDomain,
    ClockSignal,
    Display,
    Finish,
    If,
    Instance,
    ResetSignal,
    Signal,
)
from migen.fhdl import verilog

import ldpcforge

CODE, TOP = "ccsds-tc-128", "ldpc"


class LdpcDecoder(LiteXModule):  # type: ignore[misc]
    """An LLR a byte in, and the message out. In a SoC, give `platform.add_source` the Verilog."""

    def __init__(self) -> None:
        self.widen = stream.Converter(8, 32)
        self.sink, self.source = self.widen.sink, stream.Endpoint([("data", 8)])
        words, self.status = self.widen.source, Signal(16)
        self.specials += Instance(
            TOP,
            i_clk=ClockSignal(),
            i_rst=ResetSignal(),
            i_s_axis_tvalid=words.valid,
            o_s_axis_tready=words.ready,
            i_s_axis_tdata=words.data,
            i_s_axis_tuser=Signal(16),
            i_s_axis_tlast=words.last,
            o_m_axis_tvalid=self.source.valid,
            i_m_axis_tready=self.source.ready,
            o_m_axis_tdata=self.source.data,
            o_m_axis_tuser=self.status,
            o_m_axis_tlast=self.source.last,
        )


class Bench(LiteXModule):  # type: ignore[misc]
    """Sends one frame, and prints the bytes that come out."""

    def __init__(self, llrs: list[int]) -> None:
        self.cd_sys = ClockDomain()
        self.decoder = decoder = LdpcDecoder()
        sink, source, sent = decoder.sink, decoder.source, Signal(max=len(llrs) + 1)
        self.comb += [
            sink.valid.eq(sent < len(llrs)),
            sink.data.eq(Array(value % 256 for value in llrs)[sent]),
            sink.last.eq(sent == len(llrs) - 1),
            source.ready.eq(1),
        ]
        self.sync += [
            If(sink.valid & sink.ready, sent.eq(sent + 1)),
            If(source.valid, Display("byte %d", source.data), If(source.last, Finish())),
        ]


CLOCK = """
module clock;
  reg clk = 0, rst = 1;
  always #5 clk = ~clk;
  initial #20 rst = 0;
  initial #1000000 $finish;
  bench bench (.sys_clk(clk), .sys_rst(rst));
endmodule
"""

design = ldpcforge.load_design(
    CODE, parallelism=4, output="message", llrs_per_beat=4, bits_per_beat=8
)
frames = ldpcforge.noisy_frames(design, ebn0=5, frames=1)
llrs = ldpcforge.quantize_llrs(design, frames.llrs)
bench = Bench(llrs[0].tolist())
with tempfile.TemporaryDirectory() as folder:
    core = ldpcforge.generate(design, folder, top=TOP)
    text = verilog.convert(bench, {bench.cd_sys.clk, bench.cd_sys.rst}, "bench")
    Path(folder, "bench.v").write_text(f"{text}{CLOCK}")
    subprocess.run(["iverilog", "-o", "sim", "bench.v", *core["sources"]], cwd=folder, check=True)
    printed = subprocess.check_output(["vvp", "sim"], cwd=folder, text=True)

received = [int(line.split()[1]) for line in printed.splitlines() if line.startswith("byte")]
bits = ldpcforge.decode(design, llrs, quantized=True).bits[0, design.codes[0].message_positions]
assert received == np.packbits(bits, bitorder="little").tolist()
print(f"LiteX received the model's {len(received)} bytes: {bytes(received).hex()}")
