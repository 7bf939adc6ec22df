"""The frames that a decoder fails on, or is slowest on, to try similar decoders with."""

from dataclasses import replace

import numpy as np

from ldpcforge_model.arrays import Floats, Llrs
from ldpcforge_model.decoding.arithmetic import Arithmetic
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.kernel.tables import lane_type
from ldpcforge_model.packets.coding import FrameEngine
from ldpcforge_model.simd.packing import GROUP, Words, group, groups_for, ungroup
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.waterfall import WORK_PER_SECOND, frame_work

TRIAL_WORK, GATHERING_WORK = 0.03 * WORK_PER_SECOND, 4 * WORK_PER_SECOND
FEWEST_FRAMES, MOST_FRAMES = 8 * GROUP, 128 * GROUP
# Failures are this share of the frames kept. With few others, any change would look like a gain.
FAILED_SHARE = 0.2
BATCH_BYTES = 16 << 20


class HardFrames:
    """Of an `experiment` that has about `bler` at `ebn0`. Trials keep its widths and its step."""

    def __init__(self, experiment: Experiment, ebn0: float, bler: float) -> None:
        self._decoder = decoder = experiment.decoder
        code = decoder.code
        self._counted = experiment.counted_words
        affordable = TRIAL_WORK / frame_work(decoder, decoder.iterations)
        kept = int(np.clip(affordable, FEWEST_FRAMES, MOST_FRAMES))
        seen = min(kept * FAILED_SHARE / bler, GATHERING_WORK / frame_work(decoder, 6))
        groups, batch = (
            groups_for(max(int(seen), kept)),
            groups_for(BATCH_BYTES // code.on_air.n + 1),
        )

        source, found = experiment.source(ebn0), []
        for first in range(0, groups, batch):
            sent, grouped = source.draw(first, min(batch, groups - first))
            costs = self._costs(decoder, sent, grouped)
            hardest = np.argsort(-costs, kind="stable")[: -(-kept * len(grouped) // groups)]
            found.append((sent[hardest], ungroup(grouped, len(sent))[hardest]))
        self._sent, llrs = map(np.concatenate, zip(*found, strict=True))
        self._grouped = group(llrs, lane_type(decoder.arithmetic))

    def costs(self, arithmetic: Arithmetic) -> Floats:
        """For each frame: 1 if it is wrong, and up to a half for a late convergence."""
        return self._costs(replace(self._decoder, arithmetic=arithmetic), self._sent, self._grouped)

    def _costs(self, decoder: Decoder, sent: Words, grouped: Llrs) -> Floats:
        engine = FrameEngine(replace(decoder, early_stop=True))
        bits, _, iterations = engine.decode(grouped, len(sent))
        is_wrong = ((bits ^ sent) & self._counted).any(axis=1)
        return np.where(is_wrong, 1, (iterations / max(decoder.iterations, 1)) ** 3 / 2)
