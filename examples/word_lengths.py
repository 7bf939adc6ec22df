"""A word-length study: the narrowest format within 0.3 dB of float BP, checked on other noise."""

import ldpcforge

CODE, BLER, MAX_LOSS = "wran-384-1/2", 3e-2, 0.3

# An option that is given is pinned. Without these three the search is wider, and slower.
design, report = ldpcforge.quantize(
    CODE,
    bler=BLER,
    max_loss=MAX_LOSS,
    folder="out/word_lengths",
    bits="auto,4,auto",
    rule="oms",
    scale="uniform",
)
# As a table: pandas.DataFrame(report["candidates"])
for candidate in report["candidates"]:
    print(f"{candidate['bits']}: {candidate['loss_db']} dB, 95% in {candidate['loss_interval']}")
assert design is not None, "no format meets the target"
print(design)

# Given the dB that it may lose, the pick does as well as float BP.
ebn0 = report["reference_ebn0"] + MAX_LOSS
(point,) = ldpcforge.simulate(design, ebn0, errors=1000, seed=99).points
print(point)
assert point.interval[0] < BLER
