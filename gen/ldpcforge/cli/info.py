"""The `info` command."""

import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from ldpcforge.cli.common import code_index_option, code_options, json_option, report
from ldpcforge.cli.paths import refuse_overwriting


@click.command()
@click.argument("source", metavar="CODE")
@code_options
@click.option("--plot", metavar="FILE", type=Path, help="Draw H, as .png, .svg or .pdf.")
@code_index_option
@json_option
def info(
    source: str, code_index: int | None, code_options: dict[str, Any], plot: Path | None
) -> None:
    """Describe H: size, rank, degrees, girth and cycles."""
    from ldpcforge.jobs.codes import describe_code, file_of, load_code

    refuse_overwriting([file_of(source)], [plot])
    code = load_code(source, code_index=code_index, **code_options)
    if plot:
        from ldpcforge.jobs.matrix_picture import draw_matrix

        draw_matrix(code, plot)
    facts = describe_code(code)
    report(facts, facts_text(facts))


def facts_text(facts: Mapping[str, Any]) -> str:
    """The result of `describe_code`, for people."""
    from ldpcforge_model.codes.column_lists import format_list

    def tally(key: str) -> str:
        counts = {label: "too many" if n is None else n for label, n in facts[key].items()}
        return ", ".join(f"{label}: {count}" for label, count in counts.items())

    def columns(key: str) -> str:
        return textwrap.shorten(format_list(facts[key]).replace(",", ", "), 70, placeholder=" ...")

    blocks = f"blocks of z = {facts['z']}" if facts["z"] > 1 else "no blocks"
    rows = {
        "H": f"{facts['m']} x {facts['n']}, {facts['edges']} ones, rank {facts['rank']}, {blocks}",
        "rate": f"{facts['rate']:.4f}: {facts['k']} message bits in {facts['transmitted']} sent",
        "message columns": columns("message_positions"),
        "punctured columns": columns("punctured"),
        "shortened columns": columns("shortened"),
        "variables by degree": tally("variables_by_degree"),
        "checks by degree": tally("checks_by_degree"),
        "girth": facts["girth"] or "no cycles",
        "cycles by length": tally("cycles"),
        "variables by girth": tally("variables_by_girth"),
        "checks by girth": tally("checks_by_girth"),
        "sha256": facts["sha256"],
    }
    if facts.get("lightest_word"):
        rows["lightest word found"] = (
            f"{facts['lightest_weight']} sent ones (an upper bound on the distance)"
        )
    if facts.get("shortest_ring"):
        rows["shortest ring"] = f"{facts['shortest_ring']} columns of degree 2"
    return "\n".join([facts["name"], *(f"  {key:<21}{text}" for key, text in rows.items() if text)])
