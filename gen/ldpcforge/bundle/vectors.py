"""A bundle's Verilog testbenches, with their vectors: a beat a line, in hex."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice

from bitstring import pack

from ldpcforge.bundle.ports import Port
from ldpcforge.bundle.rendering import render
from ldpcforge_sim.rtl.frames import expected_beats
from ldpcforge_sim.rtl.scenes import Unit

MOST_FRAMES, FEWEST_FRAMES = 16, 2
# Edges of H times frames: what an event-driven simulator does in about a minute.
WORK = 400_000
SIGN = "A positive LLR means bit 0."

# A frame's `tdata` for each beat, and its `tuser` for each beat.
Beats = tuple[Sequence[int], Sequence[int]]


def testbench_files(
    unit: Unit, top: str, ports: Mapping[str, Port], frame_clocks: int
) -> dict[str, str]:
    design = unit.design
    edges = sum(decoder.code.edges for decoder in design.decoders)
    count = max(min(MOST_FRAMES // len(design.decoders), WORK // edges), FEWEST_FRAMES)
    frames = [
        frame for code in range(len(design.decoders)) for frame in islice(unit.mixed(code), count)
    ]
    sent = [(each.data, each.user) for each in map(unit.sent, frames)]
    expected = []
    for answer in unit.answers(frames):
        data = expected_beats(design.shape, answer)
        expected.append((data, [answer.user] * len(data)))
    bench = render(
        "testbench.v",
        top=top,
        ports=ports,
        beats_in=sum(len(data) for data, _ in sent),
        beats_out=sum(len(data) for data, _ in expected),
        patience=10 * frame_clocks + 1000,
    )
    return {
        f"tb/{top}_tb.v": bench,
        f"tb/{top}_input.hex": _hex_lines(sent, ports, "s_axis", SIGN),
        f"tb/{top}_expected.hex": _hex_lines(
            expected, ports, "m_axis", "tuser counts on a last beat."
        ),
    }


def _hex_lines(frames: Iterable[Beats], ports: Mapping[str, Port], side: str, remark: str) -> str:
    user, data = (ports[f"{side}_{name}"].width for name in ("tuser", "tdata"))
    layout = f"uint{1 + -(1 + user + data) % 4}, uint{user}, uint{data}"
    lines = [f"// {{tlast, tuser[{user - 1}:0], tdata[{data - 1}:0]}} a beat. {remark}"]
    for words, users in frames:
        lines += [
            pack(layout, index == len(words) - 1, users[index], word).hex
            for index, word in enumerate(words)
        ]
    return "\n".join(lines) + "\n"
