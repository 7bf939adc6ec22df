"""The clock at which a core meets the throughput and the latency that are required."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ldpcforge.explorer.specification import Specification
from ldpcforge_hdl.timing import Speed
from ldpcforge_model.arrays import Ints
from ldpcforge_model.channel.base import Channel
from ldpcforge_model.channel.source import noisy_frames
from ldpcforge_model.decoding.arithmetic import Arithmetic
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.run import decode_frames
from ldpcforge_sim.rtl.frame_clocks import mean_passes

# Edges of H times frames, behind a mean of iterations. It is then good to 1 or 2%.
MEAN_WORK, FEWEST_FRAMES, MOST_FRAMES = 10_000_000, 128, 2048


class Demand(NamedTuple):
    """The requirements, for frames of `k` message bits that take `iterations` under a `limit`."""

    spec: Specification
    k: int
    limit: int
    iterations: Ints

    def passes(self, speed: Speed) -> float:
        return mean_passes(self.iterations, self.limit, speed.test_passes)

    def mhz_for_throughput(self, clocks_a_frame: float) -> float:
        return self.spec.throughput * clocks_a_frame / self.k

    def mhz_for_latency(self, clocks: float) -> float:
        return clocks / self.spec.max_latency if self.spec.max_latency else 0

    def least_mhz(self, clocks_an_iteration: float, copies: int = 1) -> float:
        """A bound for any core that is never idle, with so many clocks an iteration in a copy."""
        passes = mean_passes(self.iterations, self.limit, test_passes=0)
        return max(
            self.mhz_for_throughput(passes * clocks_an_iteration / copies),
            self.mhz_for_latency(self.limit * clocks_an_iteration),
        )


class Demands:
    """`decoder` has the highest limit. Under a lower one a frame runs alike, up to that."""

    def __init__(self, spec: Specification, decoder: Decoder, channel: Channel, seed: int) -> None:
        self._spec, self._decoder, self._channel, self._seed = spec, decoder, channel, seed
        self._iterations: dict[Arithmetic, Ints] = {}

    def of(self, arithmetic: Arithmetic, limit: int) -> Demand:
        code, place = self._decoder.code, self._spec.mean_at
        if place is None:
            return Demand(self._spec, code.k, limit, np.array([limit]))
        if arithmetic not in self._iterations:
            decoder = replace(self._decoder, arithmetic=arithmetic)
            numbers = range(min(max(MEAN_WORK // code.edges, FEWEST_FRAMES), MOST_FRAMES))
            frames = noisy_frames(
                decoder, place.ebn0, numbers, seed=self._seed, channel=self._channel
            )
            self._iterations[arithmetic] = decode_frames(decoder, frames.llrs).iterations
        return Demand(self._spec, code.k, limit, self._iterations[arithmetic])
