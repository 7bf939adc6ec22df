"""The main job: a core, its error curve, and the evidence that they are the same machine."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Unpack

from ldpcforge.arguments import DesignSource, FilePath, OnProgress
from ldpcforge.bundle import records
from ldpcforge.bundle.datasheet import DATASHEET
from ldpcforge.bundle.folder import OutputFolder, digest
from ldpcforge.bundle.lifts import measured_codes
from ldpcforge.bundle.manifest import Bundle
from ldpcforge.bundle.sheet.curves import FEWEST_DRAWN_FRAMES, current_curves, curve_figure, png
from ldpcforge.jobs import verification
from ldpcforge.jobs.channel import split_channel
from ldpcforge.jobs.depth import AMARANTH, DEEP_FRAMES, Depth, check_bench_options, choose_depth
from ldpcforge.jobs.generation import new_bundle
from ldpcforge.jobs.verification import CurvePoint
from ldpcforge.reports import BuildReport, brief
from ldpcforge_model.channel.base import Channel
from ldpcforge_model.channel.choice import make_channel
from ldpcforge_model.channel.key import USUAL_KEY
from ldpcforge_model.decoding.decoder import MOST_ITERATIONS
from ldpcforge_model.errors import InputError, warn
from ldpcforge_model.options.typed import LinkOptions
from ldpcforge_sim.advice import advice_on_collapse, advice_on_loss
from ldpcforge_sim.checkpoint import resumable
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.montecarlo.point import Point, Run
from ldpcforge_sim.results import as_row
from ldpcforge_sim.rtl.simulators import GET_ICARUS
from ldpcforge_sim.tables import csv_text
from ldpcforge_sim.waterfall import WORK_PER_SECOND, check_bler, find_waterfall

FILES = records.CURVE, records.CURVE_PICTURE, records.LOSS, records.RTL_CURVE, records.VERIFICATION
CURVE_WORK = 12 * WORK_PER_SECOND
# cocotb alone runs a fifth of its frames at a point, which shows errors at these rates only.
COCOTB_BLERS, COCOTB_SHARE = (0.5, 0.12), 0.2
# A compiled core runs for about so many errors at a point, and within so many frames in all, as a
# share of those that verify it.
RTL_ERRORS, RTL_SHARE = 20, 1.5


@dataclass(frozen=True)
class BuildSettings:
    """Those of `build`'s arguments that decide what is measured, refused before any work."""

    bler: float
    frames: int | None
    simulator: str | None
    seed: int
    reference_iterations: int | None = None
    accepts_loss: bool = False  # `explore` was told what may be lost

    def __post_init__(self) -> None:
        check_bler(self.bler)
        check_bench_options(self.frames, self.simulator, self.seed)
        limit = self.reference_iterations
        if limit is not None and not 1 <= limit <= MOST_ITERATIONS:
            raise InputError(
                f"--reference-iterations must be from 1 to {MOST_ITERATIONS}, not {limit}"
            )


def build(
    code: DesignSource,
    folder: FilePath,
    *,
    top: str | None = None,
    clock: float | None = None,
    bler: float = 1e-3,
    frames: int | None = None,
    simulator: str | None = None,
    seed: int = 0,
    reference_iterations: int | None = None,
    on_progress: OnProgress | None = None,
    **options: Unpack[LinkOptions],
) -> BuildReport:
    """`generate`, the curve down to `bler` beside float BP, `verify`, and the datasheet.

    Float BP has the core's iteration limit, or else `reference_iterations`. `top`, `clock` and
    `options` are as for `generate`, with those of a channel as for `simulate`, and `frames` and
    `simulator` as for `verify`. The result has the keys of `generate` and `verify`, and `verified`
    and `loss_db`. With no Verilog simulator installed, Amaranth's own runs the source and
    `verilog_was_run` is False.
    """
    settings = BuildSettings(bler, frames, simulator, seed, reference_iterations)
    link, design_options = split_channel(options)
    OutputFolder(Path(folder)).require_free(FILES)
    on_progress = on_progress or (lambda _: None)
    on_progress("writing the Verilog")
    with (
        resumable(Path(folder), "build", on_progress),
        new_bundle(code, Path(folder), top, design_options, clock=clock) as bundle,
    ):
        channel = make_channel(link, bundle.design.decoders[0].code)
        return brief(document(bundle, settings, channel, on_progress))


