"""What a program costs in clocks and in memory."""

from typing import NamedTuple

import numpy as np

from ldpcforge_model.decoding.arithmetic import Widths
from ldpcforge_model.schedule.tables import Program
from ldpcforge_model.schedule.timing import clocks_per_pass, pass_ends

# Registers of the loader, the sequencer and the unloader that a frame passes once.
PORT_CLOCKS = 25
# The clocks that the loader and the unloader rest between two frames.
LOADER_REST, UNLOADER_REST = 5, 9


class Speed(NamedTuple):
    """Clocks of one code with no stalls, for frames that do not stop early."""

    clocks_per_iteration: float  # for each frame, with frames back to back
    lone_clocks_per_iteration: float
    latency_clocks: int  # from a lone frame's first input beat to its last output beat
    input_clocks: int
    output_clocks: int
    lanes_busy: float

    def clocks_a_frame(self, passes: float) -> float:
        """With frames back to back, the ports work beside the lanes. A frame of fewer than three
        passes may wait for a buffer as well."""
        ports = self.input_clocks + LOADER_REST, self.output_clocks + UNLOADER_REST
        return float(max(passes * self.clocks_per_iteration, *ports))


def passes_with_early_stop(iterations: float, limit: int) -> float:
    """It is the next pass that tests a frame."""
    return min(iterations + 1, limit)


def speed_of(program: Program, index: int) -> Speed:
    decoder = program.design.decoders[index]
    lengths, gaps = program.placements[index].lengths, program.gaps_of(index)
    steady = clocks_per_pass(lengths, gaps, program.frames_in_flight)
    lone = clocks_per_pass(lengths, gaps, 1)
    # One pass more than the limit tests the last.
    decoding = pass_ends(lengths, gaps, 1, 2)[-1] + int(lone) * (decoder.iterations - 1)
    load, unload = (
        int(np.diff(steps.first_step)[index]) for steps in (program.load, program.unload)
    )
    latency = load + decoding + program.pipeline.to_lanes + unload + PORT_CLOCKS
    busy = decoder.code.graph.nnz / (program.lanes * steady)
    return Speed(steady, lone, latency, load, unload, round(busy, 4))


def item_bits(widths: Widths) -> dict[str, int]:
    """What one lane keeps in a word of each RAM. A snapshot bit rides beside a posterior."""
    return {
        "posteriors": widths.posterior + 1,
        "messages": widths.message,
        "extrinsics": widths.posterior + 1,
        "channel": widths.channel,
        "decisions": 1,
    }


def memory_bits(program: Program) -> dict[str, int]:
    bits = item_bits(program.design.decoders[0].arithmetic.fixed)
    frames = program.frames_in_flight
    homes = 2 * frames * (int(program.table("home_address").max()) + 1)
    words = {
        "posteriors": frames * (int(program.table("read_address").max()) + 1),
        "messages": frames * int(np.diff(program.first_slot).max()),
        "extrinsics": 2 * int(program.table("lengths").max()),
        "channel": homes,
        "decisions": homes,
    }
    return {name: depth * bits[name] * program.lanes for name, depth in words.items()}
