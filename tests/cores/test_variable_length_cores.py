"""The Verilog of variable-length cores is the model, for every kind of code and port."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import ldpcforge
from ldpcforge.bundle.manifest import open_bundle
from ldpcforge.jobs.bench import open_bench
from ldpcforge.jobs.depth import Depth
from ldpcforge_sim.rtl.frames import bits_of, input_bytes, words_of
from ldpcforge_sim.rtl.plan import Burst, Sent
from ldpcforge_sim.rtl.scenarios import ScenarioPlanner
from ldpcforge_sim.rtl.simulators import CocotbBench
from ldpcforge_sim.rtl.units import DecoderUnit, EncoderUnit

pytestmark = pytest.mark.slow

COMMON = {"variable_length": True, "encoder": True, "iterations": 3}
# Wide beats save simulated clocks.
COMMON |= {"llrs_per_beat": 7, "bits_per_beat": 9}
CORES = {
    "nr": (["nr-bg2-z7", "nr-bg1-z2"], {"output": "soft", "statistics": True, "tag_bits": 3}),
    "wifi": ("wifi-648-1/2", {"output": "message", "framing": "count"}),
    "unstructured": (None, {"parallelism": 2, "input_bits": 1, "statistics": True}),
}
PACKETS = {
    "nr": {"tbs": 24, "target_rate": 0.3, "g": 132, "modulation": "qpsk"},
    "wifi": {"bytes": 20, "cbps": 52, "target_rate": "1/2"},
}


def unstructured():
    random = np.random.default_rng(3)
    message = np.array([random.permutation(10) < 3 for _ in range(13)]).T
    return np.hstack([message, np.eye(10) + np.eye(10, k=-1)]).astype(np.uint8)


@pytest.fixture(scope="module")
def cores(tmp_path_factory):
    def folder_of(name):
        folder, (code, options) = tmp_path_factory.getbasetemp() / f"variable-{name}", CORES[name]
        if not folder.exists():
            ldpcforge.generate(code or unstructured(), folder, **COMMON, **options)
        return folder

    return folder_of


def test_verify_reaches_the_corners_of_length(cores):
    found = ldpcforge.verify(cores("unstructured"), frames=24, simulator="icarus")
    assert found["mismatches"] == 0, found["first_mismatch"]["message"]
    for part in (found, found["encoder"]):
        assert part["frames"] == 24
        for case in ("length: most shortened", "length: all parity punctured", "rows out of range"):
            assert part["cases"][case] > 0, case


@pytest.mark.parametrize("kind", [DecoderUnit, EncoderUnit])
@pytest.mark.parametrize("name", ["nr", "wifi"])
def test_a_core_matches_the_model_on_a_round_of_corners(cores, name, kind):
    """One burst with low limits, since all of `verify` takes minutes on these cores."""
    bundle = open_bundle(cores(name))
    unit = kind(bundle.design, 0)
    frames = [replace(frame, limit=2) for frame in islice(unit.varied(), 24)]
    plan = ScenarioPlanner(unit, 2000).replay(frames, 1)
    with open_bench(bundle, unit, Depth("icarus", 24)) as bench:
        scoreboard, found = bench.play(plan), bench.record()
    assert list(map(str, scoreboard.mismatches)) == []
    assert found["frames"] == 24 and found["cases"]["punctured out of range"]


@pytest.mark.parametrize("name", PACKETS)
def test_a_received_packet_gives_its_payload(cores, name, tmp_path):
    bundle, code = open_bundle(cores(name)), ldpcforge.load_code(name, **PACKETS[name])
    shape, random = bundle.design.shape, np.random.default_rng(1)
    payloads = random.integers(0, 2, (2, code.packet.k), np.uint8)
    sent = 1 - 2.0 * ldpcforge.encode(code, payloads)
    llrs = 6 * sent + random.normal(0, 12**0.5, sent.shape)
    frames = ldpcforge.core_frames(code, llrs, core=bundle.path)
    assert frames.shortened and frames.punctured and (llrs * sent < 0).any()

    beats = map(words_of, input_bytes(shape, frames.llrs))
    burst = Burst("", [Sent(words, [frames.tuser] * len(words)) for words in beats], 10_000)
    ((outcome,),) = CocotbBench("icarus", bundle.core["top"], bundle.sources, tmp_path).play(
        [[burst]]
    )
    field = 8 if shape.output == "soft" else 1
    decoded = [bits_of(shape, each, code.packet.k, field) for each in outcome.received]
    assert np.array_equal(decoded, payloads)
