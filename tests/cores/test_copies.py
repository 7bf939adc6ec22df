"""Several cores behind one pair of ports."""

import pytest

import ldpcforge
from ldpcforge.jobs.generation import write_bundle
from ldpcforge.jobs.verification import run_verification
from ldpcforge_model.codes.code import Code
from ldpcforge_sim.rtl.frame_clocks import measure_frame_clocks
from ldpcforge_sim.rtl.simulators import CocotbBench
from ldpcforge_sim.rtl.units import DecoderUnit

pytestmark = pytest.mark.filterwarnings("ignore::ldpcforge.LdpcforgeWarning")
ONE_BEAT = Code.from_first_rows("one-beat", [[0, 4], [1, 6]], n=8, z=4)
TWO_BEATS = Code.from_first_rows("two-beats", [[0, 3, 4, 6], [1, 2, 7, 8]], n=10, z=2)


@pytest.mark.parametrize(
    "options",
    [
        pytest.param({"copies": 2, "frames_in_flight": 2}, marks=pytest.mark.long),
        {"copies": 3, "tag_bits": 6, "framing": "count", "llrs_per_beat": 8, "frames_in_flight": 1},
    ],
)
def test_frames_keep_their_bits_and_their_order(options, tmp_path):
    bundle = write_bundle(
        [TWO_BEATS, ONE_BEAT], tmp_path, None, {"iterations": 2, "early_stop": False, **options}
    )
    found = run_verification(bundle, 24, "icarus")
    assert (found["frames"], found["mismatches"]) == (24, 0), str(found.get("first_mismatch"))
    assert found["latency_clocks"] == bundle.core["codes"][0]["latency_clocks"]


@pytest.mark.slow
def test_copies_multiply_the_speed_and_the_memory(tmp_path):
    options = {"iterations": 6, "early_stop": False, "llrs_per_beat": 2, "bits_per_beat": 2}
    one = ldpcforge.generate(TWO_BEATS, tmp_path / "one", **options)
    bundle = write_bundle(tmp_path / "one", tmp_path / "three", None, options | {"copies": 3})
    assert "copies" not in one
    assert bundle.core["memory_bits"] == {kind: 3 * n for kind, n in one["memory_bits"].items()}
    assert "in each of 3 copies" in (tmp_path / "three/datasheet.html").read_text()
    [stated], [alone] = bundle.core["codes"], one["codes"]
    bench = CocotbBench("icarus", bundle.core["top"], bundle.sources, tmp_path / "run")
    found = measure_frame_clocks(
        DecoderUnit(bundle.design, 0), stated["latency_clocks"], bench.play
    )
    assert found.at_the_limit == pytest.approx(6 * stated["clocks_per_iteration"])
    assert found.at_the_limit == 2 * alone["clocks_per_iteration"]


def test_ports_too_narrow_for_the_copies_are_told_of(tmp_path):
    with pytest.warns(ldpcforge.LdpcforgeWarning, match="keep only 4 of the 8 copies busy"):
        ldpcforge.generate("ccsds-tc-32", tmp_path, copies=8, iterations=2, llrs_per_beat=1)


def test_frames_of_any_length_need_their_tlast():
    with pytest.raises(ldpcforge.InputError, match="needs --framing tlast"):
        ldpcforge.decoder_component("ccsds-tc-32", copies=2, variable_length=True, framing="count")
