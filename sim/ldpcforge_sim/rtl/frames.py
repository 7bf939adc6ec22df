"""Frames as the ports carry them, each with the answer that the model gives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ldpcforge_model.arrays import Bits, Ints
from ldpcforge_model.decoding.run import decode_frames
from ldpcforge_model.design import Design, Shape
from ldpcforge_model.schedule.streams import output_columns
from ldpcforge_sim.rtl.plan import Received, Sent

SUCCESS, MALFORMED = 1, 2


@dataclass(frozen=True, eq=False)
class Frame:
    """`values` are the soft values at the port. `extra_beats` makes `tlast` late or early."""

    case: str
    values: Ints
    code: int = 0
    limit: int = 0
    tag: int = 0
    extra_beats: int = 0

    @property
    def user(self) -> int:
        return self.limit | self.code << 8 | self.tag << 16


@dataclass(frozen=True, eq=False)
class Answer:
    bits: Bits
    user: int

    @property
    def iterations(self) -> int:
        return self.user >> 8 & 0xFF


def answers_to(design: Design, frames: Sequence[Frame]) -> list[Answer]:
    answers: dict[int, Answer] = {}
    batches: dict[tuple[int, int], list[int]] = {}
    for index, frame in enumerate(frames):
        known = frame.code < len(design.decoders)
        if known and not frame.extra_beats:
            batches.setdefault((frame.code, frame.limit), []).append(index)
        else:
            code = design.decoders[frame.code if known else 0].code
            zeros = np.zeros(len(output_columns(code, design.shape.output)), np.uint8)
            answers[index] = Answer(zeros, MALFORMED | frame.tag << 16)
    for (code_index, limit), indices in batches.items():
        decoder = design.decoders[code_index]
        decoder = replace(decoder, iterations=limit) if limit else decoder
        llrs = design.shape.receive([frames[index].values for index in indices])
        decoded = decode_frames(decoder, llrs)
        bits = decoded.bits[:, output_columns(decoder.code, design.shape.output)]
        for row, index in enumerate(indices):
            user = SUCCESS * int(decoded.success[row]) | int(decoded.iterations[row]) << 8
            answers[index] = Answer(bits[row], user | frames[index].tag << 16)
    return [answers[index] for index in range(len(frames))]


def input_bytes(shape: Shape, values: Ints, filler: Ints | int = 0) -> Bits:
    """`s_axis_tdata` of frames x beats x bytes; `filler` pads the last beat."""
    width = shape.llrs_per_beat or 1
    fields = np.empty((len(values), -(-values.shape[1] // width) * width), "<i4")
    fields[:, values.shape[1] :] = filler
    fields[:, : values.shape[1]] = values
    low_bytes = fields[..., None].view(np.uint8)[..., : shape.llr_field_bits // 8]
    return low_bytes.reshape(len(values), fields.shape[1] // width, -1)


def output_bytes(shape: Shape, bits: Bits) -> Bits:
    """`m_axis_tdata` of frames x beats x bytes."""
    width = shape.bits_per_beat or 1
    beats = np.pad(bits, ((0, 0), (0, -bits.shape[1] % width))).reshape(len(bits), -1, width)
    return np.packbits(beats, axis=2, bitorder="big" if shape.bit_order == "msb" else "little")


def _words(beats: Bits) -> list[int]:
    return [int.from_bytes(beat.tobytes(), "little") for beat in beats]


def as_sent(shape: Shape, frame: Frame, generator: np.random.Generator) -> Sent:
    """Whatever the core must ignore is noise: padding, and `tuser` after the first beat."""
    padding = generator.integers(-128, 128, -len(frame.values) % (shape.llrs_per_beat or 1))
    data = _words(input_bytes(shape, frame.values[None], padding)[0])
    count = len(data) + frame.extra_beats
    data = [data[index % len(data)] for index in range(count)]
    return Sent(data, [frame.user, *generator.integers(0, 1 << 16, count - 1).tolist()])


def expected_beats(shape: Shape, answer: Answer) -> list[int]:
    return _words(output_bytes(shape, answer.bits[None])[0])


def difference(shape: Shape, answer: Answer, received: Received) -> tuple[str, int | None] | None:
    """How an output frame differs from the model's, and its first wrong bit if it has one."""
    expected = expected_beats(shape, answer)
    if len(received.data) != len(expected):
        return f"it has {len(received.data)} beats, and the model {len(expected)}", None
    width = shape.bits_per_beat or 1
    for beat, (word, due) in enumerate(zip(received.data, expected, strict=True)):
        if wrong := word ^ due:
            places = (bit for bit in range(wrong.bit_length()) if wrong >> bit & 1)
            item = min(place ^ 7 if shape.bit_order == "msb" else place for place in places)
            bit = beat * width + item
            if item >= width or bit >= len(answer.bits):
                return f"the padding of beat {beat} is not zero", None
            due_bit = answer.bits[bit]
            return f"the first wrong bit is {bit}: {1 - due_bit}, and in the model {due_bit}", bit
    if received.user != answer.user:
        return f"it reports {_status(received.user)}, and the model {_status(answer.user)}", None
    return None


def _status(user: int) -> str:
    outcome = "malformed" if user & MALFORMED else "success" if user & SUCCESS else "failure"
    return f"{outcome} after {user >> 8 & 0xFF} iterations (tuser {user:#06x})"
