"""A 5G NR link with HARQ. The core only decodes: CRC, fillers and rate recovery are done here.

Clauses are those of 3GPP TS 38.212, for one code block on base graph 2, QPSK and a full circular
buffer; scrambling is left out. The constants are as in robmaunder/ldpc-3gpp-matlab.
"""

import numpy as np
from numpy.typing import NDArray

import ldpcforge

BLOCKS, FOLDER = 500, "out/nr_link"
A, E, QM = 72, 176, 2  # bits of a transport block, of a transmission, and of a symbol
B = A + 16
# 5.2.2: the least lifting size with 6 Z >= B, since B <= 192. Fillers make up 10 Z bits.
Z = min(a << j for a in (2, 3, 5, 7, 9, 11, 13, 15) for j in range(8) if 6 * (a << j) >= B)
# The first 2 Z columns are never sent, so the circular buffer is the core's input frame.
N, FILLERS = 50 * Z, np.arange(B, 10 * Z) - 2 * Z
START = {0: 0, 1: 13 * Z, 2: 25 * Z, 3: 43 * Z}  # table 5.4.2.1-2, by redundancy version


def crc16(bits: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """5.1: for each row, the remainder by D^16 + D^12 + D^5 + 1."""
    rest = np.pad(bits, ((0, 0), (0, 16)))
    for i in range(bits.shape[1]):
        rest[:, i + np.array([0, 4, 11, 16])] ^= rest[:, [i]]
    return rest[:, -16:]


def places(version: int) -> NDArray[np.intp]:
    """5.4.2: where in the buffer each bit of a transmission is from, after interleaving."""
    ring = np.roll(np.arange(N), -START[version])
    selected = np.resize(ring[~np.isin(ring, FILLERS)], E)
    return selected.reshape(QM, -1).T.ravel()


# Messages are a bit wider than the channel, so that they can overrule a column of degree 1.
design = ldpcforge.load_design(f"nr-bg2-z{Z}", bits="7,8,10", parallelism=Z, output="message")

rng = np.random.default_rng(1)
blocks = rng.integers(0, 2, (BLOCKS, A), np.uint8)
messages = np.hstack([blocks, crc16(blocks), np.zeros((BLOCKS, len(FILLERS)), np.uint8)])
buffers = ldpcforge.encode(design, messages, transmitted=True)

# A bit that has not come yet has LLR 0. A filler is a sure 0, so one core serves every B of its Z.
soft = np.zeros((BLOCKS, N))
soft[:, FILLERS] = np.inf
# Each block meets its own Es/N0. The noise is that on each half of a QPSK symbol, scaled to ±1.
variances = 10 ** (-rng.uniform(-5, 3, (BLOCKS, 1)) / 10)
waiting, replay = np.arange(BLOCKS), []
for version in (0, 2, 3, 1):
    sent, variance = 1.0 - 2 * buffers[waiting][:, places(version)], variances[waiting]
    llrs = 2 / variance * (sent + rng.normal(0, variance**0.5, sent.shape))
    # Rate recovery and soft combining are one step: each LLR adds to its place, before the clip.
    np.add.at(soft, (waiting[:, None], places(version)), llrs)
    port = ldpcforge.quantize_llrs(design, soft[waiting])
    bits = ldpcforge.decode(design, port, quantized=True).bits
    acknowledged = (crc16(bits[:, :A]) == bits[:, A:B]).all(axis=1)
    assert (bits[:, :A] == blocks[waiting])[acknowledged].all()
    print(f"redundancy version {version}: {acknowledged.sum()} of {len(waiting)} pass the CRC")
    replay.append(port[0])
    if not len(waiting := waiting[~acknowledged]):
        break
assert len(waiting) < 0.01 * BLOCKS

# A frame of each round goes through the Verilog, which must equal the model.
ldpcforge.generate(design, FOLDER)
np.save(f"{FOLDER}/combined.npy", replay)
verdict = ldpcforge.verify(FOLDER, replay=f"{FOLDER}/combined.npy")
print(f"{verdict['mismatches']} of {verdict['frames']} frames differ under {verdict['simulator']}")
assert (verdict["frames"], verdict["mismatches"]) == (len(replay), 0)
