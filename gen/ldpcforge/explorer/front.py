"""The designs that the search came across, as rows: the front, and the nearest misses."""

import math
from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from ldpcforge.explorer.planner import Plan, Planner
from ldpcforge.explorer.trials import Trial
from ldpcforge.floor_rows import estimated_floor
from ldpcforge.reports import EncoderArea, ExploredDesign, Format, FurtherGeometry, validated
from ldpcforge_hdl.timing import passes_with_early_stop
from ldpcforge_model.decoding.options import applied_options
from ldpcforge_sim.loss import bracket

# How far a design is from each requirement.
SHORTFALLS: dict[str, Callable[[ExploredDesign], float | tuple[int, float]]] = {
    "loss": lambda row: row["loss_interval"][1],
    "floor": lambda row: row.get("floor_bler", math.inf),
    "throughput": lambda row: -row["throughput_mbps"],
    "latency": lambda row: row.get("latency_us", 0),
    "device": lambda row: (row["luts"], row["brams"]),
}


def describe(planner: Planner, trial: Trial) -> ExploredDesign:
    """Figures are estimates, but for those that the `trial` measured."""
    spec, plan, area = planner.spec, trial.plan, trial.area
    core, format = plan.core, plan.format
    mhz = trial.mhz or planner.clocks.likely(core)
    stopping = (
        trial.port_clocks and trial.port_clocks.with_early_stop
    ) or core.speed.clocks_a_frame(_mean_passes(planner, plan))
    k = core.decoder.code.k
    misses = {
        "loss": format.loss_interval[1] > spec.loss.max_loss,
        "floor": format.estimate and spec.loss.misses_floor(format),
        "throughput": plan.demand.mhz_for_throughput(trial.clocks_a_frame) > mhz,
        "latency": plan.demand.mhz_for_latency(core.latency(plan.limit)) > mhz,
        "device": (trial.fault and not trial.mhz) or not area.fits(spec.device),
    }
    return ExploredDesign(
        parallelism=core.lanes,
        frames_in_flight=core.frames,
        **_further_keys(trial, mhz),
        **validated(applied_options(format.decoder), Format),
        loss_db=format.loss_db,
        loss_interval=list(format.loss_interval),
        ebn0=round(format.ebn0, 4),
        **format.channel.other_scales(format.decoder.code, format.ebn0),
        **estimated_floor(format.estimate),
        error_floor=format.floor,
        luts=area.luts,
        brams=area.brams,
        **_encoder_keys(trial),
        estimated_luts=planner.areas.estimated(core, format.decoder.arithmetic).luts,
        clock_mhz=mhz,
        fmax_mhz=trial.synthesis["fmax_mhz"] if trial.synthesis else None,
        clocks_per_frame=round(trial.clocks_a_frame, 4),
        throughput_mbps=round(trial.throughput(mhz), 3),
        early_stop_mbps=round(k * mhz / stopping, 3),
        synthesized=bool(trial.synthesis),
        measured_at_ports=bool(trial.port_clocks),
        misses=[name for name, missed in misses.items() if missed],
        on_front=False,
    )


def _encoder_keys(trial: Trial) -> EncoderArea:
    if not trial.plan.core.program.design.shape.encoder:
        return EncoderArea()
    area = trial.encoder if trial.synthesis and trial.encoder else trial.plan.encoder
    return EncoderArea(encoder_luts=area.luts, encoder_brams=area.brams)


def _further_keys(trial: Trial, mhz: float) -> FurtherGeometry:
    core, keys = trial.plan.core, FurtherGeometry()
    if core.geometry.blocks != 1:
        keys["blocks_per_clock"] = core.geometry.blocks
    if core.geometry.copies != 1:
        keys["copies"] = core.geometry.copies
    if trial.plan.demand.spec.max_latency:
        keys["llrs_per_beat"] = core.program.load.beat
        keys["latency_us"] = round(trial.latency_us(mhz), 4)
    return keys


def _mean_passes(planner: Planner, plan: Plan) -> float:
    """Where the BLER is the target's."""
    points = list(filter(None, bracket(plan.format.run.points, planner.spec.loss.bler)))
    ebn0s, means = zip(*((point.ebn0, point.mean_iterations) for point in points), strict=True)
    iterations = float(np.interp(plan.format.ebn0, ebn0s, means))
    return passes_with_early_stop(iterations, plan.limit, plan.core.speed.test_passes)


def every_design(planner: Planner, trials: Sequence[Trial]) -> list[tuple[Plan, ExploredDesign]]:
    """Each core that was scheduled with each format that was measured, smallest first."""
    tried = {_key(trial.plan): trial for trial in trials}
    plans = (planner.plan(*pair) for pair in product(planner.space.compiled, planner.formats))
    untried = [Trial(plan) for plan in plans if _key(plan) not in tried]
    designs = [(each.plan, describe(planner, each)) for each in (*untried, *tried.values())]
    rows = [row for _, row in designs]
    for row, is_on in zip(rows, on_the_front(rows), strict=True):
        row["on_front"] = is_on
    return sorted(designs, key=lambda design: (_size(design[1]), design[1]["loss_db"]))


def _size(row: ExploredDesign) -> float:
    """An estimate that only ties with a synthesized core is no match for it."""
    return row["luts"] if row["synthesized"] else row["luts"] + 0.5


def _key(plan: Plan) -> tuple[object, ...]:
    return plan.core, plan.format.decoder.arithmetic, plan.limit


def on_the_front(rows: Sequence[ExploredDesign]) -> list[bool]:
    """Whether no other design is as good in loss, area, throughput and any latency, and better in
    one."""
    costs = np.array(
        [
            (row["loss_db"], _size(row), -row["throughput_mbps"], row.get("latency_us", 0))
            for row in rows
        ]
    )
    return [not ((costs <= cost).all(axis=1) & (costs < cost).any(axis=1)).any() for cost in costs]


def nearest(
    designs: Sequence[tuple[Plan, ExploredDesign]],
) -> dict[str, tuple[Plan, ExploredDesign]]:
    """For each requirement, the design that comes closest to it while it meets the rest.

    Where every design misses two, the closest in each among those that miss the fewest.
    """
    fewest = min((len(row["misses"]) for _, row in designs if row["misses"]), default=0)
    found = {}
    for part, shortfall in SHORTFALLS.items():
        some = [each for each in designs if part in each[1]["misses"]]
        if some := [each for each in some if len(each[1]["misses"]) == fewest]:
            found[part] = min(some, key=lambda design: shortfall(design[1]))
    return found
