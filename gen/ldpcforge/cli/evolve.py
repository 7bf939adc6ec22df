"""The `evolve` command."""

import os
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ldpcforge.cli.common import (
    Count,
    decoder_options,
    json_option,
    report,
    seed_option,
    worker_options,
)
from ldpcforge.cli.info import facts_text
from ldpcforge.cli.paths import FILE, matrix_output, refuse_overwriting

if TYPE_CHECKING:
    from ldpcforge_sim.montecarlo.point import Point

SECONDS_BETWEEN_LINES = 10


class Log:
    """A line of progress now and then, which reads as well in a log file as on a terminal."""

    def __init__(self) -> None:
        self._due = 0.0

    def show(self, line: str) -> None:
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + SECONDS_BETWEEN_LINES
            click.echo(line, err=True)


def counts_line(label: str, point: "Point") -> str:
    low, high = point.interval
    return (
        f"{label:<22}{point.bler:.3e} ({low:.2e} to {high:.2e}), "
        f"{point.frame_errors} errors in {point.frames:,} frames"
    )


@click.command()
@click.option("--n", metavar="N", type=int, help="Bits of a codeword.")
@click.option("--k", metavar="K", type=int, help="Bits of a message.")
@click.option("--ebn0", metavar="DB", type=float, required=True, help="Where fitness is measured.")
@matrix_output
@click.option("--z", metavar="Z", type=click.IntRange(1), help="A QC code with blocks of size Z.")
@click.option("--start", metavar="CODE", help="Begin from this code, and keep its size.")
@click.option("--minutes", metavar="M", type=float, help="Search so long (default 1).")
@click.option("--generations", type=Count(), help="Search so many; alone, it is reproducible.")
@click.option("--target-bler", metavar="B", type=float, default=0.0, help="Stop once below B.")
@click.option(
    "--scheme",
    type=click.Choice(["guided", "1", "2", "3"]),
    default="guided",
    help="guided (default), or the paper's: 1 BP, 2 BP without four-cycles, 3 MS without them.",
)
@click.option("--population", type=Count(), help="Matrices in a generation of scheme 1 to 3 (20).")
@click.option(
    "--crossover", metavar="P", type=float, help="Their chance to cross two parents (0.5)."
)
@click.option(
    "--mutation", metavar="P", type=float, help="Their chance to flip each entry of H (0.0001)."
)
@click.option("--min-column-degree", type=Count(), help="The least degree of a column (2).")
@click.option("--max-column-degree", type=Count(), help="The greatest degree of a column (12).")
@click.option("--max-row-degree", type=Count(), help="The greatest degree of a row (no limit).")
@click.option(
    "--count",
    "counted",
    type=click.Choice(["codeword", "message"]),
    default="codeword",
    help="The bits whose errors count in the fitness (default codeword).",
)
@seed_option
@worker_options
@click.option("--checkpoint", type=FILE, help="Keep the search in this file, to extend it later.")
@decoder_options
@json_option
def evolve(
    output: Path, checkpoint: Path | None, decoder_options: dict[str, Any], **settings: Any
) -> None:
    """Design a code by evolution, with its decoder in the loop.

    The decoder is layered float BP with 50 iterations, unless you name a rule or a format. If
    the search is cut off, the same command carries it on.
    """
    from ldpcforge.jobs import evolution
    from ldpcforge.jobs.codes import describe_code, save_code
    from ldpcforge_model.errors import InputError
    from ldpcforge_model.files.matrices.write import writer_for

    writer_for(output)
    if output.is_dir():
        raise InputError(f"{output} is a folder")
    for name in decoder_options.keys() & {"parallelism", "code_index"}:
        raise InputError(f"--{name.replace('_', '-')} does not apply to evolve; give it to build")
    state = checkpoint or output.with_name(f"{output.name}.checkpoint.json")
    refuse_overwriting([settings["start"] or ""], [output, state])
    if state.is_file():
        click.echo(f"resuming from {state}", err=True)
    began = sum(os.times()[:4])
    found = evolution.evolve(
        checkpoint=state, on_progress=Log().show, **settings, **decoder_options
    )
    cpu_seconds = sum(os.times()[:4]) - began
    save_code(found.code, output)
    if checkpoint is None:
        state.unlink()
    facts = dict(describe_code(found.code, distance=True))
    lines = [
        facts_text(facts),
        f"{len(found.history)} generations in {found.seconds:.0f} s ({cpu_seconds:.0f} s of local "
        f"CPU); on fresh noise at {settings['ebn0']:g} dB, {found.settings['schedule']} "
        f"{found.settings['rule']}, {found.settings['bits']}, "
        f"{found.settings['iterations']} iterations:",
        counts_line("BLER", found.point),
        counts_line("BLER in any bit", found.codeword_point),
        *([counts_line("BLER of the start", found.start_point)] if found.start_point else []),
        f"wrote {output}",
    ]
    result = facts | found.point.as_dict()
    result |= {
        "codeword": found.codeword_point.as_dict(),
        "start": found.start_point and found.start_point.as_dict(),
        "generations": len(found.history),
        "history": found.history,
        "search_seconds": found.seconds,
        "cpu_seconds": cpu_seconds,
        "settings": found.settings,
        "output": str(output),
    }
    report(result, "\n".join(lines))
