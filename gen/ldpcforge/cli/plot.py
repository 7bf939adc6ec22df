"""The `plot` command."""

from pathlib import Path

import click

from ldpcforge.cli.common import json_option, report
from ldpcforge.cli.paths import FILE, refuse_overwriting


@click.command()
@click.argument("results", nargs=-1, required=True, type=FILE)
@click.option("-o", "--output", type=FILE, required=True, help="A .png, .pdf or .svg file.")
@click.option("--label", "labels", multiple=True, help="A run's name; give one for each, in order.")
@click.option("--title", help="In place of the settings that the runs share.")
@click.option(
    "--axis",
    type=click.Choice(["ebn0", "esn0", "probability"]),
    help="Draw against this (default: that in which the points were given).",
)
@json_option
def plot(
    results: tuple[Path, ...],
    output: Path,
    labels: tuple[str, ...],
    title: str | None,
    axis: str | None,
) -> None:
    """Lay the runs of RESULTS files from `simulate -o` over one another.

    A file may also hold counts of your own: a CSV with the columns frames, frame_errors, and ebn0,
    esn0 or probability.
    """
    from ldpcforge.jobs import simulation

    refuse_overwriting(results, [output])
    runs = [run for path in results for run in simulation.load_results(path)]
    simulation.plot(runs, output, labels=labels or None, title=title, axis=axis)
    report({"plot": str(output), "runs": [run.settings for run in runs]}, f"wrote {output}")
