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
@json_option
def plot(
    results: tuple[Path, ...], output: Path, labels: tuple[str, ...], title: str | None
) -> None:
    """Lay the runs of RESULTS files from `simulate -o` over one another."""
    from ldpcforge.jobs import simulation

    refuse_overwriting(results, [output])
    runs = [run for path in results for run in simulation.load_results(path)]
    simulation.plot(runs, output, labels=labels or None, title=title)
    report({"plot": str(output), "runs": [run.settings for run in runs]}, f"wrote {output}")
