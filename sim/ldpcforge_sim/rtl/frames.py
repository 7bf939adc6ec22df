"""Frames as the ports carry them, and how an output differs from the answer that is due."""

from dataclasses import dataclass, replace

import numpy as np

from ldpcforge_model.arrays import Bits, Ints
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.lengths import WHOLE, Length
from ldpcforge_model.decoding.decoder import Decoded
from ldpcforge_model.design import MOST_CODES, Design, Shape, field_bits
from ldpcforge_model.schedule.transfers import output_columns
from ldpcforge_model.tuser import STATUS_BITS, UserLayout
from ldpcforge_sim.rtl.members import Member, decoder_of
from ldpcforge_sim.rtl.plan import Received, Sent


@dataclass(frozen=True, eq=False)
class Frame:
    """`values` are the soft values or the bits at the port. `extra_beats` shifts `tlast`, and
    `tkeep` leaves out the last byte of a frame that `lacks_a_byte`."""

    case: str
    values: Ints
    code: int = 0
    limit: int = 0
    tag: int = 0
    extra_beats: int = 0
    message: Bits | None = None  # of a frame that an encoder core made
    codeword: Bits | None = None  # of a failed frame that is sent again
    length: Length = WHOLE
    lacks_a_byte: bool = False

    @property
    def is_misframed(self) -> bool:
        return self.extra_beats != 0 or self.lacks_a_byte

    @property
    def member(self) -> Member:
        return Member(self.code, self.length)

    def user(self, design: Design) -> int:
        return design.user.input.pack(self.limit, self.code, self.tag, self.length)


@dataclass(frozen=True, eq=False)
class Answer:
    """`items` are bits, or soft values that each take `field_bits` of a beat."""

    items: Bits | Ints
    success: bool = False
    malformed: bool = False
    iterations: int = 0
    tag: int = 0
    corrected: int = 0
    field_bits: int = 1

    @property
    def bits(self) -> Bits:
        return np.asarray(self.items if self.field_bits == 1 else self.items < 0, np.uint8)

    def user(self, shape: Shape) -> int:
        fields = UserLayout.of(shape.tag_bits).output
        return fields.pack(self.success, self.malformed, self.iterations, self.tag, self.corrected)


def answers_to(design: Design, code: Code, values: Ints, decoded: Decoded) -> list[Answer]:
    """What a decoder core must give for the `values` at its port, which the model has `decoded`."""
    field = field_bits(design.output_bits)
    items = decoded.bits if field == 1 else decoded.posteriors
    corrected = [0] * len(values)
    if design.shape.statistics:
        corrected = decoded.compared_with(code, values).corrected.tolist()
    status = zip(decoded.success.tolist(), decoded.iterations.tolist(), corrected, strict=True)
    return [
        Answer(row, success, iterations=iterations, corrected=count, field_bits=field)
        for row, (success, iterations, count) in zip(
            items[:, output_columns(code, design.shape.output)], status, strict=True
        )
    ]


def is_malformed(design: Design, frame: Frame) -> bool:
    return not decoder_of(design, frame.member) or frame.is_misframed


def code_of(design: Design, member: Member) -> Code:
    """The code that gives a frame its length, even if its fields are out of range."""
    whole = design.decoders[member.code if member.code < len(design.decoders) else 0]
    return (decoder_of(design, member) or whole).code


