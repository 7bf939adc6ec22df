"""NR's chain and Wi-Fi's rules against the bits of other implementations, in both directions."""

import csv

import numpy as np
import pytest

import ldpcforge
from ldpcforge_model.packets.crc import CRC16, CRC24A, CRC24B

MODULATIONS = {"1": "bpsk", "2": "qpsk", "4": "16qam", "6": "64qam", "8": "256qam"}


def bits_of(text, count):
    return np.unpackbits(np.frombuffer(bytes.fromhex(text), np.uint8))[: int(count)]


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("crc, check", [(CRC16, 0x31C3), (CRC24A, 0xCDE703), (CRC24B, 0x23EF52)])
def test_crcs_have_the_check_values_of_xmodem_and_lte(crc, check):
    attached = crc.attach(bits_of(b"123456789".hex(), 72)[:, None])
    assert int.from_bytes(np.packbits(attached[72:]).tobytes()) == check


def test_transport_blocks(shared):
    rows = rows_of(shared / "standards/nr-chain.csv")
    assert len(rows) == 22
    for row in rows:
        options = {"tbs": row["a"], "target_rate": f"{row['rate_x1024']}/1024", "g": row["g"]}
        options |= {"modulation": MODULATIONS[row["qm"]], "layers": row["layers"]}
        code = ldpcforge.load_code("nr", rv=row["rv"], nref=row["nref"] or None, **options)
        steps = code.packet.steps._replace(e=" ".join(map(str, code.packet.steps.e)))
        for name, value in steps._replace(k0=steps.k0[0])._asdict().items():
            assert str(value) == row[name], (name, row["note"])
        payload, sent = bits_of(row["payload"], row["a"]), bits_of(row["bits"], row["g"])
        assert np.array_equal(ldpcforge.encode(code, payload), sent), row["note"]

        decoded = ldpcforge.decode(code, 8 - 16.0 * sent)
        is_right = np.array_equal(decoded.bits[0], payload)
        assert decoded.success[0] == is_right, row["note"]
        if not is_right:
            # At these rates such a version has too little of the message to stand alone.
            assert row["rv"] in "12", row["note"]
            first = ldpcforge.encode(code, payload, rv=0)[: len(sent) * 3 // 4]
            llrs = np.r_[8 - 16.0 * first, np.zeros(len(sent) - len(first)), 8 - 16.0 * sent]
            decoded = ldpcforge.decode(code, llrs, rv=[0, row["rv"]], rule="bp")
            assert decoded.success[0], row["note"]
            assert np.array_equal(decoded.bits[0], payload), row["note"]


def test_wifi_packets(shared):
    rows = rows_of(shared / "standards/wifi-packets.csv")
    assert len(rows) == 12
    for row in rows:
        options = {"bytes": row["length"], "cbps": row["n_cbps"], "target_rate": row["rate"]}
        code = ldpcforge.load_code("wifi", stbc=row["m_stbc"] == "2", **options)
        row["extra_symbol"] = row["extra"]
        for name, value in code.packet.steps._asdict().items():
            assert value == int(row[name]), (name, row["note"])
        payload, sent = bits_of(row["payload"], row["n_pld"]), bits_of(row["bits"], row["n_avbits"])
        assert np.array_equal(ldpcforge.encode(code, payload), sent), row["note"]
        decoded = ldpcforge.decode(code, 8 - 16.0 * sent)
        assert decoded.success[0], row["note"]
        assert np.array_equal(decoded.bits[0], payload), row["note"]
