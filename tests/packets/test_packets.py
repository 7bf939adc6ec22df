"""The codes `nr` and `wifi`, through every job that takes them."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import ldpcforge
from ldpcforge_sim.axes import placed
from ldpcforge_sim.plots import title_and_labels
from manual_pages import blocks

BLOCK = {"k": 100, "e": 240}
# Two blocks of unequal lengths, and three codewords that are unequally shortened and repeated.
TRANSPORT = {"tbs": 3840, "target_rate": 0.25, "g": 6004, "modulation": "16qam"}
WIFI = {"bytes": 260, "cbps": 432, "target_rate": "1/2", "stbc": True}
BITS = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6, "256qam": 8}


def flags(options):
    pairs = [(f"--{name.replace('_', '-')}", value) for name, value in options.items()]
    return [word for pair in pairs for word in pair if word is not True]


def payloads(code, frames=2):
    return np.random.default_rng(1).integers(0, 2, (frames, code.packet.k), np.uint8)


def sure(bits):
    return 8 - 16.0 * bits


@pytest.mark.slow
@settings(max_examples=20)
@given(
    k=st.integers(12, 400),
    symbols=st.integers(10, 900),
    graph=st.sampled_from([1, 2]),
    versions=st.lists(st.integers(0, 3), min_size=1, max_size=3),
    nref=st.none() | st.integers(500, 3000),
    modulation=st.sampled_from(sorted(BITS)),
)
@pytest.mark.filterwarnings("ignore:.*cannot carry")
def test_a_block_sends_what_a_walk_round_the_buffer_does(
    k, symbols, graph, versions, nref, modulation
):
    qm = BITS[modulation]
    options = {"base_graph": graph, "rv": versions, "nref": nref, "modulation": modulation}
    code = ldpcforge.load_code("nr", k=k, e=symbols * qm, **options)
    whole, (payload,), z = ldpcforge.load_code(code.packet.mother), payloads(code, 1), code.z
    buffer = whole.encode(np.pad(payload, (0, whole.k - k)))[2 * z :][:nref]
    starts = {1: (0, 17, 33, 56), 2: (0, 13, 25, 43)}[graph]
    expected, last = [], 0
    for version in versions:
        at, taken = starts[version] * len(buffer) // whole.transmitted * z, []
        while len(taken) < symbols * qm:
            if not k <= (column := at % len(buffer) + 2 * z) < whole.k:
                taken.append(buffer[column - 2 * z])
                last = max(last, column)
            at += 1
        expected += [taken[i * symbols + j] for j in range(symbols) for i in range(qm)]
    assert ldpcforge.encode(code, payload).tolist() == expected
    assert code.m // z == max(4, (last - whole.k) // z + 1)


@settings(max_examples=12)
@given(
    length=st.integers(1, 700),
    cbps=st.sampled_from([52, 104, 208, 312, 432, 648, 1296]),
    rate=st.sampled_from(["1/2", "2/3", "3/4", "5/6"]),
    stbc=st.booleans(),
)
def test_a_wifi_packet_fills_its_symbols_and_comes_back(length, cbps, rate, stbc):
    code = ldpcforge.load_code("wifi", bytes=length, cbps=cbps, target_rate=rate, stbc=stbc)
    sent = ldpcforge.encode(code, payloads(code))
    assert code.packet.k == 8 * length + 16
    assert sent.shape[1] == code.packet.steps.n_avbits
    assert sent.shape[1] % (cbps << stbc) == 0
    decoded = ldpcforge.decode(code, sure(sent))
    assert decoded.success.all()
    assert np.array_equal(decoded.bits, payloads(code))


@pytest.mark.slow
@settings(max_examples=25)
@given(
    tbs=st.integers(3, 2500).map(lambda count: 8 * count),
    rate=st.integers(100, 800),
    layers=st.integers(1, 4),
    modulation=st.sampled_from(sorted(BITS)),
    later=st.lists(st.integers(0, 3), max_size=2),
)
def test_a_transport_block_comes_back(tbs, rate, layers, modulation, later):
    unit = layers * BITS[modulation]
    g = math.ceil((tbs + 24) * 1024 / rate / unit) * unit
    options = {"g": g, "layers": layers, "modulation": modulation, "rv": [0, *later]}
    try:
        code = ldpcforge.load_code("nr", tbs=tbs, target_rate=f"{rate}/1024", **options)
    except ldpcforge.InputError as error:
        assume("equal blocks" not in str(error))
        raise
    decoded = ldpcforge.decode(code, sure(ldpcforge.encode(code, payloads(code))))
    assert decoded.success.all()
    assert np.array_equal(decoded.bits, payloads(code))


@pytest.mark.filterwarnings("ignore::ldpcforge.LdpcforgeWarning")
def test_success_follows_the_crcs_and_not_h():
    code = ldpcforge.load_code("nr", **TRANSPORT)
    sent, first = ldpcforge.encode(code, payloads(code)), code.packet.steps.e[0]
    # Every block is then a codeword with a good CRC of its own, but the whole is not.
    spliced = np.r_[sent[0, :first], sent[1, first:]]
    assert ldpcforge.decode(code, sure(np.array([sent[0], spliced]))).success.tolist() == [1, 0]
    # Zeros pass the CRCs: a decoder gives them from no input, and from a version with no message.
    assert not ldpcforge.decode(code, np.zeros(len(spliced))).success[0]
    lone = ldpcforge.decode(code, sure(ldpcforge.encode(code, payloads(code), rv=2)), rv=2)
    assert not lone.bits.any()
    assert not lone.success.any()
    assert ldpcforge.decode(code, sure(0 * spliced)).success[0]


def test_retransmissions_add_up_before_the_clip():
    code = ldpcforge.load_code("nr", **BLOCK, rv="0,0")
    true = sure(ldpcforge.encode(code, payloads(code), rv=0))
    # Clipped first, each pair would cancel.
    llrs = np.hstack([10 * true, -9 * true])
    for quantized in (False, True):
        decoded = ldpcforge.decode(code, llrs, quantized=quantized, soft=True)
        assert np.array_equal(decoded.bits, payloads(code))
        assert np.array_equal(decoded.posteriors < 0, decoded.bits)


@pytest.mark.filterwarnings("ignore::ldpcforge.LdpcforgeWarning")
@pytest.mark.parametrize(
    "name, options, link",
    [
        ("nr", BLOCK | {"rv": [0, 2]}, {"ebn0": 1}),
        ("wifi", WIFI, {"probability": 0.09, "channel": "bsc"}),
        pytest.param("nr", TRANSPORT, {"esn0": 8.3}, marks=pytest.mark.slow),
        pytest.param("wifi", WIFI, {"ebn0": 2.8, "channel": "rayleigh"}, marks=pytest.mark.slow),
    ],
)
def test_a_simulation_counts_what_encode_and_decode_give(name, options, link):
    code = ldpcforge.load_code(name, **options)
    (point,) = ldpcforge.simulate(code, errors=1000, max_frames=70, **link).points
    frames = ldpcforge.noisy_frames(code, frames=70, **link)
    assert np.array_equal(ldpcforge.encode(code, frames.messages), frames.codewords)
    decoded = ldpcforge.decode(code, frames.llrs)
    wrong = decoded.bits != frames.messages
    assert 0 < point.frame_errors < 70
    assert point.failed_frames == tuple(np.flatnonzero(wrong.any(axis=1)))
    assert (point.bit_errors, point.counted_bits) == (wrong.sum(), code.packet.k)
    assert point.total_iterations == decoded.iterations.sum()
    assert point.undetected == (decoded.success & wrong.any(axis=1)).sum()


def test_a_crc_catches_the_wrong_codewords_that_h_lets_through():
    block = ldpcforge.simulate("nr", 2, k=24, e=32, errors=300).points[0]
    transport = ldpcforge.simulate("nr", 6, tbs=8, target_rate=0.3, g=32, errors=300).points[0]
    assert block.undetected > 10
    assert transport.undetected <= 1


@pytest.mark.parametrize(
    "tbs, rate, graph",
    [
        *[(292, 0.9, 2), (293, 0.9, 1), (3824, "0.67", 2), (3824, "687/1024", 1)],
        *[(3824, "682.5/1024", 2), (3826, 2 / 3, 1), (3826, "256/1024", 2), (3826, 0.251, 1)],
    ],
)
def test_the_base_graph_changes_where_the_standard_says(tbs, rate, graph):
    code = ldpcforge.load_code("nr", tbs=tbs, target_rate=rate, g=4400)
    assert code.packet.steps.base_graph == graph


@pytest.mark.slow
@pytest.mark.parametrize("modulation", ["qpsk", "16qam"])
def test_version_0_counts_as_the_code_that_is_shortened_and_punctured_by_hand(modulation):
    link = {"modulation": modulation, "interleaver": "nr", "rule": "bp", "errors": 30}
    unsent = {"block_rows": 10, "shorten": range(100, 180), "puncture": range(356, 360)}
    by_hand = ldpcforge.simulate("nr-bg2-z18", 2, **unsent, **link)
    assert ldpcforge.simulate("nr", 2, **BLOCK, **link).points == by_hand.points


def test_noise_follows_the_true_rate():
    llrs = ldpcforge.noisy_frames("nr", 3, 200, **BLOCK, rv="0,0,2")
    mean = (llrs.llrs * (1 - 2.0 * llrs.codewords)).mean()
    assert mean == pytest.approx(4 * 100 / 720 * 10**0.3, rel=0.02)
    run = ldpcforge.simulate("nr", esn0=3, **BLOCK, rv="0,2", modulation="qpsk", max_frames=1)
    assert run.points[0].ebn0 == pytest.approx(3 - 10 * math.log10(2 * 100 / 480))


def test_a_plot_has_the_true_rate_and_tells_packets_apart():
    options = BLOCK | {"rv": "0,0", "modulation": "16qam", "max_frames": 1}
    runs = [ldpcforge.simulate("nr", 3, interleaver=each, **options) for each in ("nr", "none")]
    assert placed(runs[0], "esn0")[0][0] == pytest.approx(3 + 10 * math.log10(4 * 100 / 480))
    assert title_and_labels(runs)[1] == ["", "interleaver none"]


def test_the_snippets_of_the_manual_run():
    namespace = {}
    for snippet in blocks("docs/packets.md", "python"):
        exec(snippet, namespace)
    frames = namespace["frames"]
    length = {"shortened": frames.shortened, "punctured": frames.punctured}
    found = ldpcforge.decode(
        frames.code, frames.llrs, quantized=True, block_rows=frames.rows, **length
    )
    assert found.success.all()


def test_runs_of_one_h_and_two_packets_resume_apart(tmp_path):
    common = {"k": 100, "results": tmp_path / "r.csv", "rv": "0,0"}
    ldpcforge.simulate("nr", 2, e=240, errors=5, **common)
    other = ldpcforge.simulate("nr", 2, e=240, errors=9, **common | {"rv": 0})
    resumed = ldpcforge.simulate("nr", 2, e=240, errors=20, **common)
    assert resumed == ldpcforge.simulate("nr", 2, **BLOCK, errors=20, rv=(0, 0))
    assert ldpcforge.load_results(tmp_path / "r.csv") == [resumed, other]


@pytest.mark.slow
def test_workers_change_no_count_and_failed_packets_decode_again(tmp_path):
    kept = tmp_path / "failed.npz"
    run = ldpcforge.simulate("wifi", 1.3, errors=40, keep_failed=kept, **WIFI)
    assert run == ldpcforge.simulate("wifi", 1.3, errors=40, workers=2, **WIFI)
    sent = ldpcforge.noisy_frames("wifi", 1.3, run.points[0].failed_frames, **WIFI)
    wrong = ldpcforge.decode("wifi", kept, **WIFI).bits != sent.messages
    assert wrong.sum() == run.points[0].bit_errors


@pytest.mark.filterwarnings("ignore::ldpcforge.LdpcforgeWarning")
@pytest.mark.parametrize(
    "name, options", [("nr", BLOCK | {"rv": "0,2"}), ("nr", TRANSPORT), ("wifi", WIFI)]
)
def test_core_frames_decode_to_the_same_bits_under_their_fields(name, options):
    code = ldpcforge.load_code(name, **options)
    noise = np.random.default_rng(2).normal(0, 2, (2, code.packet.transmitted))
    llrs = sure(ldpcforge.encode(code, payloads(code))) / 8 + noise
    frames = ldpcforge.core_frames(code, llrs)
    cut = ldpcforge.load_code(frames.code, block_rows=frames.rows)
    unsent = {
        "shorten": range(cut.k - frames.shortened, cut.k),
        "puncture": range(cut.n - frames.punctured, cut.n),
    }
    decoded = ldpcforge.decode(cut, frames.llrs, quantized=True, soft=True, **unsent)
    posteriors = decoded.posteriors.reshape(2, -1)[:, code.packet.message_positions]
    assert np.array_equal(posteriors, ldpcforge.decode(code, llrs, soft=True).posteriors)
    assert (frames.z, frames.base_graph) == (cut.z, 2 if name == "nr" else None)


@pytest.mark.parametrize("name, options", [("nr", TRANSPORT | {"rv": "0,3"}), ("wifi", WIFI)])
def test_the_commands_make_a_round_trip(cli, tmp_path, monkeypatch, name, options):
    monkeypatch.chdir(tmp_path)
    code, given = ldpcforge.load_code(name, **options), [*flags(options), "--json"]
    np.save("in.npy", payloads(code))
    encoded = cli("encode", name, "in.npy", "-o", "sent.npy", *given).json
    assert (encoded["k"], encoded["n"]) == (code.packet.k, code.packet.transmitted)
    np.save("llrs.npy", sure(np.load("sent.npy")))
    decoded = cli("decode", name, "llrs.npy", "-o", "out.npy", *given).json
    assert [frame["success"] for frame in decoded["frames"]] == [True, True]
    assert np.array_equal(np.load("out.npy"), payloads(code))


@pytest.mark.slow
def test_a_design_keeps_its_packet_and_a_core_drops_it(tmp_path):
    path, options = tmp_path / "design.toml", BLOCK | {"modulation": "16qam"}
    ldpcforge.save_design("nr", path, bits="5,5,7", **options)
    assert str(ldpcforge.load_code(path).packet) == "nr --k 100 --e 240 --modulation nr-16qam"
    with pytest.warns(ldpcforge.LdpcforgeWarning, match="no longer the design's"):
        again = ldpcforge.noisy_frames(path, 3, rv="0,2")
    assert np.array_equal(again.llrs, ldpcforge.noisy_frames("nr", 3, rv="0,2", **options).llrs)
    with pytest.warns(ldpcforge.LdpcforgeWarning, match="a core takes one block of nr-k100-e240"):
        ldpcforge.decoder_component(path, parallelism=2)
    path.write_text(path.read_text().replace("e = 240", "e = 480"))
    with pytest.raises(ldpcforge.InputError, match="its packet needs another code"):
        ldpcforge.load_code(path)


@pytest.mark.slow
def test_quantize_measures_the_packet_and_its_design_builds(cli, tmp_path):
    given = ["--rv", "0,0", "--bler", 0.1, "--bits", "5,5,7", "--rule", "oms", "--workers", 1]
    found = cli("quantize", "nr", "--k", 40, "--e", 96, *given, "-o", tmp_path / "q", "--json").json
    (point,) = ldpcforge.simulate(tmp_path / "q", found["best"]["ebn0"], errors=1000).points
    assert point.bler == pytest.approx(0.1, rel=0.2)
    assert cli("generate", tmp_path / "q/design.toml", "-o", tmp_path / "core").status == 0
    assert ldpcforge.load_code(tmp_path / "core").packet is None


def test_a_file_named_as_a_standard_is_still_read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ldpcforge.save_code("ccsds-tc-32", "h.alist")
    Path("h.alist").rename("nr")
    assert ldpcforge.load_code("nr").n == 32
    assert ldpcforge.load_code("nr", **BLOCK).k == 100


@pytest.mark.parametrize(
    "line, cause",
    [
        ("info nr", "nr needs --k and --e for a code block, or --tbs, --target-rate and --g"),
        ("info nr --k 100", "give --e"),
        ("info nr --k 100 --e 200 --g 300", "--g is not an option of an NR code block"),
        ("info nr --k 100 --e 200 --shorten 3", "--shorten is not an option of nr"),
        ("info nr --k 100 --e 200 --rv 0,4", "--rv must list versions from 0 to 3"),
        ("info nr --k 100 --e 200 --modulation 64qam", "no whole number of symbols of 6 bits"),
        ("info nr --k 4000 --e 9000 --base-graph 2", "at most 3840 on base graph 2"),
        ("info nr --k 100 --e 99999999999", "the limit is 10,000,000"),
        ("info nr --k 2 --e 20 --nref 5", "only fillers"),
        ("info nr --tbs 8457 --target-rate 0.9 --g 9960", "8458 would"),
        ("info nr --tbs 100 --target-rate 490 --g 300", "such as 490/1024"),
        ("info nr --tbs 100 --target-rate 1/3 --g 301 --layers 2", "--g must be a multiple of 2"),
        ("info wifi --bytes 9 --cbps 52 --target-rate 1/3", "one of 1/2, 2/3, 3/4, 5/6"),
        ("info wifi --bytes 9 --cbps 52 --target-rate 1/2 --rv 1", "not an option of a Wi-Fi"),
        ("info wifi-648-1/2 --k 100", "--k is for the codes nr and wifi only"),
        ("simulate nr --k 100 --e 200 --ebn0 1 --rtl", "--rtl runs one code"),
        ("generate wifi -o core", "with --variable-length"),
    ],
)
def test_bad_input_gets_its_cause(cli, tmp_path, monkeypatch, line, cause):
    monkeypatch.chdir(tmp_path)
    refusal = cli(*line.split())
    assert refusal.status == 2
    assert cause in refusal.err
