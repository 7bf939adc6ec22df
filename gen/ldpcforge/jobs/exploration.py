"""From a need to a verified core, and the folder of its evidence."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Unpack, cast

from ldpcforge.arguments import CodeSource, FilePath, OnProgress
from ldpcforge.bundle.datasheet import DATASHEET, EXPLORATION, FRONT, SYNTHESIS, png
from ldpcforge.bundle.folder import OutputFolder
from ldpcforge.bundle.manifest import DESIGN, MANIFEST, json_text
from ldpcforge.bundle.names import checked_top, default_top
from ldpcforge.explorer.chart import front_chart
from ldpcforge.explorer.front import SHORTFALLS
from ldpcforge.explorer.machines import Workshop
from ldpcforge.explorer.need import Need
from ldpcforge.explorer.planner import LIMITS, Planner
from ldpcforge.explorer.report import candidates_table, make_report
from ldpcforge.explorer.trials import Tester, best_of
from ldpcforge.jobs.building import check_request, document
from ldpcforge.jobs.codes import is_built_in
from ldpcforge.jobs.designs import UNSETTLED, DesignOptions, load_design
from ldpcforge.jobs.generation import write_bundle
from ldpcforge.jobs.word_lengths import PINNABLE, pinned_widths, summary
from ldpcforge.reports import ExploreReport, brief
from ldpcforge.synthesis.flow import tool_versions
from ldpcforge.synthesis.targets import check_ram_style, find_device
from ldpcforge_model.decoding.options import DecoderOptions
from ldpcforge_model.design import Design
from ldpcforge_model.errors import MissingToolError, warn
from ldpcforge_model.files.design_file import design_text
from ldpcforge_model.keywords import checked_options
from ldpcforge_model.schedule.compiler import check_buildable
from ldpcforge_model.schedule.planner import check_parallelism
from ldpcforge_sim.montecarlo.workers import open_workers
from ldpcforge_sim.rtl.simulators import require_simulator
from ldpcforge_sim.wordlength.candidates import Candidate
from ldpcforge_sim.wordlength.search import Search, Target
from ldpcforge_sim.wordlength.space import Space
from ldpcforge_sim.wordlength.widths import PinnedWidths

CANDIDATES = "candidates.csv"
VERDICT = (
    *("verified", "frames", "mismatches", "first_mismatch"),
    *("simulator", "verilog_was_run", "datasheet"),
)
# A need that is not met leaves an earlier bundle whole, so its evidence has a folder of its own.
UNMET = "nearest"


def explore(
    code: CodeSource,
    folder: FilePath,
    *,
    bler: float,
    max_loss: float,
    throughput: float,
    target: str,
    device: str | None = None,
    clock: float | None = None,
    top: str | None = None,
    frames: int | None = None,
    simulator: str | None = None,
    seed: int = 0,
    workers: int | None = 1,
    scheduler: str | None = None,
    on_progress: OnProgress | None = None,
    **options: Unpack[DesignOptions],
) -> ExploreReport:
    """Find the core of fewest LUTs that meets a need, and `build` it in `folder`.

    The core must give `throughput` message Mb/s at its iteration limit, and lose at most `max_loss`
    dB at `bler`. `target` and `device` are as for `synth`. The clock is the routed one, or else
    `clock` in MHz, which "xilinx" needs. `options` are those of `load_design`: one that is given is
    pinned. If no core meets the need, `best` is None, and `nearest` has the closest designs.
    """
    part = find_device(target, device)
    part = part if clock is None else part._replace(router=())
    need = Need(Target(bler, max_loss), throughput, target, part, clock)
    given = checked_options(options, DesignOptions)
    design, space, pins, limits = _open_choices(code, given)
    check_ram_style(target, design.shape.ram)
    check_request(Path(folder), bler, frames, simulator, seed, None)
    output, evidence = OutputFolder(Path(folder)), (EXPLORATION, CANDIDATES, FRONT)
    output.require_free([MANIFEST, DESIGN, DATASHEET, *evidence])
    output.require_free(f"{UNMET}/{name}" for name in evidence)
    say = on_progress or (lambda _: None)

    def tell(news: str | Candidate) -> None:
        say(news if isinstance(news, str) else summary(news))

    name = default_top(design) if top is None else checked_top(top)
    simulator = require_simulator(simulator, long_run=False)
    tester = Tester(need, name, simulator, seed, _can_synthesize(need), say)
    output.path.mkdir(parents=True, exist_ok=True)
    say(f"looking for {need}")
    with open_workers(workers, scheduler) as pool:
        search = Search(design.decoder, need.loss, space, seed, pool, tell)
        planner = Planner(need, Workshop(design, say), search, pins, limits, tell)
        trials = tester.run(planner)
        best = best_of(trials)
        planner.survey(best.plan if best else None)
    report, nearest = make_report(planner, trials, best, seed)
    files: dict[str, str | bytes] = {CANDIDATES: candidates_table(report["candidates"])}
    if report["candidates"]:
        rows = report["candidates"], report["best"], report["nearest"]
        files[FRONT] = png(front_chart(report["code"], need, *rows))
    if best is None:
        files[EXPLORATION] = json_text(report)
        files |= {f"misses_{part}.toml": design_text(each) for part, each in nearest.items()}
        output.remove(f"{UNMET}/misses_{part}.toml" for part in SHORTFALLS)
        output.write({f"{UNMET}/{name}": content for name, content in files.items()})
        return brief(cast(ExploreReport, report))

    if best.plan.format.floor:
        warn("every format found to meet the need has an error floor, the pick's too")
    say("building the pick")
    bundle = write_bundle(best.design, output.path, name, {})
    OutputFolder(bundle.path).write(files)
    asked = _as_asked(code, report["code"], {"device": device, "top": top, **given})
    bundle.save_record(EXPLORATION, report | asked)
    if best.synthesis:
        bundle.save_record(SYNTHESIS.format(target=target), best.synthesis)
    settings: dict[str, Any] = {
        "bler": bler,
        "frames": frames,
        "simulator": simulator,
        "seed": seed,
    }
    built = document(bundle, reference_iterations=limits[-1], **settings)
    report |= {key: built[key] for key in VERDICT if key in built}
    return brief(cast(ExploreReport, report | {"core": bundle.core}))


def _open_choices(
    code: CodeSource, options: Mapping[str, Any]
) -> tuple[Design, Space, PinnedWidths, tuple[int, ...]]:
    """The design with nothing settled that the options leave open, and what may be chosen."""
    given = dict(options)
    pinned = cast(DecoderOptions, {name: given.pop(name) for name in PINNABLE if name in given})
    pins = pinned_widths(given.pop("bits", "auto"), pinned)
    design = load_design(code, **given)
    limits = (design.decoder.iterations,) if "iterations" in given else LIMITS
    space = Space.of(design.decoder.code, pinned)
    narrowest = space.starts(pins.ladder()[0])[0]
    decoder = replace(design.decoder, arithmetic=narrowest, iterations=limits[-1])
    unsettled = {name: value for name, value in UNSETTLED.items() if name not in given}
    design = Design((decoder,), replace(design.shape, **unsettled))
    check_buildable(design)
    check_parallelism([decoder.code], design.shape.parallelism or 1)
    return design, space, pins, limits


def _as_asked(code: CodeSource, name: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """CODE and the options as a command line has them, with no path of this machine."""

    def text(value: Any) -> Any:
        if isinstance(value, Mapping):
            return ",".join(f"{key}:{each}" for key, each in value.items())
        if isinstance(value, Iterable) and not isinstance(value, str):
            return ",".join(map(str, value))
        return value

    if isinstance(code, str | PathLike):
        name = str(code) if is_built_in(code) else Path(code).name
    return {"source": name, "options": {key: text(value) for key, value in options.items()}}


def _can_synthesize(need: Need) -> bool:
    try:
        tool_versions(need.family, need.device)
    except MissingToolError as error:
        if need.clock is None:
            raise MissingToolError(f"{error}; or give --clock, to go by estimates") from None
        warn(f"the area stays an estimate, since {error}")
        return False
    return True
