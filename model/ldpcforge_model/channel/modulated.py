"""A constellation over AWGN, or in Rayleigh fading with a known gain for each symbol."""

from dataclasses import dataclass

from ldpcforge_model.arrays import Floats
from ldpcforge_model.channel.base import Channel, esn0_over_ebn0
from ldpcforge_model.channel.constellations import find_constellation
from ldpcforge_model.channel.continuous import ContinuousSampler
from ldpcforge_model.channel.modem import Modem
from ldpcforge_model.channel.symbols import Link, draw_symbols, make_link
from ldpcforge_model.codes.code import Transmission
from ldpcforge_model.decoding.arithmetic import Arithmetic
from ldpcforge_model.simd.packing import Words


@dataclass(frozen=True)
class Modulated(Channel):
    @property
    def bits_per_symbol(self) -> int:
        return find_constellation(self.modulation).bits

    def sampler(self, code: Transmission, arithmetic: Arithmetic, ebn0: float) -> "SymbolSampler":
        link = make_link(
            Modem(code, find_constellation(self.modulation), self.interleaver),
            ebn0 + esn0_over_ebn0(code.rate, self.bits_per_symbol),
            fading=self.channel == "rayleigh",
            exact=self.demapper == "exact",
            llr_gain=self.llr_gain,
        )
        return SymbolSampler(code, arithmetic, link)


class SymbolSampler(ContinuousSampler):
    def __init__(self, code: Transmission, arithmetic: Arithmetic, link: Link) -> None:
        super().__init__(code, arithmetic)
        self._link = link

    def fill(self, key: Words, first_group: int, codewords: Words, llrs: Floats) -> None:
        draw_symbols(key, first_group, self._link, codewords, llrs)
