"""The `generate` command."""

from pathlib import Path
from typing import Any

import click

from ldpcforge.cli.common import code_options, decoder_options, json_option, report
from ldpcforge.cli.cores import core_lines, core_options, output_folder


@click.command()
@click.argument("codes", nargs=-1, required=True, metavar="CODE...")
@output_folder
@code_options
@decoder_options
@core_options
@json_option
def generate(codes: tuple[str, ...], folder: Path, **groups: dict[str, Any]) -> None:
    """Write a decoder in Verilog, with its testbench and datasheet.

    Several codes share one core, and tuser chooses among them frame by frame.
    """
    from ldpcforge.jobs import generation

    options = {name: value for group in groups.values() for name, value in group.items()}
    core = generation.generate(list(codes), folder, **options)
    report(core, "\n".join(core_lines(core, folder)))
