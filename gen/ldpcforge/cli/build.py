"""The `build` command."""

from pathlib import Path
from typing import Any

import click

from ldpcforge.cli.common import code_options, decoder_options, json_option, report
from ldpcforge.cli.cores import (
    bench_options,
    core_lines,
    core_options,
    output_folder,
    status_line,
    verdict_lines,
)


@click.command()
@click.argument("codes", nargs=-1, required=True, metavar="CODE...")
@output_folder
@click.option(
    "--bler", type=float, default=1e-3, metavar="B", help="Take the curve down to B (default 1e-3)."
)
@click.option(
    "--reference-iterations",
    type=int,
    metavar="N",
    help="The limit of the float BP that the loss is against (default: the core's).",
)
@code_options
@decoder_options
@core_options
@bench_options
@json_option
def build(
    codes: tuple[str, ...],
    folder: Path,
    bler: float,
    reference_iterations: int | None,
    **groups: dict[str, Any],
) -> None:
    """Make a core, its error curve, its verification and its datasheet.

    CODE is a built-in name (see `codes`), a matrix file or a design.toml.
    """
    from ldpcforge.jobs import building

    options = {name: value for group in groups.values() for name, value in group.items()}
    options |= {"bler": bler, "reference_iterations": reference_iterations}
    with status_line() as show:
        built = building.build(list(codes), folder, on_progress=show, **options)
    lines = core_lines(built, folder)
    if interval := built["loss_interval"]:
        low, high = interval
        lines.append(
            f"loss       {built['loss_db']:z.2f} dB ({low:z.2f} to {high:z.2f}) "
            f"against float BP of {built['reference_iterations']} iterations "
            f"at BLER {built['bler']:.2g}"
        )
    lines += [*verdict_lines(built), f"datasheet  {built['datasheet']}"]
    report(built, "\n".join(lines), passed=built["verified"])
