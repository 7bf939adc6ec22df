"""A 5G NR link with HARQ: a transport block is sent again until it passes its CRC.

The blocks that needed every transmission then go through the Verilog of a core.
"""

import numpy as np

import ldpcforge

BLOCKS, FOLDER, VERSIONS = 500, "out/nr_link", [0, 2, 3, 1]
A, G = 72, 176  # bits of a transport block, and of a transmission
# Messages are a bit wider than the channel, so that they can overrule a column of degree 1.
BITS = "7,8,10"


def transport_block(versions: list[int]) -> ldpcforge.Code:
    return ldpcforge.load_code(
        "nr", tbs=A, target_rate="490/1024", g=G, modulation="qpsk", rv=versions
    )


rng = np.random.default_rng(1)
blocks = rng.integers(0, 2, (BLOCKS, A), np.uint8)
sent = 1.0 - 2 * ldpcforge.encode(transport_block(VERSIONS), blocks)
# Each block meets its own Es/N0. The noise is that on each half of a QPSK symbol, scaled to ±1.
variances = 10 ** (-rng.uniform(-5, 3, (BLOCKS, 1)) / 10)
llrs = 2 / variances * (sent + rng.normal(0, variances**0.5, sent.shape))

waiting = np.arange(BLOCKS)
for count, version in enumerate(VERSIONS, 1):
    code, received = transport_block(VERSIONS[:count]), llrs[waiting, : count * G]
    bits, acknowledged, _ = ldpcforge.decode(code, received, bits=BITS)
    assert (bits == blocks[waiting])[acknowledged].all()
    print(f"redundancy version {version}: {acknowledged.sum()} of {len(waiting)} pass the CRC")
    waiting = waiting[~acknowledged]
assert len(waiting) < 0.01 * BLOCKS

# The frames after rate recovery say which core takes them.
frames = ldpcforge.core_frames(code, received[:4], bits=BITS)
cut = ldpcforge.load_code(frames.code, block_rows=frames.rows)
fillers, unsent = range(cut.k - frames.shortened, cut.k), range(cut.n - frames.punctured, cut.n)
ldpcforge.generate(cut, FOLDER, shorten=fillers, puncture=unsent, bits=BITS, output="message")
np.save(f"{FOLDER}/combined.npy", frames.llrs)
verdict = ldpcforge.verify(FOLDER, replay=f"{FOLDER}/combined.npy")
print(f"{verdict['mismatches']} of {verdict['frames']} frames differ under {verdict['simulator']}")
assert (verdict["frames"], verdict["mismatches"]) == (len(frames.llrs), 0)