def framing_faults(design: Design, frame: Frame, beats: int, turn: int) -> list[Frame]:
    """`frame`, which has `beats` beats, spoilt in each way that this core can notice."""
    faults = []
    if design.shape.framing == "tlast":
        late = (1, beats + 2)[turn % 2]
        faults.append(replace(frame, case="late tlast", extra_beats=late))
    if design.shape.framing == "tlast" and beats > 1:
        missing = (1, beats - 1, beats // 2)[turn % 3]
        faults.append(replace(frame, case="early tlast", extra_beats=-missing))
    if design.shape.tkeep:
        faults.append(replace(frame, case="short tkeep", lacks_a_byte=True))
    if frame.member == Member(0) and len(design.decoders) < MOST_CODES:
        unknown = (len(design.decoders), MOST_CODES - 1)[turn % 2]
        faults.append(replace(frame, case="unknown code", code=unknown))
    return faults


def random_tag(shape: Shape, generator: np.random.Generator) -> int:
    return int.from_bytes(generator.bytes(8)) % (1 << shape.tag_bits)


def input_bytes(shape: Shape, values: Ints, filler: Ints | int = 0) -> Bits:
    """`s_axis_tdata` of frames x beats x bytes; `filler` pads the last beat."""
    width = shape.llrs_per_beat or 1
    fields = np.empty((len(values), -(-values.shape[1] // width) * width), "<i4")
    fields[:, values.shape[1] :] = filler
    fields[:, : values.shape[1]] = values
    octets, beats = fields[..., None].view(np.uint8), (len(values), fields.shape[1] // width, -1)
    if shape.llr_field_bits % 8 == 0:
        return octets[..., : shape.llr_field_bits // 8].reshape(beats)
    bits = np.unpackbits(octets, axis=2, count=shape.llr_field_bits, bitorder="little")
    return np.packbits(bits.reshape(beats), axis=2, bitorder="little")


def with_keep(shape: Shape, beats: Bits, frame_bits: int) -> Bits:
    """The bytes of each beat of one frame, and after them its `tkeep` if the core has that."""
    if not shape.tkeep:
        return beats
    is_kept = np.arange(beats.size).reshape(beats.shape) * 8 < frame_bits
    return np.hstack([beats, np.packbits(is_kept, axis=1, bitorder="little")])


def sent_beats(shape: Shape, frame: Frame, beats: Bits, field_bits: int) -> Bits:
    """`with_keep`, for an input. A source may keep its padding, so about half the frames do."""
    bits = len(frame.values) * field_bits
    if frame.lacks_a_byte:
        return with_keep(shape, beats, (bits - 1) // 8 * 8)
    return with_keep(shape, beats, 8 * beats.size if frame.values[0] % 2 else bits)


def output_bytes(shape: Shape, items: Bits | Ints, field_bits: int = 1) -> Bits:
    """`m_axis_tdata` of frames x beats x bytes."""
    width = shape.bits_per_beat or 1
    beats = np.pad(items, ((0, 0), (0, -items.shape[1] % width))).reshape(len(items), -1, width)
    if field_bits > 1:
        return np.ascontiguousarray(beats, f"<i{field_bits // 8}").view(np.uint8)
    return np.packbits(beats, axis=2, bitorder="big" if shape.bit_order == "msb" else "little")


def words_of(beats: Bits) -> list[int]:
    if beats.shape[1] > 8:
        return [int.from_bytes(beat.tobytes(), "little") for beat in beats]
    widened = np.zeros((len(beats), 8), np.uint8)
    widened[:, : beats.shape[1]] = beats
    words: list[int] = widened.view("<u8").ravel().tolist()
    return words


def as_sent(design: Design, frame: Frame, beats: Bits, generator: np.random.Generator) -> Sent:
    """`beats` has the bytes of each beat. After the first, `tuser` is noise."""
    words = words_of(beats)
    data = [words[index % len(words)] for index in range(len(words) + frame.extra_beats)]
    if design.shape.variable_length:
        width = design.user.input_width
        raw = generator.integers(0, 256, (len(data) - 1, -(-width // 8)), np.uint8)
        noise = [word % (1 << width) for word in words_of(raw)]
    else:
        noise = generator.integers(0, 1 << STATUS_BITS, len(data) - 1).tolist()
    return Sent(data, [frame.user(design), *noise])


def sent_llrs(design: Design, frame: Frame, generator: np.random.Generator) -> Sent:
    """For a decoder, with noise as padding."""
    shape = design.shape
    padding = generator.integers(-128, 128, -len(frame.values) % (shape.llrs_per_beat or 1))
    beats = input_bytes(shape, frame.values[None], padding)[0]
    return as_sent(design, frame, sent_beats(shape, frame, beats, shape.llr_field_bits), generator)


def sent_message(design: Design, frame: Frame, generator: np.random.Generator) -> Sent:
    """For an encoder, with noise as padding."""
    shape = design.shape
    padding = generator.integers(0, 2, -len(frame.values) % (shape.bits_per_beat or 1))
    beats = output_bytes(shape, np.append(frame.values, padding).astype(np.uint8)[None])[0]
    return as_sent(design, frame, sent_beats(shape, frame, beats, 1), generator)


def _items_by_beat(shape: Shape, words: list[int], field_bits: int) -> Bits | Ints:
    """With the padding that fills the last byte of each beat."""
    size = -(-(shape.bits_per_beat or 1) * field_bits // 8)
    raw = b"".join((word % (1 << 8 * size)).to_bytes(size, "little") for word in words)
    beats = np.frombuffer(raw, np.uint8).reshape(len(words), -1)
    if field_bits > 1:
        return beats.view(f"<i{field_bits // 8}")
    return np.unpackbits(beats, axis=1, bitorder="big" if shape.bit_order == "msb" else "little")


def bits_of(shape: Shape, received: Received, count: int, field_bits: int = 1) -> Bits:
    """The first `count` bits of an output frame."""
    beats = _items_by_beat(shape, received.data, field_bits)
    return Answer(beats[:, : shape.bits_per_beat or 1].ravel()[:count], field_bits=field_bits).bits


def expected_beats(shape: Shape, answer: Answer) -> list[int]:
    beats = output_bytes(shape, answer.items[None], answer.field_bits)[0]
    return words_of(with_keep(shape, beats, len(answer.items) * answer.field_bits))


def difference(shape: Shape, answer: Answer, received: Received) -> tuple[str, int | None] | None:
    """How an output frame differs from the model's, and its first wrong item if it has one."""
    expected = expected_beats(shape, answer)
    if len(received.data) != len(expected):
        return f"it has {len(received.data)} beats, and the model {len(expected)}", None
    width, noun = shape.bits_per_beat or 1, "bit" if answer.field_bits == 1 else "soft value"
    for beat, (word, due) in enumerate(zip(received.data, expected, strict=True)):
        if word != due:
            seen, wanted = _items_by_beat(shape, [word, due], answer.field_bits)
            if np.array_equal(seen, wanted):
                return f"beat {beat} has the wrong tkeep", None
            item = min(np.flatnonzero(seen != wanted).tolist(), default=width)
            at = beat * width + item
            if item >= width or at >= len(answer.items):
                return f"the padding of beat {beat} is not zero", None
            values = f"{seen[item]}, and in the model {wanted[item]}"
            return f"the first wrong {noun} is {at}: {values}", at
    if received.user != answer.user(shape):
        found, due_status = (_status(shape, user) for user in (received.user, answer.user(shape)))
        return f"it reports {found}, and the model {due_status}", None
    return None


def _status(shape: Shape, user: int) -> str:
    fields = UserLayout.of(shape.tag_bits).output
    outcome = "success" if fields.success.of(user) else "failure"
    if fields.malformed.of(user):
        outcome = "malformed"
    count = f" with {user >> fields.corrected.lowest} corrected" if shape.statistics else ""
    return f"{outcome} after {fields.iterations.of(user)} iterations{count} (tuser {user:#06x})"
