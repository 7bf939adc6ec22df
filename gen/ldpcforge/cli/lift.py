"""The `lift` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ldpcforge.cli.common import json_option, protograph_options, report, seed_option
from ldpcforge.cli.convert import matrix_output
from ldpcforge.cli.info import facts_text
from ldpcforge.cli.paths import refuse_overwriting
from ldpcforge_model.errors import warn

if TYPE_CHECKING:
    from ldpcforge_model.codes.code import Code

# From this size on, two steps have room to do much better than a word this light.
LONG_LIFT, LIGHT = 64, 16


@click.command()
@click.argument("source", metavar="PROTOGRAPH")
@click.option("--z", metavar="Z", type=click.IntRange(1), required=True, help="The lift's size.")
@matrix_output
@seed_option
@click.option(
    "--method",
    type=click.Choice(["circulant", "peg"]),
    default="circulant",
    help="circulant (default) gives a QC code; peg gives one without blocks.",
)
@click.option(
    "--prelift",
    metavar="F",
    type=click.IntRange(1),
    default=1,
    help="Lift in two steps, by F and then by Z / F, for a higher minimum distance. Try 4.",
)
@protograph_options
@json_option
def lift(
    source: str,
    z: int,
    output: Path,
    seed: int,
    method: str,
    prelift: int,
    protograph_options: dict[str, Any],
) -> None:
    """Lift a protograph to a code of high girth.

    PROTOGRAPH is a built-in name or a file of edge counts.
    """
    from ldpcforge.jobs import construction
    from ldpcforge_model.files.matrices.write import writer_for

    writer_for(output)
    refuse_overwriting([source], [output])
    code = construction.lift(
        source, z, seed=seed, method=method, prelift=prelift, **protograph_options
    )
    weight = save_and_report(code, output)["lightest_weight"]
    if method == "circulant" and prelift == 1 and z >= LONG_LIFT and 0 < (weight or 0) <= LIGHT:
        warn(f"codewords of weight {weight} will set an error floor; --prelift 4 may remove them")


def save_and_report(code: "Code", output: Path) -> dict[str, Any]:
    from ldpcforge.jobs.codes import describe_code, save_code

    save_code(code, output)
    facts: dict[str, Any] = {**describe_code(code, distance=True), "output": str(output)}
    report(facts, f"{facts_text(facts)}\nwrote {output}")
    return facts
