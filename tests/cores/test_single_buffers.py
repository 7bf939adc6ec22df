"""A core with one input buffer for each frame in flight, as DVB's long frames get."""

import pytest

from ldpcforge.bundle.sheet.speed import frame_clocks
from ldpcforge.jobs.generation import write_bundle
from ldpcforge.jobs.verification import run_verification
from ldpcforge_model.schedule import transfers
from ldpcforge_sim.rtl.frame_clocks import measure_frame_clocks
from ldpcforge_sim.rtl.simulators import CocotbBench
from ldpcforge_sim.rtl.units import DecoderUnit
from random_designs import strided_code

pytestmark = [pytest.mark.filterwarnings("ignore::ldpcforge.LdpcforgeWarning"), pytest.mark.slow]


@pytest.fixture
def bundle_with(tmp_path, monkeypatch):
    monkeypatch.setattr(transfers, "DEEPEST_DOUBLE_BUFFER", 0)

    def made(**options):
        options |= {"parallelism": 4, "llrs_per_beat": 1, "bits_per_beat": 4, "early_stop": False}
        return write_bundle(strided_code(8, 3, 4), tmp_path / "core", None, options)

    return made


@pytest.mark.parametrize("frames", [1, pytest.param(3, marks=pytest.mark.long)])
def test_no_frame_overwrites_another(bundle_with, frames):
    bundle = bundle_with(frames_in_flight=frames, iterations=2)
    found = run_verification(bundle, 8 * frames, "icarus")
    assert (found["frames"], found["mismatches"]) == (8 * frames, 0)


@pytest.mark.long
@pytest.mark.parametrize(("frames", "limit"), [(1, 1), (1, 2), (1, 3), (1, 4), (2, 2), (2, 5)])
def test_a_frame_takes_the_stated_clocks(bundle_with, tmp_path, frames, limit):
    bundle = bundle_with(frames_in_flight=frames, iterations=limit)
    [code] = bundle.core["codes"]
    bench = CocotbBench("icarus", bundle.core["top"], bundle.sources, tmp_path / "run")
    found = measure_frame_clocks(DecoderUnit(bundle.design, 0), code["latency_clocks"], bench.play)
    # The wait of several frames is an estimate, which errs on the slow side.
    least = 1 if frames == 1 else 0.95
    assert least <= found.at_the_limit / frame_clocks(code, limit) <= 1
