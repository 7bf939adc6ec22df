"""The datasheet tells the truth about its folder, is made the same way twice, and prints whole."""

import html
import json
import os
import re
import shutil
import sys
import unicodedata
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import ldpcforge
from ldpcforge.bundle.datasheet import keep_record, write_datasheet
from ldpcforge.bundle.manifest import open_bundle
from ldpcforge.bundle.records import VERIFICATION
from ldpcforge.bundle.sheet.matrix import matrix_picture

SECTIONS = "error-rate code arithmetic blocks ports speed area verification remake"
AREA = {
    "luts": 1234,
    "logic_luts": 1200,
    "memory_luts": 34,
    "inverters": 0,
    "ffs": 567,
    "dsps": 0,
    "brams": 2,
}
# What `synth` keeps, which takes too long to run here.
SYNTHESIS = {
    "target": "ecp5",
    "device": "LFE5U-25F-6",
    "tools": "a test",
    "seed": 7,
    "fmax_mhz": 125.0,
    "bram_kbits": 18,
    **AREA,
    "blocks": {"lanes": AREA},
    "critical_path": {"from": "a" * 150, "to": "b", "logic_ns": 3.0, "routing_ns": 5.0},
}


@pytest.fixture(scope="module")
def pristine(pristine_cores, tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    design = pristine_cores / "first/design.toml"
    options = {"bler": 0.05, "frames": 24, "seed": 3, "reference_iterations": 9}
    assert ldpcforge.build(design, folder, top="first", **options)["verified"]
    return folder


@pytest.fixture
def built(pristine, tmp_path):
    return shutil.copytree(pristine, tmp_path / "built")


def page_of(folder):
    return (folder / "datasheet.html").read_text()


def record(folder, name):
    return json.loads((folder / name).read_text())


def block(folder, name):
    return html.unescape(re.search(rf'<pre id="{name}">(.*?)</pre>', page_of(folder), re.S)[1])


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


@pytest.mark.long
def test_command_makes_the_same_bytes_in_another_process(pristine, run, tmp_path):
    """Also in another folder, with another hash seed, and on one core."""
    shutil.copy(pristine / "design.toml", tmp_path)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    again = run(
        tmp_path,
        *("sh", "-c", block(pristine, "command")),
        env=os.environ | {"PATH": path, "PYTHONHASHSEED": "12345"},
        preexec_fn=lambda: os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]),
    )
    assert again.returncode == 0, again.stdout
    assert contents(tmp_path) == contents(pristine)
    assert run(tmp_path, "sha256sum", "-c", input=block(pristine, "digests")).returncode == 0


@pytest.mark.slow
def test_command_has_every_later_job(built):
    ldpcforge.verify(built, frames=2, seed=5)
    keep_record(open_bundle(built), "synth/ecp5.json", SYNTHESIS)
    assert block(built, "command").split(" &&\n")[1:] == [
        "ldpcforge verify . --frames 2 --seed 5 --simulator icarus",
        "ldpcforge synth . --target ecp5 --device LFE5U-25F-6 --seed 7",
    ]
    assert "did not reach: early tlast; late tlast; unknown code" in page_of(built)
    (code,) = record(built, "core.json")["codes"]
    assert f"{125 * 16 / (4 * code['clocks_per_iteration']):.2f} Mb/s" in page_of(built)
    assert "float BP with a limit of 9 iterations" in page_of(built)


@pytest.mark.slow
def test_rtl_points_equal_the_models_on_the_same_frames(pristine):
    points = [entry["counts"] for entry in record(pristine, "rtl_curve.json")["points"]]
    assert [point["frames"] for point in points] == [5] * 3
    assert any(point["frame_errors"] for point in points)
    for counts in points:
        run = ldpcforge.simulate(pristine, counts["ebn0"], max_frames=counts["frames"], seed=3)
        assert counts == {name: getattr(run.points[0], name) for name in counts}
        assert f"{counts['frame_errors']} in {counts['frames']} (Icarus" in page_of(pristine)


