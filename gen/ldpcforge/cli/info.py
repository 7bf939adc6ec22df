"""The commands that describe codes: `codes` and `info`."""

import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from ldpcforge.cli.common import (
    code_index_option,
    code_options,
    json_option,
    mapping_options,
    packet_options,
    report,
)
from ldpcforge.cli.paths import refuse_overwriting
from ldpcforge.jobs.catalog import list_codes
from ldpcforge.reports import CodeReport


@click.command()
@click.argument("pattern", default="")
@json_option
def codes(pattern: str) -> None:
    """List the built-in codes and protographs, or those whose name holds PATTERN."""
    found = list_codes(pattern)
    heading = f"{'name':<24}{'n':>7}{'k':>7}{'sent':>7}{'rate':>7}{'z':>6}"
    lines = [heading] if found["codes"] else []
    lines += [
        "{:<24}{n:>7}{k:>7}{transmitted:>7}{rate:>7.3f}{z:>6}".format(name, **sizes)
        for name, sizes in found["sizes"].items()
    ]
    if found["protographs"]:
        lines += ["Protographs, which take --z:", *(f"  {name}" for name in found["protographs"])]
    report(found, "\n".join(lines))


@click.command()
@click.argument("source", metavar="CODE")
@code_options
@packet_options
@mapping_options
@click.option("--plot", metavar="FILE", type=Path, help="Draw H, as .png, .svg or .pdf.")
@code_index_option
@json_option
def info(
    source: str,
    code_index: int | None,
    code_options: dict[str, Any],
    packet_options: dict[str, Any],
    mapping_options: dict[str, Any],
    plot: Path | None,
) -> None:
    """Describe H: size, rank, degrees, girth and cycles."""
    from ldpcforge.jobs.codes import describe_code, file_of, load_code

    refuse_overwriting([file_of(source)], [plot])
    code_options |= packet_options | mapping_options
    code = load_code(source, code_index=code_index, **code_options)
    if plot:
        from ldpcforge.jobs.matrix_picture import draw_matrix

        draw_matrix(code, plot)
    facts = describe_code(code)
    report(facts, facts_text(facts))


def facts_text(facts: CodeReport | dict[str, Any]) -> str:
    """The result of `describe_code`, for people."""
    from ldpcforge_model.codes.column_lists import format_list

    def tally(counts: Mapping[str, int | None]) -> str:
        shown = {key: "not counted" if count is None else count for key, count in counts.items()}
        return ", ".join(f"{key}: {count}" for key, count in shown.items())

    def columns(members: list[int]) -> str:
        return textwrap.shorten(format_list(members).replace(",", ", "), 70, placeholder=" ...")

    blocks = f"blocks of z = {facts['z']}" if facts["z"] > 1 else "no blocks"
    nearly = ""
    if near := facts.get("near_blocks"):
        apart = (
            f", rows and parity columns {facts['m'] // near['z']} apart" if near["strided"] else ""
        )
        blocks = "nearly quasi-cyclic"
        nearly = (
            f"z = {near['z']}{apart}; edges lacking: {near['lacking_edges']}; "
            f"blocks of several diagonals: {near['multi_diagonal_blocks']}"
        )
    rows = {
        "H": f"{facts['m']} x {facts['n']}, {facts['edges']} ones, rank {facts['rank']}, {blocks}",
        "its blocks": nearly,
        "rate": f"{facts['rate']:.4f}: {facts['k']} message bits in {facts['transmitted']} sent",
        "message columns": columns(facts["message_positions"]),
        "punctured columns": columns(facts["punctured"]),
        "shortened columns": columns(facts["shortened"]),
        "variables by degree": tally(facts["variables_by_degree"]),
        "checks by degree": tally(facts["checks_by_degree"]),
        "girth": facts["girth"] or "no cycles",
        "cycles by length": tally(facts["cycles"]),
        "variables by girth": tally(facts["variables_by_girth"]),
        "checks by girth": tally(facts["checks_by_girth"]),
        "sha256": facts["sha256"],
    }
    if packet := facts.get("packet"):
        rows["packet"] = (
            f"{packet['rate']:.4f}: {packet['k']} payload bits in {packet['transmitted']} sent, "
            f"as {packet['blocks']} of these blocks of {packet['code']}"
        )
        steps = ", ".join(f"{name} {value}" for name, value in packet["steps"].items())
        rows["its steps"] = textwrap.shorten(steps, 160, placeholder=" ...")
    if facts.get("lightest_word"):
        rows["lightest word found"] = (
            f"{facts['lightest_weight']} sent ones (an upper bound on the distance)"
        )
    if facts.get("shortest_ring"):
        rows["degree-2 codeword"] = f"{facts['shortest_ring']} columns of degree 2 form one"
    return "\n".join([facts["name"], *(f"  {key:<21}{text}" for key, text in rows.items() if text)])
