"""The frames that verify a decoder: noisy codewords on both sides of the waterfall, and corners."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count, islice

import numpy as np

from ldpcforge_model.arrays import Bits, Floats, Ints
from ldpcforge_model.channel.awgn import Awgn
from ldpcforge_model.decoding.arithmetic import WIDEST, round_away
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.run import decode_frames
from ldpcforge_model.design import Design
from ldpcforge_sim.rtl.frames import Frame, framing_faults, random_tag
from ldpcforge_sim.rtl.members import Member, required_decoder

# In dB from the point where half of the frames fail. Frames near it show a fault best.
SNR_OFFSETS = (0.0, 1.0, -0.5, 3.0, 0.5, -3.0, 1.5, 6.0, 0.25, 2.0)
NOISY, NOT_CONVERGING = "BI-AWGN", "random LLRs"
LOOPED = "through the encoder core and a channel"
PROBE_FRAMES = 32
OVERDRIVEN_CANDIDATES, OVERDRIVEN_LIMIT = 64, 10
# A member gets only a frame or two, so it cannot afford as many.
MEMBER_CANDIDATES = 4
# A frame with a very high limit is slow, so only a long run has any.
TURNS_A_LONG_FRAME = 100


def with_headroom(decoder: Decoder) -> Decoder:
    arithmetic = decoder.arithmetic
    wide = replace(arithmetic, widths=arithmetic.fixed._replace(posterior=WIDEST))
    return replace(decoder, arithmetic=wide)


class Traffic:
    """Frames for one member of a design."""

    def __init__(self, design: Design, member: Member, generator: np.random.Generator) -> None:
        self._design, self._member, self._random = design, member, generator
        self._decoder = required_decoder(design, member)
        self._code, shape = self._decoder.code, design.shape
        self._least, self._most = -(1 << shape.input_bits - 1), (1 << shape.input_bits - 1) - 1
        self._beats = -(-self._code.transmitted // (shape.llrs_per_beat or 1))
        self.waterfall = (
            self._guess_waterfall() if shape.variable_length else self._find_waterfall()
        )
        self._overdriven_frames = self._overdriven()

    def _signs(self, frames: int) -> Floats:
        messages = self._random.integers(0, 2, (frames, self._code.k), np.uint8)
        return np.asarray(
            1.0 - 2.0 * self._code.encode(messages)[:, self._code.transmitted_positions]
        )

    def _at_port(self, steps: Floats) -> Ints:
        scaled = round_away(steps * (1 << self._design.shape.input_shift))
        return np.asarray(np.clip(scaled, self._least, self._most), np.int64)

    def _received(self, ebn0: float, frames: int = 1) -> Ints:
        return self._with_noise(self._signs(frames), ebn0)

    def _with_noise(self, signs: Floats, ebn0: float) -> Ints:
        channel = Awgn(ebn0, self._code.rate)
        llrs = self._random.normal(signs * channel.llr_mean, channel.llr_deviation)
        return self._at_port(llrs / self._decoder.arithmetic.step)

    def _guess_waterfall(self) -> float:
        """A rough fit to the codes of Wi-Fi and NR, since a search for each member is slow."""
        return 0.2 + 4 * min(self._code.rate, 1) ** 2 + 2 * self._decoder.arithmetic.is_hard

    def _find_waterfall(self) -> float:
        low, high = -4.0, 12.0
        for _ in range(6):
            middle = (low + high) / 2
            llrs = self._design.shape.receive(self._received(middle, PROBE_FRAMES))
            decodes = decode_frames(self._decoder, llrs).success.mean() >= 0.5
            low, high = (low, middle) if decodes else (middle, high)
        return (low + high) / 2

    def frame(self, case: str, values: Ints, *, limit: int = 0) -> Frame:
        tag = random_tag(self._design.shape, self._random)
        return Frame(case, values, self._member.code, limit, tag, length=self._member.length)

    def through_channel(self, sent: Bits, message: Bits) -> Frame:
        """The bits that an encoder core `sent`, with noise well above the waterfall."""
        values = self._with_noise(1.0 - 2.0 * sent, self.waterfall + 3)
        return replace(self.frame(LOOPED, values), message=message)

    def random_llrs(self, limit: int = 0) -> Frame:
        reach = self._decoder.arithmetic.channel_limit
        steps = self._random.uniform(-reach, reach, self._code.transmitted)
        return self.frame(NOT_CONVERGING, self._at_port(steps), limit=limit)

    def at(self, ebn0: float, limit: int = 0) -> Frame:
        return self.frame(NOISY, self._received(ebn0)[0], limit=limit)

    def noisy(self, turn: int) -> Frame:
        ebn0 = self.waterfall + SNR_OFFSETS[turn % len(SNR_OFFSETS)]
        return self.at(ebn0, int(self._random.integers(1, 9)) if turn % 3 == 2 else 0)

    def _corners(self, turn: int) -> list[Callable[[], list[Frame]]]:
        """What makes the frames of each kind of corner."""
        size, design_limit = self._code.transmitted, self._decoder.iterations

        def extremes(wrong: float) -> Ints:
            signs = self._signs(1)[0] * np.where(self._random.random(size) < wrong, -1, 1)
            return np.where(signs < 0, self._least, self._most)

        def good() -> Ints:
            return np.asarray(self._received(self.waterfall + 1.5)[0])

        wrong = (0.06, 0.02, 0.12, 0.005)[turn % 4]
        return [
            lambda: [next(self._overdriven_frames)],
            lambda: [self.frame("saturated, with wrong signs", extremes(wrong), limit=8)],
            lambda: [next(self._overdriven_frames)],
            lambda: framing_faults(self._design, self.frame("", good()), self._beats, turn),
            lambda: [self.frame("all zero", np.zeros(size, np.int64))],
            lambda: [self.random_llrs(limit=(3, 1, min(design_limit + 2, 255), 2)[turn % 4])],
            lambda: [self.frame("saturated codeword", extremes(0))],
            lambda: [self.frame("most negative values", np.full(size, self._least), limit=2)],
            lambda: [self._converging_at_its_limit(good(), short_by=turn % 2)],
        ]

    def _overdriven(self) -> Iterator[Frame]:
        """Too much gain near the waterfall. Few frames both fill a posterior and depend on it, so
        the model picks those whose result would differ with more headroom."""
        decoder = replace(self._decoder, iterations=OVERDRIVEN_LIMIT)
        varies = self._design.shape.variable_length
        candidates = MEMBER_CANDIDATES if varies else OVERDRIVEN_CANDIDATES
        while True:
            gains = self._random.uniform(1, 12, (candidates, 1))
            noisy = self._received(self.waterfall, candidates)
            values = np.clip(noisy * gains, self._least, self._most).astype(np.int64)
            llrs = self._design.shape.receive(values)
            usual, wide = (decode_frames(each, llrs) for each in (decoder, with_headroom(decoder)))
            differences = (usual.bits != wide.bits).sum(axis=1) + (
                usual.iterations != wide.iterations
            )
            for index in np.argsort(-differences, kind="stable")[:4]:
                yield self.frame("BI-AWGN, overdriven", values[index], limit=OVERDRIVEN_LIMIT)

    def _converging_at_its_limit(self, values: Ints, short_by: int) -> Frame:
        stopping = replace(self._decoder, early_stop=True)
        needed = decode_frames(stopping, self._design.shape.receive([values])).iterations[0]
        case = "limit one short of converging" if short_by else "converging on the last pass"
        return self.frame(case, values, limit=max(int(needed) - short_by, 1))

    def _long_frame(self) -> Frame:
        most = self._design.user.input.iterations.most
        limit = int(self._random.integers(most // 8, most + 1))
        return replace(self.random_llrs(limit), case="random LLRs, with a high limit")

    def mixed(self) -> Iterator[Frame]:
        """Corners are every second frame at first, so that a short run meets them all."""
        noisy = map(self.noisy, count())
        corners = (frame for turn in count() for make in self._corners(turn) for frame in make())
        for turn in count():
            yield from islice(noisy, 1 if turn < 22 else 5)
            yield next(corners)
            if (turn + 1) % TURNS_A_LONG_FRAME == 0:
                yield self._long_frame()

    def one_of_mixed(self, turn: int) -> Frame:
        """For traffic whose member changes from frame to frame. Every second is a corner."""
        if (turn + 1) % (5 * TURNS_A_LONG_FRAME) == 0:
            return self._long_frame()
        if turn % 2 == 0:
            return self.noisy(turn // 2)
        rounds, kind = divmod(turn // 2, len(self._corners(0)))
        frames = self._corners(rounds)[kind]() or [self.noisy(turn)]
        return frames[self._random.integers(len(frames))]
