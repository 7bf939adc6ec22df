"""The files of a new bundle."""

from ldpcforge.bundle.c_model import c_model_files
from ldpcforge.bundle.lifts import lifts_by_graph
from ldpcforge.bundle.manifest import DESIGN, MANIFEST, core_report, json_text
from ldpcforge.bundle.packages import package_files
from ldpcforge.bundle.ports import decoder_ports, encoder_ports, length_fields, output_frame
from ldpcforge.bundle.rendering import render
from ldpcforge.bundle.vectors import testbench_files
from ldpcforge.reports import CoreReport, EncoderReport
from ldpcforge_hdl.core import whole_core
from ldpcforge_hdl.encoder import EncoderCore
from ldpcforge_hdl.export.library import to_verilog
from ldpcforge_hdl.timing import compile_encoder, encoder_clocks
from ldpcforge_model.decoding.options import describe
from ldpcforge_model.design import Design
from ldpcforge_model.files.design_file import design_text
from ldpcforge_model.schedule.encoding import EncoderProgram
from ldpcforge_model.schedule.rows import CoreProgram
from ldpcforge_sim.rtl.units import DecoderUnit, EncoderUnit


def remake_command(core: CoreReport) -> str:
    """The Verilog's header has this too, so it leaves out the clock, which changes no Verilog."""
    return f"ldpcforge generate {DESIGN} --top {core['top']} -o ."


def decoder_verilog(program: CoreProgram, top: str) -> str:
    return to_verilog(whole_core(program), top, program.design.shape)


def encoder_verilog(program: EncoderProgram, top: str) -> str:
    return to_verilog(EncoderCore(program), top, program.design.shape)


def bundle_files(
    program: CoreProgram, top: str, mhz: float | None = None
) -> tuple[CoreReport, dict[str, str]]:
    """The content of `core.json`, and the text of each file by its name."""
    design = program.design
    core, ports = core_report(program, top, mhz), decoder_ports(design)
    header = render(
        "header.v",
        core=core,
        ports=ports.values(),
        output_frame=output_frame(design),
        settings=describe(design.decoders[0]),
        command=remake_command(core),
        base_graphs=lifts_by_graph(design),
        length_fields=length_fields(design),
    )
    slowest = max(code["latency_clocks"] for code in core["codes"])
    files = {core["sources"][0]: header + _with_waivers(decoder_verilog(program, top))}
    files |= testbench_files(DecoderUnit(design, seed=0), top, ports, slowest)
    files |= c_model_files(design, top) | package_files(top, ports, design.shape)
    if design.shape.encoder:
        core["encoder"], encoder_files = _encoder(design, core)
        files |= encoder_files
    return core, files | {
        DESIGN: design_text(design),
        MANIFEST: json_text(core),
        f"{top}.core": render("fusesoc.core", core=core),
        f"synth/{top}.sdc": render("clock.sdc", top=top, clock=design.shape.clock_port, mhz=mhz),
        "synth/vivado.tcl": render("vivado.tcl", core=core),
        "synth/quartus.tcl": render("quartus.tcl", core=core),
    }


def _with_waivers(verilog: str) -> str:
    """In the file, since the options of a lint run do not travel with it into a user's design."""
    return render("waivers.v", verilog=verilog)


def _encoder(design: Design, core: CoreReport) -> tuple[EncoderReport, dict[str, str]]:
    program, ports, top = compile_encoder(design), encoder_ports(design), f"{core['top']}_encoder"
    clocks = [encoder_clocks(program, index) for index in range(len(design.decoders))]
    part = EncoderReport(
        top=top,
        sources=[f"rtl/{top}.v"],
        bits_per_beat=core["bits_per_beat"],
        lanes=program.lanes,
        clocks_per_frame=clocks,
    )
    header = render(
        "encoder_header.v",
        core=core,
        encoder=part,
        ports=ports.values(),
        command=remake_command(core),
        base_graphs=lifts_by_graph(design),
        length_fields=length_fields(design),
    )
    verilog = encoder_verilog(program, top)
    bench = testbench_files(EncoderUnit(design, seed=0), top, ports, max(clocks))
    packages = package_files(top, ports, design.shape, is_encoder=True)
    return part, {f"rtl/{top}.v": header + _with_waivers(verilog), **bench, **packages}
