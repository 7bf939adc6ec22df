"""Scandurra et al. (2006): GAMD, the majority of 15 genetic runs, on a (60,30) code."""

import math

from ldpcforge_model.codes.code import Code
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.rules.families.genetic import Genetics
from ldpcforge_sim.montecarlo.point import Point
from ldpcforge_sim.studies.papers import channel_knowledge
from ldpcforge_sim.studies.papers.codes import irregular_60
from ldpcforge_sim.studies.papers.slopes import at_best_slope, changed, slope_of
from ldpcforge_sim.studies.study import Study, counts_of, flooding
from ldpcforge_sim.studies.verdicts import (
    all_of,
    fewer_bit_errors,
    gain_at_ber,
    tally,
)

TITLE = "Scandurra et al. (2006), GAMD"
SIGMAS = (1.0, 0.9, 0.8, 0.7, 0.6)
LITTLE_DB = 0.25
# The slope is chosen at the σ where the paper claims its win.
SWEEP_SIGMA = 0.9


def ebn0_at(sigma: float, code: Code) -> float:
    return -10 * math.log10(2 * code.rate * sigma**2)


def note_cost(study: Study, gamd: Decoder, bp: Point) -> None:
    """In operations, since a time says more about a program than about an algorithm."""
    genetics: Genetics = gamd.arithmetic.parameters
    words = genetics.runs * genetics.population * gamd.iterations
    study.note(
        "Cost: the paper's 6 times that of BP is a time in MATLAB, which we cannot repeat",
        f"GAMD rates about {words:,} words of {gamd.code.n} bits a frame; at {bp.ebn0:.2g} dB, BP "
        f"takes {bp.mean_iterations:.1f} iterations over {gamd.code.edges} edges",
    )


def run(study: Study) -> None:
    code = irregular_60()
    study.say("Fig. 1: BP by iterations")
    frames, errors = study.sized((100_000, 1000), (300_000, 5000))
    bp = {limit: flooding(code, rule="bp", iterations=limit) for limit in (2, 6, 10, 14, 50)}
    curves = {
        f"BP {limit}": study.curve(each, range(7), frames, errors, counted="message")
        for limit, each in bp.items()
    }
    study.plot("fig1", "Fig. 1: the (60,30) code, message bits", curves)
    gain = gain_at_ber(curves["BP 50"], curves["BP 14"], 1e-3)
    study.claim(
        f"BP gains little (under {LITTLE_DB} dB) beyond 14 iterations",
        "little",
        f"50 iterations gain {gain.text('.2f', ' dB')} at BER 1e-3",
        gain.below(LITTLE_DB),
    )

    ebn0, frames = ebn0_at(SWEEP_SIGMA, code), study.sized(64, 900)
    gamd = at_best_slope(study, "slopes", flooding(code, rule="gamd"), ebn0, frames, "message")
    study.say("Table 1 and Fig. 2: GAMD against BP")
    decoders = {
        "GAMD": gamd,
        "BP 14": bp[14],
        "fittest of 15": changed(gamd, output="fittest"),
        "one run": changed(gamd, runs=1),
        "hard decision": flooding(code, rule="bp", iterations=0),
    }
    ebn0s = [ebn0_at(sigma, code) for sigma in SIGMAS]
    # Other noise than Fig. 1 has, so that BP is not carried on to more frames than GAMD gets.
    frames = study.sized(128, 900)
    runs = {
        name: study.curve(each, ebn0s, frames, counted="message", noise=1)
        for name, each in decoders.items()
    }
    study.plot("fig2", f"Fig. 2: the (60,30) code, message bits, slope {slope_of(gamd):g}", runs)
    at = {name: dict(zip(SIGMAS, each.points, strict=True)) for name, each in runs.items()}
    study.table(
        "table1",
        [
            {"sigma": sigma, "ebn0": point.ebn0, "decoder": name, **counts_of(point)}
            for name, points in at.items()
            for sigma, point in points.items()
        ],
    )
    ours, theirs = at["GAMD"], at["BP 14"]

    def bit_errors(sigma: float) -> str:
        return f"{ours[sigma].bit_errors} / {theirs[sigma].bit_errors} at σ = {sigma:g}"

    study.claim(
        "GAMD beats BP 14 at σ = 0.9 and 1",
        "fewer bit errors",
        f"bit errors of GAMD / BP in {frames} frames: {bit_errors(0.9)}, {bit_errors(1)}",
        all_of(fewer_bit_errors(ours[sigma], theirs[sigma]) for sigma in (0.9, 1)),
    )
    study.claim(
        "GAMD is worse than BP 14 near 3 dB",
        "slightly worse",
        f"bit errors of GAMD / BP in {frames} frames: {bit_errors(0.7)}",
        fewer_bit_errors(theirs[0.7], ours[0.7]),
    )
    fittest = at["fittest of 15"][0.7]
    study.note(
        "The majority of the runs against the fittest of them",
        f"majority / fittest / BP at σ = 0.7: {tally(ours[0.7], fittest, theirs[0.7])}",
    )
    note_cost(study, gamd, theirs[0.7])
    study.say("Without σ")
    channel_knowledge.judge(study, gamd, (1, 3), study.sized(64, 1500))
    channel_knowledge.misjudge(study, gamd, 3, study.sized(64, 384), 14)
