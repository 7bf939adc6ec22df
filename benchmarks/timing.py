"""Timing beside the yardstick, in turns, so that a busy machine slows both alike."""

import statistics
import time
from functools import partial

import numpy as np
import yardstick

import ldpcforge

CODE = "wimax-576-1/2"
ROUNDS = 9


def yardstick_rate():
    """Edge updates per CPU second."""
    matrix = ldpcforge.load_code(CODE).matrix
    return yardstick.edge_rate(matrix.shape[1], np.split(matrix.indices, matrix.indptr[1:-1]), 0.3)


def simulation(code, ebn0, frames, link=None, **options):
    """A case for `in_turns`: the whole chain of `simulate`, on one core, over a channel `link`."""
    design = ldpcforge.load_design(code, **options)
    simulate = partial(ldpcforge.simulate, design, ebn0, **link or {})
    simulate(max_frames=64)

    def run():
        began = time.process_time()
        (point,) = simulate(errors=frames, max_frames=frames).points
        seconds = time.process_time() - began
        return seconds / frames, point.mean_iterations * design.decoder.code.edges

    return run


def in_turns(cases):
    """Print medians. A case gives the CPU seconds of a frame, and its edge updates or None.

    Returns each case's edge rate as a share of the yardstick's.
    """
    ten_passes = 10 * ldpcforge.load_code(CODE).edges
    rates, samples = [], {name: [] for name in cases}
    for _ in range(ROUNDS):
        for name, case in cases.items():
            rates.append(yardstick_rate())
            samples[name].append((*case(), rates[-1]))
    print(f"yardstick: {statistics.median(rates) / 1e9:.1f} G edge updates/s")
    print(f"{'':48} {'us a frame':>11} {'/ yardstick 10':>15} {'edge rate / yardstick':>22}")
    shares = {}
    for name, rows in samples.items():
        frame = statistics.median(seconds for seconds, _, _ in rows)
        relative = statistics.median(seconds * rate / ten_passes for seconds, _, rate in rows)
        shares[name] = rows[0][1] and rows[0][1] / ten_passes / relative
        share = f"{shares[name]:.3g}" if shares[name] else ""
        print(f"{name:48} {frame * 1e6:11.3f} {relative:15.2f} {share:>22}")
    return shares
