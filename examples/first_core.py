"""A first core: decode in the model, then make the Verilog and show that it is the same machine."""

import ldpcforge

design = ldpcforge.load_design("ccsds-tc-128", iterations=10, parallelism=4)
print(design)

sent = ldpcforge.noisy_frames(design, 4.5, 100)
decoded = ldpcforge.decode(design, sent.llrs)
print(decoded)
assert decoded.success.sum() > 90
assert (decoded.bits == sent.codewords)[decoded.success].all()

print(ldpcforge.simulate(design, [3, 4, 5]))

core = ldpcforge.generate(design, "out/first_core")
print(f"{core['sources'][0]}: {core['codes'][0]['clocks_per_iteration']} clocks an iteration")

verdict = ldpcforge.verify("out/first_core", frames=12)
print(f"{verdict['mismatches']} of {verdict['frames']} frames differ under {verdict['simulator']}")
assert verdict["mismatches"] == 0
