"""The `codes` command."""

import click

from ldpcforge.cli.common import json_option, report
from ldpcforge.jobs.catalog import list_codes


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
