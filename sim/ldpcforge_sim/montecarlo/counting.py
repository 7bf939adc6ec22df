"""A worker's job: send a stretch of frames through the whole chain, and note the wrong ones."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ldpcforge_model.arrays import Flags, Ints, Llrs
from ldpcforge_model.decoding.decoder import Decoded
from ldpcforge_model.jit import compiled
from ldpcforge_model.packets.coding import FrameEngine
from ldpcforge_model.simd.packing import GROUP, Words, groups_for, ungroup, unpack
from ldpcforge_sim.montecarlo.experiment import Experiment

# Takes the number of the first frame, the decoder's input (frames x transmitted) and its output.
Observer = Callable[[int, Llrs, Decoded], None]

# The lanes drain at the end of each batch, so a batch is as long as the cache allows. A long
# code takes more bytes rather than fewer frames than `FEWEST_FRAMES`, up to the second figure.
BATCH_BYTES, MOST_BATCH_BYTES = 2 << 20, 64 << 20
FEWEST_FRAMES = 512

FRAME, BIT_ERRORS, UNDETECTED, ITERATIONS_SO_FAR = range(4)


class Tally(NamedTuple):
    """`failures` has a row for each wrong frame, with the four columns named above."""

    frames: int
    iterations: int
    failures: Ints
    seconds: float


@compiled
def note_failures(
    sent: Words, decided: Words, counted: Words, success: Flags, iterations: Ints, failures: Ints
) -> tuple[int, int, int]:
    """Fill `failures`, and stop if it is full. Gives the frames, iterations and failures seen."""
    total = found = 0
    for frame in range(len(success)):
        total += iterations[frame]
        differences = np.uint64(0)
        for word in range(len(counted)):
            differences |= (sent[frame, word] ^ decided[frame, word]) & counted[word]
        if not differences:
            continue
        wrong = 0
        for word in range(len(counted)):
            differences = (sent[frame, word] ^ decided[frame, word]) & counted[word]
            while differences:
                differences &= differences - np.uint64(1)
                wrong += 1
        failures[found, FRAME], failures[found, BIT_ERRORS] = frame, wrong
        failures[found, UNDETECTED], failures[found, ITERATIONS_SO_FAR] = success[frame], total
        found += 1
        if found == len(failures):
            return frame + 1, total, found
    return len(success), total, found


class Chain:
    """Source, decoder and counter for one experiment and Eb/N0, for one thread."""

    def __init__(self, experiment: Experiment, ebn0: float) -> None:
        decoder, code = experiment.decoder, experiment.decoder.code
        self._n = code.n
        self._source = experiment.source(ebn0)
        self._engine = FrameEngine(decoder)
        self._counted = experiment.counted_words
        frame_bytes = code.on_air.n * self._engine.dtype.itemsize
        frames = max(BATCH_BYTES // frame_bytes // FEWEST_FRAMES, 1) * FEWEST_FRAMES
        self._batch = min(frames, groups_for(MOST_BATCH_BYTES // frame_bytes + 1) * GROUP)

    def warm_up(self) -> None:
        """Compile or load the machine code now, so that it is not timed as work on frames."""
        self._count_batch(0, 0, 1, None)

    def count(self, numbers: range, errors: int, observer: Observer | None = None) -> Tally:
        """Run the frames of these `numbers`, but none after the one that makes `errors` errors."""
        began, first, total, failures = time.perf_counter(), numbers.start, 0, []
        while first < numbers.stop and errors:
            end = min(numbers.stop, first - first % GROUP + self._batch)
            frames, iterations, found = self._count_batch(first, end, errors, observer)
            found[:, FRAME] += first
            found[:, ITERATIONS_SO_FAR] += total
            failures.append(found)
            first, total, errors = first + frames, total + iterations, errors - len(found)
        seconds = time.perf_counter() - began
        return Tally(first - numbers.start, total, np.concatenate(failures), seconds)

    def _count_batch(
        self, first: int, end: int, errors: int, observer: Observer | None
    ) -> tuple[int, int, Ints]:
        first_group, skip = divmod(first, GROUP)
        length = skip + end - first
        sent, llrs = self._source.draw(first_group, groups_for(length))
        bits, success, iterations = self._engine.decode(llrs, length)
        bits, success, iterations = bits[skip:], success[skip:], iterations[skip:]
        failures = np.empty((min(errors, length), 4), np.int64)
        frames, total, found = note_failures(
            sent[skip:], bits, self._counted, success, iterations, failures
        )
        wrong = failures[:found, FRAME]
        failures[:found, UNDETECTED] = self._engine.accepts(bits[wrong], success[wrong])
        if observer:
            decoded = Decoded(unpack(bits[:frames], self._n), success[:frames], iterations[:frames])
            observer(first, ungroup(llrs, skip + frames)[skip:].copy(), decoded)
        return frames, total, failures[:found].copy()
