"""The simulator's speed on one core and on two, its memory, and its time to a first result.

    python benchmarks/simulator_speed.py [PART ...]

The parts are start_and_memory, one_core, dvb, channels and two_workers, which needs two idle cores.
"""

import os
import statistics
import subprocess
import sys
import time

from timing import CODE, ROUNDS, in_turns, simulation

import ldpcforge

LONG_CODE, DVB_CODE = "nr-bg1-z384", "dvbs2-64800-3/5"


def one_core():
    every_pass = {"early_stop": False}
    cases = {
        "oms, no early stop": simulation(CODE, 4, 200_000, **every_pass),
        f"oms, no early stop, {LONG_CODE}": simulation(LONG_CODE, 1, 4096, **every_pass),
        "oms, 4 dB": simulation(CODE, 4, 1_000_000),
        "oms, 2.25 dB": simulation(CODE, 2.25, 400_000),
        "bp, 2.25 dB": simulation(CODE, 2.25, 50_000, rule="bp"),
    }
    variants = [{"rule": rule} for rule in ("ms", "nms", "ga-nms", "approx-bp")]
    variants += [{"saturation": "hold"}, {"bits": "5,5,7"}, {"bits": "8,8,12"}, {"bits": "float"}]
    for options in variants:
        name = ", ".join(f"{key} {value}" for key, value in options.items())
        cases[f"{name}, no early stop"] = simulation(CODE, 4, 80_000, **options, **every_pass)
    short, long, *_ = in_turns(cases).values()
    print(f"edge rate on {LONG_CODE} / on {CODE}: {long / short:.2f}")


def dvb():
    """The normal frame with the most edges, in row order and as a core of 90 lanes takes it."""
    every_pass = {"early_stop": False}
    cases = {
        CODE: simulation(CODE, 4, 100_000, **every_pass),
        DVB_CODE: simulation(DVB_CODE, 3, 1024, **every_pass),
        f"{DVB_CODE}, 90 lanes": simulation(DVB_CODE, 3, 1024, parallelism=90, **every_pass),
    }
    short, *long = in_turns(cases).values()
    print(f"their edge rates / that on {CODE}:", *(f"{each / short:.2f}" for each in long))


def channels():
    """Each where the decoder has as little work as at 4 dB, so that the channel shows most."""
    fading = {"channel": "rayleigh"}
    links = {
        "BPSK over AWGN": {"ebn0": 4},
        "BSC": {"channel": "bsc", "probability": 0.025},
        "BEC": {"channel": "bec", "probability": 0.21},
        "3 reads": {"ebn0": 4.5, "reads": 3},
        "QPSK over AWGN": {"ebn0": 4, "modulation": "qpsk"},
        "BPSK in fading": {"ebn0": 7.75, **fading},
        "16QAM in fading": {"ebn0": 10.5, "modulation": "16qam", **fading},
        "the same, max-log": {"ebn0": 10.5, "modulation": "16qam", "demapper": "max-log", **fading},
        "256QAM in fading": {"ebn0": 17.75, "modulation": "256qam", **fading},
        "32APSK over AWGN": {"ebn0": 9.25, "modulation": "dvbs2-32apsk-3/4"},
    }
    cases = {
        name: simulation(CODE, link.pop("ebn0", None), 400_000, link)
        for name, link in links.items()
    }
    rounds = [[case() for case in cases.values()] for _ in range(ROUNDS)]
    edges = ldpcforge.load_code(CODE).edges
    print(f"{'':20} iterations  us a frame  over BPSK")
    for at, name in enumerate(cases):
        seconds = statistics.median(each[at][0] for each in rounds)
        ratio = statistics.median(each[at][0] / each[0][0] for each in rounds)
        print(f"{name:20} {rounds[0][at][1] / edges:10.2f} {seconds * 1e6:11.2f} {ratio:10.2f}")


def two_workers():
    def seconds(workers):
        run = ldpcforge.simulate(CODE, 4, errors=10**6, max_frames=10**7, workers=workers)
        return run.points[0].seconds

    ratios = sorted(seconds(1) / seconds(2) for _ in range(5))
    print(
        f"two workers / one: {statistics.median(ratios):.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f})"
    )


def command(*arguments):
    """The seconds to the first line of output, and the peak memory in MiB."""
    began = time.perf_counter()
    line = [sys.executable, "-m", "ldpcforge", "simulate", *arguments]
    with subprocess.Popen(line, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        first = time.perf_counter() - began
        process.stdout.read()
        return first, os.wait4(process.pid, 0)[2].ru_maxrss / 1024


def start_and_memory():
    starts = [command(CODE, "--ebn0", "2")[0] for _ in range(5)]
    print(f"a second start prints its first result after {statistics.median(starts[1:]):.2f} s")
    for code, counts in ((CODE, ("1e5", "1e7")), (LONG_CODE, ("1e3", "1e5")), (DVB_CODE, ("1e4",))):
        for frames in counts:
            _, peak = command(code, "--ebn0", "4", "--max-frames", frames, "--workers", "1")
            print(f"{code}, {frames} frames: {peak:.0f} MiB")


if __name__ == "__main__":
    # First, while this process is small: a child's peak memory starts from its parent's.
    in_order = start_and_memory, one_core, dvb, channels, two_workers
    parts = {part.__name__: part for part in in_order}
    for name in sys.argv[1:] or parts:
        parts[name]()