@pytest.mark.slow
def test_timing_diagram_has_a_whole_frame(pristine):
    values = {}
    for excerpt in record(pristine, "verification.json")["timing"]:
        for name, text in excerpt["values"].items():
            values.setdefault(name, []).extend(int(each, 16) for each in text.split())
    for side, beats in (("s_axis", 8), ("m_axis", 4)):
        taken = np.logical_and(values[f"{side}_tvalid"], values[f"{side}_tready"])
        numbers, last = (np.array(values[f"{side}_{name}"])[taken] for name in ("beat", "tlast"))
        assert (numbers[0], numbers[-1]) == (0, beats - 1)
        assert last.tolist() == (numbers == beats - 1).tolist()
    status = np.array(values["m_axis_tuser"])[taken][-1]
    assert f">{status:04x}</text>" in page_of(pristine)


@pytest.mark.parametrize("edited", ["rtl/first.v", "rtl/first_encoder.v", "design.toml"])
@pytest.mark.slow
def test_nothing_measured_outlives_an_edit(built, edited):
    bundle = open_bundle(built)
    keep_record(bundle, "synth/ecp5.json", SYNTHESIS)
    claims = ("Bit-exact", "<img", "Timing diagram", "1,234", "125.0", "(Icarus", "model loses")
    assert all(claim in page_of(built) for claim in claims)

    # The edit comes while a job is running.
    (built / edited).write_text((built / edited).read_text() + "\n")
    found = record(built, VERIFICATION)
    del found["fingerprint"]
    keep_record(bundle, VERIFICATION, found)
    assert not any(claim in page_of(built) for claim in claims)
    assert f"Edited since the core was generated: {edited}" in page_of(built)


@pytest.mark.slow
def test_changed_results_are_left_out(built):
    (built / VERIFICATION).write_text(json.dumps(record(built, VERIFICATION) | {"frames": 999}))
    (built / "curve.csv").write_text((built / "curve.csv").read_text().replace(",100,", ",10,"))
    write_datasheet(open_bundle(built))
    assert "model loses" not in page_of(built)
    assert "Bit-exact" not in page_of(built)
    assert "now stand: verification.json, curve.csv" in page_of(built)


@pytest.mark.parametrize("change", [{"luts": "many"}, {"blocks": None}, {"format_version": 2}])
@pytest.mark.slow
def test_a_record_of_another_shape_or_a_later_version_is_left_out(built, change):
    keep_record(open_bundle(built), "synth/ecp5.json", SYNTHESIS | change)
    assert "now stand: synth/ecp5.json" in page_of(built)


@pytest.mark.parametrize(
    "change, named",
    [
        ({"top": "a; b"}, "top"),
        ({"top": "first\n"}, "top"),
        ({"encoder": {"top": "x"}}, "sources"),
        ({"sources": "rtl/first.v"}, "sources"),
        ({"codes": []}, "codes"),
        ({"codes": [{}]}, "codes[0]"),
        ({"llrs_per_beat": None}, "llrs_per_beat"),
        ({"format_version": 2}, "a later release"),
    ],
)
def test_a_damaged_manifest_is_refused_in_one_line(cores, cli, change, named):
    (cores / "first/core.json").write_text(json.dumps(record(cores, "first/core.json") | change))
    refused = cli("verify", cores / "first")
    assert (refused.status, refused.err.count("\n")) == (2, 1)
    assert "core.json" in refused.err
    assert named in refused.err


@pytest.mark.slow
def test_verilog_that_no_longer_compiles_loses_its_verdict(built, cli):
    (built / "rtl/first_encoder.v").write_text("module")
    assert cli("verify", built).status == 1
    assert "Bit-exact" not in page_of(built)


@pytest.mark.slow
def test_loss_that_rounds_to_zero_has_no_sign(built, cli, monkeypatch):
    tiny = {"loss_db": -0.0004, "loss_interval": [-0.02, -0.0001], "bler": 0.05}
    loss = record(built, "loss.json")
    loss["codes"][0] |= tiny
    keep_record(open_bundle(built), "loss.json", loss)
    assert "<b>0.00 dB</b>" in page_of(built)
    assert "0.000 dB (95% interval -0.020 to 0.000)" in page_of(built)
    report = record(built, "core.json") | record(built, VERIFICATION) | tiny
    del report["encoder"]
    report |= {"verified": True, "datasheet": "", "reference_iterations": 9}
    monkeypatch.setattr("ldpcforge.jobs.building.build", lambda *_, **__: report)
    assert " 0.00 dB (-0.02 to 0.00)" in cli("build", "ccsds-tc-32", "-o", built).out


