"""The `simulate` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import click

from ldpcforge.cli.common import (
    Count,
    channel_options,
    code_options,
    decoder_options,
    json_option,
    packet_options,
    report,
    wants_json,
    worker_options,
)
from ldpcforge.cli.paths import FILE, refuse_overwriting
from ldpcforge_model.channel.key import on_channel
from ldpcforge_model.options.declared import ChannelSettings

if TYPE_CHECKING:
    from ldpcforge_model.options.typed import DesignOptions
    from ldpcforge_sim.montecarlo.point import Point

AXIS_HEADINGS = {"ebn0": " Eb/N0", "esn0": " Es/N0", "probability": "probability"}
HEADING = (
    "        frames  errors       BLER      95% interval          BER  undetected"
    "  iterations  seconds"
)


class Table:
    """Prints each point as it ends, below a progress bar for the one at work."""

    def __init__(self, caption: str, errors: int, max_frames: int) -> None:
        self._caption, self._errors, self._max_frames = caption, errors, max_frames
        self._bar: Any = None

    def show(self, point: "Point", finished: bool) -> None:
        from tqdm import tqdm

        if finished:
            self.clear()
            low, high = point.interval
            axis = AXIS_HEADINGS[point.axis]
            if self._caption:
                click.echo(f"{self._caption}\n{axis}{HEADING}", err=wants_json())
            click.echo(
                f"{point.value:{len(axis)}.4g} {point.frames:13,} {point.frame_errors:7} "
                f"{point.bler:10.3e}  {low:.2e} - {high:.2e} {point.ber:10.3e} "
                f"{point.undetected:11} {point.mean_iterations:11.2f} {point.seconds:8.2f}",
                err=wants_json(),
            )
            self._caption = ""
            return
        if self._bar is None:
            layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
            self._bar = tqdm(total=1.0, bar_format=layout, leave=False, disable=None, smoothing=0)
        done = max(point.frame_errors / self._errors, point.frames / self._max_frames)
        self._bar.n = min(done, 1.0)
        self._bar.set_description_str(
            f"{point.place}: {point.frame_errors} errors in {point.frames:,} frames"
        )

    def clear(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar = None


@click.command()
@click.argument("code")
@click.option("--ebn0", metavar="DB", help="FIRST:LAST:STEP, or a list: 1,2.5.")
@click.option("--esn0", metavar="DB", help="In place of --ebn0: the energy of a symbol over N0.")
@click.option("--probability", metavar="P", help="In place of --ebn0, for bsc and bec.")
@click.option("--errors", type=Count(), help="End a point at so many frame errors (default 100).")
@click.option(
    "--max-frames",
    type=Count(),
    help="End a point at so many frames (default 1e10 code bits, or no limit with --errors).",
)
@click.option(
    "--seed", type=int, default=0, metavar="S", help="Decides every message and all noise (0)."
)
@channel_options
@click.option(
    "--count",
    "counted",
    type=click.Choice(["message", "codeword"]),
    default="message",
    help="The bits in which errors count (default message).",
)
@worker_options
@click.option("-o", "--output", "results", type=FILE, help="CSV to resume from and save counts to.")
@click.option("--plot", type=FILE, help="Draw the curve as .png, .pdf or .svg.")
@click.option(
    "--keep-failed", type=FILE, help="Store the wrong frames, for `decode` and `verify --replay`."
)
@click.option("--rtl", is_flag=True, help="Run every frame through the Verilog too (Verilator).")
@code_options
@packet_options
@decoder_options
@json_option
def simulate(
    code: str,
    plot: Path | None,
    channel_options: dict[str, Any],
    code_options: dict[str, Any],
    packet_options: dict[str, Any],
    decoder_options: dict[str, Any],
    **settings: Any,
) -> None:
    """Measure error rates with random codewords, over BPSK and AWGN unless told.

    A seed gives the same counts for any number of workers. The same command with the same -o
    carries on where it stopped, and higher limits extend a finished run.
    """
    from ldpcforge.jobs import plotting, simulation
    from ldpcforge.jobs.channel import load_on_link
    from ldpcforge.jobs.codes import file_of
    from ldpcforge_model.channel.choice import make_channel
    from ldpcforge_model.decoding.options import describe
    from ldpcforge_model.version import TOOL_VERSION
    from ldpcforge_sim.plots import plot_format

    refuse_overwriting([file_of(code)], [settings["results"], settings["keep_failed"], plot])
    if plot:
        plot_format(plot)
    given = code_options | packet_options | decoder_options
    design = load_on_link(code, cast("DesignOptions", given), channel_options)
    decoder = design.decoder
    limits = simulation.limits(decoder.code.on_air.n, settings["errors"], settings["max_frames"])
    sent = decoder.code.on_air
    is_plain = sent.transmitted == sent.n and sent.k == sent.inner_k
    rate = "" if is_plain else f" (k = {sent.k}, {sent.transmitted} sent)"
    channel = on_channel(make_channel(ChannelSettings(**channel_options), decoder.code).key)
    table = Table(f"{decoder.code.name}{rate}: {describe(decoder)}{channel}", *limits)
    try:
        # A bundle's own Verilog is found by its path.
        source, options = (code, given) if settings["rtl"] else (design, {})
        run = simulation.simulate(
            source, on_point=table.show, **settings, **channel_options, **options
        )
    finally:
        table.clear()
    if plot:
        plotting.plot(run, plot)
    if wants_json():
        points = [point.as_dict() for point in run.points]
        found = {"points": points, "settings": run.settings, "rtl": settings["rtl"]}
        report(found | {"tool_version": TOOL_VERSION}, "")
    elif settings["rtl"]:
        frames = sum(point.frames for point in run.points)
        click.echo(f"the RTL equals the model in all {frames:,} frames")
