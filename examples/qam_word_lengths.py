"""The narrowest format for 256-QAM in fading, beside the one that a search under BPSK picks."""

import ldpcforge

CODE, BLER, MAX_LOSS = "wran-384-1/2", 3e-2, 0.4
LINK = ldpcforge.LinkOptions(modulation="256qam", channel="rayleigh", interleaver="nr")
# An option that is given is pinned. Without these the search is wider, and slower.
PINNED = ldpcforge.DecoderOptions(rule="nms", scale="uniform", saturation="hold")

options: ldpcforge.LinkOptions = {**LINK, **PINNED}
for_qam, report = ldpcforge.quantize(
    CODE, bler=BLER, max_loss=MAX_LOSS, folder="out/qam_word_lengths", **options
)
for_bpsk, _ = ldpcforge.quantize(CODE, bler=BLER, max_loss=MAX_LOSS, **PINNED)
assert for_qam is not None and for_bpsk is not None, "no format meets the target"
print(f"float BP reaches BLER {BLER} at Es/N0 {report['reference_esn0']:.2f} dB")

# Both meet 256-QAM, on other noise, with the dB that they may lose.
esn0 = round(report["reference_esn0"] + MAX_LOSS, 2)
points = {}
for name, design in (("256-QAM", for_qam), ("BPSK", for_bpsk)):
    (points[name],) = ldpcforge.simulate(design, esn0=esn0, errors=1000, seed=99, **LINK).points
    print(f"picked under {name}: {design}\n  {points[name]}")
assert points["256-QAM"].interval[0] < BLER < points["BPSK"].interval[0]
