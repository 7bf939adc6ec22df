"""From requirements to a verified core, and the folder of its evidence."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Unpack, cast

import msgspec

from ldpcforge.arguments import CodeSource, FilePath, OnProgress
from ldpcforge.bundle.datasheet import DATASHEET
from ldpcforge.bundle.folder import OutputFolder
from ldpcforge.bundle.manifest import DESIGN, MANIFEST, json_text
from ldpcforge.bundle.names import checked_top, default_top
from ldpcforge.bundle.records import (
    CANDIDATES,
    EXPLORATION,
    FLOOR,
    FRONT,
    SYNTHESIS,
    UNMET,
    ExplorationRecord,
    FloorRecord,
    floor_entry,
)
from ldpcforge.bundle.sheet.curves import png
from ldpcforge.explorer.chart import front_chart
from ldpcforge.explorer.pace import Demands
from ldpcforge.explorer.planner import LIMITS, Planner
from ldpcforge.explorer.report import candidates_table, make_report
from ldpcforge.explorer.space import CoreSpace
from ldpcforge.explorer.specification import Specification
from ldpcforge.explorer.trials import TrialRunner, best_of
from ldpcforge.floor_rows import floor_point
from ldpcforge.jobs.building import FILES, BuildSettings, document
from ldpcforge.jobs.channel import split_channel
from ldpcforge.jobs.codes import is_built_in
from ldpcforge.jobs.designs import UNSETTLED, load_design, of_one_block
from ldpcforge.jobs.floor_target import floor_target
from ldpcforge.jobs.generation import new_bundle
from ldpcforge.jobs.word_lengths import PINNABLE, pinned_widths, summary
from ldpcforge.reports import ExploreReport, Verdict, brief
from ldpcforge.synthesis.families import check_ram_style
from ldpcforge.synthesis.flow import tool_versions
from ldpcforge.synthesis.structure import require_estimate
from ldpcforge.synthesis.targets import find_device
from ldpcforge_model.channel.choice import make_channel
from ldpcforge_model.channel.key import on_channel
from ldpcforge_model.decoding.rounding import warn_of_rounding
from ldpcforge_model.design import Design
from ldpcforge_model.errors import InputError, MissingToolError, warn
from ldpcforge_model.files.design_file import design_text
from ldpcforge_model.options.declared import DesignSettings
from ldpcforge_model.options.typed import DecoderOptions, LinkOptions
from ldpcforge_model.schedule.compiler import check_buildable
from ldpcforge_model.schedule.planner import check_parallelism
from ldpcforge_sim.checkpoint import resumable
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.montecarlo.point import Point
from ldpcforge_sim.montecarlo.workers import open_workers
from ldpcforge_sim.rtl.simulators import require_simulator
from ldpcforge_sim.wordlength.candidates import Candidate
from ldpcforge_sim.wordlength.search import Search, Target
from ldpcforge_sim.wordlength.space import Space
from ldpcforge_sim.wordlength.widths import PinnedWidths


def explore(
    code: CodeSource,
    folder: FilePath,
    *,
    bler: float,
    max_loss: float,
    throughput: float,
    target: str,
    mean_at: float | None = None,
    max_latency: float | None = None,
    floor: str | tuple[float, float] | None = None,
    device: str | None = None,
    clock: float | None = None,
    top: str | None = None,
    frames: int | None = None,
    simulator: str | None = None,
    seed: int = 0,
    workers: int | None = 1,
    scheduler: str | None = None,
    on_progress: OnProgress | None = None,
    **options: Unpack[LinkOptions],
) -> ExploreReport:
    """Find the core of fewest LUTs that meets the requirements, and `build` it in `folder`.

    The core must give `throughput` message Mb/s at its iteration limit, and lose at most `max_loss`
    dB at `bler`. `target` and `device` are as for `synth`. The clock is the routed one, or else
    `clock` in MHz, which a target without a router must have. `options` are those of `simulate`:
    one that is given is not searched. With `encoder`, its area counts too. If no core meets the
    requirements, `best` is None, and `nearest` has the closest designs. `floor` is a further
    requirement, as for `quantize`, and so is `max_latency`, in microseconds for a lone frame at the
    limit. With `mean_at`, an Eb/N0 or a channel's probability, `throughput` is the mean there under
    early stop.
    """
    part = find_device(target, device)
    part = part if clock is None else part._replace(router=())
    spec = Specification(Target(bler, max_loss), throughput, target, part, clock, max_latency)
    link, design_options = split_channel(options)
    given = DesignSettings.checked(design_options)
    design, formats, pins, limits = _open_choices(code, given)
    channel = make_channel(link, design.decoder.code)
    experiment = Experiment(design.decoder, seed, channel)
    loss = replace(spec.loss, floor=floor_target(floor, experiment, bler))
    spec = replace(spec, loss=loss, mean_at=_mean_point(mean_at, experiment))
    check_ram_style(target, design.shape.ram)
    settings = BuildSettings(
        bler, frames, simulator, seed, reference_iterations=limits[-1], accepts_loss=True
    )
    output, evidence = OutputFolder(Path(folder)), (EXPLORATION, CANDIDATES, FRONT)
    output.require_free([*FILES, MANIFEST, DESIGN, DATASHEET, *evidence])
    output.require_free(f"{UNMET}/{name}" for name in evidence)
    on_progress = on_progress or (lambda _: None)

    def show(news: str | Candidate) -> None:
        on_progress(news if isinstance(news, str) else summary(news))

    name = default_top(design) if top is None else checked_top(top)
    simulator = require_simulator(simulator)
    runner = TrialRunner(spec, name, simulator, seed, _can_synthesize(spec), on_progress)
    output.path.mkdir(parents=True, exist_ok=True)
    on_progress(f"looking for {spec}{on_channel(channel.key)}")
    with resumable(output.path, "explore", on_progress):
        with open_workers(workers, scheduler) as pool:
            search = Search(design.decoder, spec.loss, formats, seed, pool, show, channel)
            space = CoreSpace(design, given, part.capacity.luts, on_progress)
            demands = Demands(spec, design.decoder, channel, seed)
            planner = Planner(spec, space, demands, search, pins, limits, show)
            trials = runner.run(planner)
            best = best_of(trials)
            planner.survey(best.plan if best else None)
        report, nearest = make_report(planner, trials, best, seed)
        files: dict[str, str | bytes] = {CANDIDATES: candidates_table(report["candidates"])}
        if report["candidates"]:
            files[FRONT] = png(front_chart(report, spec))
        unmet = [name for name in output.names if name.startswith(f"{UNMET}/")]
        if best is None:
            files[EXPLORATION] = json_text(report)
            files |= {f"misses_{part}.toml": design_text(each) for part, each in nearest.items()}
            output.write({f"{UNMET}/{name}": content for name, content in files.items()}, unmet)
            return brief(report)

        warn_of_rounding(best.design.decoder.arithmetic, formats.pinned)
        if best.plan.format.floor:
            warn("the chosen design has an error floor, like all that meet the requirements")
        on_progress("building the chosen design")
        asked = {"device": device, "top": top, **given}
        record = ExplorationRecord(
            **report,
            source=_source_name(code, report["code"]),
            options={key: _as_flag_value(value) for key, value in asked.items()},
        )
        with new_bundle(best.design, output.path, name, {}, stale=unmet) as bundle:
            OutputFolder(bundle.path).write(files)
            bundle.save_record(EXPLORATION, record)
            if estimate := best.plan.format.estimate:
                entry = floor_entry(
                    floor_point(estimate), 0, best.plan.format.run.settings["seed"], channel.key
                )
                bundle.save_record(FLOOR, FloorRecord(points=[entry]))
            if best.synthesis:
                bundle.save_record(SYNTHESIS.format(target=target), best.synthesis)
            built = document(bundle, settings, channel)
    explored: ExploreReport = {**report, **msgspec.convert(built, Verdict), "core": bundle.core}
    return brief(explored)


def _open_choices(
    code: CodeSource, options: Mapping[str, Any]
) -> tuple[Design, Space, PinnedWidths, tuple[int, ...]]:
    """The design with nothing settled that the options leave open, and what may be chosen."""
    given = dict(options)
    pinned = cast(DecoderOptions, {name: given.pop(name) for name in PINNABLE if name in given})
    pins = pinned_widths(given.pop("bits", "auto"), pinned)
    design = of_one_block(load_design(code, **given), "a core")
    require_estimate(design)
    pins = pins.behind(design.shape)
    limits = (design.decoder.iterations,) if "iterations" in given else LIMITS
    formats = Space.of(design.decoder.code, pinned)
    narrowest = formats.starts(pins.ladder()[0])[0]
    decoder = replace(design.decoder, arithmetic=narrowest, iterations=limits[-1])
    searched = {**UNSETTLED, "blocks_per_clock": 1, "copies": 1}
    unsettled = {name: value for name, value in searched.items() if name not in given}
    design = Design((decoder,), replace(design.shape, **unsettled))
    check_buildable(design)
    if not design.shape.takes_rows:
        check_parallelism([decoder.code], design.shape.parallelism or 1)
    return design, formats, pins, limits


def _mean_point(value: float | None, experiment: Experiment) -> Point | None:
    if value is None:
        return None
    if not experiment.decoder.early_stop:
        raise InputError("--mean-at is for a mean under early stop: drop it or --no-early-stop")
    return experiment.empty_point(value, "probability" if experiment.channel.scale else "ebn0")


def _source_name(code: CodeSource, name: str) -> str:
    """CODE as a command line has it, with no path of this machine."""
    if isinstance(code, str | PathLike):
        return str(code) if is_built_in(code) else Path(code).name
    return name


def _as_flag_value(value: object) -> object:
    if isinstance(value, Mapping):
        return ",".join(f"{key}:{each}" for key, each in value.items())
    if isinstance(value, Iterable) and not isinstance(value, str):
        return ",".join(map(str, value))
    return value


def _can_synthesize(spec: Specification) -> bool:
    try:
        tool_versions(spec.family, spec.device)
    except MissingToolError as error:
        if spec.clock is None:
            raise MissingToolError(f"{error}; or give --clock, to go by estimates") from None
        warn(f"the area stays an estimate, since {error}")
        return False
    return True
