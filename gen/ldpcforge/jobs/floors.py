"""Error rates too low to count, and the sets that cause them."""

from __future__ import annotations

from contextlib import nullcontext
from pathlib import Path
from typing import Unpack

from ldpcforge.arguments import CodeSource, FilePath, OnProgress, Values
from ldpcforge.bundle.datasheet import keep_record
from ldpcforge.bundle.folder import OutputFolder
from ldpcforge.bundle.records import FLOOR, extended_floor, floor_entry
from ldpcforge.jobs.channel import given_points, split_channel
from ldpcforge.jobs.designs import load_design
from ldpcforge.jobs.floor_report import FILES, make_report, write_evidence
from ldpcforge.jobs.generation import bundle_of
from ldpcforge.jobs.progress import Teller
from ldpcforge.jobs.staging import staged
from ldpcforge.jobs.values import seconds_in
from ldpcforge.reports import FloorReport, brief
from ldpcforge_model.channel.choice import make_channel
from ldpcforge_model.errors import InputError, warn
from ldpcforge_model.options.typed import LinkOptions
from ldpcforge_sim.checkpoint import resumable
from ldpcforge_sim.floors.aiming import Structure
from ldpcforge_sim.floors.estimate import Estimate
from ldpcforge_sim.floors.rounds import Limits, estimate
from ldpcforge_sim.floors.sampling import tilts_of
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.montecarlo.workers import open_workers
from ldpcforge_sim.plots import check_plot_format

JOB = "floor"
USUAL_MINUTES = 5


def floor(
    code: CodeSource,
    ebn0: Values | None = None,
    *,
    esn0: Values | None = None,
    probability: Values | None = None,
    minutes: float = USUAL_MINUTES,
    folder: FilePath | None = None,
    plot_format: str = "png",
    seed: int = 0,
    llr_gain: float = 1.0,
    counted: str = "message",
    workers: int | None = 1,
    scheduler: str | None = None,
    on_progress: OnProgress | None = None,
    **options: Unpack[LinkOptions],
) -> FloorReport:
    """Estimate the BLER at each `ebn0`, `esn0` or `probability`, however low, and find its causes.

    A point ends once its interval is within 10%, or when its share of the `minutes` is up. An
    estimate can miss sets, and is then too low. `llr_gain`, `counted` and `options` are those of
    `simulate`. `folder` gets the report, tables, failing frames, and plots in the `plot_format`;
    the same call then carries on after a kill. A bundle's datasheet gets the result too.
    """
    seconds, tell = seconds_in(minutes), Teller(on_progress)
    axis, values = given_points(ebn0, esn0, probability)
    if not values:
        raise InputError(f"--{axis} has no value")
    link, design_options = split_channel(options, llr_gain, axis)
    design = load_design(code, **design_options)
    decoder, bundle = design.decoder, bundle_of(code, design_options)
    experiment = Experiment(decoder, seed, make_channel(link, decoder.code, axis), counted)
    points = list(dict.fromkeys(experiment.empty_point(value, axis) for value in values))
    for at in points:
        tilts_of(experiment, at.ebn0)
    check_plot_format(plot_format)
    if output := None if folder is None else OutputFolder(Path(folder), JOB):
        output.require_free(FILES)
    with (
        resumable(output.path, JOB, tell.now) if output else nullcontext(),
        open_workers(workers, scheduler) as pool,
    ):
        structure, found = Structure.of(decoder.code), list[Estimate]()
        for done, at in enumerate(points):
            left = seconds - sum(each.seconds for each in found)
            limits = Limits(seconds=left / (len(points) - done))
            found.append(estimate(experiment, at, structure, limits, pool, tell.seldom))
            tell.now(found[-1])
        report = make_report(experiment, found)
        if output:
            with staged(output, stale=FILES) as stage:
                write_evidence(stage, report, design, experiment, found, plot_format)
    # Only an estimate that counts as the datasheet's curves do can go beside them.
    if bundle and (llr_gain, counted) == (1, "message"):
        index, channel = design_options.get("code_index", 0), experiment.channel.key
        entries = [floor_entry(point, index, seed, channel) for point in report["points"]]
        keep_record(bundle, FLOOR, extended_floor(bundle, entries))
    for each in found:
        if each.doubt:
            warn(f"the estimate at {each.at.place} may be too low, since {each.doubt}")
    return brief(report)
