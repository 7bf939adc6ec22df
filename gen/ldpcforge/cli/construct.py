"""The `construct` command."""

from pathlib import Path

import click

from ldpcforge.cli.common import json_option, seed_option
from ldpcforge.cli.convert import matrix_output
from ldpcforge.cli.lift import save_and_report


@click.command()
@click.option("--n", metavar="N", type=int, required=True, help="Bits of a codeword.")
@click.option("--k", metavar="K", type=int, required=True, help="Bits of a message.")
@click.option(
    "--degrees",
    metavar="D",
    default="3",
    help="The columns' degree (default 3), or each degree's share of them: 2:0.45,3:0.35,8:0.2.",
)
@click.option(
    "--method",
    type=click.Choice(["peg", "random"]),
    default="peg",
    help="Progressive edge growth (default), or random wiring without four-cycles.",
)
@matrix_output
@seed_option
@json_option
def construct(n: int, k: int, degrees: str, method: str, output: Path, seed: int) -> None:
    """Make a PEG or random code from n, k and degrees."""
    from ldpcforge.jobs import construction
    from ldpcforge_model.files.matrices.write import writer_for

    writer_for(output)
    save_and_report(construction.construct(n, k, degrees, method=method, seed=seed), output)
