"""The `quantize` command."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from ldpcforge.cli.common import (
    code_options,
    decoder_options,
    floor_option,
    json_option,
    link_options,
    packet_options,
    report,
    show_progress,
    worker_options,
)
from ldpcforge.cli.floor import describe_floor, describe_goal
from ldpcforge_model.channel.key import key_in, on_channel

HEADING = (
    "bits     rule        step  correction       saturation  loss (dB)    95% interval"
    "  clipped  zeroed"
)


def table_row(row: Mapping[str, Any]) -> str:
    loss = f"{'misses the BLER':>25}"
    if row["loss_interval"]:
        loss = "{:9.3f} {:6.3f} to {:5.3f}".format(row["loss_db"], *row["loss_interval"])
    flags = {
        "non-uniform": "scale" in row,
        "per layer": "corrections" in row,
        "error floor": row["error_floor"],
        "fresh noise": row["confirmed"],
    }
    notes = [note for note, applies in flags.items() if applies]
    if "floor_bler" in row:
        notes.insert(0, f"floor {row['floor_bler']:.1e}")
    correction = ", ".join(str(row[name]) for name in ("factor", "offset") if name in row)
    return (
        f"{row['bits']:8} {row['rule']:9} {row['step']:6.4g}  "
        f"{correction:16} {row['saturation']:11} {loss} "
        f"{row['clipped']:8.1%} {row['zeroed']:7.1%}  {', '.join(notes)}"
    ).rstrip()


def as_options(row: Mapping[str, Any]) -> str:
    names = ("rule", "bits", "step", "offset", "factor", "corrections", "saturation", "scale")
    flags = " ".join(f"--{name} {row[name]}" for name in names if name in row)
    flags += f" --middle-llr {row['middle_llr']}" if "middle_llr" in row else ""
    return f"{flags} --hard-llr {row['hard_llr']}" if "hard_llr" in row else flags


def floor_lines(found: Mapping[str, Any], row: Mapping[str, Any]) -> list[str]:
    if "floor_bler" not in row:
        return []
    return [
        f"its floor: {describe_floor(row['floor_bler'], row['floor_interval'], found['floor'])}"
    ]


def as_text(found: Mapping[str, Any], folder: Path) -> str:
    place = f"{found['reference_ebn0']:.2f} dB"
    if "reference_esn0" in found:
        place = f"Eb/N0 {place}, Es/N0 {found['reference_esn0']:.2f} dB"
    if "reference_probability" in found:
        place = f"probability {found['reference_probability']:.3g}, which stands for {place}"
    lines = [
        f"{found['code']}{on_channel(key_in(found))}: "
        f"float BP reaches BLER {found['bler']:g} at {place}",
        HEADING,
        *map(table_row, found["unreached"] + found["candidates"]),
    ]
    if "sweep" in found:
        lines += ["", f"{found['sweep']['setting']:>14}  {HEADING}"]
        lines += [f"{row['value']:14g}  {table_row(row)}" for row in found["sweep"]["points"]]
    if best := found["best"]:
        lines += [f"\nbest, at {best['loss_db']:.3f} dB: {as_options(best)}"]
        lines += floor_lines(found, best)
        lines += [f"wrote {folder / 'design.toml'}, with tables and plots beside it"]
    else:
        goal = describe_goal(found["floor"]) if "floor" in found else None
        if found["max_loss"] is None:
            missed = (
                f"is shown to reach {goal}" if goal and found["nearest"] else "reaches the BLER"
            )
            lines += [f"\nno format of these widths {missed}"]
        else:
            floor = f" and to reach {goal}" if goal else ""
            lines += [f"\nno format is shown to lose at most {found['max_loss']:g} dB{floor}"]
        if nearest := found["nearest"]:
            lines += [f"nearest, at {nearest['loss_db']:.3f} dB: {as_options(nearest)}"]
            lines += floor_lines(found, nearest)
        lines += [f"wrote {folder / 'nearest.toml'}, with tables and plots beside it"]
    return "\n".join(lines)


@click.command()
@click.argument("code")
@click.option("--bler", type=float, required=True, metavar="B", help="Where loss is measured.")
@click.option(
    "--max-loss", type=float, metavar="DB", help="Against float BP. Without it, give every width."
)
@floor_option
@click.option(
    "--per-layer", is_flag=True, help="Also learn a factor and an offset for each layer of min-sum."
)
@click.option(
    "-o",
    "--output",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    required=True,
    metavar="DIR",
    help="For design.toml, tables and plots.",
)
@click.option(
    "--sweep",
    metavar="SETTING=VALUES",
    help="Then vary one setting of the selected format, as in llr-gain=0.5:2:0.25. The others "
    "are step, offset, factor, "
    "factor-4, factor-6, factor-8, iterations, channel-bits, message-bits, posterior-bits.",
)
@click.option(
    "--plot-format", type=click.Choice(["png", "pdf", "svg"]), default="png", help="Default png."
)
@click.option("--seed", type=int, default=0, metavar="S", help="The first of three seeds (0).")
@worker_options
@link_options
@code_options
@packet_options
@decoder_options
@json_option
def quantize(
    code: str,
    link_options: dict[str, Any],
    code_options: dict[str, Any],
    packet_options: dict[str, Any],
    decoder_options: dict[str, Any],
    **settings: Any,
) -> None:
    """Find the narrowest fixed-point format that stays within a loss.

    Widths, step, rule, factor, offset, saturation and message scale are all searched. An option
    that you give is fixed, and --bits auto,4,auto fixes one width. With all three fixed and no
    --max-loss, it finds the least loss at those widths.
    """
    from ldpcforge.jobs import word_lengths

    design, found = word_lengths.quantize(
        code,
        on_progress=show_progress,
        **settings,
        **link_options,
        **code_options,
        **packet_options,
        **decoder_options,
    )
    report(found, as_text(found, settings["folder"]), passed=design is not None)
