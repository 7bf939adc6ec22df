"""The loop: assign frames by number, and add up what comes back in order.

A point ends on the very frame that brings its last error. So its counts depend on neither the
workers, nor the sizes of their jobs, nor where an earlier run was cut off.
"""

import pickle
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ldpcforge_model.errors import InputError
from ldpcforge_model.simd.packing import GROUP, groups_for
from ldpcforge_sim.montecarlo.counting import (
    BIT_ERRORS,
    FRAME,
    ITERATIONS_SO_FAR,
    UNDETECTED,
    Chain,
    Observer,
    Tally,
)
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.montecarlo.point import MOST_FAILURES_KEPT, Point
from ldpcforge_sim.montecarlo.workers import Here, Workers, kept_on_worker

UNLIMITED = 1 << 62
JOB_SECONDS = 0.2
FIRST_JOB_FRAMES = 2 * GROUP
# Jobs in flight for each worker: one at work and one waiting.
QUEUE_DEPTH = 2

HERE: Workers = Here()


def count_remotely(setting: bytes, numbers: range, errors: int, observer: Observer | None) -> Tally:
    return kept_on_worker(Chain, setting).count(numbers, errors, observer)


def added(point: Point, tally: Tally, errors: int) -> Point:
    """`point` with the frames of `tally`, up to the one that makes `errors` errors in all."""
    failures = tally.failures[: errors - point.frame_errors]
    frames, iterations = point.frames + tally.frames, tally.iterations
    if point.frame_errors + len(failures) == errors:
        frames, iterations = int(failures[-1, FRAME]) + 1, int(failures[-1, ITERATIONS_SO_FAR])
    kept = failures[: MOST_FAILURES_KEPT - len(point.failed_frames), FRAME]
    return replace(
        point,
        frames=frames,
        frame_errors=point.frame_errors + len(failures),
        bit_errors=point.bit_errors + int(failures[:, BIT_ERRORS].sum()),
        bit_errors_squared=point.bit_errors_squared + int((failures[:, BIT_ERRORS] ** 2).sum()),
        undetected=point.undetected + int(failures[:, UNDETECTED].sum()),
        total_iterations=point.total_iterations + iterations,
        failed_frames=point.failed_frames + tuple(kept.tolist()),
    )


def likely_end(point: Point, errors: int) -> int:
    """A guess at the frames that the point will have, on the short side."""
    missing = errors - point.frame_errors
    return point.frames + max(missing * (point.frames + 1) // (point.frame_errors + 1), GROUP)


def extend(
    experiment: Experiment,
    point: Point,
    errors: int,
    max_frames: int = UNLIMITED,
    *,
    workers: Workers = HERE,
    observer: Observer | None = None,
    on_progress: Callable[[Point], None] | None = None,
) -> Point:
    """Carry `point` on until it has `errors` frame errors or `max_frames` frames.

    `observer` is called where the frames are decoded, and what it raises ends the run. In this
    process it sees each counted frame once, in order. For other workers it is pickled, and may
    also see frames past the end.
    """
    if errors < 1 or max_frames < 1:
        raise InputError(f"errors and frames must be 1 or more, not {min(errors, max_frames)}")
    if point.frame_errors >= errors or point.frames >= max_frames:
        return point
    chain = Chain(experiment, point.ebn0)
    chain.warm_up()
    count: Callable[[range, int, Observer | None], Tally] = chain.count
    if workers.remote:
        count = partial(count_remotely, pickle.dumps((experiment, point.ebn0)))
    pending: deque[Callable[[], Tally]] = deque()
    assigned, job_frames, began = (
        point.frames,
        FIRST_JOB_FRAMES,
        time.perf_counter() - point.seconds,
    )
    while point.frame_errors < errors and point.frames < max_frames:
        room = QUEUE_DEPTH * workers.count if workers.remote else 1
        horizon = min(likely_end(point, errors), max_frames)
        while len(pending) < room and assigned < horizon:
            share = min(job_frames, max((horizon - point.frames) // workers.count, GROUP))
            numbers = range(assigned, min(groups_for(assigned + share) * GROUP, max_frames))
            missing = min(errors - point.frame_errors, len(numbers))
            pending.append(workers.start(partial(count, numbers, missing, observer)))
            assigned = numbers.stop
        tally = pending.popleft()()
        point = replace(added(point, tally, errors), seconds=time.perf_counter() - began)
        in_time = int(tally.frames * JOB_SECONDS / max(tally.seconds, 1e-6))
        job_frames = max(min(in_time, 8 * job_frames), FIRST_JOB_FRAMES)
        if on_progress:
            on_progress(point)
    return point
