"""The `search` command."""

from pathlib import Path
from typing import Any

import click

from ldpcforge.cli.common import (
    Count,
    json_option,
    report,
    seed_option,
    show_progress,
    worker_options,
)
from ldpcforge.cli.paths import FILE
from ldpcforge.cli.threshold import iterations_option, threshold_text
from ldpcforge_model.errors import warn


@click.command()
@click.option("--rows", metavar="M", type=int, required=True, help="Checks of the protograph.")
@click.option("--columns", metavar="N", type=int, required=True, help="Its variables.")
@click.option("-o", "--output", type=FILE, required=True, help="A text file for the edge counts.")
@click.option(
    "--min-distance",
    metavar="D",
    type=click.IntRange(0),
    default=0,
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
    default="both",
    help="Search M³ tilings, or with every cell free, or both (default).",
)
@click.option("--tiling", metavar="CELLS", help="As '1 a b c d; 0 e f g h; i f e h g'.")
@click.option("--tilings", type=Count(), default=6, help="How many random tilings (default 6).")
@click.option("--generations", type=Count(), default=200, help="Of each search (default 200).")
@click.option("--max-edges", metavar="E", type=int, default=3, help="In one cell (default 3).")
@click.option(
    "--puncture/--no-puncture", default=True, help="Leave the heaviest column unsent (default)."
)
@iterations_option
@seed_option
@worker_options
@json_option
def search(output: Path, **settings: Any) -> None:
    """Search for the protograph of the lowest threshold.

    The lowest thresholds come with high error floors: see --min-distance and --no-rings.
    """
    from ldpcforge.jobs import protographs

    facts = protographs.search(path=output, on_progress=show_progress, **settings)
    if facts["rings"] and not settings["min_distance"]:
        warn("lifts of this protograph may have a high floor: see --min-distance and --no-rings")
    report({**facts, "output": str(output)}, f"{threshold_text(facts)}\nwrote {output}")
