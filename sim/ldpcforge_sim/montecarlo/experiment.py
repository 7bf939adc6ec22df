"""Everything that decides a simulation's counts, but the Eb/N0 and when to stop."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.channel.base import Axis, Channel
from ldpcforge_model.channel.bpsk import BPSK_AWGN
from ldpcforge_model.channel.source import Source, check_source
from ldpcforge_model.codes.column_lists import format_list
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.options import applied_options
from ldpcforge_model.errors import InputError
from ldpcforge_model.simd.packing import Words, pack
from ldpcforge_sim.montecarlo.point import Point


def fingerprint(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


@dataclass(frozen=True, eq=False)
class Experiment:
    """Errors are `counted` in the "message" bits, or in the whole "codeword"."""

    decoder: Decoder
    seed: int = 0
    channel: Channel = BPSK_AWGN
    counted: str = "message"

    def __post_init__(self) -> None:
        check_source(self.decoder.code, self.seed)
        if self.counted not in ("message", "codeword"):
            raise InputError(f"errors are counted in message or codeword, not {self.counted!r}")

    @cached_property
    def counted_positions(self) -> Ints:
        code = self.decoder.code
        if self.counted == "message":
            return code.on_air.message_positions
        return np.flatnonzero(~np.isin(np.arange(code.on_air.n) % code.n, code.shortened))

    @cached_property
    def counted_words(self) -> Words:
        """A packed frame with a 1 in each counted column."""
        code = self.decoder.code
        flags = np.zeros(code.on_air.n, np.uint8)
        flags[self.counted_positions] = 1
        return pack(flags.reshape(-1, code.n)).ravel()

    def source(self, ebn0: float) -> Source:
        return Source(self.decoder.code, self.decoder.arithmetic, ebn0, self.seed, self.channel)

    def empty_point(self, value: float, axis: Axis = "ebn0") -> Point:
        code, channel = self.decoder.code, self.channel
        ebn0 = channel.ebn0_at(code, value, axis)
        return Point(
            ebn0,
            len(self.counted_positions),
            esn0=value if axis == "esn0" else None,
            probability=value if axis == "probability" else channel.probability(code, ebn0),
        )

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Flat, to be stored beside the counts. Equal `run` keys mean equal counts."""
        decoder, code, packet = self.decoder, self.decoder.code, self.decoder.code.packet
        in_row_order = np.array_equal(decoder.check_order, np.arange(code.m))
        order, merged = decoder.check_order.tolist(), [decoder.group] if decoder.group > 1 else []
        deciding = {
            "sha256": code.sha256,
            "n": code.n,
            "k": code.k,
            "punctured": format_list(code.punctured),
            "shortened": format_list(code.shortened),
            **({"packet": str(packet), "packet_rate": packet.rate} if packet else {}),
            **applied_options(decoder),
            "check_order": "rows" if in_row_order and not merged else fingerprint(order + merged),
            **({"cycles": fingerprint(decoder.cycles)} if decoder.cycles else {}),
            **self.channel.key,
            "llr_gain": self.channel.llr_gain,
            "counted": self.counted,
            "seed": int(self.seed),
        }
        key = fingerprint([deciding, code.subcode_checks])
        return {"run": f"run-{key}", "code": code.name, **deciding}
