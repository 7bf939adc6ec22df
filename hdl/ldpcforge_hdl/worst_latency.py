"""A bound on a frame's latency, whatever came before it.

When a frame's first beat is taken, the buffers limit how many earlier frames can be unfinished. The
bound follows those through the loader, the lanes and the unloader, each step at its slowest. No
frame has more than the design's iterations, the source does not pause, and the sink is ready.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ldpcforge_hdl.control.context import BUFFERS_A_CONTEXT
from ldpcforge_hdl.core import has_single_buffers
from ldpcforge_hdl.ports.copies import Collector, Dealer
from ldpcforge_hdl.ports.lengths import LengthCheck
from ldpcforge_hdl.ports.loader import Loader
from ldpcforge_hdl.ports.unloader import Unloader
from ldpcforge_hdl.row.sequencer import RowSequencer
from ldpcforge_hdl.row.sizes import INPUT_BUFFERS, RowSizes
from ldpcforge_hdl.timing import sequencer_clocks
from ldpcforge_model.arrays import Ints
from ldpcforge_model.schedule.compiler import AnyProgram
from ldpcforge_model.schedule.rows import CoreProgram, RowProgram
from ldpcforge_model.schedule.timing import pass_ends

# The beats that the dealer of several copies holds.
DEALT_BEATS = 2


class Steps(NamedTuple):
    """The most clocks that each step of a frame takes."""

    load: int
    decode: int  # until its context can take the next frame
    test: int  # from then to a full output buffer
    unload: int


class Queue(NamedTuple):
    """The frames that a core can hold, and what it costs to pass from one to the next."""

    contexts: int
    input_buffers: int
    output_buffers: int
    start: int  # from a full input buffer, with a free context, to the frame's first slot
    release: int  # from then until its input buffer is free
    after_release: int  # the rest of its decoding
    entry: int = 0  # between the starts of two frames, in a core where they start in turn
    interference: int = 0  # what frames of other codes can add in all


def _lanes(program: AnyProgram) -> Iterator[tuple[list[int], int]]:
    """Bounds on the clocks of an iteration of each code, each with its `Queue.interference`.

    The frames take layers in turn. A layer holds the lanes for its own length, or for that of the
    layer before it, which is being written. Give each layer an allowance of some clocks. An
    iteration then takes that for each frame in flight and each of its layers, and what the layers
    of all frames take beyond it. Every allowance gives a true bound.
    """
    design, frames = program.design, program.frames_in_flight
    members = {
        (index, rows): _layers(program, index, rows)
        for index in range(len(design.decoders))
        for rows in (0, *design.row_counts(index))
    }

    def by_code(clocks: dict[tuple[int, int], int]) -> list[int]:
        most = [0] * len(design.decoders)
        for (index, _), each in clocks.items():
            most[index] = max(most[index], each)
        return most

    if frames == 1:
        yield by_code({key: _alone(*each) for key, each in members.items()}), 0
        return
    longest = max(int(lengths.max() + gaps.max()) for lengths, gaps in members.values())
    for allowance in _allowances(longest):
        beyond = {key: _beyond(*each, allowance, frames) for key, each in members.items()}
        allowed = {key: len(each[0]) * frames * allowance for key, each in members.items()}
        most = max(beyond.values())
        if len(members) == 1:
            yield by_code({key: allowed[key] + frames * most for key in members}), 0
        else:
            # Five frames of each other context can meet those of ours.
            others = 5 * (frames - 1) * design.shape.copies * (design.decoders[0].iterations + 1)
            yield by_code({key: allowed[key] + beyond[key] for key in members}), others * most


def _allowances(longest: int) -> list[int]:
    return sorted(set(np.geomspace(1, longest, 24).round().astype(int).tolist()))


def _layers(program: AnyProgram, index: int, rows: int) -> tuple[Ints, Ints]:
    """Under early stop, an iteration may have to wait for the parities of its last layer."""
    lengths, gaps = program.layers(index, rows)
    last = max(gaps[-1], program.latencies.between_passes - lengths[-1])
    if program.design.decoders[index].early_stop:
        last = max(last, program.latencies.to_verdict - 1)
    return lengths, np.append(gaps[:-1], last)


def _alone(lengths: Ints, gaps: Ints) -> int:
    first, second = pass_ends(lengths, gaps, 1, 2)
    return second - first


def _beyond(lengths: Ints, gaps: Ints, allowance: int, frames: int) -> int:
    """A long layer delays itself and the layer after it, or else a long gap outlasts a turn."""
    longer = np.maximum(lengths - allowance, 0)
    return int((longer + np.maximum(longer, gaps - (frames - 1) * allowance)).sum())


def _ports(program: CoreProgram, index: int) -> tuple[int, int]:
    """An unknown length is checked twice, and may then take the time of the whole code."""
    load = Loader.clocks(program.load, index) + Loader.latency
    if program.design.shape.variable_length:
        load += LengthCheck.latency
    return load, Unloader.clocks(program.unload, index) + Unloader.rest


def _by_slots(program: AnyProgram) -> Iterator[tuple[Queue, list[Steps]]]:
    design, sequencer = program.design, sequencer_clocks(program.design)
    limit, frames = design.decoders[0].iterations, program.frames_in_flight
    buffers, to_verdict = BUFFERS_A_CONTEXT * frames, program.latencies.to_verdict
    # A frame is tested in the first iteration of the next, unless that has other checks.
    changes = len(design.decoders) > 1 or design.shape.variable_length
    for iterations, interference in _lanes(program):
        slowest, steps = max(iterations), []
        for index, clocks in enumerate(iterations):
            load, unload = _ports(program, index)
            decode = limit * clocks + sequencer.start + changes * (clocks + sequencer.start)
            steps.append(Steps(load, decode, (not changes) * clocks + to_verdict, unload))
        queue = Queue(
            contexts=frames,
            input_buffers=frames if has_single_buffers(program) else buffers,
            output_buffers=buffers,
            # It waits for a test that has begun without it, or to join the other frames.
            start=slowest + sequencer.start,
            release=slowest + to_verdict,
            after_release=max(each.decode for each in steps) - slowest,
            interference=interference,
        )
        yield queue, steps


def _by_rows(program: RowProgram) -> Iterator[tuple[Queue, list[Steps]]]:
    sizes, limit = RowSizes.of(program), program.design.decoders[0].iterations
    stages, steps = sizes.clocks.stages, []
    for index, layers in enumerate(sizes.layers):
        load, unload = _ports(program, index)
        test = sizes.verdict - sizes.issued + RowSequencer.finish
        steps.append(Steps(load, limit * layers * stages, test, unload))
    slowest, turn = max(each.decode for each in steps), stages + RowSequencer.start
    yield Queue(sizes.frames, INPUT_BUFFERS, sizes.output_buffers, turn, 1, slowest, turn), steps


def _last_beat(queue: Queue, earlier: Steps, waiting: list[Steps], spacing: int) -> int:
    """Of the last of the frames that are `waiting` at the input at clock 0, which count from 0.

    Frame -1 has an input buffer, and the frames before it came `spacing` apart or more.
    """
    oldest, first_held = -queue.input_buffers - queue.output_buffers, -queue.input_buffers
    loaded = {frame: earlier.load + (frame + 1) * spacing for frame in range(oldest, 0)}
    # A later frame has taken over the input buffer of each of these.
    released = {at: min(loaded[at - first_held] - spacing, 0) for at in range(oldest, first_held)}
    ended = {frame: clock + queue.after_release for frame, clock in released.items()}
    unloaded, started = {oldest - 1: 0}, 0
    for frame, steps in enumerate([earlier] * -oldest + waiting, oldest):
        if frame >= 0:
            loaded[frame] = max(loaded[frame - 1], released[frame + first_held]) + steps.load
        if frame >= first_held:
            ready = max(loaded[frame], unloaded[frame - queue.output_buffers]) + queue.start
            has_context = ended[frame - queue.contexts]
            if queue.entry:
                gone = range(oldest, frame - queue.contexts + 1)
                has_context = max(started, *(ended[each] for each in gone)) + queue.entry
            started = max(ready, has_context)
            released[frame], ended[frame] = started + queue.release, started + steps.decode
        tested = ended[frame] + steps.test
        if not queue.entry:
            tested = min(tested, released.get(frame + queue.contexts, tested))
        unloaded[frame] = max(unloaded[frame - 1], tested) + steps.unload
    return unloaded[len(waiting) - 1] + queue.interference


def _of_copies(program: CoreProgram, queue: Queue, earlier: Steps, own: Steps) -> int:
    """The copies are one longer queue. Frames of very few beats can also wait in the dealer, and in
    the first register of each copy."""
    design, copies = program.design, program.design.shape.copies
    longer = queue._replace(
        contexts=queue.contexts * copies,
        input_buffers=queue.input_buffers * copies,
        output_buffers=queue.output_buffers * copies,
    )
    fewest_beats = min(-(-code.transmitted // program.load.beat) for code in design.codes)
    short = earlier
    if fewest_beats > DEALT_BEATS + 1 and not design.shape.variable_length:
        # Only a malformed frame is so short, and it gets one iteration.
        short = earlier._replace(decode=earlier.decode - queue.after_release + queue.release)
    counts = range(copies + DEALT_BEATS + 1)
    most = max(_last_beat(longer, earlier, [short] * count + [own], 0) for count in counts)
    return most + Dealer.latency + Collector.latency


def worst_latencies(program: CoreProgram) -> list[int]:
    """For each code, from a frame's first accepted beat to its last output beat."""
    shape, bounds = program.design.shape, []
    codes = range(len(program.design.decoders))
    spacing = 0 if shape.variable_length else min(Loader.clocks(program.load, at) for at in codes)
    for queue, steps in (
        _by_rows(program) if isinstance(program, RowProgram) else _by_slots(program)
    ):
        earlier = Steps(*map(max, zip(*steps, strict=True)))
        by_steps = {
            own: _of_copies(program, queue, earlier, own)
            if shape.copies > 1
            else _last_beat(queue, earlier, [own], spacing)
            for own in set(steps)
        }
        bounds.append([by_steps[own] for own in steps])
    return [int(min(each)) for each in zip(*bounds, strict=True)]
