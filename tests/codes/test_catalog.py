import csv
import subprocess
import sys

import numpy as np
import pytest

from ldpcforge import InputError, describe_code, load_code, load_design
from ldpcforge_model.codes import catalog
from ldpcforge_model.files.design_file import write_design


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def bits_of(digits, count):
    return np.unpackbits(np.frombuffer(bytes.fromhex(digits), np.uint8))[:count]


def test_fingerprints(shared):
    for row in rows_of(shared / "standards/fingerprints.csv"):
        facts = describe_code(row["name"])
        facts |= {"cycles4": facts["cycles"]["4"], "punctured": len(facts["punctured"])}
        assert {key: str(facts[key]) for key in row} == row


def test_encoder_vectors(shared):
    for row in rows_of(shared / "standards/encoder_vectors.csv"):
        code = load_code(row["name"])
        message, word = bits_of(row["message"], int(row["k"])), bits_of(row["codeword"], code.n)
        if row["name"] == "ccsds-c2":
            message = word[code.message_positions]
        assert (code.encode(message) == word).all(), row["name"]


def test_every_listed_code_has_the_listed_sizes_and_its_message_first():
    assert len(catalog.entries()) == 12 + 7 * 19 + 8 + 102 + 4 + 9 + 2 + 57
    for name, entry in catalog.entries().items():
        if entry.family == "dvb":
            continue  # They are long, and test_dvb.py has them.
        code = load_code(name)
        assert entry.sizes() == (code.n, code.k, code.transmitted), name
        assert name.startswith("ccsds-c2") or code.message_positions[-1] == code.k - 1, name


def test_the_c2_frame_has_the_parity_of_the_standards_generator():
    code = load_code("ccsds-c2-8160")
    assert (code.k, code.transmitted, code.z) == (7136, 8160, 511)
    assert code.message_positions.tolist() == list(range(18, 7154))
    message = np.zeros(7136, np.uint8)
    message[511 - 18] = 1
    frame = code.encode(message)[code.transmitted_positions]
    # The first digits of the generator's circulants B(2,1) and B(2,2), after their padding bit.
    assert (frame[7136:][:63] == bits_of("62B21CF0AEE0649F", 64)[1:]).all()
    assert (frame[7136 + 511 :][:63] == bits_of("64B71F486AD57125", 64)[1:]).all()
    words = code.encode(np.random.default_rng(0).integers(0, 2, (20, 7136)))
    assert not words[:, 8176:].any()
    assert not (load_code("ccsds-c2").matrix @ words[:, :8176].T % 2).any()


def test_the_c2_frame_survives_a_design_file(tmp_path):
    write_design(tmp_path / "design.toml", load_design("ccsds-c2-8160"))
    assert load_code(tmp_path).k == 7136


def test_the_c2_frame_meets_the_outside_vector(shared):
    rows = rows_of(shared / "standards/encoder_vectors.csv")
    word = bits_of(next(row["codeword"] for row in rows if row["name"] == "ccsds-c2"), 8176)
    checks = load_code("ccsds-c2-8160").subcode_checks[:2]
    assert [word[list(check)].sum() % 2 for check in checks] == [0, 0]


@pytest.mark.parametrize(("rate", "sent"), [("1/2", 32768), ("2/3", 24576), ("4/5", 20480)])
def test_long_ar4ja(rate, sent):
    facts = describe_code(f"ccsds-ar4ja-16384-{rate}")
    assert (facts["k"], facts["transmitted"]) == (16384, sent)
    shorter = describe_code(f"ccsds-ar4ja-4096-{rate}")["variables_by_degree"]
    assert facts["variables_by_degree"] == {degree: 4 * count for degree, count in shorter.items()}


def test_nr_at_a_higher_rate_is_a_prefix_of_the_full_codeword():
    full, cut = load_code("nr-bg2", z=40), load_code("nr-bg2-z40", block_rows=12)
    assert (cut.m, cut.n, cut.k, cut.rate) == (480, 880, 400, 0.5)
    messages = np.random.default_rng(0).integers(0, 2, (3, 400))
    assert (cut.encode(messages) == full.encode(messages)[:, :880]).all()
    with pytest.raises(InputError, match="cannot be cut to 3"):
        load_code("nr-bg2-z40", block_rows=3)


def test_a_wrong_name_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean wifi-648-1/2"):
        load_code("wifi-648-12")


def test_listing_imports_no_heavy_library():
    script = (
        "import sys; from ldpcforge.cli import construction, convert, info;"
        "info.codes([], standalone_mode=False);"
        "assert not {'numpy', 'scipy', 'numba'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0 and "wimax-576-5/6-alt" in done.stdout
