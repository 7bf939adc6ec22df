"""The floor target of `quantize` and `explore`, as the user gives it."""

from ldpcforge_model.errors import InputError
from ldpcforge_sim.floors.aiming import Structure
from ldpcforge_sim.floors.sampling import tilts_of
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.wordlength.floor_target import FloorTarget

LOWEST_FLOOR = 1e-30


def floor_target(
    floor: str | tuple[float, float] | None, experiment: Experiment, bler: float
) -> FloorTarget | None:
    """`bler` is where the loss is measured."""
    if floor is None:
        return None
    try:
        most, place = map(float, floor.split("@") if isinstance(floor, str) else floor)
    except (TypeError, ValueError):
        raise InputError(f"--floor {floor!r}: write BLER@EBN0, as 1e-9@5") from None
    if not LOWEST_FLOOR <= most < bler:
        raise InputError(
            f"the BLER of --floor must be from {LOWEST_FLOOR:g} to below --bler, not {most:g}"
        )
    at = experiment.empty_point(place, "probability" if experiment.channel.scale else "ebn0")
    tilts_of(experiment, at.ebn0)
    return FloorTarget(most, at, Structure.of(experiment.decoder.code))
