"""The `threshold` command."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from ldpcforge.cli.common import json_option, protograph_options, report
from ldpcforge.cli.paths import FILE, refuse_overwriting

iterations_option = click.option(
    "--iterations",
    metavar="N",
    type=int,
    default=2000,
    help="The threshold for a decoder with N flooding iterations (default 2000).",
)


def threshold_text(facts: Mapping[str, Any]) -> str:
    bound = facts["distance_bound"]
    rings = "yes: columns of degree 1 and 2 alone form codewords" if facts["rings"] else "none"
    rows = {
        "base": ("\n" + " " * 18).join(" ".join(map(str, row)) for row in facts["base"]),
        "punctured": ", ".join(map(str, facts["punctured"])) or "none",
        "rate": f"{facts['rate']:.4f}",
        "threshold": f"{facts['threshold_db']:.3f} dB",
        "capacity": f"{facts['capacity_db']:.3f} dB, a gap of {facts['gap_db']:.3f} dB",
        "distance bound": f"{bound}, for any lift in one step" if bound else "too large to compute",
        "rings": rings,
    }
    return "\n".join([facts["name"], *(f"  {name:<16}{value}" for name, value in rows.items())])


@click.command()
@click.argument("source", metavar="PROTOGRAPH")
@iterations_option
@click.option("--plot", type=FILE, help="Draw the chart as .png, .pdf or .svg.")
@protograph_options
@json_option
def threshold(
    source: str,
    protograph_options: dict[str, Any],
    iterations: int,
    plot: Path | None,
) -> None:
    """Find a protograph's PEXIT threshold and distance bound.

    PROTOGRAPH is a built-in name or a file of edge counts.
    """
    from ldpcforge.jobs import protographs

    refuse_overwriting([source], [plot])
    facts = protographs.threshold(source, iterations=iterations, plot=plot, **protograph_options)
    report(facts, threshold_text(facts) + f"\nwrote {plot}" * bool(plot))
