"""A CCSDS telemetry link. The core only decodes: sync and derandomizing are done here.

The marker and the randomizer are those of CCSDS 131.0-B, "TM Synchronization and Channel Coding".
The randomizer is the one of 255 bits; issue 5 of the standard adds one of 131,071.
"""

import numpy as np
from numpy.typing import NDArray

import ldpcforge

EBN0, FRAMES, FOLDER = 2.5, 3, "out/ccsds_link"
# The attached sync marker of the AR4JA codes.
MARKER = np.unpackbits(np.frombuffer(bytes.fromhex("034776C7272895B0"), np.uint8))


def randomizer(length: int) -> NDArray[np.uint8]:
    """h(x) = x^8 + x^7 + x^5 + x^3 + 1, from all ones at the start of each codeword."""
    bits = [1] * 8
    for i in range(length - 8):
        bits.append(bits[i + 7] ^ bits[i + 5] ^ bits[i + 3] ^ bits[i])
    return np.array(bits, np.uint8)


def bpsk(bits: NDArray[np.uint8]) -> NDArray[np.float64]:
    return 1 - 2 * bits.astype(np.float64)


# The standard prints the first 40 bits.
assert np.packbits(randomizer(40)).tobytes().hex() == "ff480ec09a"

# A byte of m_axis_tdata is then a byte of the transfer frame, its first bit highest.
design = ldpcforge.load_design(
    "ccsds-ar4ja-1024-1/2", parallelism=8, output="message", bit_order="msb", bits_per_beat=8
)
(code,) = design.codes
period = len(MARKER) + code.transmitted

# The spacecraft encodes, randomizes, and puts the marker, which is not randomized, in front.
rng = np.random.default_rng(1)
transfer_frames = rng.integers(0, 256, (FRAMES, code.k // 8), np.uint8)
codewords = ldpcforge.encode(code, np.unpackbits(transfer_frames, axis=1), transmitted=True)
stream = np.hstack([np.tile(MARKER, (FRAMES, 1)), codewords ^ randomizer(code.transmitted)])

# The receiver starts at some moment, and its carrier loop locks half a turn off.
delay, variance = 777, 1 / (2 * code.rate * 10 ** (EBN0 / 10))
symbols = np.concatenate([np.zeros(delay), -bpsk(stream.ravel()), np.zeros(period - delay)])
llrs = 2 / variance * (symbols + rng.normal(0, variance**0.5, len(symbols)))

# Frame sync: the marker's correlation, summed over the frames, gives the start and the polarity.
correlation = np.correlate(llrs, bpsk(MARKER))[: FRAMES * period].reshape(FRAMES, -1).sum(axis=0)
start = int(np.abs(correlation).argmax())
polarity = np.sign(correlation[start])
print(f"marker at symbol {start}, polarity {polarity:+.0f}")
assert (start, polarity) == (delay, -1)

# Derandomizing comes before decoding, so it flips the signs of soft values.
frames = polarity * llrs[start : start + FRAMES * period].reshape(FRAMES, -1)[:, len(MARKER) :]
port = ldpcforge.quantize_llrs(design, frames * bpsk(randomizer(code.transmitted)))

decoded = ldpcforge.decode(design, port, quantized=True)
print(decoded)
assert decoded.success.all()
assert (np.packbits(decoded.bits[:, code.message_positions], axis=1) == transfer_frames).all()

# The same soft values go through the Verilog, whose every output beat must be the model's.
ldpcforge.generate(design, FOLDER)
np.save(f"{FOLDER}/received.npy", port)
verdict = ldpcforge.verify(FOLDER, replay=f"{FOLDER}/received.npy")
print(f"{verdict['mismatches']} of {verdict['frames']} frames differ under {verdict['simulator']}")
assert (verdict["frames"], verdict["mismatches"]) == (FRAMES, 0)
