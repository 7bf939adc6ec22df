"""A channel with a packet's rate recovery behind it, and then the quantizer."""

import numpy as np

from ldpcforge_model.arrays import Floats
from ldpcforge_model.channel.base import Channel, Sampler
from ldpcforge_model.channel.continuous import ContinuousSampler
from ldpcforge_model.codes.code import Code
from ldpcforge_model.decoding.arithmetic import FLOAT_CAP, Arithmetic
from ldpcforge_model.packets.packet import Packet
from ldpcforge_model.simd.packing import Words

UNQUANTIZED = Arithmetic("bp", None)


def decoder_input(channel: Channel, code: Code, arithmetic: Arithmetic, ebn0: float) -> Sampler:
    """The sampler of what a decoder of `code` gets. A packet's blocks are side by side."""
    if (packet := code.rate_matched) is None:
        return channel.sampler(code.on_air, arithmetic, ebn0)
    return RecoveringSampler(packet, arithmetic, channel.sampler(packet, UNQUANTIZED, ebn0))


class RecoveringSampler(ContinuousSampler):
    """LLRs are combined before they are rounded and clipped, as in a receiver's soft buffer."""

    def __init__(self, packet: Packet, arithmetic: Arithmetic, on_air: Sampler) -> None:
        super().__init__(packet, arithmetic)
        self.width = packet.blocks * len(packet.received_columns)
        self._packet, self._on_air = packet, on_air

    def fill(self, key: Words, first_group: int, codewords: Words, llrs: Floats) -> None:
        # A group at a time, which stays in the cache.
        for group, combined in enumerate(llrs):
            (received,) = self._on_air.draw(key, first_group + group, codewords[group : group + 1])
            np.clip(self._packet.recover(received, FLOAT_CAP), -FLOAT_CAP, FLOAT_CAP, out=combined)
