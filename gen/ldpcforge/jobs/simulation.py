"""Measuring error rates, and keeping the frames that fail."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Unpack

import numpy as np

from ldpcforge.arguments import CodeSource, FilePath, OnProgress, Values, documenting
from ldpcforge.jobs.channel import (
    given_points,
    load_on_link,
    require_room_at_the_port,
    split_channel,
)
from ldpcforge.jobs.codes import open_design, outer_of, standard_of
from ldpcforge.jobs.plotting import load_results as load_results
from ldpcforge.jobs.plotting import plot as plot
from ldpcforge.jobs.progress import Teller
from ldpcforge_model.channel.choice import make_channel
from ldpcforge_model.channel.source import Source
from ldpcforge_model.design import Design
from ldpcforge_model.errors import InputError, warn
from ldpcforge_model.options.declared import ChannelSettings
from ldpcforge_model.options.typed import LinkOptions
from ldpcforge_sim.curves import Progress, run_points
from ldpcforge_sim.failed_frames import FailedFrames, check_frame_file, write_failed_frames
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.montecarlo.loop import UNLIMITED
from ldpcforge_sim.montecarlo.point import MOST_FAILURES_KEPT, Point, Run
from ldpcforge_sim.montecarlo.workers import open_workers

DEFAULT_ERRORS = 100
DEFAULT_CODE_BITS = 10**10


def limits(n: int, errors: int | None, max_frames: int | None) -> tuple[int, int]:
    """Whoever asks for a number of errors gets them; otherwise a clean point must end too."""
    if max_frames is None:
        max_frames = max(DEFAULT_CODE_BITS // n, 1) if errors is None else UNLIMITED
    errors = DEFAULT_ERRORS if errors is None else errors
    # Counts such as 1e6 are floats to Python.
    return int(min(errors, UNLIMITED)), int(min(max_frames, UNLIMITED))


@documenting(ChannelSettings)
def simulate(
    code: CodeSource,
    ebn0: Values | None = None,
    *,
    esn0: Values | None = None,
    probability: Values | None = None,
    errors: int | None = None,
    max_frames: int | None = None,
    seed: int = 0,
    llr_gain: float = 1.0,
    counted: str = "message",
    workers: int | None = 1,
    scheduler: str | None = None,
    results: FilePath | None = None,
    keep_failed: FilePath | None = None,
    rtl: bool = False,
    on_progress: OnProgress | None = None,
    on_point: Callable[[Point, bool], object] | None = None,
    **options: Unpack[LinkOptions],
) -> Run:
    """Error rates with random codewords, at each `ebn0` or `esn0` in dB, or each `probability`.

    Each is a number, several, or text such as "1:3:0.5". A point ends at `errors` frame errors
    (100) or at `max_frames`; if neither is given, also after 10**10 code bits. Errors are `counted`
    in the "message" or the "codeword".

    `results` is a file to resume from and to save to, and `keep_failed` one for the LLRs of the
    wrong frames. With `rtl`, every frame also runs through the Verilog, and one that differs raises
    `CheckFailedError`. `on_point(point, finished)` sees every change of the counts.

    `options` are those of `load_design`, and these of the channel. `channel` may also be a function
    `(bits, ebn0, generator)` that gives the LLRs of frames x transmitted bits:
    """
    axis, values = given_points(ebn0, esn0, probability)
    link, design_options = split_channel(options, llr_gain, axis)
    if keep_failed is not None:
        check_frame_file(Path(keep_failed))
    if rtl and scheduler:
        raise InputError("--rtl runs on this machine only: leave out --scheduler")
    if rtl:
        require_plain_code(open_design(code, None, design_options), design_options)
    path = None if results is None else Path(results)
    with ExitStack() as stack:
        if rtl:
            from ldpcforge.jobs.rtl_curve import compiled_core

            decoder, observer, keep_curve = stack.enter_context(compiled_core(code, design_options))
            shape = observer.design.shape
        else:
            design = load_on_link(code, design_options, options)
            decoder, shape, observer = design.decoder, design.shape, None
        channel = make_channel(link, decoder.code, axis)
        experiment = Experiment(decoder, seed, channel, counted)
        run = run_points(
            experiment,
            values,
            *limits(decoder.code.on_air.n, errors, max_frames),
            axis=axis,
            results=path,
            # Saved counts may come from the model alone.
            resume=not rtl,
            workers=stack.enter_context(open_workers(workers, scheduler)),
            observer=observer,
            on_progress=watcher(on_progress, on_point),
        )
    if rtl:
        keep_curve(run, *limits(decoder.code.on_air.n, errors, max_frames))
    if keep_failed is not None:
        keep_failed_frames(Path(keep_failed), Design((decoder,), shape), experiment, run)
    return run


def require_plain_code(source: object, options: Mapping[str, object]) -> None:
    if standard_of(source, options):
        raise InputError("--rtl runs one code, and not a packet: generate a core and simulate that")
    if outer_of(source, options) == "bch":
        raise InputError("--rtl runs a core, which has no outer code: give --outer none")


def watcher(
    on_progress: OnProgress | None, on_point: Callable[[Point, bool], object] | None
) -> Progress:
    tell = Teller(on_progress)

    def watch(point: Point, finished: bool) -> None:
        if on_point:
            on_point(point, finished)
        (tell.now if finished else tell.seldom)(point)

    return watch


def keep_failed_frames(path: Path, design: Design, experiment: Experiment, run: Run) -> None:
    """Make each wrong frame again from its number, so a resumed run keeps the earlier ones too."""
    if not any(point.failed_frames for point in run.points):
        warn(f"no frame failed, so {path} is not written")
        return
    if any(point.frame_errors > MOST_FAILURES_KEPT for point in run.points):
        warn(f"only the first {MOST_FAILURES_KEPT} failed frames of a point are kept")
    decoder, parts = design.decoder, []
    if decoder.arithmetic.widths:
        require_room_at_the_port(design)
    for point in run.points:
        numbers = np.array(point.failed_frames, np.int64)
        source = Source(
            decoder.code, decoder.arithmetic, point.ebn0, experiment.seed, experiment.channel
        )
        codewords, llrs = source.frames(point.failed_frames)
        # Each block of a packet is kept as a frame, under the packet's number.
        code, numbers = decoder.code, numbers.repeat(decoder.code.blocks)
        llrs, codewords = llrs.reshape(-1, code.transmitted), codewords.reshape(-1, code.n)
        parts.append((llrs, codewords, np.full(len(numbers), point.ebn0), numbers))
    write_failed_frames(path, design, FailedFrames(*map(np.concatenate, zip(*parts, strict=True))))
