"""The `analyze` command."""

from pathlib import Path
from typing import Any

import click

from ldpcforge.cli.common import (
    Count,
    code_options,
    decoder_options,
    json_option,
    report,
    show_progress,
    worker_options,
)
from ldpcforge.cli.paths import folder_option


@click.command()
@click.argument("code")
@click.option("--ebn0", required=True, metavar="DB", help="One, or a list for convergence: 2,3,4.")
@folder_option
@click.option(
    "--only",
    type=click.Choice(["soft-llr", "factors", "convergence"]),
    multiple=True,
    help="Run this analysis alone; may be repeated.",
)
@click.option("--frames", type=Count(), help="For each setting (default 3e7 code bits).")
@click.option("--seed", metavar="S", type=click.IntRange(0), default=0, help="Decides all noise.")
@worker_options
@code_options
@decoder_options
@json_option
def analyze(
    code: str,
    folder: Path,
    code_options: dict[str, Any],
    decoder_options: dict[str, Any],
    **settings: Any,
) -> None:
    """Show how a code's short cycles affect its decoding.

    Soft LLRs of failed frames by node class, a sweep of the factors of nms and ga-nms, and error
    rates by iteration. Errors count in all bits of the codeword.
    """
    from ldpcforge.jobs import studies
    from ldpcforge_sim.studies.analyses.findings import findings_text

    options = settings | code_options | decoder_options
    found = studies.analyze(code, folder=folder, on_progress=show_progress, **options)
    lines = [*findings_text(found), f"wrote {folder / 'analysis.md'}, with its plots and tables"]
    report(found, "\n".join(lines))
