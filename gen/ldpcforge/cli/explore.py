"""The `explore` command."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from ldpcforge.cli import common, cores
from ldpcforge.cli.floor import describe_floor, describe_goal
from ldpcforge.reports import ExploredDesign, ExploreReport
from ldpcforge_model.channel.key import key_in, on_channel

HEADING = (
    "lanes  frames  bits     rule    iterations  loss (dB)     LUTs  block RAMs      MHz"
    "     Mb/s  early stop  falls short in"
)
ROWS_SHOWN = 12


def table_row(row: ExploredDesign) -> str:
    luts = f"{'' if row['synthesized'] else '~'}{row['luts']:,}"
    faults = [*row["misses"], "error floor"] if row["error_floor"] else row["misses"]
    return (
        f"{row['parallelism']:5}  {row['frames_in_flight']:6}  {row['bits']:8} {row['rule']:7} "
        f"{row['iterations']:10}  {row['loss_db']:9.3f}  {luts:>7}  {row['brams']:10g}  "
        f"{row['clock_mhz']:7.1f}  {row['throughput_mbps']:7.4g}  {row['early_stop_mbps']:10.4g}  "
        f"{', '.join(faults)}"
    ).rstrip()


def further_cells(row: ExploredDesign) -> dict[str, str]:
    return {
        "blocks": str(row.get("blocks_per_clock", 1)),
        "copies": str(row.get("copies", 1)),
        "LLRs a beat": str(row.get("llrs_per_beat", "")),
        "latency (us)": f"{row['latency_us']:.3g}" if "latency_us" in row else "",
    }


def table(rows: Sequence[ExploredDesign]) -> list[str]:
    """A column that would say nothing of any row is left out."""
    cells = list(map(further_cells, rows))
    shown = [name for name in cells[0] if any(each[name] not in ("", "1") for each in cells)]
    return ["".join(f"{name}  " for name in shown) + HEADING] + [
        "".join(f"{each[name]:>{len(name)}}  " for name in shown) + table_row(row)
        for row, each in zip(rows, cells, strict=True)
    ]


def mean_place(found: ExploreReport) -> str:
    value = found["mean_at"]
    return f"probability {value:g}" if found["channel"] in ("bsc", "bec") else f"{value:g} dB"


def around(rows: Sequence[ExploredDesign], best: ExploredDesign) -> list[ExploredDesign]:
    """The designs closest to the chosen one in area that miss one requirement at most."""
    near = [row for row in rows if len(row["misses"]) <= 1]
    near.sort(key=lambda row: (not row["synthesized"], abs(row["luts"] - best["luts"])))
    return sorted(near[:ROWS_SHOWN], key=lambda row: row["luts"])


def area_lines(found: ExploreReport, best: ExploredDesign) -> list[str]:
    unit = "LUTs (halves of ALMs)" if found["target"] == "intel" else "LUTs"
    lines = [
        f"area       {best['luts']:,} {unit}{'' if best['synthesized'] else ' by estimate'} and "
        f"{best['brams']:g} block RAMs on {found['device']}"
    ]
    if "encoder_luts" in best:
        luts, brams = best["encoder_luts"], best["encoder_brams"]
        lines.append(f"           of which the encoder takes {luts:,} and {brams:g}")
    return lines


def chosen_lines(found: ExploreReport, best: ExploredDesign, folder: Path) -> list[str]:
    low, high = best["loss_interval"]
    clock = f"{best['clock_mhz']:g} MHz, {'as given' if found['clock'] else 'routed'}"
    rows = around(found["candidates"], best)
    lines = table(rows)
    lines[1 + rows.index(best)] += "  <- chosen"
    mean = f", as a mean under early stop at {mean_place(found)}" if "mean_at" in found else ""
    lines += [
        "",
        *cores.core_lines(found["core"], folder),
        f"loss       {best['loss_db']:.3f} dB ({low:.3f} to {high:.3f}) at BLER {found['bler']:g} "
        f"and {best['iterations']} iterations, against float BP at {found['reference_iterations']}"
        f"{on_channel(key_in(found))}",
        *area_lines(found, best),
        f"throughput {best['throughput_mbps']:.4g} Mb/s at {clock}: "
        f"{best['clocks_per_frame']:,g} clocks a frame at the ports{mean}",
    ]
    if found["early_stop_frames"]:
        place = f"{best['ebn0']:.2f} dB"
        if "probability" in best:
            place = f"probability {best['probability']:.3g}"
        lines.append(
            f"           {best['early_stop_mbps']:.3g} Mb/s with early stop, over "
            f"{found['early_stop_frames']} frames at {place}"
        )
    if "latency_us" in best:
        lines.append(f"latency    {best['latency_us']:.3g} us for a lone frame at the limit")
    if "floor" in found:
        floor = describe_floor(best["floor_bler"], best["floor_interval"], found["floor"])
        lines.append(f"floor      {floor}")
    if (fewer := found["fewer_lanes"]) and fewer["least_mhz"] > best["clock_mhz"]:
        lanes, mhz = fewer["parallelism"], fewer["least_mhz"]
        lines.append(f"lanes      one fewer, {lanes}, would need {mhz} MHz or more")
    lines += [*cores.verdict_lines(found), f"front      {folder / 'front.png'}"]
    return [*lines, f"datasheet  {found['datasheet']}"]


def nearest_lines(found: ExploreReport, folder: Path) -> list[str]:
    if not found["nearest"]:
        return [f"no format that was tried reaches BLER {found['bler']:g}"]
    floor = f", with {describe_goal(found['floor'])}," if "floor" in found else ""
    pace = f" as a mean at {mean_place(found)}" if "mean_at" in found else ""
    pace += f" within {found['max_latency']:g} us" if "max_latency" in found else ""
    return [
        f"no core was found that gives {found['throughput']:g} Mb/s{pace} and loses at most "
        f"{found['max_loss']:g} dB{floor} on {found['device']}. The nearest:",
        *table(found["nearest"]),
        f"their design files and the front are in {folder / 'nearest'}",
    ]


@click.command()
@click.argument("code")
@click.option("--bler", type=float, required=True, metavar="B", help="Where loss is measured.")
@click.option("--max-loss", type=float, required=True, metavar="DB", help="Against float BP.")
@click.option(
    "--throughput",
    type=float,
    required=True,
    metavar="MBPS",
    help="Message Mb/s, with every frame at the iteration limit.",
)
@click.option(
    "--mean-at",
    type=float,
    metavar="EBN0",
    help="Take --throughput as the mean under early stop at this Eb/N0, or probability.",
)
@click.option(
    "--max-latency", type=float, metavar="US", help="Microseconds for a lone frame at the limit."
)
@common.floor_option
@cores.target_option
@click.option(
    "--device",
    metavar="D",
    help="The part to fit, as for synth: xc7a35t, 25F, 85F-6 or GW1N-9, say.",
)
@click.option(
    "--clock",
    type=float,
    metavar="MHZ",
    help="Take this clock, and do not route. Required for xilinx, ultrascale and intel.",
)
@cores.output_folder
@common.worker_options
@common.link_options
@common.code_options
@common.decoder_options
@common.core_options
@cores.bench_options
@common.json_option
def explore(code: str, folder: Path, workers: int | None, **given: Any) -> None:
    """Find the smallest core that meets your requirements, and build it.

    Format, rule, iteration limit, lanes, blocks a clock, frames in flight and copies are searched
    together. An option that you give is fixed; the defaults below do not apply to what is
    searched. Loss is against float BP at --iterations, or else at 50. With --encoder, its area
    counts too. If no core meets the requirements, it exits with status 1 and the nearest designs.
    """
    from ldpcforge.jobs import exploration

    found = exploration.explore(
        code, folder, workers=workers, on_progress=common.show_progress, **cores.keywords(given)
    )
    best = found["best"]
    lines = chosen_lines(found, best, folder) if best else nearest_lines(found, folder)
    common.report(found, "\n".join(lines), passed=bool(found.get("verified")))
