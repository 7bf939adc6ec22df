"""Unbounded proofs of `port_properties.sv` on exported Verilog, by ABC's `pdr` inside Yosys."""

import shutil
from pathlib import Path

from ldpcforge.bundle.contents import decoder_verilog
from ldpcforge.jobs.generation import program_of
from ldpcforge.synthesis.tools import run_tool
from ldpcforge_model.codes.code import Code
from ldpcforge_model.errors import BrokenToolError

# The blocks that each proof replaces by free signals. Lanes and RAM contents are always free.
REPLACED = {
    "HANDSHAKE": ("loader", "sequencer", "datapath"),
    "LOADER": ("sequencer", "datapath", "unloader"),
    "SEQUENCER": ("loader", "unloader"),
    "UNLOADER": ("loader", "sequencer", "datapath"),
}


def small_core(frames_in_flight):
    """Two lanes, two layers, and frames of two beats."""
    code = Code.from_first_rows("small", [[0, 2], [1, 4]], n=6, z=2)
    options = {"bits": "2,2,2", "rule": "ms", "tag_bits": 1, "frames_in_flight": frames_in_flight}
    options |= {"llrs_per_beat": 4, "bits_per_beat": 4}
    return decoder_verilog(program_of(code, options), "proved")


def holds(verilog, part, folder, seconds=400, paired=False, context=None, within=None, limit=1):
    """True if `part` is proved, False if a trace breaks it.

    The sequencer is proved for one `context`, and all others are free signals. With `within`, the
    part must also do its step in so many clocks, for frames of up to `limit` iterations. Then no
    context is free, since one that was could keep the lanes for ever.
    """
    (folder / "core.v").write_text(verilog)
    shutil.copy(Path(__file__).with_name("port_properties.sv"), folder)
    (folder / "prove.abc").write_text(
        f"read_aiger model.aig; strash; fold; scleanup; scorr; dc2; pdr -T {seconds}; write_status status.txt\n"
    )
    frames = 2 if "loaded_frames_3" in verilog else 1
    defines = [f"-D{part}", f"-DBUFFERS={2 * frames}"]
    defines += ["-DPAIRED"] if paired else []
    defines += [f"-D{each}_KEEPS={'assert' if each == part else 'assume'}" for each in REPLACED]
    replaced = " ".join(f"proved/t:proved_{block}" for block in REPLACED[part])
    if within and part == "SEQUENCER":
        defines = [
            each.replace("SEQUENCER_KEEPS=assert", "SEQUENCER_KEEPS=assume") for each in defines
        ]
        defines += ["-DCONTEXT=-1", f"-DTIMED={context or 0}", f"-DMOST_ITERATIONS={limit}"]
    else:
        # A frame may reach its limit after any iteration, which covers every limit at once.
        replaced += " */w:at_limit"
        defines += [f"-DCONTEXT={-1 if context is None else context}"]
        if context is not None and frames > 1:
            replaced += f" proved_sequencer/c:context{1 - context}"
    defines += [f"-DMOST_CLOCKS={within}"] if within else []
    script = f"""
        read_verilog core.v; read_verilog -formal -sv {" ".join(defines)} port_properties.sv
        hierarchy -top properties; proc
        cutpoint proved_datapath_lanes_lane {replaced}
        flatten; memory_collect; cutpoint t:$mem_v2 a:rw_addr_collision %i
        opt -fast; memory; async2sync; chformal -lower; setundef -undriven -anyseq
        opt -fast; techmap; opt -fast; setundef -anyseq; dffunmap; aigmap; opt_clean
        write_aiger -zinit model.aig
        design -reset; read_verilog gate.v; techmap; abc -script prove.abc
    """
    # Yosys starts ABC only if it has some logic to hand over.
    (folder / "gate.v").write_text("module gate(input a, b, output y); assign y = a & b; endmodule")
    (folder / "prove.ys").write_text(script)
    (folder / "status.txt").unlink(missing_ok=True)
    try:
        error, _ = run_tool("yosys", ["-q", "prove.ys"], folder)
    except BrokenToolError as broken:  # Yosys fails after the proof, for ABC gives no logic back.
        error = str(broken)
    assert (folder / "status.txt").exists(), error
    verdict = (folder / "status.txt").read_text().split()[0]
    assert verdict in ("snl_UNSAT", "snl_SAT"), f"the prover gave up: {verdict}"
    return verdict == "snl_UNSAT"
