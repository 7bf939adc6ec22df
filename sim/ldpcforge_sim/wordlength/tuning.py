"""The best settings for a triple of widths: a descent that compares formats on the same frames."""

from dataclasses import replace

from ldpcforge_model.decoding.arithmetic import Arithmetic
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.montecarlo.point import Point
from ldpcforge_sim.montecarlo.resuming import resume
from ldpcforge_sim.waterfall import WORK_PER_SECOND, frame_work, grid_step
from ldpcforge_sim.wordlength.layers import learn_by_layer
from ldpcforge_sim.wordlength.space import Space

COMPARISON_ERRORS = 120
COMPARISON_WORK = 0.1 * WORK_PER_SECOND
# A candidate must have this share of the best BLER to take over, and gives up at the
# second figure after a quarter of the errors.
WINNING_SHARE, HOPELESS_SHARE = 0.95, 1.35
MOST_FORMATS = 70
MOST_SHIFTS = 12


class Comparison:
    """One Eb/N0 and one seed, with what each format has done there so far."""

    def __init__(self, like: Experiment, ebn0: float, frames: int) -> None:
        self._like, self.ebn0, self._frames = like, ebn0, frames
        self.points: dict[Arithmetic, Point] = {}

    def experiment(self, arithmetic: Arithmetic) -> Experiment:
        return replace(self._like, decoder=replace(self._like.decoder, arithmetic=arithmetic))

    def run(self, arithmetic: Arithmetic, errors: int) -> Point:
        experiment = self.experiment(arithmetic)
        point = self.points.get(arithmetic) or experiment.empty_point(self.ebn0)
        point = self.points[arithmetic] = resume(experiment, point, errors, self._frames)
        return point

    def beats(self, candidate: Arithmetic, best: Arithmetic) -> bool:
        to_beat = self.run(best, COMPARISON_ERRORS).bler
        if self.run(candidate, COMPARISON_ERRORS // 4).bler > HOPELESS_SHARE * to_beat:
            return False
        return self.run(candidate, COMPARISON_ERRORS).bler < WINNING_SHARE * to_beat

    def best_of(self, formats: list[Arithmetic]) -> Arithmetic:
        return min(formats, key=lambda each: self.run(each, COMPARISON_ERRORS // 4).bler)


def informative_comparison(
    experiment: Experiment, starts: list[Arithmetic], ebn0: float, bler: float
) -> Comparison:
    """A comparison near `ebn0` on which the best of `starts` fails neither always nor seldom."""
    decoder = experiment.decoder
    affordable = COMPARISON_WORK / frame_work(decoder, min(decoder.iterations, 6))
    frames = int(min(COMPARISON_ERRORS / bler, max(affordable, 10 * COMPARISON_ERRORS)))
    stride, direction = grid_step(decoder.code), 0
    for _ in range(MOST_SHIFTS):
        comparison = Comparison(experiment, ebn0, frames)
        rate = comparison.points[comparison.best_of(starts)].bler
        wanted = 1 if rate > max(0.25, bler) else -1 if rate * frames < COMPARISON_ERRORS / 4 else 0
        if wanted in (0, -direction):
            break
        ebn0, direction = ebn0 + wanted * stride * (2 if rate > 0.9 or not rate else 1), wanted
    return comparison


def tune(experiment: Experiment, space: Space, ebn0: float, bler: float) -> Arithmetic:
    """The format of the same widths with the fewest errors near `ebn0`, where `bler` is due."""
    starts = space.starts(experiment.decoder.arithmetic.fixed)
    if len(starts) == 1 and not (space.per_layer or any(space.moves(starts[0]))):
        return starts[0]
    comparison = informative_comparison(experiment, starts, ebn0, bler)
    best = comparison.best_of(starts)
    while len(comparison.points) < MOST_FORMATS:
        neighbours = (each for each in (*starts, *space.moves(best)) if each != best)
        better = next((each for each in neighbours if comparison.beats(each, best)), None)
        if better is None:
            break
        best = better
    if space.per_layer:
        point = comparison.run(best, COMPARISON_ERRORS)
        best = learn_by_layer(comparison.experiment(best), space, point.ebn0, point.interval[1])
    return space.plainest(best)
