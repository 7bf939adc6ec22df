"""Hypothesis strategies for small codes and cores of every kind."""

import os

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

from ldpcforge_model.codes.addresses import expand_addresses
from ldpcforge_model.codes.base_graphs import nr_names
from ldpcforge_model.codes.built_in import built_in_code
from ldpcforge_model.codes.circulants import from_block_order
from ldpcforge_model.codes.code import Code
from ldpcforge_model.schedule.folding import word_sizes_of

KINDS = ("plain blocks", "heavy blocks", "unstructured")
SERIAL_KINDS = (*KINDS, "near blocks")
# Of each kind, in the slow tier.
EXAMPLES = int(os.environ.get("LDPCFORGE_RANDOM_CORES", 2))
SMALL_BLOCKS, LARGE_BLOCKS = (2, 3, 4, 5, 6, 8, 9, 12), (14, 15, 16, 18, 21)


def strided_code(z, message_blocks, apart, seed=0):
    """A code like DVB's, with no block of two diagonals."""
    random, weight = np.random.default_rng(seed), min(apart, 3)
    rows = np.concatenate([random.permutation(apart)[:weight] for _ in range(message_blocks)])
    addresses = rows + apart * random.integers(z, size=len(rows))
    groups = np.repeat(np.arange(message_blocks), weight)
    matrix = expand_addresses(addresses, groups, z, apart * z, message_blocks * z)
    return Code("strided", matrix, near_z=z)


@st.composite
def codes(draw, kind, large=False):
    """Empty and repeated rows, empty columns and unsent columns all occur."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    z = 1 if kind == "unstructured" else int(random.choice(LARGE_BLOCKS if large else SMALL_BLOCKS))
    rows = int(random.integers(3, 25) if z == 1 else random.integers(1, 5))
    columns = rows + int(random.integers(2, 25) if z == 1 else random.integers(1, 6))
    if large:
        more = 25 if z == 1 else 1
        rows, columns = rows + more, columns + 2 * more
    density = min(random.uniform(1.5, 4) / rows, 0.9)
    most = {"heavy blocks": 3, "near blocks": int(random.integers(1, 4))}.get(kind, 1)
    first_rows = [
        [
            block * z + int(shift)
            for block in np.flatnonzero(random.random(columns) < density)
            for shift in random.choice(z, min(random.integers(1, most + 1), z), replace=False)
        ]
        for _ in range(rows)
    ]
    if random.random() < 0.15:
        first_rows[0] = first_rows[-1]
    n = columns * z
    unsent = random.permutation(n) if random.random() < 0.5 else np.roll(np.arange(n), -z)
    punctured, shortened = (int(random.choice([0, 0, 1, z])) for _ in range(2))
    code = Code.from_first_rows(
        "random",
        first_rows,
        n,
        z,
        punctured=unsent[:punctured].tolist(),
        shortened=unsent[punctured : punctured + shortened].tolist(),
    )
    if kind == "near blocks":
        code = nearly(code, random)
    assume(code.graph.nnz and code.transmitted and code.k)
    return code


def nearly(code, random):
    """In DVB's order, or without an edge, or both."""
    assume(code.edges and code.z > 2)
    is_strided, edges = random.random() < 0.7, np.argwhere(code.matrix.toarray())
    lacking = edges[random.choice(len(edges), int(not is_strided or random.random() < 0.7))]
    return from_block_order(code, is_strided, lacking.tolist())


@st.composite
def lanes_for(draw, code):
    divisors = word_sizes_of(code)[::-1]
    if code.near_z:
        return draw(st.sampled_from(divisors))
    other = st.integers(1, 32) if code.z == 1 else st.integers(1, 11)
    return draw(st.one_of(st.sampled_from(divisors), other) if code.z > 1 else other)


