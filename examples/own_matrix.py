"""Your own matrix: from a NumPy array to its cycles, its error curves and a stored design."""

import numpy as np

import ldpcforge

# An array code: block (i, j) is the identity, shifted by i * j. Any H of 0 and 1 will do, dense
# or sparse, and so will a file: load_code("h.alist"), load_code("h.mat", variable="H").
z = 17
eye = np.eye(z, dtype=np.uint8)
matrix = np.block([[np.roll(eye, i * j, axis=1) for j in range(8)] for i in range(3)])

code = ldpcforge.load_code(matrix, name="array-136")
facts = ldpcforge.describe_code(code)
print(code, f"has rank {facts['rank']} of {code.m} rows, and girth {facts['girth']}")
# The blocks were found, and two of the rows turn out to be redundant.
assert (code.z, code.k, facts["girth"]) == (z, code.n - code.m + 2, 6)
ldpcforge.draw_matrix(code, "out/own_matrix/h.png")

messages = np.random.default_rng(0).integers(0, 2, (5, code.k))
assert not (ldpcforge.encode(code, messages) @ matrix.T % 2).any()

design = ldpcforge.load_design(code, rule="nms", bits="5,5,7")
fixed = ldpcforge.simulate(design, "2:5:1")
ideal = ldpcforge.simulate(code, "2:5:1", rule="bp")
print(fixed, ideal, sep="\n")
ldpcforge.plot([fixed, ideal], "out/own_matrix/curves.png")
assert fixed.points[-1].bler < 2 * ideal.points[-1].bler

# The file holds H and every setting: `ldpcforge build out/own_matrix/design.toml -o core`.
ldpcforge.save_design(design, "out/own_matrix/design.toml")
assert ldpcforge.simulate("out/own_matrix/design.toml", 2).points[0] == fixed.points[0]
