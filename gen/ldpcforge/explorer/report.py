"""What an exploration found, as JSON and as a table."""

from collections.abc import Sequence

from ldpcforge.explorer.front import every_design, nearest
from ldpcforge.explorer.planner import Planner
from ldpcforge.explorer.trials import Trial
from ldpcforge.floor_rows import floor_goal
from ldpcforge.reports import ExploredDesign, ExploreReport
from ldpcforge_model.design import Design
from ldpcforge_model.version import TOOL_VERSION
from ldpcforge_sim.tables import csv_text

FORMAT_VERSION = 1
COLUMNS = (
    *("parallelism", "frames_in_flight", "bits", "rule", "step", "offset", "factor", "saturation"),
    *("scale", "iterations", "loss_db", "loss_low", "loss_high", "error_floor", "luts", "brams"),
    *("estimated_luts", "clock_mhz", "clocks_per_frame", "throughput_mbps", "early_stop_mbps"),
    *("synthesized", "measured_at_ports", "on_front", "misses", "format_version", "corrections"),
)
OPTIONAL_COLUMNS = (
    "middle_llr",
    "hard_llr",
    "floor_bler",
    "blocks_per_clock",
    "copies",
    "llrs_per_beat",
    "latency_us",
    "encoder_luts",
    "encoder_brams",
)


def make_report(
    planner: Planner, trials: Sequence[Trial], best: Trial | None, seed: int
) -> tuple[ExploreReport, dict[str, Design]]:
    """The report, and the nearest designs by what they miss, if there is no `best`."""
    spec, code = planner.spec, planner.space.code
    designs = every_design(planner, trials)
    closest = {} if best else nearest(designs)
    kept = [row for _, row in closest.values()]
    kept += [row for plan, row in designs if any(plan is trial.plan for trial in trials)]
    report = ExploreReport(
        candidates=[row for _, row in designs if row["on_front"] or row in kept],
        best=next((row for plan, row in designs if best and plan is best.plan), None),
        nearest=list({id(row): row for _, row in closest.values()}.values()),
        fewer_lanes=_fewer_lanes(planner, best) if best else None,
        early_stop_frames=best.port_clocks.noisy_frames if best and best.port_clocks else 0,
        bler=spec.loss.bler,
        max_loss=spec.loss.max_loss,
        throughput=spec.throughput,
        target=spec.family,
        device=spec.device.name,
        clock=spec.clock,
        reference_iterations=planner.limits[-1],
        code=code.name,
        sha256=code.sha256,
        channel=planner.channel.key["channel"],
        seed=seed,
        tool_version=TOOL_VERSION,
        format_version=FORMAT_VERSION,
    )
    if spec.loss.floor:
        report["floor"] = floor_goal(spec.loss.floor)
    if spec.max_latency:
        report["max_latency"] = spec.max_latency
    if spec.mean_at:
        report["mean_at"] = spec.mean_at.value
    return {**report, **planner.channel.key}, {
        part: plan.core.design_of(plan.format.decoder) for part, (plan, _) in closest.items()
    }


def _fewer_lanes(planner: Planner, best: Trial) -> dict[str, float] | None:
    """The clock that one lane fewer would need at the chosen limit, even if it were never idle."""
    core = best.plan.core
    if (lanes := core.lanes - 1) < 1:
        return None
    copies = core.geometry.copies
    updates = core.updates / copies * lanes / core.lanes
    mhz = planner.space.fewest_updates(best.plan.demand, 1, copies) / updates
    return {"parallelism": lanes, "least_mhz": round(mhz, 1)}


def candidates_table(rows: Sequence[ExploredDesign]) -> str:
    optional = (name for name in OPTIONAL_COLUMNS if any(name in row for row in rows))
    columns = (*COLUMNS, *optional)

    def flat(row: ExploredDesign) -> dict[str, object]:
        low, high = row["loss_interval"]
        cells = {
            "blocks_per_clock": 1,
            "copies": 1,
            **row,
            "loss_low": low,
            "loss_high": high,
            "misses": " ".join(row["misses"]),
        }
        return {name: cells.get(name) for name in columns} | {"format_version": FORMAT_VERSION}

    return csv_text(map(flat, rows), columns)
