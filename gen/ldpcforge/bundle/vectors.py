"""Test vectors for a bundle's Verilog testbench: a beat a line, in hex."""

from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np
from bitstring import pack

from ldpcforge.bundle.ports import Port
from ldpcforge_model.design import Design
from ldpcforge_sim.rtl.frames import answers_to, as_sent, expected_beats
from ldpcforge_sim.rtl.traffic import Traffic

MOST_FRAMES, FEWEST_FRAMES = 16, 2
# Edges of H times frames: what an event-driven simulator does in about a minute.
WORK = 400_000

# A frame's `tdata` for each beat, and `tuser` for each beat.
Beats = tuple[Sequence[int], Sequence[int]]


def decoder_vectors(design: Design) -> tuple[list[Beats], list[Beats]]:
    generator = np.random.default_rng(0)
    edges = sum(decoder.code.edges for decoder in design.decoders)
    count = max(min(MOST_FRAMES, WORK // edges), FEWEST_FRAMES)
    frames = [
        frame
        for index in range(len(design.decoders))
        for frame in islice(Traffic(design, index, generator).mixed(), count)
    ]
    sent = [as_sent(design.shape, frame, generator) for frame in frames]
    answers = answers_to(design, frames)
    expected = [expected_beats(design.shape, answer) for answer in answers]
    return (
        [(frame.data, frame.user) for frame in sent],
        [(data, [answer.user] * len(data)) for data, answer in zip(expected, answers, strict=True)],
    )


def hex_lines(frames: Iterable[Beats], user: Port, data: Port, remark: str) -> str:
    width = 1 + user.width + data.width
    layout = f"uint{1 + -width % 4}, uint{user.width}, uint{data.width}"
    lines = [f"// {{tlast, tuser[{user.width - 1}:0], tdata[{data.width - 1}:0]}} a beat. {remark}"]
    for words, users in frames:
        lines += [
            pack(layout, index == len(words) - 1, users[index], word).hex
            for index, word in enumerate(words)
        ]
    return "\n".join(lines) + "\n"
