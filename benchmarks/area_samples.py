"""Synthesize random designs, and keep their areas for `area_fit.py`.

    python benchmarks/area_samples.py FIRST LAST [--target T]

Draws the designs numbered FIRST to LAST, and adds those that are missing to area_samples.jsonl.
Serial ones with so many idle lanes that `generate` warns of them are left out.
A synthesis takes 5 to 30 seconds with a native Yosys in LDPCFORGE_YOSYS.
"""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np

import ldpcforge
from ldpcforge.bundle.contents import decoder_verilog, encoder_verilog
from ldpcforge.jobs.core_advice import WASTEFUL_BELOW
from ldpcforge.jobs.generation import program_of
from ldpcforge.synthesis import flow
from ldpcforge.synthesis.families import FAMILIES, check_ram_style
from ldpcforge.synthesis.tools import tool_version
from ldpcforge_hdl.timing import compile_encoder, speed_of
from ldpcforge_model.decoding.arithmetic import Widths
from ldpcforge_model.errors import InputError
from ldpcforge_sim.wordlength.space import SCALE_SPANS, Space

SAMPLES = Path(__file__).with_suffix(".jsonl")
CODES = (
    *("wimax-576-1/2", "wimax-768-3/4a", "wimax-1152-2/3b", "wimax-2304-1/2", "wran-384-1/2"),
    *("wifi-648-1/2", "wifi-648-5/6", "wifi-1296-2/3", "wifi-1944-3/4", "nr-bg2-z16", "nr-bg1-z8"),
    *("ccsds-tc-128", "ccsds-tc-512", "ccsds-ar4ja-1024-1/2", "peg-204", "peg-504", "peg-1008"),
)
MOST_LANES, MOST_ROUTED_LANES = 54, 20
# Numbers that end in 50 to 99 draw from these, which take minutes each.
FIRST_WIDE = 50
WIDE = (
    *(("wifi-1944-2/3", 81), ("wifi-1296-1/2", 54), ("wimax-2304-3/4a", 96)),
    *(("wimax-1728-1/2", 72), ("nr-bg2-z64", 64), ("nr-bg1-z104", 104)),
)
# The hundreds of a number, past 1000 too, choose a rule or a kind of core.
APPROX_BP_HUNDRED, WAYS_HUNDRED, ROW_HUNDRED, COPIES_HUNDRED, ENCODER_HUNDRED = 1, 2, 3, 4, 5
MOST_WIDE_LANES = 24
ROW_CODES = ("ccsds-tc-32", "peg-36", "peg-60", "peg-96", "nr-bg2-z2", "nr-bg2-z3")


def code_named(name):
    if name.startswith("peg-"):
        n = int(name.removeprefix("peg-"))
        return ldpcforge.construct(n, n // 2, degrees=3)
    return ldpcforge.load_code(name)


def draw(number):
    """A code's name and options, over what `explore` searches and what a user may pin."""
    random = np.random.default_rng(number)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    name = pick(*CODES)
    code = code_named(name)
    divisors = [size for size in range(1, MOST_LANES + 1) if code.z % size == 0]
    routed = code.z == 1 or random.random() < 0.2
    lanes = int(random.integers(2, MOST_ROUTED_LANES + 1)) if routed else pick(*divisors)
    if number % 100 >= FIRST_WIDE:
        name, lanes = pick(*WIDE)
        code = code_named(name)
    hundred = number % 1000 // 100
    if hundred == ENCODER_HUNDRED:
        beat = pick(1, 4, 8, 16)
        return name, {"encoder": True, "bits_per_beat": beat, "ram": "auto"}
    if hundred in (WAYS_HUNDRED, COPIES_HUNDRED):
        times = (2, 3, 4, 2, 6)[number % 5]
        lanes = max(each for each in divisors if each * times <= MOST_WIDE_LANES)
        lanes = lanes if code.z > 1 else max(MOST_ROUTED_LANES // 2 // times, 1)
    if hundred == ROW_HUNDRED:
        name, lanes = ROW_CODES[number % len(ROW_CODES)], None
        code = code_named(name)
    message = pick(3, 4, 4, 5, 5, 6, 6, 7)
    channel = max(message + pick(-1, 0, 0, 1), 3)
    widths = Widths(channel, message, max(channel, message) + pick(1, 2, 2))
    options = {
        "parallelism": lanes,
        "frames_in_flight": pick(1, 2, 2),
        "bits": str(widths),
        "rule": pick("oms", "oms", "oms", "nms", "nms", "ga-nms"),
        "saturation": pick("clip", "hold", "hold"),
        "ram": pick(*["auto"] * 8, "block", "distributed"),
        "output": pick("codeword", "codeword", "message"),
        "iterations": 10,
    }
    if hundred == WAYS_HUNDRED:
        options |= {"blocks_per_clock": times, "frames_in_flight": pick(2, 3, 4, 6)}
    if hundred == ROW_HUNDRED:
        options |= {"blocks_per_clock": "row", "frames_in_flight": pick(1, 3, 5, None, None)}
        options = {name: value for name, value in options.items() if value is not None}
    if hundred == COPIES_HUNDRED:
        options["copies"] = times
    if hundred == APPROX_BP_HUNDRED or (hundred and number % 4 == 3):
        options |= {"rule": "approx-bp", "saturation": "hold"}
    scales = [each for each in Space.of(code, {"rule": "oms"}).starts(widths) if each.scale]
    if message in SCALE_SPANS and scales and random.random() < 0.6:
        rows = (",".join(map(str, row)) for row in scales[0].scale)
        options |= {"scale": ":".join(rows), "step": scales[0].step}
    return name, options


def read_samples():
    return list(map(json.loads, SAMPLES.read_text().splitlines())) if SAMPLES.exists() else []


def verilog_of(number, name, options):
    """None for a serial core of mostly idle lanes."""
    program = program_of(code_named(name), options)
    if options.get("encoder"):
        return encoder_verilog(compile_encoder(program.design), "core")
    if number % 1000 < 100 * WAYS_HUNDRED and speed_of(program, 0).lanes_busy < WASTEFUL_BELOW:
        return None
    return decoder_verilog(program, "core")


def can_take(target, options):
    try:
        check_ram_style(target, options["ram"])
    except InputError:
        return False
    return True


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int)
    parser.add_argument("last", type=int)
    parser.add_argument("--target", action="append", choices=FAMILIES)
    given = parser.parse_args()
    tool = tool_version("yosys")
    for number in range(given.first, given.last + 1):
        done = {each["target"] for each in read_samples() if each["number"] == number}
        name, options = draw(number)
        targets = [each for each in given.target or FAMILIES if can_take(each, options)]
        missing = [each for each in targets if each not in done]
        if not missing or not (text := verilog_of(number, name, options)):
            continue
        for target in missing:
            with tempfile.TemporaryDirectory() as folder:
                total, blocks = flow.synthesize(text, "core", target, Path(folder)).usage()
            sample = {"number": number, "target": target, "tool": tool}
            sample |= {"code": name, "options": options, **total}
            sample["logic_by_block"] = {block: use["logic_luts"] for block, use in blocks.items()}
            with SAMPLES.open("a") as file:
                print(json.dumps(sample), file=file)
            print(number, target, name, options, total["luts"], flush=True)


if __name__ == "__main__":
    main()
