"""The decoder and the encoder as a bench sees them: what to send, and what must come back."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import count

import numpy as np

from ldpcforge_model.arrays import Ints
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.run import decode_frames
from ldpcforge_model.design import Design, field_bits
from ldpcforge_model.schedule.transfers import output_columns
from ldpcforge_sim.rtl.frames import (
    Answer,
    Frame,
    answers_to,
    code_of,
    framing_faults,
    is_malformed,
    random_tag,
    sent_llrs,
    sent_message,
)
from ldpcforge_sim.rtl.members import (
    Member,
    Members,
    decoder_of,
    fault_of,
    member_cases,
    required_decoder,
)
from ldpcforge_sim.rtl.plan import Sent
from ldpcforge_sim.rtl.traffic import Traffic, with_headroom

CHECKS_SEARCHED_FOR_TIES = 16


def _refusal(frame: Frame, items: int, field: int = 1) -> Answer:
    return Answer(np.zeros(items, np.uint8), malformed=True, tag=frame.tag, field_bits=field)


def _out_of_range(design: Design, whole: Frame, member: Member) -> Frame:
    return replace(whole, case=fault_of(design, member), code=member.code, length=member.length)


def _length_cases(design: Design, frames: Sequence[Frame]) -> Counter[str]:
    members = [frame.member for frame in frames] if design.shape.variable_length else []
    return member_cases(design, members)


class DecoderUnit:
    def __init__(self, design: Design, seed: int) -> None:
        self.design, self._random = design, np.random.default_rng(seed)
        codes = () if design.shape.variable_length else range(len(design.decoders))
        self._fixed = [Traffic(design, Member(code), self._random) for code in codes]

    def traffic(self, member: Member) -> Traffic:
        if self._fixed:
            return self._fixed[member.code]
        return Traffic(self.design, member, self._random)

    def mixed(self, code: int) -> Iterator[Frame]:
        return self.traffic(Member(code)).mixed()

    def varied(self, codes: Sequence[int] = ()) -> Iterator[Frame]:
        for turn, member in enumerate(Members(self.design, self._random, codes).mixed()):
            if decoder_of(self.design, member):
                yield self.traffic(member).one_of_mixed(turn)
            else:
                whole = Member(member.code if member.code < len(self.design.decoders) else 0)
                yield _out_of_range(self.design, self.traffic(whole).random_llrs(), member)

    def slowest_frame(self, limit: int = 0) -> Frame:
        return self.traffic(Member(0)).random_llrs(limit)

    def typical_frame(self) -> Frame:
        traffic = self.traffic(Member(0))
        return traffic.at(traffic.waterfall + 2)

    def sent(self, frame: Frame) -> Sent:
        return sent_llrs(self.design, frame, self._random)

    def answers(self, frames: Sequence[Frame]) -> list[Answer]:
        return _decoded(self.design, frames)

    def cases(self, frames: Sequence[Frame], answers: Sequence[Answer]) -> dict[str, int]:
        unclipped = _decoded(self.design, frames, with_headroom)
        cases, codes = _length_cases(self.design, frames), len(self.design.decoders)
        for index in range(codes) if codes > 1 and not self.design.base_graphs else ():
            cases[f"frames of code {index}"] = sum(frame.code == index for frame in frames)
        for frame, answer, other in zip(frames, answers, unclipped, strict=True):
            same_status = answer.user(self.design.shape) == other.user(self.design.shape)
            same = same_status and np.array_equal(answer.items, other.items)
            cases["output shaped by saturation"] += not same
            cases["limit set by tuser"] += frame.limit > 0
            if not answer.malformed:
                passes = "in one pass" if answer.iterations == 1 else "in several passes"
                cases[f"decoded {passes}" if answer.success else "not decoded"] += 1
                limit = frame.limit or self.design.decoders[0].iterations
                if self.design.decoders[0].early_stop:
                    cases["stopped early"] += answer.iterations < limit
                cases["with a tie for a check's minimum"] += _has_tie(self.design, frame)
            if self.design.shape.statistics:
                cases["with corrected bits"] += answer.corrected > 0
            if frame.codeword is not None:
                columns = output_columns(
                    code_of(self.design, frame.member), self.design.shape.output
                )
                is_wrong = not np.array_equal(answer.bits, frame.codeword[columns])
                cases["replayed, and wrong again"] += is_wrong
            if frame.message is not None:
                whole = self.design.shape.output != "message"
                message = answer.bits[
                    code_of(self.design, frame.member).message_positions if whole else ...
                ]
                cases["messages recovered after the encoder core"] += np.array_equal(
                    message, frame.message
                )
        return cases


@lru_cache(maxsize=256)
def _first_checks(decoder: Decoder) -> list[Ints]:
    """Some checks that read channel values alone: the places of those in a frame, for each."""
    code, checks = decoder.code, []
    places = np.full(code.n, -1)
    places[code.transmitted_positions] = np.arange(code.transmitted)
    is_read = np.zeros(code.n, bool)
    for check in decoder.check_order[:CHECKS_SEARCHED_FOR_TIES]:
        columns = code.graph.indices[code.graph.indptr[check] : code.graph.indptr[check + 1]]
        if len(columns) > 1 and not is_read[columns].any():
            checks.append(places[columns])
        is_read[columns] = True
    return checks


def _has_tie(design: Design, frame: Frame) -> bool:
    """Whether a first check has two least inputs of one magnitude. Later ties go uncounted."""
    decoder = required_decoder(design, frame.member)
    llrs = decoder.arithmetic.admit(design.shape.receive(frame.values))
    magnitudes = np.append(abs(llrs.astype(np.int64)), 0)  # The last is that of an unsent bit.
    inputs = (sorted(magnitudes[places].tolist()) for places in _first_checks(decoder))
    return any(least == second for least, second, *_ in inputs)


def _decoded(
    design: Design,
    frames: Sequence[Frame],
    changed: Callable[[Decoder], Decoder] = lambda same: same,
) -> list[Answer]:
    answers: dict[int, Answer] = {}
    batches: dict[tuple[Decoder, int], list[int]] = {}
    for index, frame in enumerate(frames):
        if (decoder := decoder_of(design, frame.member)) and not frame.is_misframed:
            batches.setdefault((decoder, frame.limit), []).append(index)
        else:
            columns = output_columns(code_of(design, frame.member), design.shape.output)
            answers[index] = _refusal(frame, len(columns), field_bits(design.output_bits))
    for (decoder, limit), indices in batches.items():
        decoder = changed(replace(decoder, iterations=limit) if limit else decoder)
        values = np.array([frames[at].values for at in indices])
        decoded = decode_frames(decoder, design.shape.receive(values), design.output_bits > 1)
        due = answers_to(design, decoder.code, values, decoded)
        for index, answer in zip(indices, due, strict=True):
            answers[index] = replace(answer, tag=frames[index].tag)
    return [answers[index] for index in range(len(frames))]


class EncoderUnit:
    def __init__(self, design: Design, seed: int) -> None:
        self.design, self._random = design, np.random.default_rng(seed)

    def _frame(self, member: Member, case: str = "random message", ones: float = 0.5) -> Frame:
        bits = self._random.random(code_of(self.design, member).k) < ones
        tag = random_tag(self.design.shape, self._random)
        return Frame(case, bits.astype(np.int8), member.code, tag=tag, length=member.length)

    def _corners(self, member: Member, turn: int) -> list[Frame]:
        beats = -(-code_of(self.design, member).k // (self.design.shape.bits_per_beat or 1))
        corners = [self._frame(member, "all ones", 1), self._frame(member, "all zeros", 0)]
        return corners + framing_faults(self.design, self._frame(member), beats, turn)

    def mixed(self, code: int) -> Iterator[Frame]:
        for turn in count():
            for corner in self._corners(Member(code), turn):
                yield from (self._frame(Member(code)) for _ in range(1 + turn))
                yield corner

    def varied(self, codes: Sequence[int] = ()) -> Iterator[Frame]:
        for turn, member in enumerate(Members(self.design, self._random, codes).mixed()):
            if not decoder_of(self.design, member):
                yield self._frame(member, fault_of(self.design, member))
            elif turn % 5 == 2:
                corners = self._corners(member, turn)
                yield corners[-1 - turn // 5 % len(corners)]
            else:
                yield self._frame(member)

    def slowest_frame(self, limit: int = 0) -> Frame:
        return self._frame(Member(0))

    def typical_frame(self) -> Frame:
        return self._frame(Member(0))

    def sent(self, frame: Frame) -> Sent:
        return sent_message(self.design, frame, self._random)

    def answers(self, frames: Sequence[Frame]) -> list[Answer]:
        answers = []
        for frame in frames:
            code = code_of(self.design, frame.member)
            if is_malformed(self.design, frame):
                answers.append(_refusal(frame, code.transmitted))
            else:
                codeword = code.encode(frame.values[None])[0]
                answers.append(Answer(codeword[code.transmitted_positions], tag=frame.tag))
        return answers

    def cases(self, frames: Sequence[Frame], answers: Sequence[Answer]) -> dict[str, int]:
        return _length_cases(self.design, frames)
