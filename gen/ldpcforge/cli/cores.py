"""Options and wording that the commands for cores share."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from ldpcforge.cli.common import option_group, valued

FOLDER = click.Path(path_type=Path)

output_folder = click.option(
    "-o", "folder", required=True, type=FOLDER, metavar="DIR", help="The bundle's folder."
)

core_options = option_group(
    "core_options",
    valued("top", "NAME", "The top module's name (default: from the code's).")
    | valued("output", "WHAT", "codeword (default): all n bits; message: the k message bits.")
    | valued(
        "frames_in_flight",
        "1|2",
        "2 hides pipeline stalls, 1 halves the RAM (default: by gain).",
        int,
    )
    | valued("llrs_per_beat", "N", "LLRs in an input beat (default: to keep the lanes fed).", int)
    | valued("bits_per_beat", "N", "Bits in an output beat.", int)
    | valued("input_bits", "N", "Width of a soft value at the port (default 8).", int)
    | valued("input_shift", "N", "Low bits of a soft value to round away (default 0).", int)
    | valued("bit_order", "ORDER", "Where a byte has its earliest bit: lsb (default) or msb.")
    | valued("framing", "HOW", "tlast (default), or count: no input tlast.")
    | valued("tag_bits", "N", "More tuser bits, echoed with the frame (default 0).", int)
    | valued("ram", "KIND", "auto (default), block or distributed.")
    | {
        "encoder": click.option(
            "--encoder/--no-encoder", default=None, help="Add a matching encoder core."
        )
    },
)

bench_options = option_group(
    "bench_options",
    valued("frames", "N", "Frames to compare with the model.", int)
    | valued("simulator", "NAME", "icarus or verilator (default: the quicker one installed).")
    | valued("seed", "S", "Decides every frame (default 0).", int),
)


@contextmanager
def status_line() -> Iterator[Callable[[str], object]]:
    """A line on a terminal that says what a long job is doing."""
    from tqdm import tqdm

    with tqdm(bar_format="{elapsed} {desc}", leave=False, disable=None) as line:
        yield line.set_description_str


def core_lines(core: Mapping[str, Any], folder: Path) -> list[str]:
    lines = [
        f"core       {folder / core['sources'][0]}",
        f"           {core['parallelism']} lanes, {core['rule']} {core['bits']}, "
        f"step {core['step']}; a beat has {core['llrs_per_beat']} LLRs or "
        f"{core['bits_per_beat']} bits",
    ]
    for index, code in enumerate(core["codes"]):
        lines.append(
            f"code {index:<5} {code['name']}: {code['clocks_per_iteration']:,} clocks an "
            f"iteration, lanes {code['lanes_busy']:.0%} busy, latency {code['latency_clocks']:,}"
        )
    if encoder := core.get("encoder"):
        clocks = ", ".join(f"{each:,}" for each in encoder["clocks_per_frame"])
        lines.append(f"encoder    {folder / encoder['sources'][0]}: {clocks} clocks a frame")
    return lines


def verdict_lines(found: Mapping[str, Any]) -> list[str]:
    where = found["simulator"] + (
        "" if found["verilog_was_run"] else "; the exported Verilog was not run"
    )
    if not found["mismatches"]:
        more = f", and {found['encoder']['frames']} of the encoder," if "encoder" in found else ""
        return [f"verified   {found['frames']} frames{more} equal the model's ({where})"]
    first = found["first_mismatch"]
    return [
        f"FAILED     {found['mismatches']} of {found['frames']} frames differ ({where})",
        f"first      {first['message']}",
        *(f"{kind:<10} {first[kind]}" for kind in ("input", "waveform") if first.get(kind)),
    ]