def document(
    bundle: Bundle,
    settings: BuildSettings,
    channel: Channel,
    on_progress: OnProgress = lambda _: None,
) -> BuildReport:
    """Add the curves and the verification to a `new_bundle`."""
    depth = choose_depth(bundle, settings.frames, settings.simulator, in_build=True)
    limit = settings.reference_iterations or bundle.core["iterations"]
    with verification.open_verification(bundle, depth, settings.seed, on_progress) as benches:
        runs, losses = _measure_curves(bundle, settings, channel, limit, on_progress)
        _save_loss(bundle, settings, channel, depth, runs, losses)
        on_progress("verifying")
        # A bench counts errors on code 0, which in an NR core is seldom one that was measured.
        has_rtl_curve = depth.simulator != AMARANTH and measured_codes(bundle.design)[0] == 0
        found = benches.run(_rtl_points(runs[0], depth) if has_rtl_curve else [], channel)
    bundle.save_record(records.VERIFICATION, found | {"job": "build"})
    if found["mismatches"]:
        failure = records.FailureRecord(job="build", message=found["first_mismatch"]["message"])
        bundle.save_record(records.FAILURE, failure)
    picture = png(curve_figure(current_curves(bundle)))
    OutputFolder(bundle.path).write({records.CURVE_PICTURE: picture})
    if depth.simulator == AMARANTH:
        warn(
            "the exported Verilog was not run, since no Verilog simulator is installed: the core "
            f"was checked in Amaranth's own simulator. Get Icarus with {GET_ICARUS}"
        )

    verdict = verification.reported(found)
    if "encoder" in verdict:
        verdict["encoder"] = bundle.core["encoder"] | verdict["encoder"]
    return {
        **bundle.core,
        **verdict,
        **channel.key,
        "bler": losses[0]["bler"],
        "loss_code": losses[0]["name"],
        "loss_db": losses[0]["loss_db"],
        "loss_interval": losses[0]["loss_interval"],
        "reference_iterations": limit,
        "verified": not found["mismatches"],
        "datasheet": str(bundle.home / DATASHEET),
    }


def _save_loss(
    bundle: Bundle,
    settings: BuildSettings,
    channel: Channel,
    depth: Depth,
    runs: list[Run],
    losses: list[records.CodeLoss],
) -> None:
    # Wall time is left out, since it would make two builds differ.
    rows = [as_row(run.settings, replace(point, seconds=0)) for run in runs for point in run.points]
    table = csv_text(rows)
    OutputFolder(bundle.path).write({records.CURVE: table})
    loss = records.LossRecord(
        bler=settings.bler,
        seed=settings.seed,
        reference_iterations=settings.reference_iterations or bundle.core["iterations"],
        frames=depth.frames,
        simulator=depth.asked_simulator,
        curve_sha256=digest(table.encode()),
        codes=losses,
    )
    if channel.key != USUAL_KEY:
        loss["link"] = channel.key
    bundle.save_record(records.LOSS, loss)


def _rtl_points(model: Run, depth: Depth) -> list[CurvePoint]:
    """Points of the model's curve: some with errors to count, and its last for the speed there."""
    erring, last = [point for point in model.points if point.frame_errors], model.points[-1].ebn0
    if not depth.compiled_frames:
        nearest = [
            min(erring, key=lambda point: abs(math.log(point.bler / bler)), default=model.points[0])
            for bler in COCOTB_BLERS
        ]
        places = sorted({last, *(point.ebn0 for point in nearest)})
        return [CurvePoint(ebn0, math.ceil(depth.frames * COCOTB_SHARE)) for ebn0 in places]
    left = int(min(depth.frames, DEEP_FRAMES) * RTL_SHARE)
    chosen = {last: min(left, FEWEST_DRAWN_FRAMES)}
    for point in erring:
        frames = max(math.ceil(RTL_ERRORS / point.bler), FEWEST_DRAWN_FRAMES)
        if point.bler < 1 and frames <= left:
            chosen[point.ebn0], left = frames, left - frames
    return [CurvePoint(*each) for each in sorted(chosen.items())]


def _measure_curves(
    bundle: Bundle,
    settings: BuildSettings,
    channel: Channel,
    reference_iterations: int,
    on_progress: OnProgress,
) -> tuple[list[Run], list[records.CodeLoss]]:
    """For each measured code, the model's curve and then float BP's; and its loss."""
    decoders = [bundle.design.decoders[index] for index in measured_codes(bundle.design)]
    # A lower target than the usual one is a wish for a longer run.
    work = CURVE_WORK * max(1e-4 / settings.bler, 1) / min(len(decoders), 3)

    def show(name: str, point: Point, finished: bool) -> None:
        on_progress(f"simulating {name}: {point.place}")

    runs, losses = [], []
    for decoder in decoders:
        model, reference, loss = waterfall = find_waterfall(
            decoder,
            settings.bler,
            seed=settings.seed,
            channel=channel,
            reference_iterations=reference_iterations,
            work=work,
            on_progress=partial(show, decoder.code.name),
        )
        experiment = Experiment(decoder, settings.seed, channel)
        if not settings.accepts_loss:
            for advice in advice_on_loss(experiment, waterfall):
                warn(advice)
        for advice in advice_on_collapse(experiment, waterfall):
            warn(advice)
        runs += [model, reference]
        entry = records.CodeLoss(
            name=decoder.code.name,
            bler=loss.bler if loss else None,
            loss_db=loss.loss_db if loss else None,
            loss_interval=loss.loss_interval if loss else None,
            runs=[model.settings["run"], reference.settings["run"]],
        )
        losses.append(entry)
    return runs, losses
