"""The commands for protographs: `threshold` and `search`."""

from pathlib import Path
from typing import Any

import click

from ldpcforge.cli import common
from ldpcforge.cli.common import Count, report, show_progress
from ldpcforge.cli.cores import keywords
from ldpcforge.cli.paths import FILE, refuse_overwriting
from ldpcforge.reports import ThresholdReport
from ldpcforge_model.errors import warn

iterations_option = click.option(
    "--iterations",
    metavar="N",
    type=int,
    help="The threshold for a decoder with N flooding iterations (default 2000).",
)
j_function_option = click.option(
    "--j-function",
    type=click.Choice(["exact", "ten-brink"]),
    help="PEXIT's J function: exact (default), or ten Brink's fit, which many papers use.",
)


def threshold_text(facts: ThresholdReport) -> str:
    bound, stable_from = facts["distance_bound"], facts["stability_db"]
    rings = "yes: columns of degree 1 and 2 alone form codewords" if facts["rings"] else "none"
    fit = ", by ten Brink's fit of J" if facts["j_function"] == "ten-brink" else ""
    rows = {
        "base": ("\n" + " " * 18).join(" ".join(map(str, row)) for row in facts["base"]),
        "punctured": ", ".join(map(str, facts["punctured"])) or "none",
        "rate": f"{facts['rate']:.4f}",
        "threshold": f"{facts['threshold_db']:.3f} dB{fit}",
        "capacity": f"{facts['capacity_db']:.3f} dB, a gap of {facts['gap_db']:.3f} dB",
        "stable": "at any Eb/N0" if stable_from is None else f"from {stable_from:.3f} dB",
        "distance bound": f"{bound}, for any lift in one step" if bound else "too large to compute",
        "rings": rings,
    }
    return "\n".join([facts["name"], *(f"  {name:<16}{value}" for name, value in rows.items())])


@click.command()
@click.argument("source", metavar="PROTOGRAPH")
@iterations_option
@j_function_option
@click.option("--plot", type=FILE, help="Draw the chart as .png, .pdf or .svg.")
@common.protograph_options
@common.json_option
def threshold(source: str, plot: Path | None, **given: Any) -> None:
    """Find a protograph's PEXIT threshold and distance bound.

    PROTOGRAPH is a built-in name or a file of edge counts.
    """
    from ldpcforge.jobs import protographs

    refuse_overwriting([source], [plot])
    facts = protographs.threshold(source, plot=plot, **keywords(given))
    text = threshold_text(facts)
    report(facts, f"{text}\nwrote {plot}" if plot else text)


@click.command()
@click.option("--rows", metavar="M", type=int, required=True, help="Checks of the protograph.")
@click.option("--columns", metavar="N", type=int, required=True, help="Its variables.")
@click.option("-o", "--output", type=FILE, required=True, help="A text file for the edge counts.")
@click.option(
    "--min-distance",
    metavar="D",
    type=click.IntRange(0),
    help="Take only protographs whose distance bound is D or more.",
)
@click.option(
    "--rings/--no-rings",
    default=True,
    help="Allow (default) or forbid codewords of columns of degree 1 and 2 alone.",
)
@click.option(
    "--method",
    type=click.Choice(["m3", "free", "both"]),
    help="Search M³ tilings, or with every cell free, or both (default).",
)
@click.option("--tiling", metavar="CELLS", help="As '1 a b c d; 0 e f g h; i f e h g'.")
@click.option("--tilings", type=Count(), help="How many random tilings (default 6).")
@click.option("--generations", type=Count(), help="Of each search (default 200).")
@click.option("--max-edges", metavar="E", type=int, help="In one cell (default 3).")
@click.option(
    "--puncture/--no-puncture", default=True, help="Leave the heaviest column unsent (default)."
)
@iterations_option
@j_function_option
@common.seed_option
@common.worker_options
@common.json_option
def search(output: Path, workers: int | None, **given: Any) -> None:
    """Search for the protograph of the lowest threshold.

    The lowest thresholds come with high error floors: see --min-distance and --no-rings.
    """
    from ldpcforge.jobs import protographs

    facts = protographs.search(
        path=output, workers=workers, on_progress=show_progress, **keywords(given)
    )
    if facts["rings"] and not given["min_distance"]:
        warn("lifts of this protograph may have a high floor: see --min-distance and --no-rings")
    report({**facts, "output": str(output)}, f"{threshold_text(facts)}\nwrote {output}")
