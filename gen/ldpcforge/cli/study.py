"""The `study` command."""

import textwrap
from pathlib import Path
from typing import Any

import click

from ldpcforge.cli.common import json_option, report, show_progress, worker_options
from ldpcforge.cli.paths import folder_option


def labelled(label: str, text: str) -> str:
    first = f"{'':13}{label:<10}"
    return textwrap.fill(text, 100, initial_indent=first, subsequent_indent=" " * len(first))


@click.command()
@click.argument("name")
@folder_option
@click.option("--quick", is_flag=True, help="Small samples, for a first look.")
@click.option("--seed", metavar="S", type=click.IntRange(0), default=0, help="Decides all chance.")
@worker_options
@json_option
def study(name: str, folder: Path, **settings: Any) -> None:
    """Rerun a paper, and judge each of its claims.

    NAME is genetic-design, genetic-decoder, girth-aware, gamd or protograph. A claim that fails
    is a result, and leaves the exit status 0.
    """
    from ldpcforge.jobs import studies
    from ldpcforge_sim.studies.study import VERDICTS

    result = studies.study(name, folder, on_progress=show_progress, **settings)
    lines = [result["title"]]
    for claim in result["claims"]:
        lines.append(f"{VERDICTS[claim['holds']]:<13}{claim['claim']}")
        lines += [labelled("paper", claim["paper"]), labelled("measured", claim["measured"])]
    for note in result["notes"]:
        lines += [f"{'note':<13}{note['subject']}", labelled("measured", note["measured"])]
    report(result, "\n".join([*lines, f"wrote {folder / name}.md, with its plots and tables"]))
