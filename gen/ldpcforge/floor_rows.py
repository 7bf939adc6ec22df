"""Estimates of a floor, and targets for one, as the reports of several jobs have them."""

from ldpcforge.reports import EstimatedFloor, FloorGoal, FloorPoint, TrappingSets
from ldpcforge_sim.floors.estimate import Estimate
from ldpcforge_sim.wordlength.floor_target import FloorTarget


def floor_point(found: Estimate) -> FloorPoint:
    point = FloorPoint(
        ebn0=found.at.ebn0,
        bler=found.bler,
        interval=list(found.interval),
        frames=found.sums.frames,
        frame_errors=found.sums.frame_errors,
        effective_errors=round(found.effective_errors, 1),
        doubt=found.doubt,
        unexplained=found.unexplained,
        sets=[
            TrappingSets(a=at.a, b=at.b, count=at.count, share=at.share, columns=list(at.columns))
            for at in found.causes
        ],
        seconds=round(found.seconds, 2),
    )
    if found.at.esn0 is not None:
        point["esn0"] = found.at.esn0
    if found.at.probability is not None:
        point["probability"] = found.at.probability
    return point


def floor_goal(target: FloorTarget) -> FloorGoal:
    goal = FloorGoal(bler=target.bler, ebn0=target.at.ebn0)
    if target.at.probability is not None:
        goal["probability"] = target.at.probability
    return goal


def estimated_floor(found: Estimate | None) -> EstimatedFloor:
    if found is None:
        return EstimatedFloor()
    return EstimatedFloor(floor_bler=found.bler, floor_interval=list(found.interval))
