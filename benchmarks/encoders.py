"""Encoder cores: message bits a clock at the ports, with every frame compared, and their area.

    python benchmarks/encoders.py [WORD...] [--no-area]

A WORD picks the rows whose code contains it. It needs Verilator, and Yosys for the area.
"""

import argparse
import sys
import tempfile
from itertools import islice
from pathlib import Path

import ldpcforge
from ldpcforge.synthesis.flow import synthesize
from ldpcforge_hdl.encoder import EncoderCore
from ldpcforge_hdl.export.library import to_verilog
from ldpcforge_hdl.timing import compile_encoder, encoder_clocks
from ldpcforge_model.schedule.encoding import AIMED_BITS_A_CLOCK, aimed_beat
from ldpcforge_sim.rtl.compiled import CompiledCore
from ldpcforge_sim.rtl.frames import sent_message
from ldpcforge_sim.rtl.units import EncoderUnit
from ldpcforge_sim.rtl.verilated import compile_core, require_verilator

CODES = (
    *(f"ccsds-ar4ja-{k}-{rate}" for k in (1024, 4096, 16384) for rate in ("1/2", "2/3", "4/5")),
    *("ccsds-c2-8160", "ccsds-c2", "dvbs2-64800-1/2", "dvbs2-*"),
)
# The first two frames fill the buffers.
FRAMES, UNTIMED = 12, 2


def bits_a_clock(core, index):
    unit = EncoderUnit(core.design, seed=index)
    frames = list(islice((each for each in unit.mixed(index) if not each.is_misframed), 2 * FRAMES))
    frames = [each for each in frames if each.code == index][:FRAMES]
    received = core.check(frames, unit.answers(frames))
    clocks = (received[-1].clock - received[UNTIMED].clock) / (FRAMES - 1 - UNTIMED)
    return core.design.codes[index].k / clocks


def measure(name, with_area):
    beat = aimed_beat(ldpcforge.load_design(name))
    design = ldpcforge.load_design(name, bits_per_beat=beat)
    program, indices = compile_encoder(design), range(len(design.codes))
    text = to_verilog(EncoderCore(program), "encoder", program.design.shape)
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, "encoder.v")
        source.write_text(text)
        bench = compile_core("encoder", [source], design, Path(scratch), is_encoder=True)
        timeout = 10 * max(encoder_clocks(program, index) for index in indices)
        rates = [
            bits_a_clock(CompiledCore(bench, design, timeout, sent_message), each)
            for each in indices
        ]
        area = synthesize(text, "encoder", "xilinx", Path(scratch)).usage()[0] if with_area else {}
    stated = [design.codes[index].k / encoder_clocks(program, index) for index in indices]
    line = f"{name}: {beat} bits a beat, {len(program.tables.operands)} x {program.taps} taps, "
    line += f"{', '.join(f'{rate:.2f}' for rate in rates)} message bits a clock "
    line += f"(stated: {', '.join(f'{rate:.2f}' for rate in stated)})"
    if area:
        line += f"; {area['luts']:,} LUTs, {area['ffs']:,} FFs, {area['brams']:g} block RAMs"
    print(line, flush=True)
    return min(rates) >= AIMED_BITS_A_CLOCK


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", default=[""])
    parser.add_argument("--no-area", action="store_true")
    asked = parser.parse_args()
    require_verilator()
    names = [name for name in CODES if any(word in name for word in asked.words)]
    met = [measure(name, not asked.no_area) for name in names]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
