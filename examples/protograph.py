"""A protograph: its threshold, and how near to that its lifts come as they grow."""

import ldpcforge

# Edges between each check and each variable, as `ldpcforge search` found them. Column 3 is not
# sent, so the rate is 2/4.
base = [
    [1, 0, 0, 3, 0],
    [0, 3, 0, 1, 1],
    [0, 0, 3, 1, 1],
]
rating = ldpcforge.threshold(base, puncture_blocks=[3])
print(f"threshold {rating['threshold_db']:.2f} dB, capacity {rating['capacity_db']:.2f} dB")

runs = []
for z in (32, 256):
    # One step of circulants bounds the minimum distance, however large z is; two steps do not.
    code = ldpcforge.lift(base, z, prelift=4, puncture_blocks=[3])
    print(code, "has girth", ldpcforge.describe_code(code)["girth"])
    ldpcforge.save_code(code, f"out/protograph/lift-{z}.qc")
    runs.append(ldpcforge.simulate(code, [0.5, 1, 1.5, 2], errors=30, rule="bp", iterations=50))
    print(runs[-1])
ldpcforge.plot(runs, "out/protograph/curves.png", labels=["128 bits sent", "1024 bits sent"])

# Below the threshold length is of no help. Above it, the longer code is far the better.
short, long = (run.points for run in runs)
assert long[0].ebn0 < rating["threshold_db"] < long[-1].ebn0
assert min(long[0].bler, short[0].bler) > 0.5
assert long[-1].interval[1] < short[-1].interval[0] / 10
