"""A bundle's test vectors, a beat a line in hex, and the Verilog testbench that plays them."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from ldpcforge.bundle.ports import Port
from ldpcforge.bundle.rendering import render
from ldpcforge_model.design import Design
from ldpcforge_sim.rtl.frames import Frame, expected_beats
from ldpcforge_sim.rtl.scenarios import Unit, hang_clocks

MOST_FRAMES, FEWEST_FRAMES = 16, 2
# Edges of H times frames: what an event-driven simulator does in about a minute.
WORK = 400_000
# Of a variable-length design: the first round of its corners.
VARIED_FRAMES = 24

# A frame's `tdata` for each beat, and its `tuser` for each beat.
Beats = tuple[Sequence[int], Sequence[int]]


class Vectors(NamedTuple):
    """The beats of one port, each as the number {tlast, tuser, tkeep, tdata}."""

    words: list[int]
    user_bits: int
    keep_bits: int
    data_bits: int

    @classmethod
    def of(cls, frames: Iterable[Beats], ports: Mapping[str, Port], side: str) -> "Vectors":
        user, data = (ports[f"{side}_{name}"].width for name in ("tuser", "tdata"))
        keep = data // 8 if f"{side}_tkeep" in ports else 0
        words = [
            ((index == len(beats) - 1) << user | users[index]) << keep + data | beat
            for beats, users in frames
            for index, beat in enumerate(beats)
        ]
        return cls(words, user, keep, data)

    @property
    def width(self) -> int:
        return 1 + self.user_bits + self.keep_bits + self.data_bits

    def text(self, remark: str) -> str:
        keep = f"tkeep[{self.keep_bits - 1}:0], " if self.keep_bits else ""
        layout = f"{{tlast, tuser[{self.user_bits - 1}:0], {keep}tdata[{self.data_bits - 1}:0]}}"
        lines = (f"{word:0{-(-self.width // 4)}x}\n" for word in self.words)
        return f"// {layout} a beat. {remark}\n" + "".join(lines)

    def checksum(self) -> str:
        """As Verilog, in pieces, since some lexers limit the length of a number."""
        total = sum(self.words)
        pieces = [(start, min(256, self.width - start)) for start in range(0, self.width, 256)]
        numbers = [f"{bits}'h{(total >> start) % (1 << bits):x}" for start, bits in pieces]
        return "{" + ",\n      ".join(reversed(numbers)) + "}"


def _frames_for_each_code(design: Design) -> int:
    edges = sum(decoder.code.edges for decoder in design.decoders)
    return max(min(MOST_FRAMES // len(design.decoders), WORK // edges), FEWEST_FRAMES)


def vector_frames(design: Design) -> int:
    """How many frames the vectors of a core hold."""
    if design.shape.variable_length:
        return max(min(VARIED_FRAMES, WORK // min(code.edges for code in design.codes)), 4)
    return _frames_for_each_code(design) * len(design.decoders)


def _frames(unit: Unit) -> list[Frame]:
    codes = unit.design.codes
    if unit.design.shape.variable_length:
        # The corners bring the largest code once.
        most = max(WORK // (2 * VARIED_FRAMES), min(code.edges for code in codes))
        small = [index for index, code in enumerate(codes) if code.edges <= most]
        return list(islice(unit.varied(small), vector_frames(unit.design)))
    count = _frames_for_each_code(unit.design)
    return [frame for code in range(len(codes)) for frame in islice(unit.mixed(code), count)]


def testbench_files(
    unit: Unit, top: str, ports: Mapping[str, Port], frame_clocks: int
) -> dict[str, str]:
    design, frames = unit.design, _frames(unit)
    sent = Vectors.of([(each.data, each.user) for each in map(unit.sent, frames)], ports, "s_axis")
    outputs = []
    for answer in unit.answers(frames):
        data = expected_beats(design.shape, answer)
        outputs.append((data, [answer.user(design.shape)] * len(data)))
    expected = Vectors.of(outputs, ports, "m_axis")
    # A frame's own limit may be above the design's, at which `frame_clocks` holds.
    slowest = max(max(frame.limit for frame in frames) // design.decoders[0].iterations, 1)
    bench = render(
        "testbench.v",
        top=top,
        ports=ports,
        shape=design.shape,
        beats_in=len(sent.words),
        beats_out=len(expected.words),
        sum_in=sent.checksum(),
        sum_out=expected.checksum(),
        timeout=hang_clocks(design, frame_clocks, slowest) + 1000,
    )
    return {
        f"tb/{top}_tb.v": bench,
        f"tb/{top}_input.hex": sent.text("A positive LLR means bit 0."),
        f"tb/{top}_expected.hex": expected.text("tuser counts on a last beat."),
    }
