"""A bundle that is made again keeps what is still true of it."""

import json
import shutil

import pytest

import ldpcforge
from ldpcforge.bundle.datasheet import keep_failure
from ldpcforge.bundle.manifest import open_bundle
from ldpcforge.bundle.sheet.curves import current_curves, curve_figure, png

QUICK = {"frames": 4, "bler": 0.1, "simulator": "icarus"}
RESULTS = {"curve.csv", "curve.png", "loss.json", "rtl_curve.json", "verification.json"}


@pytest.fixture(scope="module")
def pristine(generated, tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    return folder, ldpcforge.build(generated, folder, top="mine", **QUICK)


@pytest.fixture
def built(pristine, tmp_path):
    return shutil.copytree(pristine[0], tmp_path / "built")


@pytest.mark.slow
@pytest.mark.parametrize("ledger", ["kept", "lost"])
def test_an_unchanged_bundle_keeps_every_byte(built, cli, contents, ledger):
    before = contents(built)
    assert set(before) > RESULTS
    if ledger == "lost":
        (built / "ldpcforge-files.json").unlink()
    run = cli("generate", built, "-o", built, "--json")
    assert (run.json["top"], run.err, contents(built)) == ("mine", "", before)


@pytest.mark.slow
@pytest.mark.parametrize("change", [("--top", "other"), ("--tag-bits", 3)])
def test_other_verilog_keeps_the_loss_and_not_the_verdict(built, pristine, cli, contents, change):
    before = contents(built)
    assert cli("generate", built, "-o", built, *change).status == 0
    after, page = contents(built), (built / "datasheet.html").read_text()
    assert RESULTS & set(after) == {"curve.csv", "curve.png", "loss.json"}
    assert after["curve.csv"] == before["curve.csv"]
    assert after["curve.png"] == png(curve_figure(curves := current_curves(open_bundle(built))))
    assert not curves[0].rtl
    assert f"{pristine[1]['loss_db']:z.3f} dB" in page
    assert "Bit-exact" not in page


@pytest.mark.slow
def test_other_bits_keep_no_result(built, cli, contents):
    assert cli("generate", built, "-o", built, "--iterations", 4, "--json").json["top"] == "mine"
    assert not RESULTS & set(contents(built))


@pytest.mark.slow
def test_an_edited_curve_stays_and_does_not_block_the_next_build(built, cli):
    (built / "curve.csv").write_text("mine")
    assert cli("generate", built, "-o", built, "--iterations", 4).status == 0
    with pytest.warns(ldpcforge.LdpcforgeWarning, match="is kept as"):
        ldpcforge.build(built, built, **QUICK)
    assert (built / "curve.csv.edited").read_text() == "mine"


@pytest.mark.slow
@pytest.mark.parametrize("moment", ["simulating", "verifying"])
def test_an_interrupted_build_leaves_the_earlier_one(built, contents, moment):
    def interrupt(news):
        if news.startswith(moment):
            raise KeyboardInterrupt

    before = contents(built)
    with pytest.raises(KeyboardInterrupt):
        ldpcforge.build("ccsds-tc-32", built, on_progress=interrupt, **QUICK)
    assert {name: data for name, data in contents(built).items() if name[0] != "."} == before


@pytest.mark.parametrize(
    "message, stays",
    [("frame 1: first wrong bit is 2", True), ("frame 0: the simulation broke off: x", False)],
)
def test_a_mismatch_of_the_same_verilog_stays_unless_a_tool_had_failed(bundle, message, stays):
    keep_failure(open_bundle(bundle), "verify", message)
    assert ldpcforge.generate(bundle, bundle)["top"] == "mine"
    assert (bundle / "failure.json").exists() == stays
    assert ("Failed" in (bundle / "datasheet.html").read_text()) == stays
    assert json.loads((bundle / "core.json").read_text())["top"] == "mine"
