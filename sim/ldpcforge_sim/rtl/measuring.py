"""Figures read off the ports of a simulated core: error counts, speed, and a timing diagram."""

from itertools import groupby

import numpy as np

from ldpcforge_model.channel.base import Channel
from ldpcforge_model.channel.key import USUAL_KEY
from ldpcforge_model.channel.source import noisy_frames
from ldpcforge_model.design import Design, field_bits
from ldpcforge_model.schedule.transfers import output_columns
from ldpcforge_model.tuser import STATUS_BITS, UserLayout
from ldpcforge_sim.montecarlo.point import Point
from ldpcforge_sim.rtl.frames import Frame, bits_of
from ldpcforge_sim.rtl.plan import Excerpt, Outcome, Sample
from ldpcforge_sim.rtl.scenarios import Scenario

# Clocks kept before and after the first and last beats of the input, and then of the output.
WINDOWS = ((1, 5), (2, 1), (1, 3), (3, 1))


def curve_frames(
    design: Design, ebn0: float, count: int, seed: int, channel: Channel
) -> list[Frame]:
    """The first frames of code 0 that `simulate` sends at `ebn0`."""
    decoder = design.decoders[0]
    codewords, llrs = noisy_frames(decoder, ebn0, range(count), seed=seed, channel=channel)
    case = case_at(design, ebn0, channel)
    values = design.at_port(llrs)
    return [
        Frame(case, row, message=codeword[decoder.code.message_positions])
        for row, codeword in zip(values, codewords, strict=True)
    ]


def case_at(design: Design, ebn0: float, channel: Channel) -> str:
    probability = channel.probability(design.decoders[0].code, ebn0)
    place = f"{ebn0} dB" if probability is None else f"probability {probability}"
    return f"{'BI-AWGN' if channel.key == USUAL_KEY else channel} at {place}"


def count_errors(
    design: Design, ebn0: float, channel: Channel, scenario: Scenario, outcome: Outcome
) -> Point:
    """What came out of the core against what was sent. The model has no part in these counts."""
    code = design.decoders[0].code
    columns = output_columns(code, design.shape.output)
    is_message, field = np.isin(columns, code.message_positions), field_bits(design.output_bits)
    wrong = np.array(
        [
            (bits_of(design.shape, output, len(columns), field)[is_message] != frame.message).sum()
            for frame, output in zip(scenario.frames, outcome.received, strict=True)
        ]
    )
    statuses = np.array([output.user % (1 << STATUS_BITS) for output in outcome.received])
    fields = UserLayout.of(design.shape.tag_bits).output
    return Point(
        ebn0,
        code.k,
        frames=len(wrong),
        frame_errors=int((wrong > 0).sum()),
        bit_errors=int(wrong.sum()),
        bit_errors_squared=int((wrong**2).sum()),
        undetected=int(((wrong > 0) & (fields.success.of(statuses) > 0)).sum()),
        total_iterations=int(fields.iterations.of(statuses).sum()),
        probability=channel.probability(code, ebn0),
    )


def clocks_per_frame(outcome: Outcome) -> float:
    """Over a whole burst, so the filling and the draining of the core count against it."""
    return round(outcome.received[-1].clock / len(outcome.received), 1)


def excerpts(samples: list[Sample]) -> list[Excerpt]:
    """The clocks around each end of one frame's input and output.

    Clock 0 takes the first input beat. `s_axis_beat` and `m_axis_beat` count the beats taken before
    each clock.
    """
    events: list[int] = []
    columns = {name: [sample[name] for sample in samples] for name in samples[0]}
    for side in ("s_axis", "m_axis"):
        taken = np.array(columns[f"{side}_tvalid"]) & columns[f"{side}_tready"]
        events += np.flatnonzero(taken)[[0, -1]].tolist()
        columns[f"{side}_beat"] = (np.cumsum(taken) - taken).tolist()
    kept = {
        clock
        for event, (before, after) in zip(events, WINDOWS, strict=True)
        for clock in range(max(event - before, 0), min(event + after + 1, len(samples)))
    }
    found = []
    for _, pairs in groupby(enumerate(sorted(kept)), key=lambda pair: pair[1] - pair[0]):
        clocks = [clock for _, clock in pairs]
        values = {name: " ".join(f"{row[at]:x}" for at in clocks) for name, row in columns.items()}
        found.append(Excerpt(first_clock=clocks[0] - events[0], values=values))
    return found
