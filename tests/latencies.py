"""Bursts that provoke long latencies, with no pause of the source and a sink that is ready."""

from collections import Counter
from dataclasses import replace
from itertools import islice

import numpy as np

from ldpcforge_sim.rtl.members import Member, decoder_of, frames_sharing
from ldpcforge_sim.rtl.scenarios import ScenarioPlanner
from ldpcforge_sim.rtl.scoreboard import run_and_compare


def slowest_of(unit, member, draws=24):
    """Even random LLRs can converge on a short code."""
    traffic = unit.traffic(member)
    frames = [traffic.random_llrs() for _ in range(draws)]
    frames += [traffic.at(traffic.waterfall) for _ in range(draws)]
    answers = unit.answers(frames)
    order = sorted(
        range(len(frames)), key=lambda at: (answers[at].success, -answers[at].iterations)
    )
    return [frames[at] for at in order[: draws // 4]]


def bursts_for(unit, random, mixes):
    design = unit.design
    codes, count = range(len(design.decoders)), 8 * frames_sharing(design)
    slow = [slowest_of(unit, Member(code)) for code in codes]
    if design.shape.variable_length:
        others = list(islice(unit.varied(), 60))
    else:
        others = [frame for code in codes for frame in islice(unit.mixed(code), 30)]
    others = [replace(frame, limit=0) for frame in others]

    def one_of(frames):
        return frames[random.integers(len(frames))]

    for frames in slow:
        yield [one_of(frames) for _ in range(count)]
    for turn in range(mixes):
        # Each place in turn keeps to one code, so that short layers meet long ones.
        places = [one_of(slow) for _ in range(frames_sharing(design))]
        share = (0, 0.1, 0.3)[turn % 3]
        yield [
            one_of(others if random.random() < share else places[at % len(places)])
            if random.random() < 0.9
            else one_of(one_of(slow))
            for at in range(2 * count)
        ]


def longest_latencies(unit, latency, play, mixes=12):
    """By code. In every second burst, the output is blocked at first until the core is full."""
    design, planner = unit.design, ScenarioPlanner(unit, latency)
    scenarios = []
    for turn, frames in enumerate(bursts_for(unit, np.random.default_rng(0), mixes)):
        [[scenario]] = planner.replay(frames, 1, len(frames))
        scenario.burst.blocked_clocks = turn % 2 * 4 * frames_sharing(design) * latency
        scenarios.append(scenario)
    scoreboard, longest = run_and_compare(unit, [scenarios], play), Counter()
    assert not scoreboard.mismatches, str(scoreboard.mismatches[0])
    for scenario, outcome in scoreboard.played:
        for frame, received in zip(scenario.frames, outcome.received, strict=True):
            is_sound = decoder_of(design, frame.member) and not frame.is_misframed
            if is_sound and received.start >= scenario.burst.blocked_clocks:
                longest[frame.code] = max(longest[frame.code], received.clock - received.start)
    return longest
