"""The share of random faults in a core's Verilog that a default `verify` finds.

    python benchmarks/planted_faults.py [FIRST LAST]

Each fault is one change to one statement. Many change no output, as where they remove a reset that
only keeps X out of a waveform. So a fault that passes is tried again with another seed and five
times the frames. It counts as missed if that finds it, and is printed for a reader to judge if not.
"""

import random
import re
import sys
import tempfile
from collections import Counter
from pathlib import Path

from ldpcforge.jobs.depth import DEEP_FRAMES, Depth
from ldpcforge.jobs.generation import write_bundle
from ldpcforge.jobs.verification import open_verification, run_verification
from ldpcforge_model.errors import CheckFailedError
from ldpcforge_sim.rtl.verilated import require_verilator

CODE, OPTIONS = "ccsds-tc-32", {"iterations": 8, "tag_bits": 2}
LONGER, LEAST_SHARE = 5, 0.95
SWAPPED = {"&": "|", "|": "&", "^": "|", "+": "-", "-": "+", "==": "!=", "!=": "==", "<": ">="}


def flipped(found, draw):
    width, base = int(found[1]), found[2]
    value = int(found[3], {"b": 2, "d": 10, "h": 16}[base]) ^ 1 << draw.randrange(width)
    return f"{width}'h{value:x}"


# What to look for in a statement, and what takes its place.
KINDS = {
    "another operator": (r"(?<= )(&|\||\^|\+|-|==|!=|<)(?= )", lambda found, _: SWAPPED[found[1]]),
    "a lost inversion": (r"~", lambda *_: ""),
    "a flipped constant": (r"(\d+)'([bdh])([0-9a-f]+)", flipped),
    "a condition always true": (r"(?<=if \()[^()]+(?=\))", lambda *_: "1'b1"),
    "a condition never true": (r"(?<=if \()[^()]+(?=\))", lambda *_: "1'b0"),
    "a signal stuck at 0": (r"(?<== )[a-z_][^;]*(?=;)", lambda *_: "0"),
}


def planted(lines, number):
    """The kinds take turns, so that the many words of the ROMs do not crowd out the control."""
    draw, kind = random.Random(number), list(KINDS)[number % len(KINDS)]
    pattern, change = KINDS[kind]
    sites = [
        (at, found)
        for at, line in enumerate(lines)
        if re.match(r"\s*(assign |.* <= )", line) and "//" not in line
        for found in re.finditer(pattern, line)
    ]
    at, found = draw.choice(sites)
    line = lines[at][: found.start()] + change(found, draw) + lines[at][found.end() :]
    return at, line


def outcome(bundle):
    try:
        found = run_verification(bundle, None, None)
    except CheckFailedError:
        return "does not compile"
    if found["mismatches"]:
        return "found by Verilator" if "compiled_frames" in found else "found by cocotb"
    frames = LONGER * DEEP_FRAMES
    with open_verification(bundle, Depth(None, frames, frames), 1, None) as longer:
        return "missed" if longer.run()["mismatches"] else "no effect seen"


def main(first=1, last=150):
    require_verilator()
    counts = Counter()
    with tempfile.TemporaryDirectory() as folder:
        bundle = write_bundle(CODE, Path(folder), "core", OPTIONS)
        (source,) = bundle.sources
        lines = source.read_text().splitlines()
        for number in range(first, last + 1):
            at, line = planted(lines, number)
            source.write_text("\n".join([*lines[:at], line, *lines[at + 1 :], ""]))
            counts[result := outcome(bundle)] += 1
            print(
                f"{number}: {result}; line {at + 1}: {lines[at].strip()} -> {line.strip()}",
                flush=True,
            )
    found = counts["found by cocotb"] + counts["found by Verilator"]
    print(f"{dict(counts)}: found {found} of the {found + counts['missed']} that changed an output")
    return found >= LEAST_SHARE * (found + counts["missed"])


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
