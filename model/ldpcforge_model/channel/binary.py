"""The binary symmetric channel and the binary erasure channel."""

from dataclasses import dataclass

import numpy as np

from ldpcforge_model.channel.base import Channel
from ldpcforge_model.channel.levels import LevelSampler
from ldpcforge_model.channel.probabilities import CROSSOVER, ERASURE, ProbabilityScale
from ldpcforge_model.codes.code import Transmission
from ldpcforge_model.decoding.arithmetic import Arithmetic


@dataclass(frozen=True)
class Bsc(Channel):
    @property
    def scale(self) -> ProbabilityScale:
        return CROSSOVER

    def sampler(self, code: Transmission, arithmetic: Arithmetic, ebn0: float) -> LevelSampler:
        crossover = self.scale.probability(code.rate, ebn0)
        chances = np.array([crossover, 1 - crossover])
        with np.errstate(divide="ignore"):
            llrs = self.llr_gain * (np.log(chances) - np.log(chances[::-1]))
        return LevelSampler(code, arithmetic, llrs, chances)


@dataclass(frozen=True)
class Bec(Channel):
    @property
    def scale(self) -> ProbabilityScale:
        return ERASURE

    def sampler(self, code: Transmission, arithmetic: Arithmetic, ebn0: float) -> LevelSampler:
        erasure = self.scale.probability(code.rate, ebn0)
        llrs, chances = np.array([-np.inf, 0, np.inf]), np.array([0, erasure, 1 - erasure])
        return LevelSampler(code, arithmetic, llrs, chances)
