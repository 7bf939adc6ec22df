"""A worker's job: decode a batch of tilted frames, weigh the wrong ones, and find their traps."""

from dataclasses import dataclass, replace

import numpy as np

from ldpcforge_model.arrays import Bits, Floats, Ints, Llrs
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.run import decode_frames
from ldpcforge_model.errors import InputError
from ldpcforge_model.simd.packing import GROUP, unpack
from ldpcforge_sim.floors.tilting import Mixture, Sent, Tilts
from ldpcforge_sim.montecarlo.experiment import Experiment

# A batch is drawn in parts that fit the cache.
PARTS, PART_BITS, FEWEST_GROUPS, MOST_GROUPS = 16, 1 << 20, 2, 64
BATCHES_FOR_A_PART = 6
# Of a batch's wrong frames, about so many are followed pass by pass: the heavier ones.
TRACED_FRAMES = 128
MOST_PASSES_TRACED = 10
# With so few failing checks after some pass, a frame is not followed further back.
PLAINLY_TRAPPED = 2
# A frame that is never down to so few wrong bits has failed as in the waterfall.
LARGEST_TRAP = 40


@dataclass(frozen=True)
class Trapped:
    """A wrong frame that stands for `weight` plain ones. Without `columns`, no set explains it."""

    columns: tuple[int, ...]
    weight: float
    mean_llr: float


@dataclass(frozen=True)
class Sums:
    """Of the weights of the wrong frames among so many, and of their squares."""

    frames: int = 0
    frame_errors: int = 0
    weights: float = 0.0
    squares: float = 0.0

    def __add__(self, other: "Sums") -> "Sums":
        return Sums(
            self.frames + other.frames,
            self.frame_errors + other.frame_errors,
            self.weights + other.weights,
            self.squares + other.squares,
        )


@dataclass(frozen=True)
class Batch:
    sums: Sums
    trapped: tuple[Trapped, ...]


def tilts_of(experiment: Experiment, ebn0: float) -> Tilts:
    decoder, channel = experiment.decoder, experiment.channel
    decoder.arithmetic.check_rule.passing_messages("the search for traps")
    if (packet := decoder.code.packet) and packet.outer:
        raise InputError(f"a floor is estimated without the outer code: name {packet.mother}")
    if packet:
        raise InputError(
            f"a floor is estimated for one code, and not for the packet {decoder.code.name}: name "
            f"{packet.mother}, with --block-rows, --shorten and --puncture"
        )
    if (law := channel.sampler(decoder.code, decoder.arithmetic, ebn0).law()) is None:
        raise InputError(
            "a floor is estimated for BPSK over AWGN, flash reads, the BSC and the BEC, "
            f"and not for {channel}"
        )
    return Tilts(law, decoder.code.transmitted)


def parts_of(number: int) -> int:
    """The first batches are small, since they are there to find sets and not to weigh them."""
    return min(1 + number // BATCHES_FOR_A_PART, PARTS)


class TiltedChain:
    """For one experiment and Eb/N0, and one thread. A batch follows from its number and mixture."""

    def __init__(self, experiment: Experiment, ebn0: float) -> None:
        self._experiment, decoder = experiment, experiment.decoder
        self._source, self._tilts = experiment.source(ebn0), tilts_of(experiment, ebn0)
        self._engine = decoder.arithmetic.check_rule.engine(decoder)
        self._groups = int(
            np.clip(PART_BITS // (GROUP * decoder.code.n), FEWEST_GROUPS, MOST_GROUPS)
        )
        self._ebn0_bits = int(np.float64(ebn0).view(np.uint64))

    def _wrong_in_part(
        self, mixture: Mixture, random: np.random.Generator, part: int
    ) -> tuple[Llrs, Bits]:
        code = self._experiment.decoder.code
        codewords, grouped = self._source.draw(part * self._groups, self._groups)
        self._tilts.redraw(mixture, random, Sent(codewords, code.transmitted_positions), grouped)
        bits, _, _ = self._engine.decode(grouped, len(codewords))
        wrong = np.flatnonzero(((bits ^ codewords) & self._experiment.counted_words).any(axis=1))
        return grouped[wrong // GROUP, :, wrong % GROUP], unpack(codewords[wrong], code.n)

    def wrong_frames(self, mixture: Mixture, number: int) -> tuple[Llrs, Bits]:
        """Their inputs and their codewords."""
        random = np.random.default_rng([self._experiment.seed, self._ebn0_bits, number])
        parts = range(number * PARTS, number * PARTS + parts_of(number))
        inputs, words = zip(
            *(self._wrong_in_part(mixture, random, at) for at in parts), strict=True
        )
        return np.concatenate(inputs), np.concatenate(words)

    def run(self, mixture: Mixture, number: int) -> Batch:
        experiment, code = self._experiment, self._experiment.decoder.code
        inputs, words = self.wrong_frames(mixture, number)
        signs = 1 - 2 * words.take(code.transmitted_positions, axis=1).view(np.int8)
        llrs = self._tilts.llrs(inputs * signs)
        weights = self._tilts.weights(mixture, llrs)
        sums = Sums(
            parts_of(number) * self._groups * GROUP,
            len(weights),
            float(weights.sum()),
            float(weights @ weights),
        )

        random = np.random.default_rng([experiment.seed, number])
        traced, standing_for = resampled(weights, TRACED_FRAMES, random)
        traps = traps_of(experiment.decoder, inputs[traced], words[traced])
        trapped = []
        for trap, weight, frame in zip(traps, standing_for, traced, strict=True):
            own = llrs[frame, trap[code.transmitted_positions] == 1]
            columns = np.flatnonzero(trap).tolist() if 0 < len(own) <= LARGEST_TRAP else []
            trapped.append(
                Trapped(tuple(columns), float(weight), float(own.sum() / max(len(own), 1)))
            )
        return Batch(sums, tuple(trapped))


def resampled(weights: Floats, count: int, random: np.random.Generator) -> tuple[Ints, Floats]:
    """Some frames, and the weights with which they stand for all: Duffield's priority sampling."""
    priorities = weights / (1 - random.random(len(weights)))
    ranked = np.argsort(-priorities)
    least = priorities[ranked[count]] if len(ranked) > count else 0
    return ranked[:count], np.maximum(weights[ranked[:count]], least)


def traps_of(decoder: Decoder, inputs: Llrs, codewords: Bits) -> Bits:
    """For each frame, the bits that were wrong after the pass that left the fewest checks failing.

    The last pass tells less: by then a frame may have begun to swing, or have collapsed.
    """
    traps, fewest = np.zeros_like(codewords), np.full(len(codewords), np.inf)
    limit = decoder.iterations
    passes = np.geomspace(min(2, limit), limit, MOST_PASSES_TRACED).round() if limit else [0]
    for iterations in np.unique(passes)[::-1]:
        if not len(unsure := np.flatnonzero(fewest > PLAINLY_TRAPPED)):
            break
        stopped = replace(decoder, iterations=int(iterations))
        wrong = decode_frames(stopped, inputs[unsure]).bits ^ codewords[unsure]
        failing = (decoder.code.graph @ wrong.T % 2).sum(axis=0)
        closer = wrong.any(axis=1) & (failing < fewest[unsure])
        traps[unsure[closer]], fewest[unsure[closer]] = wrong[closer], failing[closer]
    return traps
