"""The decoder and the encoder as a bench sees them: what to send, and what must come back."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from ldpcforge_model.decoding.run import decode_frames
from ldpcforge_model.design import Design, field_bits
from ldpcforge_model.schedule.transfers import output_columns
from ldpcforge_sim.rtl.frames import (
    Answer,
    Frame,
    answers_to,
    as_sent,
    code_of,
    framing_faults,
    input_bytes,
    is_malformed,
    output_bytes,
    random_tag,
)
from ldpcforge_sim.rtl.plan import Sent
from ldpcforge_sim.rtl.traffic import Traffic, with_headroom


def _refusal(frame: Frame, items: int, field: int = 1) -> Answer:
    return Answer(np.zeros(items, np.uint8), malformed=True, tag=frame.tag, field_bits=field)


class DecoderUnit:
    def __init__(self, design: Design, seed: int) -> None:
        self.design, self._random = design, np.random.default_rng(seed)
        self.traffic = [Traffic(design, code, self._random) for code in range(len(design.decoders))]

    def mixed(self, code: int) -> Iterator[Frame]:
        return self.traffic[code].mixed()

    def slowest_frame(self, limit: int = 0) -> Frame:
        return self.traffic[0].random_llrs(limit)

    def typical_frame(self) -> Frame:
        traffic = self.traffic[0]
        return traffic.at(traffic.waterfall + 2)

    def sent(self, frame: Frame) -> Sent:
        shape = self.design.shape
        padding = self._random.integers(-128, 128, -len(frame.values) % (shape.llrs_per_beat or 1))
        return as_sent(
            shape, frame, input_bytes(shape, frame.values[None], padding)[0], self._random
        )

    def answers(self, frames: Sequence[Frame]) -> list[Answer]:
        return _decoded(self.design, frames)

    def cases(self, frames: Sequence[Frame], answers: Sequence[Answer]) -> dict[str, int]:
        decoders = tuple(map(with_headroom, self.design.decoders))
        unclipped = _decoded(replace(self.design, decoders=decoders), frames)
        cases: Counter[str] = Counter()
        for index in range(len(decoders)) if decoders[1:] else ():
            cases[f"frames of code {index}"] = sum(frame.code == index for frame in frames)
        for frame, answer, other in zip(frames, answers, unclipped, strict=True):
            same_status = answer.user(self.design.shape) == other.user(self.design.shape)
            same = same_status and np.array_equal(answer.items, other.items)
            cases["output shaped by saturation"] += not same
            cases["limit set by tuser"] += frame.limit > 0
            if not answer.malformed:
                passes = "in one pass" if answer.iterations == 1 else "in several passes"
                cases[f"decoded {passes}" if answer.success else "not decoded"] += 1
            if self.design.shape.statistics:
                cases["with corrected bits"] += answer.corrected > 0
            if frame.codeword is not None:
                columns = output_columns(code_of(self.design, frame), self.design.shape.output)
                is_wrong = not np.array_equal(answer.bits, frame.codeword[columns])
                cases["replayed, and wrong again"] += is_wrong
            if frame.message is not None:
                whole = self.design.shape.output != "message"
                message = answer.bits[
                    code_of(self.design, frame).message_positions if whole else ...
                ]
                cases["messages recovered after the encoder core"] += np.array_equal(
                    message, frame.message
                )
        return cases


def _decoded(design: Design, frames: Sequence[Frame]) -> list[Answer]:
    answers: dict[int, Answer] = {}
    batches: dict[tuple[int, int], list[int]] = {}
    for index, frame in enumerate(frames):
        if is_malformed(design, frame):
            columns = output_columns(code_of(design, frame), design.shape.output)
            answers[index] = _refusal(frame, len(columns), field_bits(design.output_bits))
        else:
            batches.setdefault((frame.code, frame.limit), []).append(index)
    for (code, limit), indices in batches.items():
        decoder = design.decoders[code]
        decoder = replace(decoder, iterations=limit) if limit else decoder
        values = np.array([frames[at].values for at in indices])
        decoded = decode_frames(decoder, design.shape.receive(values), design.output_bits > 1)
        due = answers_to(design, decoder.code, values, decoded)
        for index, answer in zip(indices, due, strict=True):
            answers[index] = replace(answer, tag=frames[index].tag)
    return [answers[index] for index in range(len(frames))]


class EncoderUnit:
    def __init__(self, design: Design, seed: int) -> None:
        self.design, self._random = design, np.random.default_rng(seed)

    def _frame(self, code: int, case: str = "random message", ones: float = 0.5) -> Frame:
        bits = self._random.random(self.design.decoders[code].code.k) < ones
        return Frame(
            case, bits.astype(np.int8), code, tag=random_tag(self.design.shape, self._random)
        )

    def mixed(self, code: int) -> Iterator[Frame]:
        beats = -(-self.design.decoders[code].code.k // (self.design.shape.bits_per_beat or 1))
        for turn in count():
            corners = [self._frame(code, "all ones", 1), self._frame(code, "all zeros", 0)]
            for corner in corners + framing_faults(self.design, self._frame(code), beats, turn):
                yield from (self._frame(code) for _ in range(1 + turn))
                yield corner

    def slowest_frame(self, limit: int = 0) -> Frame:
        return self._frame(0)

    def typical_frame(self) -> Frame:
        return self._frame(0)

    def sent(self, frame: Frame) -> Sent:
        shape = self.design.shape
        padding = self._random.integers(0, 2, -len(frame.values) % (shape.bits_per_beat or 1))
        bits = np.append(frame.values, padding).astype(np.uint8)
        return as_sent(shape, frame, output_bytes(shape, bits[None])[0], self._random)

    def answers(self, frames: Sequence[Frame]) -> list[Answer]:
        answers = []
        for frame in frames:
            code = code_of(self.design, frame)
            if is_malformed(self.design, frame):
                answers.append(_refusal(frame, code.transmitted))
            else:
                codeword = code.encode(frame.values[None])[0]
                answers.append(Answer(codeword[code.transmitted_positions], tag=frame.tag))
        return answers

    def cases(self, frames: Sequence[Frame], answers: Sequence[Answer]) -> dict[str, int]:
        return {}
