"""Unbounded proofs of the `*_properties.sv` on exported Verilog, by ABC's `pdr` inside Yosys."""

import re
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
# Of sequencer_properties.sv: the top module, and what becomes free signals. A frame that may reach
# its limit after any iteration covers every limit at once.
ANY_LIMIT, PORTS = "*/w:at_limit", "proved/t:proved_loader proved/t:proved_unloader"
IN_THE_SEQUENCER = {
    "CONTEXT": ("context_properties", ANY_LIMIT),
    "PROGRESS": ("context_properties", ANY_LIMIT),
    "LIMIT": ("context_properties", "*/w:in_gap */w:parity_failed */w:parity_known */w:waiting"),
    "TURNS": ("whole_core", f"{PORTS} proved/t:proved_datapath proved_sequencer/c:context*"),
    "SPACING": ("whole_core", f"{PORTS} proved_datapath_lanes_lane {ANY_LIMIT}"),
}
KIND = ("is_first", "tests", "tests_previous", "buffer", "number")


def small_core(frames_in_flight):
    """Two lanes, two layers, and frames of two beats."""
    code = Code.from_first_rows("small", [[0, 2], [1, 4]], n=6, z=2)
    options = {"bits": "2,2,2", "rule": "ms", "tag_bits": 1, "frames_in_flight": frames_in_flight}
    options |= {"llrs_per_beat": 4, "bits_per_beat": 4}
    return decoder_verilog(program_of(code, options), "proved")


def watched(verilog, part):
    """With the properties of `part` inside the sequencer, once for each context."""
    contexts = sorted(set(re.findall(r"wire context(\d+)_wants;", verilog)))
    awaited = " | ".join(f"context{at}_running & ~context{at}_wants" for at in contexts)

    def layer(prefix):
        return f"{{{prefix}_ends_pass, " + ", ".join(f"{prefix}_kind_{name}" for name in KIND) + "}"

    lines = []
    for at in contexts:
        own = f"context{at}"
        granted = re.search(rf"(?s) {own} \(.*?\.granted\((.*?)\),\n", verilog)[1]
        ports = f".clk(clk), .rst(rst), .granted({granted}), .read({layer('read')}), "
        ports += f".is_read(read_closes & read_context == {at})"
        if part == "TURNS":
            lines.append(
                f"turn_properties watch{at} ({ports}, .wants({own}_wants), "
                f".running({own}_running), .is_awaited({awaited}), "
                f".length({own}_offer_length), .offered({layer(f'{own}_offer')}));"
            )
        elif part == "SPACING":
            lines.append(
                f"spacing_properties watch{at} ({ports}, .offers_last({own}_offer_ends_pass), "
                f".is_answered(verdict_valid & verdict_context == {at}), "
                f".answered({layer('verdict')}));"
            )
    end = verilog.index("endmodule", verilog.index("module proved_sequencer ("))
    return "\n".join([verilog[:end], *lines, verilog[end:]])


def holds(verilog, part, folder, seconds=400, paired=False):
    """True if `part` is proved, False if a trace breaks it."""
    (folder / "core.v").write_text(watched(verilog, part))
    for path in Path(__file__).parent.glob("*_properties.sv"):
        shutil.copy(path, folder)
    (folder / "prove.abc").write_text(
        "read_aiger model.aig; strash; fold; scorr; dc2; "
        f"pdr -T {seconds}; write_status status.txt\n"
    )
    asserted = "SEQUENCER" if part == "CONTEXT" else part
    defines = [f"-D{part}", f"-DBUFFERS={4 if 'loaded_frames_3' in verilog else 2}"]
    defines += ["-DPAIRED"] if paired else []
    defines += [f"-D{x}_KEEPS={'assert' if x == asserted else 'assume'}" for x in REPLACED]
    if part in REPLACED:
        replaced = " ".join(f"proved/t:proved_{block}" for block in REPLACED[part])
        top, free = "properties", f"proved_datapath_lanes_lane {replaced} {ANY_LIMIT}"
    else:
        top, free = IN_THE_SEQUENCER[part]
    script = f"""
        read_verilog core.v
        read_verilog -formal -sv {" ".join(defines)} port_properties.sv sequencer_properties.sv
        hierarchy -top {top}; proc; cutpoint {free}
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
