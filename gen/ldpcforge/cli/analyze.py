"""The `analyze` command."""

from collections.abc import Mapping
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

COMPARISONS = {True: "better than", False: "worse than", None: "not to be told from"}


def bler_text(row: dict[str, Any]) -> str:
    return (
        f"BLER {row['bler']:.2e} ({row['bler_low']:.2e} to {row['bler_high']:.2e}), "
        f"{row['frame_errors']} errors in {row['frames']:,} frames"
    )


def findings_text(found: Mapping[str, Any]) -> list[str]:
    lines = [
        f"soft LLR     {row['soft_llr']:6.2f} in {row['columns']} columns "
        + (f"of shortest cycle {row['shortest_cycle']}" if row["shortest_cycle"] else "on no cycle")
        for row in found.get("soft_llr", ())
        if row["degree"] is None
    ]
    if sweep := found.get("factors"):
        for row in sweep["best"]:
            lines.append(f"best factor  --rule {row['rule']} --factor {row['factor']}")
            lines.append(f"             on fresh noise, {bler_text(row)}")
        if sweep["best"][1:]:
            lines.append(f"             ga-nms is {COMPARISONS[sweep['ga_nms_is_better']]} nms")
    return lines + [
        f"{row['ebn0']:g} dB".ljust(13)
        + f"{row['decoder']:<7}{row['mean_iterations']:5.2f} iterations, {bler_text(row)}"
        for row in found.get("convergence", ())
    ]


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

    options = settings | code_options | decoder_options
    found = studies.analyze(code, folder=folder, on_progress=show_progress, **options)
    lines = [*findings_text(found), f"wrote {folder / 'analysis.md'}, with its plots and tables"]
    report(found, "\n".join(lines))