@st.composite
def arithmetics(draw):
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    widest = 16 if random.random() < 0.25 else 7
    channel, message = (int(random.integers(2, widest + 1)) for _ in range(2))
    posterior = min(max(channel, message) + int(random.integers(0, 3)), 16)
    step = 2.0 ** (3 - min(channel, message))
    options = {
        "rule": str(random.choice(["ms", "nms", "oms", "noms", "ga-nms", *["approx-bp"] * 2])),
        "bits": (channel, message, posterior),
        "step": step,
        "saturation": str(random.choice(["clip", "hold"])),
        "iterations": int(random.integers(1, 7)),
        "early_stop": bool(random.random() < 0.8),
    }
    if options["rule"] in ("oms", "noms"):
        options["offset"] = step * int(random.integers(0, 2 ** (min(posterior, 5) - 2)))
    if options["rule"] in ("nms", "noms"):
        options["factor"] = random.uniform(0.3, 1)
    if options["rule"] == "ga-nms":
        options["factor"] = {4: 0.6, 6: 0.8, 8: 1.0}
    if options["rule"] != "approx-bp" and random.random() < 0.4:
        offset = step * int(random.integers(0, 2 ** (min(posterior, 5) - 2)))
        options["corrections"] = f"0:{random.uniform(0.3, 1)}:{offset}"
    if message <= 4 and posterior > message and random.random() < 0.6:
        levels, rail = 2 ** (message - 1), 2 ** (posterior - 1)
        thresholds = np.sort(random.choice(np.arange(1, rail), levels - 1, replace=False))
        values = np.sort(random.choice(rail, levels, replace=False))
        options["scale"] = ":".join(",".join(map(str, row)) for row in (thresholds, values))
    if channel > 8 or random.random() < 0.3:
        options["input_shift"] = int(random.integers(0, 4))
        options["input_bits"] = channel + options["input_shift"] + int(random.integers(0, 3))
    if random.random() < 0.1:
        options |= {"bits": (1, message, posterior), "input_shift": 0}
        options["input_bits"] = int(random.choice([1, 1, 8]))
    return options


@st.composite
def shapes(draw):
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    choices = {
        "frames_in_flight": [1, 2, 3, 4, 5],
        "llrs_per_beat": [1, 2, 3, 5, 8, 16],
        "bits_per_beat": [1, 3, 8, 11, 32],
        "output": ["message", "soft"],
        "bit_order": ["msb"],
        "framing": ["count"],
        "tag_bits": [1, 5, 20],
        "encoder": [True],
        "statistics": [True],
        "copies": [1, 2, 3],
    }
    choices |= {"pack_llrs": [True], "reset": ["low"], "tkeep": [True]}
    shape = {
        name: values[random.integers(len(values))]
        for name, values in choices.items()
        if random.random() < 0.35
    }
    for name in ("llrs_per_beat", "bits_per_beat") if "tkeep" in shape else ():
        if shape.get(name, 0) % 8:
            del shape[name]
    return shape


@st.composite
def cores(draw, kind, large=False, variable_length=False):
    """The codes of a core, and its options. `kind` may also be "several codes" or "NR"."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    if kind == "NR":
        names = random.choice(nr_names(48 if large else 12), 3, replace=False).tolist()
        lanes = int(random.integers(8, 30) if large else random.integers(2, 13))
        chosen, own = [built_in_code(name) for name in names], {"parallelism": lanes}
    elif kind == "several codes":
        kinds = draw(st.sampled_from([KINDS[:1] * 3, KINDS[:1] * 2, KINDS, SERIAL_KINDS[1::2]]))
        chosen, own = [draw(codes(each, large)) for each in kinds], {}
    else:
        chosen = [draw(codes(kind, large))]
        own = {"parallelism": draw(lanes_for(chosen[0]))}
    options = own | draw(arithmetics()) | draw(shapes())
    if kind in ("heavy blocks", "several codes") and random.random() < 0.5:
        options["merge_diagonals"] = True
    if options["rule"] != "approx-bp":
        options["messages"] = str(random.choice(["whole", "compressed"]))
    if kind == "NR" or (variable_length and random.random() < 0.5):
        options["variable_length"] = True
        if options.get("framing") == "count":
            options.pop("copies", None)
    return chosen, options


@st.composite
def wide_cores(draw, kind, rows=False):
    """As `cores`, with several blocks a clock, or with whole `rows`."""
    chosen, options = draw(cores(kind, variable_length=not rows))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    assume(not any(code.near_z for code in chosen))
    options.pop("merge_diagonals", None)
    ways = int(random.integers(2, 6))
    options |= {"blocks_per_clock": "row" if rows else ways, "messages": "whole"}
    if rows and random.random() < 0.5:
        options.pop("parallelism", None)
    elif not rows:
        options["parallelism"] = min(options.get("parallelism", 4), 20 // ways)
        if random.random() < 0.2:
            options["frames_in_flight"] = int(random.integers(5, 17))
    return chosen, options
