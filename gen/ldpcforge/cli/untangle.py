"""The `untangle` command."""

from pathlib import Path
from typing import Any

import click

from ldpcforge.cli.common import code_options, json_option, seed_option
from ldpcforge.cli.convert import matrix_output
from ldpcforge.cli.lift import save_and_report
from ldpcforge.cli.paths import refuse_overwriting


@click.command()
@click.argument("source", metavar="CODE")
@matrix_output
@seed_option
@code_options
@json_option
def untangle(source: str, output: Path, seed: int, code_options: dict[str, Any]) -> None:
    """Remove the four-cycles of H by moving ones.

    The result is another code, of the same n, k and z.
    """
    from ldpcforge.jobs.evolution import remove_four_cycles
    from ldpcforge_model.files.matrices.write import writer_for

    writer_for(output)
    refuse_overwriting([source], [output])
    save_and_report(remove_four_cycles(source, seed=seed, **code_options), output)
