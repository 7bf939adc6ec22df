"""`ldpcforge codes`"""

from typing import Any

import click

from ldpcforge.cli.common import json_option, report
from ldpcforge_model.codes import catalog
from ldpcforge_model.errors import InputError


@click.command()
@click.argument("pattern", default="")
@json_option
def codes(pattern: str) -> None:
    """List the built-in codes and protographs, or those whose name holds PATTERN."""
    found: list[dict[str, Any]] = []
    for name, entry in catalog.entries().items():
        if pattern.lower() in name:
            sizes = entry.sizes()
            rate = sizes["k"] / sizes["transmitted"]
            found.append({"name": name, **sizes, "rate": rate, "z": entry.z})
    protographs = [name for name in catalog.protographs() if pattern.lower() in name]
    if not found and not protographs:
        raise InputError(f"no built-in name holds {pattern!r}; try {', '.join(catalog.FAMILIES)}")
    lines = [f"{'name':<24}{'n':>7}{'k':>7}{'sent':>7}{'rate':>7}{'z':>6}"] if found else []
    lines += [
        "{name:<24}{n:>7}{k:>7}{transmitted:>7}{rate:>7.3f}{z:>6}".format(**code) for code in found
    ]
    if protographs:
        lines += ["Protographs, which take --z:", *(f"  {name}" for name in protographs)]
    result = {
        "codes": [code["name"] for code in found],
        "sizes": {code.pop("name"): code for code in found},
        "protographs": protographs,
    }
    report(result, "\n".join(lines))
