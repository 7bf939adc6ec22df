"""Options and wording that the commands for cores share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from ldpcforge.cli.common import option_group, valued
from ldpcforge.reports import CoreCode, CoreReport, EncoderReport, Verdict, VerifyReport
from ldpcforge.synthesis.families import FAMILIES

FOLDER = click.Path(path_type=Path)
MOST_LISTED, LEAST_BUSY_NAMED = 12, 3

output_folder = click.option(
    "-o", "folder", required=True, type=FOLDER, metavar="DIR", help="The bundle's folder."
)

clock_option = click.option(
    "--clock", type=float, metavar="MHZ", help="Your clock, for speeds in Mb/s and microseconds."
)

target_option = click.option(
    "--target",
    required=True,
    type=click.Choice(list(FAMILIES)),
    help="The FPGA family; xilinx is the 7-series.",
)

bench_options = option_group(
    "bench_options",
    valued("frames", "N", "Frames to compare with the model (default: up to 5,000).", int)
    | valued("simulator", "NAME", "icarus or verilator, to use it alone (default: both).")
    | valued("seed", "S", "Decides every frame (default 0).", int),
)


def keywords(arguments: dict[str, Any]) -> dict[str, Any]:
    """The options that the user gave, with each group spread out. The job has the defaults."""
    spread: dict[str, Any] = {}
    for name, value in arguments.items():
        spread |= value if isinstance(value, dict) else {name: value}
    return {name: value for name, value in spread.items() if value is not None}


@contextmanager
def status_line() -> Iterator[Callable[[str], object]]:
    """A line on a terminal that says what a long job is doing."""
    from tqdm import tqdm

    with tqdm(bar_format="{elapsed} {desc}", leave=False, disable=None) as line:
        yield line.set_description_str


def core_lines(core: CoreReport, folder: Path) -> list[str]:
    from ldpcforge.bundle.ports import counted, pace_of

    taken = counted(core["llrs_per_beat"], "hard decision" if core["input_bits"] == 1 else "LLR")
    given = counted(core["bits_per_beat"], "posterior" if core["output"] == "soft" else "bit")
    stored = ", compressed messages" if core.get("messages") == "compressed" else ""
    lines = [
        f"core       {folder / core['sources'][0]}",
        f"           {core['parallelism']} lanes{pace_of(core)}, {core['rule']} {core['bits']}, "
        f"step {core['step']}{stored}; a beat has {taken} or {given}",
    ]
    codes = core["codes"]
    listed = range(len(codes))
    if is_summary := len(codes) > MOST_LISTED:
        largest = max(listed, key=lambda index: codes[index]["n"])
        listed = range(largest, largest + 1)
        lines += _summary_lines(codes)
    for index in listed:
        code = codes[index]
        lines.append(
            f"code {index:<5} {code['name']}: {round(code['clocks_per_iteration'], 1):,} clocks "
            f"an iteration, lanes {_busy(code)} busy, latency {code['latency_clocks']:,}"
            f" alone and at most {code['worst_latency_clocks']:,}"
        )
        if mhz := core.get("clock_mhz"):
            lines.append(
                f"           at {mhz:g} MHz: {code['throughput_mbps']:,.4g} Mb/s at "
                f"{core['iterations']} iterations, latency {code['latency_us']:,.4g} us "
                f"alone and at most {code['worst_latency_us']:,.4g}"
            )
    if encoder := core.get("encoder"):
        each = encoder["clocks_per_frame"]
        clocks = (
            f"{min(each):,} to {max(each):,}" if is_summary else ", ".join(map("{:,}".format, each))
        )
        lines.append(f"encoder    {folder / encoder['sources'][0]}: {clocks} clocks a frame")
    return lines


def _busy(code: CoreCode) -> str:
    return f"{code['lanes_busy']:.{0 if code['lanes_busy'] >= 0.01 else 1}%}"


def _summary_lines(codes: list[CoreCode]) -> list[str]:
    by_busy = sorted(codes, key=lambda code: code["lanes_busy"])
    least = ", ".join(f"{code['name']} ({_busy(code)})" for code in by_busy[:LEAST_BUSY_NAMED])
    return [
        f"codes      {len(codes)}, {codes[0]['name']} to {codes[-1]['name']}; "
        "core.json has the figures of each",
        f"lanes      {_busy(by_busy[0])} to {_busy(by_busy[-1])} busy; least on {least}",
    ]


def verdict_lines(found: VerifyReport | Verdict, encoder: EncoderReport | None = None) -> list[str]:
    where = found["simulator"]
    if found.get("cocotb_simulator", where) != where:
        where += f" and {found.get('cocotb_simulator')}"
    if not found["verilog_was_run"]:
        where += "; the exported Verilog was not run"
    if not found["mismatches"]:
        more = f", and {encoder['frames']:,} of the encoder," if encoder else ""
        return [f"verified   {found['frames']:,} frames{more} equal the model's ({where})"]
    first = found["first_mismatch"]
    return [
        f"FAILED     {found['mismatches']} of {found['frames']} frames differ ({where})",
        f"first      {first['message']}",
        *(f"{kind:<10} {first.get(kind)}" for kind in ("input", "waveform") if first.get(kind)),
    ]


def coverage_lines(found: VerifyReport) -> list[str]:
    if not (coverage := found.get("coverage")):
        return []
    return [
        f"coverage   {coverage['lines_reached']:,} of {coverage['lines']:,} lines reached, "
        f"{coverage['bits_toggled']:,} of {coverage['bits']:,} bits toggled"
    ]
