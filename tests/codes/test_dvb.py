"""The codes of DVB against outside fingerprints, codewords and digests."""

import csv
import hashlib

import numpy as np
import pytest
from scipy import sparse

import ldpcforge
from ldpcforge_model.codes import catalog
from ldpcforge_model.codes.cycles import search, tanner_graph


def rows_of(shared, table):
    with (shared / f"standards/dvb-{table}.csv").open() as file:
        return list(csv.DictReader(file))


def bits_of(data, count):
    return np.unpackbits(np.frombuffer(data, np.uint8))[: int(count)]


def four_cycles(code):
    matrix = code.matrix.astype(np.int32)
    shared_columns = sparse.triu(matrix @ matrix.T, 1).data
    return (shared_columns * (shared_columns - 1) // 2).sum()


def girth(code):
    """Moving all checks on by q keeps every cycle but those that the staircase's end cuts. So a
    shortest one passes one of any q checks in a row, or of the next q."""
    lengths = search(tanner_graph(code), np.arange(2 * code.m // 360), least_only=True)
    return lengths[lengths > 0].min()


def test_they_are_listed_and_match_patterns(cli):
    listed = cli("codes", "dvb", "--json").json
    assert len(listed["codes"]) == 57
    counts = [len(catalog.matching_names(f"{name}-*")) for name in ("dvbs2", "dvbs2x", "dvbt2")]
    assert counts == [21, 34, 2]
    assert listed["sizes"]["dvbs2-16200-1/2"]["rate"] == 4 / 9
    design = ldpcforge.load_design("dvbs2-16200-1/[23]")
    assert [code.name for code in design.codes] == ["dvbs2-16200-1/2", "dvbs2-16200-1/3"]


def test_a_very_low_rate_is_shortened_and_punctured():
    code = ldpcforge.load_code("dvbs2x-32400-1/5")
    sizes = code.n, code.k, code.transmitted
    assert sizes == catalog.entries()[code.name].sizes() == (32400, 5840, 30780)
    assert code.shortened == tuple(range(640))
    assert code.punctured == tuple(range(6480, 6480 + 25 * 980, 25))


def test_encoder_vectors(shared):
    rows = rows_of(shared, "encoder-vectors")
    assert len(rows) == 6
    for row in rows:
        payload = bits_of(bytes.fromhex(row["message"]), row["k_bch"])
        word = bits_of(bytes.fromhex(row["codeword"]), row["n"])
        assert np.array_equal(ldpcforge.encode(row["name"], payload, outer="bch"), word), row[
            "name"
        ]


@pytest.mark.slow
def test_fingerprints_and_digests(shared):
    digests = {row["name"]: row for row in rows_of(shared, "encoder-digests")}
    rows = rows_of(shared, "fingerprints")
    assert sorted(row["name"] for row in rows) == sorted(catalog.matching_names("dvb*"))
    for row in rows:
        code = ldpcforge.load_code(name := row["name"], outer="bch")
        facts = {"punctured": len(code.punctured), "cycles4": four_cycles(code)}
        facts |= {key: getattr(code, key) for key in ("name", "n", "m", "rank", "edges", "sha256")}
        assert {key: str(value) for key, value in (facts | {"girth": girth(code)}).items()} == row
        assert catalog.entries()[name].sizes() == (code.n, code.k, code.transmitted), name

        k = int(digests[name]["k_bch"])
        sent = ldpcforge.encode(code, bits_of(hashlib.shake_128(name.encode()).digest(k), k))
        assert len(sent) == int(digests[name]["transmitted"]), name
        assert hashlib.sha256(np.packbits(sent)).hexdigest() == digests[name]["sha256"], name
