"""The designs that the search came across, as rows: the front, and the nearest to the need."""

from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import numpy as np

from ldpcforge.explorer.planner import Plan, Planner
from ldpcforge.explorer.trials import Trial
from ldpcforge_model.decoding.options import applied_options
from ldpcforge_model.schedule.figures import passes_with_early_stop
from ldpcforge_sim.loss import bracket

Row = dict[str, Any]

# How far a design is from each part of the need.
SHORTFALLS: dict[str, Callable[[Row], Any]] = {
    "loss": lambda row: row["loss_interval"][1],
    "throughput": lambda row: -row["throughput_mbps"],
    "device": lambda row: (row["luts"], row["brams"]),
}


def describe(planner: Planner, plan: Plan, trial: Trial | None = None) -> Row:
    """Figures are estimates, but for those that a `trial` measured."""
    need, machine, format = planner.need, plan.machine, plan.format
    synthesis, pace = (trial.synthesis, trial.pace) if trial else (None, None)
    mhz = (trial and trial.mhz) or planner.clocks.likely(machine)
    clocks = trial.clocks_a_frame if trial else machine.speed.clocks_a_frame(plan.limit)
    stopping = (pace and pace.with_early_stop) or machine.speed.clocks_a_frame(
        _mean_passes(planner, plan)
    )
    area = synthesis or plan.area._asdict()
    k = machine.decoder.code.k
    misses = {
        "loss": format.loss_interval[1] > need.loss.max_loss,
        "throughput": k * mhz / clocks < need.throughput,
        "device": bool(trial and not trial.mhz)
        or any(area.get(name, 0) > room for name, room in need.device.capacity.items()),
    }
    return {
        "parallelism": machine.lanes,
        "frames_in_flight": machine.frames,
        **applied_options(format.decoder),
        "loss_db": format.loss_db,
        "loss_interval": list(format.loss_interval),
        "ebn0": round(format.ebn0, 4),
        "error_floor": format.floor,
        "luts": area["luts"],
        "brams": area["brams"],
        "estimated_luts": planner.areas.estimated(machine, format.decoder.arithmetic).luts,
        "clock_mhz": mhz,
        "fmax_mhz": synthesis["fmax_mhz"] if synthesis else None,
        "clocks_per_frame": clocks,
        "throughput_mbps": round(k * mhz / clocks, 3),
        "early_stop_mbps": round(k * mhz / stopping, 3),
        "synthesized": bool(synthesis),
        "measured_at_ports": bool(pace),
        "misses": [name for name, missed in misses.items() if missed],
    }


def _mean_passes(planner: Planner, plan: Plan) -> float:
    """Where the BLER is the target's."""
    points = list(filter(None, bracket(plan.format.run.points, planner.need.loss.bler)))
    ebn0s, means = zip(*((point.ebn0, point.mean_iterations) for point in points), strict=True)
    return passes_with_early_stop(float(np.interp(plan.format.ebn0, ebn0s, means)), plan.limit)


def every_design(planner: Planner, trials: Sequence[Trial]) -> list[tuple[Plan, Row]]:
    """Each machine that was scheduled with each format that was measured, smallest first."""
    tried = {_key(trial.plan): trial for trial in trials}
    plans = (planner.plan(*pair) for pair in product(planner.workshop.machines, planner.formats))
    designs = [(plan, describe(planner, plan)) for plan in plans if _key(plan) not in tried]
    designs += [(trial.plan, describe(planner, trial.plan, trial)) for trial in tried.values()]
    return sorted(designs, key=lambda design: (_size(design[1]), design[1]["loss_db"]))


def _size(row: Row) -> float:
    """An estimate that only ties with a synthesized core is no match for it."""
    return float(row["luts"]) + 0.5 * (not row["synthesized"])


def _key(plan: Plan) -> tuple[object, ...]:
    return plan.machine, plan.format.decoder.arithmetic, plan.limit


def on_the_front(rows: Sequence[Row]) -> list[bool]:
    """Whether no other design is as good in loss, area and throughput, and better in one."""
    costs = np.array([(row["loss_db"], _size(row), -row["throughput_mbps"]) for row in rows])
    return [not ((costs <= cost).all(axis=1) & (costs < cost).any(axis=1)).any() for cost in costs]


def nearest(designs: Sequence[tuple[Plan, Row]]) -> dict[str, tuple[Plan, Row]]:
    """For each part of the need, the design that comes closest to it while it meets the rest.

    Where every design misses two parts, the closest in each among those that miss the fewest.
    """
    fewest = min((len(row["misses"]) for _, row in designs if row["misses"]), default=0)
    found = {}
    for part, shortfall in SHORTFALLS.items():
        some = [each for each in designs if part in each[1]["misses"]]
        if some := [each for each in some if len(each[1]["misses"]) == fewest]:
            found[part] = min(some, key=lambda design: shortfall(design[1]))
    return found
