"""How many bits: the search for the narrowest format."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, Unpack, cast

from ldpcforge.arguments import CodeSource, FilePath, OnProgress
from ldpcforge.jobs.channel import load_on_link, split_channel
from ldpcforge.jobs.designs import DesignOptions, with_core_order
from ldpcforge.jobs.floor_target import floor_target
from ldpcforge.jobs.staging import staged
from ldpcforge.jobs.values import parse_values
from ldpcforge.jobs.word_length_report import (
    FILES,
    make_report,
    measured_format,
    output_folder,
    write_evidence,
)
from ldpcforge.jobs.word_length_report import PINNABLE as PINNABLE
from ldpcforge.reports import QuantizeReport, SweepReport, SweptFormat, brief
from ldpcforge_model.channel.choice import make_channel
from ldpcforge_model.decoding.options import DecoderOptions, describe, parse_scale
from ldpcforge_model.decoding.rounding import warn_of_rounding
from ldpcforge_model.design import Design
from ldpcforge_model.errors import InputError, warn
from ldpcforge_model.options.declared import DesignSettings
from ldpcforge_model.options.typed import LinkOptions
from ldpcforge_sim.checkpoint import resumable
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.montecarlo.workers import open_workers
from ldpcforge_sim.plots import check_plot_format
from ldpcforge_sim.wordlength.candidates import Candidate
from ldpcforge_sim.wordlength.floor_target import MARGIN_IN_DOUBT
from ldpcforge_sim.wordlength.search import Search, Target
from ldpcforge_sim.wordlength.space import Space
from ldpcforge_sim.wordlength.sweep import RULE_OF, Sweep
from ldpcforge_sim.wordlength.widths import PinnedWidths

USUAL_LOSS = 0.2


class WordLengths(NamedTuple):
    """The `design` that `quantize` picked, None if no format meets the target, and its `report`."""

    design: Design | None
    report: QuantizeReport

    def __repr__(self) -> str:
        tried = len(self.report["candidates"]) + len(self.report["unreached"])
        if not (best := self.report["best"]):
            return f"<WordLengths: none of {tried} formats meets the target>"
        return f"<WordLengths: of {tried} formats, {self.design!r} loses {best['loss_db']:.3f} dB>"


def quantize(
    code: CodeSource,
    *,
    bler: float,
    max_loss: float | None = None,
    floor: str | tuple[float, float] | None = None,
    per_layer: bool = False,
    folder: FilePath | None = None,
    sweep: str | tuple[str, Iterable[float]] | None = None,
    plot_format: str = "png",
    seed: int = 0,
    workers: int | None = 1,
    scheduler: str | None = None,
    on_progress: OnProgress | None = None,
    **options: Unpack[LinkOptions],
) -> WordLengths:
    """Find the narrowest format that loses at most `max_loss` dB against float BP at `bler`.

    With every width pinned and no `max_loss`, it finds the least loss at those widths.
    `floor`, such as `(1e-9, 5)`, also asks for at most that BLER at that Eb/N0, or on the BSC and
    the BEC at that probability, by the estimate of the function `floor`.
    `per_layer` keeps to min-sum, and also learns a factor and an offset for each layer.
    `options` are those of `simulate`. One that is given is pinned, and `bits="auto,4,auto"` pins
    one width. `sweep`, such as `("llr_gain", [0.5, 1, 2])`, then varies one setting of the best.
    `folder` gets the design, the tables, and plots in the `plot_format` "png", "pdf" or "svg".
    """
    target = Target(bler, USUAL_LOSS if max_loss is None else max_loss, max_loss is not None)
    link, design_options = split_channel(options)
    given = DesignSettings.checked(design_options)
    pinned = cast(DecoderOptions, {name: given.pop(name) for name in PINNABLE if name in given})
    pins, swept = pinned_widths(given.pop("bits", "auto"), pinned), parse_sweep(sweep, pinned)
    design = load_on_link(code, cast(DesignOptions, given), options)
    pins = pins.behind(design.shape)
    if max_loss is None and None in pins:
        raise InputError("give --max-loss, or pin all three widths, as --bits 5,4,7")
    design = with_core_order(design)
    channel = make_channel(link, design.decoder.code)
    space = Space.of(design.decoder.code, pinned, per_layer=per_layer)
    first = replace(design.decoder, arithmetic=space.starts(pins.ladder()[0])[0])
    target = replace(target, floor=floor_target(floor, Experiment(first, seed, channel), bler))
    check_plot_format(plot_format)
    output = None if folder is None else output_folder(Path(folder), code)

    def tell(news: str | Candidate) -> None:
        if on_progress:
            on_progress(news if isinstance(news, str) else summary(news))

    with (
        resumable(output.path, "quantize", tell) if output else nullcontext(),
        open_workers(workers, scheduler) as pool,
    ):
        search = Search(design.decoder, target, space, seed, pool, tell, channel)
        best = search.run(pins) if target.is_bound else search.least_loss(pins.ladder()[0])
        pick = best or min(search.candidates, key=lambda each: (each.floor_bler, each.loss_db))
        if swept:
            tell(f"sweeping {swept.setting}")
        sweep_points = list(swept.run(search, pick.decoder)) if swept else []
        warn_of_rounding(pick.decoder.arithmetic, pinned)
        if best and best.floor:
            warn(f"every format found to meet the target has an error floor, {best.widths} too")
        goal, floor_found = target.floor, pick.estimate
        if goal and floor_found and goal.may_be_met(floor_found) and (doubt := floor_found.doubt):
            warn(
                f"the floor of {pick.widths} may be higher than its estimate, since {doubt}; "
                f"to meet the target, its whole interval must be {MARGIN_IN_DOUBT} times below it"
            )
        report = make_report(search, best, pick, seed)
        if swept:
            rows = [
                SweptFormat(value=value, **measured_format(each)) for value, each in sweep_points
            ]
            report["sweep"] = SweepReport(setting=swept.setting, points=rows)
        chosen = replace(design, decoders=(pick.decoder,))
        if output:
            with staged(output, stale=FILES) as stage:
                write_evidence(stage, report, chosen, search, pick, sweep_points, plot_format)
    return WordLengths(chosen if best else None, brief(report))


def summary(candidate: Candidate) -> str:
    loss = f"loses {candidate.loss_db:.3f} dB" if candidate.loss else "misses the BLER"
    notes = ", error floor" if candidate.floor else ""
    if found := candidate.estimate:
        notes += f", BLER {found.bler:.1e} at {found.at.place}"
    notes += ", on fresh noise" if candidate.confirmed else ""
    return f"{describe(candidate.decoder)}: {loss}{notes}"


def pinned_widths(bits: str | Sequence[int | str | None], pinned: DecoderOptions) -> PinnedWidths:
    """A scale that is given pins the width of a message too."""
    pins = PinnedWidths.parse(bits)
    if pins.message is None and (scale := parse_scale(pinned.get("scale", "uniform"))):
        return pins._replace(message=len(scale.thresholds).bit_length() + 1)
    return pins


def parse_sweep(
    sweep: str | tuple[str, Iterable[float]] | None, pinned: DecoderOptions
) -> Sweep | None:
    """A sweep of a rule's own setting pins that rule."""
    if sweep is None:
        return None
    if isinstance(sweep, str) and "=" not in sweep:
        raise InputError(f"--sweep {sweep!r}: write SETTING=VALUES, as llr-gain=0.5:2:0.25")
    setting, values = sweep.partition("=")[::2] if isinstance(sweep, str) else sweep
    parsed = Sweep(setting.strip().replace("_", "-"), tuple(parse_values(values, "--sweep")))
    if (rule := RULE_OF.get(parsed.setting)) and pinned.setdefault("rule", rule) != rule:
        raise InputError(f"a sweep of {parsed.setting} needs rule {rule}, not {pinned['rule']}")
    return parsed
