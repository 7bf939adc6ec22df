"""The `verify` command."""

from pathlib import Path
from typing import Any

import click

from ldpcforge.cli.common import json_option, report, wants_json
from ldpcforge.cli.cores import FOLDER, bench_options, status_line, verdict_lines
from ldpcforge.cli.paths import FILE


@click.command()
@click.argument("folder", type=FOLDER, metavar="DIR")
@bench_options
@click.option("--replay", type=FILE, help="Send these quantized LLRs instead of the usual frames.")
@json_option
def verify(folder: Path, replay: Path | None, bench_options: dict[str, Any]) -> None:
    """Compare the Verilog of a bundle with the model, bit for bit.

    It sends noisy and corner frames, 200 by default, with stalls and resets. A mismatch exits
    with status 1, and leaves its input and a waveform in DIR/mismatch.
    """
    from ldpcforge.jobs import verification

    with status_line() as show:
        found = verification.verify(folder, replay=replay, on_progress=show, **bench_options)
    if found["mismatches"] and wants_json():
        click.echo("\n".join(verdict_lines(found)), err=True)
    cases = [f"{count:10,} {case}" for case, count in found["cases"].items()]
    report(found, "\n".join([*cases, *verdict_lines(found)]), passed=not found["mismatches"])
