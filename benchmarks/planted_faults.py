"""The share of random faults in a core's Verilog that a default `verify` finds.

    python benchmarks/planted_faults.py [FIRST LAST]

Each fault is one change to one statement. It is found if the frames that `verify` sends through its
compiled bench show it; cocotb's frames are left out, and could only add to that. Many faults change
no output. So one that passes is tried again with another seed and five times the frames. It counts
as missed if that finds it, and is printed for a reader to judge if not.
"""

import random
import re
import sys
import tempfile
from collections import Counter
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

from ldpcforge.jobs import bench
from ldpcforge.jobs.depth import DEEP_FRAMES
from ldpcforge.jobs.generation import write_bundle
from ldpcforge.jobs.verification import run_verification
from ldpcforge_model.errors import CheckFailedError
from ldpcforge_sim.rtl.scoreboard import run_and_compare
from ldpcforge_sim.rtl.verilated import compile_core, require_verilator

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


def shards_of_verify(bundle, frames, seed):
    """What a run on the sound core sends, so that the model need not answer for each fault."""
    spy = mock.patch.object(
        bench.CoreBench, "play_compiled", autospec=True, side_effect=bench.CoreBench.play_compiled
    )
    with spy as played:
        if run_verification(bundle, frames, None, seed)["mismatches"]:
            sys.exit("the core is wrong with no fault planted")
    return [shard for call in played.call_args_list for shard in call.args[1]]


def outcome(bundle, usual, longer):
    unit = SimpleNamespace(design=bundle.design, cases=lambda *_: {})
    with tempfile.TemporaryDirectory() as folder:
        try:
            compiled = compile_core("core", bundle.sources, bundle.design, Path(folder))
        except CheckFailedError:
            return "does not compile"
        for verdict, shards in (("found", usual), ("missed", longer)):
            if any(run_and_compare(unit, [each], compiled.play).mismatches for each in shards):
                return verdict
    return "no effect seen"


def main(first=1, last=150):
    require_verilator()
    counts = Counter()
    with tempfile.TemporaryDirectory() as folder:
        bundle = write_bundle(CODE, Path(folder), "core", OPTIONS)
        usual = shards_of_verify(bundle, None, 0)
        longer = shards_of_verify(bundle, LONGER * DEEP_FRAMES, 1)
        (source,) = bundle.sources
        lines = source.read_text().splitlines()
        for number in range(first, last + 1):
            at, line = planted(lines, number)
            source.write_text("\n".join([*lines[:at], line, *lines[at + 1 :], ""]))
            counts[result := outcome(bundle, usual, longer)] += 1
            change = f"{lines[at].strip()} -> {line.strip()}"
            print(f"{number}: {result}; line {at + 1}: {change}", flush=True)
    shown = counts["found"] + counts["missed"]
    print(f"{dict(counts)}: found {counts['found']} of the {shown} that changed an output")
    return counts["found"] >= LEAST_SHARE * shown


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
