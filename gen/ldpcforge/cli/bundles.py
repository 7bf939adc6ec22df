"""The commands that make a bundle and check it: `generate`, `build` and `verify`."""

from pathlib import Path
from typing import Any

import click

from ldpcforge.cli import common, cores
from ldpcforge.cli.common import report, wants_json
from ldpcforge.cli.cores import (
    FOLDER,
    core_lines,
    coverage_lines,
    keywords,
    status_line,
    verdict_lines,
)
from ldpcforge.cli.paths import FILE
from ldpcforge_model.channel.key import key_in, on_channel


@click.command()
@click.argument("codes", nargs=-1, required=True, metavar="CODE...")
@cores.output_folder
@cores.clock_option
@common.code_options
@common.decoder_options
@common.core_options
@common.json_option
def generate(codes: tuple[str, ...], folder: Path, **given: Any) -> None:
    """Write a decoder in Verilog, with its testbench and datasheet.

    Several codes share one core, and tuser chooses among them frame by frame. CODE may be a
    pattern of built-in names, as 'wifi-*', or nr for all of 5G NR.
    """
    from ldpcforge.jobs import generation

    core = generation.generate(list(codes), folder, **keywords(given))
    report(core, "\n".join(core_lines(core, folder)))


@click.command()
@click.argument("codes", nargs=-1, required=True, metavar="CODE...")
@cores.output_folder
@cores.clock_option
@click.option("--bler", type=float, metavar="B", help="Take the curve down to B (default 1e-3).")
@click.option(
    "--reference-iterations",
    type=int,
    metavar="N",
    help="The limit of the float BP that the loss is against (default: the core's).",
)
@common.link_options
@common.code_options
@common.decoder_options
@common.core_options
@cores.bench_options
@common.json_option
def build(codes: tuple[str, ...], folder: Path, **given: Any) -> None:
    """Make a core, its error curve, its verification and its datasheet.

    CODE is a built-in name (see `codes`), a matrix file or a design.toml. Of nr, the curves are
    those of the largest code of each base graph.
    """
    from ldpcforge.jobs import building

    with status_line() as show:
        built = building.build(list(codes), folder, on_progress=show, **keywords(given))
    lines = core_lines(built, folder)
    if interval := built["loss_interval"]:
        low, high = interval
        of_code = f", for {built['loss_code']}" if built["codes"][1:] else ""
        lines.append(
            f"loss       {built['loss_db']:z.2f} dB ({low:z.2f} to {high:z.2f}) "
            f"against float BP of {built['reference_iterations']} iterations "
            f"at BLER {built['bler']:.2g}{on_channel(key_in(built))}{of_code}"
        )
    lines += [
        *verdict_lines(built, built.get("encoder")),
        *coverage_lines(built),
        f"datasheet  {built['datasheet']}",
    ]
    report(built, "\n".join(lines), passed=built["verified"])


@click.command()
@click.argument("folder", type=FOLDER, metavar="DIR")
@cores.bench_options
@click.option("--replay", type=FILE, help="Send these failed frames, or quantized LLRs, instead.")
@common.json_option
def verify(folder: Path, replay: Path | None, bench_options: dict[str, Any]) -> None:
    """Compare the Verilog of a bundle with the model, bit for bit.

    It sends noisy and corner frames, 5,000 by default, with stalls and resets. A mismatch
    exits with status 1, and leaves its input and a waveform in DIR/mismatch.
    """
    from ldpcforge.jobs import verification
    from ldpcforge_sim.rtl.scoreboard import case_label

    with status_line() as show:
        found = verification.verify(folder, replay=replay, on_progress=show, **bench_options)
    verdict = verdict_lines(found, found.get("encoder"))
    if found["mismatches"] and wants_json():
        click.echo("\n".join(verdict), err=True)
    cases = [f"{count:10,} {case_label(case)}" for case, count in found["cases"].items()]
    report(
        found, "\n".join([*cases, *verdict, *coverage_lines(found)]), passed=not found["mismatches"]
    )
