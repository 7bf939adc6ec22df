"""The codes of examples/ against their rivals, under layered float BP with 50 iterations.

    python benchmarks/designed_codes.py evolved|searched FOLDER

Counts go to FOLDER, where a second run resumes them, with a plot.
"""

import sys
from pathlib import Path

import ldpcforge
from ldpcforge_sim.loss import crossing
from ldpcforge_sim.plots import draw_runs, new_figure, save_figure

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"


def descend(name, code, start, step, bler, errors, folder, **options):
    """Point after point, to the first one below `bler`."""
    ebn0s = [start]
    while True:
        run = ldpcforge.simulate(
            code,
            ebn0s,
            rule="bp",
            iterations=50,
            errors=errors,
            max_frames=int(errors / 3 / bler),
            results=folder / "runs.csv",
            **options,
        )
        point = run.points[-1]
        low, high = point.interval
        print(
            f"{name:32} {point.ebn0:4.2f} dB  {point.bler:.2e} ({low:.2e} to {high:.2e})  "
            f"{point.frame_errors} in {point.frames:,}, {point.undetected} undetected",
            flush=True,
        )
        if point.bler <= bler:
            break
        ebn0s.append(start + len(ebn0s) * step)
    if found := crossing(run.points, bler):
        print(f"{name:32} BLER {bler:.0e} at {found.ebn0:.2f} ± {1.96 * found.error:.2f} dB")
    return run


def evolved(folder):
    codes = {
        "evolved": EXAMPLES / "evolved-128-64.alist",
        "PEG, degree 3": ldpcforge.construct(128, 64),
        "ccsds-tc-128": "ccsds-tc-128",
    }
    return {
        name: descend(name, code, 1, 1, 1e-6, 30, folder, counted="codeword")
        for name, code in codes.items()
    }


def searched(folder):
    runs = {}
    for name, base in (("searched", EXAMPLES / "searched-3x5.txt"), ("AR4JA", "ar4ja")):
        for steps, prelift, step in (("two steps", 4, 0.25), ("one step", 1, 0.5)):
            label, code = f"{name}, {steps}", ldpcforge.lift(base, 256, prelift=prelift)
            runs[label] = descend(label, code, 1.5, step, 1e-4, 60, folder)
    return runs


def main(which, folder):
    runs, figure = {"evolved": evolved, "searched": searched}[which](folder), new_figure(6.4, 4.4)
    title = {"evolved": "(128,64), errors in any bit", "searched": "(1024,512), lifted by 256"}
    (axes,) = draw_runs(figure, list(runs.values()), list(runs), rates=["bler"], title=title[which])
    axes.legend(fontsize="small", loc="upper right")
    save_figure(figure, folder / f"{which}.png")


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
