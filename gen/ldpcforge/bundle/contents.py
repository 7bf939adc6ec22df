"""The files of a new bundle."""

from typing import Any

from ldpcforge.bundle.manifest import DESIGN, MANIFEST, describe_core, json_text
from ldpcforge.bundle.ports import Port, decoder_ports
from ldpcforge.bundle.rendering import render
from ldpcforge.bundle.vectors import Beats, decoder_vectors, hex_lines
from ldpcforge_hdl.core import DecoderCore
from ldpcforge_hdl.export import to_verilog
from ldpcforge_model.decoding.options import describe
from ldpcforge_model.files.design_file import design_text
from ldpcforge_model.schedule.tables import Program

SIGN = "A positive LLR means bit 0."


def remake_command(core: dict[str, Any]) -> str:
    return f"ldpcforge generate {DESIGN} --top {core['top']} -o ."


def decoder_verilog(program: Program, top: str) -> str:
    return to_verilog(
        DecoderCore(program), top, input_tlast=program.design.shape.framing == "tlast"
    )


def bundle_files(program: Program, top: str) -> tuple[dict[str, Any], dict[str, str]]:
    """The content of `core.json`, and the text of each file by its name."""
    design = program.design
    core, ports = describe_core(program, top), decoder_ports(design)
    header = render(
        "header.v",
        core=core,
        ports=ports.values(),
        settings=describe(design.decoders[0]),
        command=remake_command(core),
    )
    patience = 10 * max(code["latency_clocks"] for code in core["codes"]) + 1000
    files = {
        core["sources"][0]: header + decoder_verilog(program, top),
        DESIGN: design_text(design),
        MANIFEST: json_text(core),
        **_testbench(top, ports, *decoder_vectors(design), patience),
        f"{top}.core": render("fusesoc.core", core=core),
        f"synth/{top}.sdc": render("clock.sdc", top=top),
        "synth/vivado.tcl": render("vivado.tcl", core=core),
        "synth/quartus.tcl": render("quartus.tcl", core=core),
    }
    return core, files


def _testbench(
    top: str, ports: dict[str, Port], sent: list[Beats], expected: list[Beats], patience: int
) -> dict[str, str]:
    beats_in, beats_out = (sum(len(data) for data, _ in frames) for frames in (sent, expected))
    bench = render(
        "testbench.v",
        top=top,
        ports=ports,
        beats_in=beats_in,
        beats_out=beats_out,
        patience=patience,
    )
    return {
        f"tb/{top}_tb.v": bench,
        f"tb/{top}_input.hex": hex_lines(sent, ports["s_axis_tuser"], ports["s_axis_tdata"], SIGN),
        f"tb/{top}_expected.hex": hex_lines(
            expected, ports["m_axis_tuser"], ports["m_axis_tdata"], "tuser counts on a last beat."
        ),
    }
