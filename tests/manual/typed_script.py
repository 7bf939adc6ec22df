"""Never run: CI gives it to mypy, which reports any `type: ignore` here that hides no mistake."""

from pathlib import Path
from typing import assert_type

import numpy as np
from matplotlib.figure import Figure

import ldpcforge

options: ldpcforge.DesignOptions = {"rule": "nms", "bits": (5, 5, 7), "puncture": range(3)}
sources: list[ldpcforge.CodeSource] = ["wifi-648-1/2", Path("h.alist"), [[1, 1]], np.eye(2)]
design = ldpcforge.load_design(sources, **options)

assert_type(ldpcforge.__version__, str)
assert_type(design.codes[0].k, int)
assert_type(ldpcforge.describe_code(design)["girth"], int | None)
assert_type(ldpcforge.list_codes()["sizes"]["wifi-648-1/2"]["rate"], float)
assert_type(ldpcforge.synth("out", "ecp5")["fmax_mhz"], float | None)
assert_type(ldpcforge.study("gamd", "out")["claims"][0]["holds"], bool | None)
assert_type(ldpcforge.quantize(design, bler=0.1, max_loss=1).design, ldpcforge.Design | None)
run = ldpcforge.simulate(design, np.arange(1, 3, 0.5), workers=None, on_progress=print)
assert_type(run.points[0].interval, tuple[float, float])
assert_type(ldpcforge.plot([run, "runs.csv"], "runs.png"), Figure)

ldpcforge.load_code(648)  # type: ignore[arg-type]
ldpcforge.simulate(design, 2, iteration=5)  # type: ignore[call-arg]
ldpcforge.decode(design, [1.0], iterations="5")  # type: ignore[arg-type]
ldpcforge.threshold("ar4ja")["threshold"]  # type: ignore[typeddict-item]
ldpcforge.no_such_job()  # type: ignore[attr-defined]
