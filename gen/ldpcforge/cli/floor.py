"""The `floor` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ldpcforge.cli.common import (
    channel_options,
    code_options,
    decoder_options,
    json_option,
    report,
    show_progress,
    worker_options,
)
from ldpcforge_model.channel.key import key_in, on_channel
from ldpcforge_model.errors import InputError

if TYPE_CHECKING:
    from ldpcforge.reports import FloorGoal, FloorPoint, FloorReport, SetsReport

AXES = {"probability": "probability", "esn0": "Es/N0", "ebn0": "Eb/N0"}
FOR_A_COUNT = ("minutes", "folder", "workers", "scheduler")
MOST_CLASSES_SHOWN = 8


def describe_goal(goal: "FloorGoal") -> str:
    if "probability" in goal:
        return f"BLER {goal['bler']:g} at probability {goal['probability']:g}"
    return f"BLER {goal['bler']:g} at {goal['ebn0']:g} dB"


def describe_floor(bler: float, interval: list[float], goal: "FloorGoal") -> str:
    low, high = interval
    return (
        f"{bler:.2e} ({low:.2e} to {high:.2e}) by estimate, for a target of {describe_goal(goal)}"
    )


def point_row(point: "FloorPoint", axis: str) -> str:
    low, high = point["interval"]
    return (
        f"{point.get(axis):11.4g} {point['bler']:10.2e}  {low:.2e} - {high:.2e} "
        f"{point['frames']:14,} {point['frame_errors']:10,} {point['effective_errors']:10,.0f} "
        f"{point['unexplained']:12.0%} {point['seconds']:8.1f}"
    )


def estimate_text(found: "FloorReport", decoder: str) -> str:
    axis = next(name for name in AXES if name in found["points"][0])
    lines = [
        f"{found['code']}: {decoder}{on_channel(key_in(found))}",
        f"{AXES[axis]:>11}       BLER      95% interval      biased frames     errors  effective"
        "  unexplained  seconds",
        *(point_row(point, axis) for point in found["points"]),
    ]
    if found["sets"]:
        point = next(each for each in found["points"] if each["sets"] == found["sets"])
        lines += [
            f"\nThe sets that trap it at {AXES[axis]} {point.get(axis):g} (b = 0: a codeword):",
            "  a   b     count   share  the worst set, by column",
        ]
    for each in found["sets"][:MOST_CLASSES_SHOWN]:
        columns = ",".join(map(str, each["columns"]))
        lines += [f"{each['a']:3} {each['b']:3} {each['count']:9,} {each['share']:7.1%}  {columns}"]
    lines += ["\nAn estimate is too low by whatever sets it has not met; its interval omits those."]
    return "\n".join(lines)


def count_text(found: "SetsReport", sets: str) -> str:
    if not found["sets"]:
        return f"{found['code']} has no connected, elementary absorbing set up to ({sets})"
    heading = f"{found['code']}: connected, elementary absorbing sets up to ({sets})"
    rows = (f"{each['a']:3} {each['b']:3} {each['count']:12,}" for each in found["sets"])
    return "\n".join([heading, "  a   b        count", *rows])


@click.command()
@click.argument("code")
@click.option("--ebn0", metavar="DB", help="Estimate the BLER here: FIRST:LAST:STEP, or a list.")
@click.option("--esn0", metavar="DB", help="The same as Es/N0.")
@click.option("--probability", metavar="P", help="The same for bsc and bec.")
@click.option(
    "--sets", metavar="A,B", help="Or count the absorbing sets of up to A bits and B odd checks."
)
@click.option(
    "--minutes", type=float, metavar="M", help="The most time (default 5, or 60 with --sets)."
)
@click.option(
    "-o",
    "--output",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="For tables, plots and failing frames, and to carry on after a kill.",
)
@click.option("--plot-format", type=click.Choice(["png", "pdf", "svg"]), help="Default png.")
@click.option("--seed", type=int, metavar="S", help="Decides every message and all noise (0).")
@click.option(
    "--count",
    "counted",
    type=click.Choice(["message", "codeword"]),
    help="The bits in which errors count (default message).",
)
@channel_options
@worker_options
@code_options
@decoder_options
@json_option
def floor(
    code: str,
    sets: str | None,
    channel_options: dict[str, Any],
    code_options: dict[str, Any],
    decoder_options: dict[str, Any],
    **settings: Any,
) -> None:
    """Estimate an error floor that no count can reach, and find the sets that cause it.

    The estimate is by importance sampling on the decoder's own arithmetic. With --sets, it counts
    the absorbing sets of H instead, whatever the decoder.
    """
    from ldpcforge.jobs import absorbing, floors
    from ldpcforge.jobs.designs import load_design
    from ldpcforge_model.decoding.options import describe

    given = {name: value for name, value in settings.items() if value is not None}
    given["workers"] = settings["workers"]
    if sets is None:
        if not AXES.keys() & given.keys():
            raise InputError("give --ebn0 to estimate the floor there, or --sets A,B to count sets")
        options = code_options | decoder_options
        design = load_design(code, **options)
        found = floors.floor(code, on_progress=show_progress, **given, **channel_options, **options)
        wrote = f"\nwrote tables and plots to {given['folder']}" if "folder" in given else ""
        report(found, estimate_text(found, describe(design.decoder)) + wrote)
        return
    unused = (given | channel_options | decoder_options).keys() - {*FOR_A_COUNT, "code_index"}
    if unused:
        flag = min(unused).replace("_", "-").replace("counted", "count")
        raise InputError(f"--sets counts what is in H alone, and takes no --{flag}")
    counted = absorbing.absorbing_sets(
        code, sets, on_progress=show_progress, **given, **code_options, **decoder_options
    )
    report(counted, count_text(counted, sets))
