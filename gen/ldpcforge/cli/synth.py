"""The `synth` command."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from ldpcforge.cli.common import json_option, report
from ldpcforge.cli.cores import FOLDER, keywords, status_line, target_option
from ldpcforge.reports import SynthReport
from ldpcforge.synthesis.families import FAMILIES

COLUMNS = {
    "luts": "LUTs",
    "memory_luts": "as memory",
    "inverters": "INV",
    "ffs": "FFs",
    "brams": "block RAMs",
}


def table(found: SynthReport) -> list[str]:
    rows: dict[str, Mapping[str, object]] = {"": COLUMNS, **found["blocks"], "total": found}
    return [
        f"{block:18}" + "".join(f"{row[key]:>12}" for key in COLUMNS) for block, row in rows.items()
    ]


@click.command()
@click.argument("folder", type=FOLDER, metavar="DIR")
@target_option
@click.option(
    "--device",
    metavar="D",
    help="Such as xc7a35t, 25F, 85F-6 or GW1N-9 (defaults: 85F-8, up5k, GW2A-18).",
)
@click.option("--seed", metavar="S", type=click.IntRange(1), help="The placer's seed (default 1).")
@json_option
def synth(folder: Path, target: str, **given: Any) -> None:
    """Measure a bundle's area, and on Lattice and Gowin its routed clock.

    A core that does not fit the device exits with status 1.
    """
    from ldpcforge.jobs import synthesis

    with status_line() as show:
        show("synthesizing and routing" if FAMILIES[target].router else "synthesizing")
        found = synthesis.synth(folder, target, **keywords(given))
    path = found["critical_path"]
    if found["fmax_mhz"]:
        clock = f"{found['fmax_mhz']} MHz routed"
        length = f"{path['logic_ns']} ns of logic and {path['routing_ns']} ns of routing"
    else:
        clock, length = "not routed", f"{path['lut_levels']} LUTs deep"
    lines = [
        f"{found['device']} ({found['tools']}): {clock}; block RAMs of {found['bram_kbits']} kb",
        *table(found),
    ]
    if "alms" in found:
        lines.append(f"at least {found['alms']:,} ALMs; a LUT above is half an ALM")
    lines.append(f"critical path: {path['from']} -> {path['to']}, {length}")
    report(found, "\n".join(lines))