@pytest.mark.parametrize("name", ["ccsds-tc-128", "ccsds-tc-512"])
def test_picture_of_h_has_every_one_and_no_other(name):
    code = ldpcforge.load_code(name)
    picture, drawn = matrix_picture(code), np.zeros((code.m, code.n), int)
    for x, y, length in re.findall(r"M(\d+) (\d+)\.5h(\d+)", picture.squares):
        drawn[int(y), int(x) : int(x) + int(length)] += 1
    x = y = 0
    for verb, *pair in re.findall(r"([Mml])(-?\d+) (\d+)", picture.diagonals):
        dx, dy = map(int, pair)
        if verb == "l":
            drawn[y + np.arange(dy), x + np.arange(dx)] += 1
        x, y = (dx, dy) if verb == "M" else (x + dx, y + dy)
    assert np.array_equal(drawn, code.matrix.toarray())


# Whatever reaches out of the page, its own box or its picture, or lies over a block's edge.
OVERFLOWING = """() => {
    const inside = (part, whole) => {
        const [a, b] = [part, whole].map(each => each.getBoundingClientRect());
        return a.left > b.left - 1 && a.right < b.right + 1 && a.bottom < b.bottom + 1;
    };
    const frame = text => text.parentNode.querySelector("rect") ?? text.ownerSVGElement;
    return [
        ...[...document.querySelectorAll("html, .wide, pre, td, .headline div")]
            .filter(each => each.scrollWidth > each.clientWidth + 1),
        ...[...document.querySelectorAll("svg text")].filter(each => !inside(each, frame(each))),
    ].map(each => each.outerHTML.slice(0, 80));
}"""
# Inside the margins of A4, in CSS pixels.
PRINTED_WIDTH = 680


def letters(text):
    return Counter(filter(str.isalnum, unicodedata.normalize("NFKC", text)))


@pytest.mark.slow
def test_pages_in_a_browser(built, pristine_cores, run, tmp_path):
    keep_record(open_bundle(built), "synth/ecp5.json", SYNTHESIS)
    toy = ldpcforge.load_code("ccsds-tc-32")
    codes = [replace(toy, name=letter * 90, shortened=(0,)) for letter in "abc"]
    scale = {"bits": "6,3,8", "scale": "1,3,6:0,2,4,9", "saturation": "hold", "rule": "nms"}
    ldpcforge.generate(codes, tmp_path / "several", **scale)
    ldpcforge.generate("nr", tmp_path / "nr", max_z=3, encoder=True)
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "these tests need Chromium: run scripts/setup --dev"

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        for folder in (built, pristine_cores / "second", tmp_path / "several", tmp_path / "nr"):
            page, complaints, requests = browser.new_page(offline=True), [], []
            page.on("console", complaints.append)
            page.on("pageerror", complaints.append)
            page.on("request", requests.append)
            page.goto((folder / "datasheet.html").as_uri())
            fetched = [each.url for each in requests if not each.url.startswith("data:")]
            assert (fetched, complaints) == ([page.url], [])
            sections = page.evaluate("[...document.querySelectorAll('section')].map(s => s.id)")
            assert sections == SECTIONS.split()
            widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
            assert [width > 1000 for width in widths] == [True] * (folder.name in ("built", "nr"))
            assert page.evaluate(OVERFLOWING) == []
            page.set_viewport_size({"width": 360, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") == 360

            page.emulate_media(media="print")
            page.set_viewport_size({"width": PRINTED_WIDTH, "height": 1000})
            assert page.evaluate(OVERFLOWING) == []
            page.pdf(path=tmp_path / "sheet.pdf", format="A4")
            printed = run(tmp_path, "pdftotext", "-raw", "sheet.pdf", "-").stdout
            printed = re.sub(r"\w+, page \d+ of \d+", "", printed)
            assert not letters(page.inner_text("body")) - letters(printed)
        browser.close()
