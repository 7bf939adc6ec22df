"""The Monte Carlo loop counts rightly, and the same however its work is divided."""

import multiprocessing
import os
import signal
import tracemalloc

import numpy as np
import pytest
from scipy import stats

import ldpcforge
from ldpcforge_model.channel.source import noisy_frames
from ldpcforge_model.decoding.run import decode_frames
from ldpcforge_sim.curves import run_points
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.montecarlo.loop import extend
from ldpcforge_sim.montecarlo.point import Point
from ldpcforge_sim.montecarlo.workers import open_workers

CODE = "wimax-576-1/2"


@pytest.mark.parametrize("counted", ["message", "codeword"])
def test_counts_equal_a_plain_count_of_the_same_frames(counted):
    decoder = ldpcforge.load_design("ccsds-tc-32").decoder
    (point,) = ldpcforge.simulate("ccsds-tc-32", 3, errors=500, seed=4, counted=counted).points
    words, llrs = noisy_frames(decoder, 3, range(point.frames), seed=4)
    decoded = decode_frames(decoder, llrs)
    wrong = (decoded.bits != words)[:, : 16 if counted == "message" else 32].sum(axis=1)
    assert wrong[-1], "a point ends on its last error"
    assert point.failed_frames == tuple(np.flatnonzero(wrong))
    assert (point.frame_errors, point.bit_errors) == (500, wrong.sum())
    assert point.bit_errors_squared == (wrong**2).sum()
    assert point.undetected == (decoded.success & (wrong > 0)).sum() > 0
    assert point.mean_iterations == decoded.iterations.mean()


def test_intervals():
    point = Point(0, 100, frames=1000, frame_errors=7, bit_errors=70, bit_errors_squared=700)
    assert point.interval == pytest.approx(stats.binomtest(7, 1000).proportion_ci())
    assert Point(0, 100, frames=1000).interval == pytest.approx((0, 3.682e-3), rel=1e-3)
    assert Point(0, 100, frames=5, frame_errors=5).interval[1] == 1
    # Seven equal bursts say as little of the BER as seven errors do of the BLER.
    assert point.ber_interval == pytest.approx([end / 10 for end in point.interval], rel=0.01)


def test_counts_do_not_depend_on_where_a_run_was_cut():
    experiment = Experiment(ldpcforge.load_design(CODE).decoder)
    point = empty = experiment.empty_point(2)
    for errors, frames in ((1, 10**9), (10**9, 1001), (33, 10**9), (80, 10**9)):
        point = extend(experiment, point, errors, frames)
    assert point == extend(experiment, empty, 80)


def test_counts_do_not_depend_on_the_workers():
    one, three = (ldpcforge.simulate(CODE, "1:3:1", max_frames=30_001, workers=n) for n in (1, 3))
    assert one == three
    assert one.points[-1].frames == 30_001
    assert not multiprocessing.active_children()


def test_a_killed_local_worker_changes_no_count():
    killed = []

    def kill_one(point, finished):
        if point.frames > 5000 and not killed:
            killed.append(multiprocessing.active_children()[0].pid)
            os.kill(killed[0], signal.SIGKILL)

    with pytest.warns(ldpcforge.LdpcforgeWarning, match="worker was lost"):
        run = ldpcforge.simulate(CODE, 2.75, workers=2, on_point=kill_one)
    assert run == ldpcforge.simulate(CODE, 2.75)


def test_an_observer_sees_every_counted_frame_once():
    seen = []
    experiment = Experiment(ldpcforge.load_design(CODE).decoder)
    (point,) = run_points(experiment, [2], observer=lambda *batch: seen.append(batch)).points
    firsts, llrs, decoded = zip(*seen, strict=True)
    assert list(firsts) == np.cumsum([0, *map(len, llrs)])[:-1].tolist()
    decoder = ldpcforge.load_design(CODE).decoder
    expected = noisy_frames(decoder, 2, range(point.frames)).llrs
    assert np.array_equal(np.concatenate(llrs), expected)
    for name, values in decode_frames(decoder, expected)._asdict().items():
        assert np.array_equal(np.concatenate([getattr(each, name) for each in decoded]), values)


def objecting(first, llrs, decoded):
    if first + len(llrs) > 1000:
        raise ldpcforge.CheckFailedError("frame 1000 differs")


@pytest.mark.parametrize("workers", [1, 2])
def test_an_observer_can_end_the_run(workers):
    with pytest.raises(ldpcforge.CheckFailedError, match="1000 differs"):
        with open_workers(workers) as pool:
            run_points(
                Experiment(ldpcforge.load_design(CODE).decoder),
                [9],
                observer=objecting,
                workers=pool,
            )


def test_memory_does_not_grow_with_frames():
    peaks = []
    for frames in (1, 30_000, 600_000):
        tracemalloc.start()
        ldpcforge.simulate(CODE, 5, max_frames=frames)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


def test_a_misjudged_gain_harms_bp_but_not_float_min_sum():
    def frames(gain, **options):
        return ldpcforge.simulate(CODE, 2, errors=50, llr_gain=gain, **options).points[0].frames

    assert frames(0.5, rule="ms", bits="float") == frames(1, rule="ms", bits="float")
    assert frames(0.5, rule="bp") < frames(1, rule="bp") / 5
