"""Song, Miao and Wang (2023): protographs by the M³ method, against AR3A and AR4JA."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ldpcforge_model.codes import distance
from ldpcforge_model.codes.built_in import built_in_code, built_in_protograph
from ldpcforge_model.codes.circulants import keep_block_rows
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.construction.lifting import lift_protograph
from ldpcforge_model.codes.cycles import girth_of
from ldpcforge_model.codes.protograph import Protograph
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_sim.code_design.protographs.floors import distance_bound
from ldpcforge_sim.code_design.protographs.information import EXACT, TEN_BRINK, capacity_db
from ldpcforge_sim.code_design.protographs.pexit import Pexit
from ldpcforge_sim.code_design.protographs.search import Space, differential_evolution
from ldpcforge_sim.code_design.protographs.tilings import PAPER_3X5, Tiling, random_tiling
from ldpcforge_sim.floors.estimate import Estimate
from ldpcforge_sim.montecarlo.point import Run
from ldpcforge_sim.studies.study import Study, flooding, floor_cells
from ldpcforge_sim.studies.verdicts import (
    all_of,
    any_of,
    ebn0_at_ber,
    fewer_frame_errors,
    floor_text,
    gain_at_ber,
    lower_floor,
    tally,
)

TITLE = "Song et al. (2023), protographs by the M³ method"
RATES = ("1/2", "2/3", "3/4", "4/5")
# Our copy of the paper has whole matrices for the first so many.
PRINTED_RATES = 2
HALF_RATE = {"B3x5": "m3-b3x5", "AR3A": "ar3a-1/2", "AR4JA": "ar4ja-1/2"}
CLAIMED_THRESHOLD, CLAIMED_GAIN, CLAIMED_BER = 0.475, 0.62, 1e-7
# The paper does not name its J function, so a claim on thresholds holds if it does under either.
J_FUNCTIONS = {EXACT: "the exact J", TEN_BRINK: "ten Brink's fit of J"}
# Under one J function, a threshold is this precise.
THRESHOLD_TOLERANCE = 0.01
# A floor is compared this far above AR3A's threshold, where a long code's waterfall has ended.
FLOOR_DB, FLOOR_BATCHES = 2.0, 400
WATERFALL_SPAN = 1.2
WATERFALL_DB, DEEP_DB = (0.6, 0.9, 1.2, 1.35, 1.5), (1.9, 2.3)
# A point without errors allows for 3.7 bursts of them, at the 95% level.
CLEAN_BURSTS = 4


def threshold(protograph: Protograph, j_function: str = EXACT) -> float:
    return Pexit(protograph, j_function=j_function).threshold()


def search_claims(study: Study) -> Protograph:
    """Gives our own 3 x 11 matrix, which stands in for the one that the paper leaves out."""
    generations = {5: study.sized(30, 200), 11: study.sized(20, 60)}
    rng = np.random.default_rng(study.seed)
    plans = {
        "M³ 3x5": (Space(3, 5), Tiling.parse(PAPER_3X5, 3, 5)),
        "free 3x5": (Space(3, 5), Tiling.free(3, 5)),
        "M³ 3x5, bound 14": (Space(3, 5, min_distance=14), Tiling.parse(PAPER_3X5, 3, 5)),
        "M³ 3x11": (Space(3, 11), random_tiling(3, 11, rng)),
    }
    found = {
        name: differential_evolution(space, tiling, study.seed, generations[space.columns])
        for name, (space, tiling) in plans.items()
    }
    study.table(
        "searches",
        [
            {"search": name, "tiling": str(each.tiling), "base": each.counts.tolist()}
            | {"threshold_db": each.threshold, "evaluations": each.evaluations}
            for name, each in found.items()
        ],
    )
    tiled, free = found["M³ 3x5"], found["free 3x5"]
    paper = threshold(built_in_protograph("m3-b3x5"))
    study.note(
        "Our differential evolution on the paper's tiling",
        f"it finds {tiled.threshold:.3f} dB, against {paper:.3f} dB for B3x5; held to B3x5's "
        f"distance bound of 14, it finds {found['M³ 3x5, bound 14'].threshold:.3f} dB",
    )
    values = tiled.tiling.free_values, free.tiling.free_values
    shrinking = 1 - values[0] / values[1]
    study.claim(
        "M³ shrinks the search by about half (40% to 60%), in its exponent",
        "about 50%",
        f"4^{values[0]} matrices for 4^{values[1]}: {shrinking:.0%} in the exponent, "
        f"{1 - 4.0 ** (values[0] - values[1]):.2%} in number; {tiled.evaluations:,} are tried, "
        f"and {free.evaluations:,} without M³, which finds {free.threshold:.3f} dB",
        0.4 <= round(shrinking, 2) <= 0.6,
    )
    return plans["M³ 3x11"][0].protograph(found["M³ 3x11"].counts)


def threshold_claims(study: Study, families: Mapping[str, list[Protograph]]) -> None:
    levels = {
        (name, j): [threshold(each, j) for each in family]
        for name, family in families.items()
        for j in J_FUNCTIONS
    }
    study.table(
        "thresholds",
        [
            {"protograph": each.name, "rate": RATES[at], "threshold_db": levels[name, EXACT][at]}
            | {"capacity_db": capacity_db(Pexit(each).rate), "distance_bound": distance_bound(each)}
            | {"ten_brink_db": levels[name, TEN_BRINK][at]}
            for name, family in families.items()
            for at, each in enumerate(family)
        ],
    )

    def listed(names: Sequence[str], rates: int) -> str:
        """The thresholds of these families at their first so many rates."""
        return "; ".join(
            " against ".join(
                ", ".join(f"{x:.3f}" for x in levels[name, j][:rates]) for name in names
            )
            + f" dB by {label}"
            for j, label in J_FUNCTIONS.items()
        )

    def lower(rival: str, rates: int) -> bool:
        return any(
            np.subtract(levels[rival, j], levels["M³", j])[:rates].min() > THRESHOLD_TOLERANCE
            for j in J_FUNCTIONS
        )

    misses = [abs(levels["M³", j][0] - CLAIMED_THRESHOLD) for j in J_FUNCTIONS]
    verdict = min(misses) <= THRESHOLD_TOLERANCE
    study.claim("The threshold of B3x5", f"{CLAIMED_THRESHOLD} dB", listed(["M³"], 1), verdict)
    study.claim(
        "B3x5 has a lower threshold than AR4JA",
        "lower",
        listed(["M³", "AR4JA"], 1),
        lower("AR4JA", 1),
    )
    study.claim(
        "M³ has a lower threshold than AR3A at every rate",
        "lower",
        f"{listed(['M³', 'AR3A'], len(RATES))} (3/4 is a guess at the paper's matrix and 4/5 our "
        "own, so only 1/2 and 2/3 are judged)",
        lower("AR3A", PRINTED_RATES),
    )


class Lifts:
    """One PEG lift of each protograph and size, under flooding BP with 100 iterations."""

    def __init__(self, study: Study) -> None:
        self.study, self.codes = study, dict[str, Code]()

    def decoder(self, protograph: Protograph, z: int) -> Decoder:
        if (name := f"{protograph.name}-z{z}") not in self.codes:
            self.study.say(f"Lifting {protograph.name} by {z}")
            self.codes[name] = lift_protograph(protograph, z, self.study.seed, "peg")
        return flooding(self.codes[name], rule="bp", iterations=100)

    def layered(self, protograph: Protograph, z: int) -> Decoder:
        """It does in 50 iterations about what flooding does in 100, in half the time."""
        return replace(self.decoder(protograph, z), schedule="layered", iterations=50)

    def waterfall(self, protograph: Protograph, z: int) -> Run:
        """The waterfall, then long points until one shows a BER below the paper's."""
        study, decoder = self.study, self.layered(protograph, z)
        frames, errors, most = study.sized((2000, 15, 2000), (120_000, 20, 8_000_000))
        study.say(f"Fig. 2: {decoder.code.name}")
        run = study.curve(decoder, WATERFALL_DB, frames, errors, counted="message")
        for ebn0 in study.sized(DEEP_DB[:1], DEEP_DB):
            last = [point for point in run.points if point.bit_errors][-1]
            bursts = CLEAN_BURSTS * last.bit_errors_squared / last.bit_errors
            frames = min(math.ceil(bursts / CLAIMED_BER / last.counted_bits), most)
            deep = study.point(decoder, ebn0, frames, errors, counted="message")
            run = replace(run, points=(*run.points, deep))
            if math.isfinite(ebn0_at_ber(run, CLAIMED_BER).high):
                break
        return run

    def tabulate(self) -> None:
        rows = [
            {"code": name, "n": code.n, "k": code.k, "girth": girth_of(code)}
            | {"shortest_ring": distance.shortest_ring(code)}
            for name, code in self.codes.items()
        ]
        self.study.table("lifts", rows)


def long_code_claim(study: Study, lifts: Lifts, z: int) -> None:
    runs = {name: lifts.waterfall(built_in_protograph(key), z) for name, key in HALF_RATE.items()}
    study.plot("fig2", f"Fig. 2: lifted by {z}, layered BP with 50 iterations", runs)
    reached = (
        f"{name} {ebn0_at_ber(run, CLAIMED_BER).text(unit=' dB')}" for name, run in runs.items()
    )
    gains = (gain_at_ber(runs["B3x5"], runs[rival], CLAIMED_BER) for rival in ("AR3A", "AR4JA"))
    # The paper does not say which rival its gain is over.
    study.claim(
        f"B3x5 gains over AR3A or AR4JA at BER 1e-7, lifted by {z}",
        f"{CLAIMED_GAIN} dB",
        f"Eb/N0 for that BER: {'; '.join(reached)}",
        any_of(gain.reaches(CLAIMED_GAIN) for gain in gains),
    )


def short_code_claims(study: Study, lifts: Lifts) -> None:
    decoders = {
        name: lifts.decoder(built_in_protograph(key), 200) for name, key in HALF_RATE.items()
    }
    raptor = keep_block_rows(built_in_code("nr-bg2-z40"), 12)
    decoders["raptor-like (NR)"] = flooding(raptor, rule="bp", iterations=100)
    study.say("Fig. 3: lifted by 200")
    frames, errors = study.sized((5000, 40), (80_000, 150))
    ebn0s = (1, 1.5, 2, 2.5, 3)
    runs = {
        name: study.curve(each, ebn0s, frames, errors, counted="message")
        for name, each in decoders.items()
    }
    study.plot("fig3", "Fig. 3: lifted by 200", runs)
    ours, ar3a, ar4ja, nr = (run.points[2] for run in runs.values())
    study.claim(
        "B3x5 beats AR3A and AR4JA, lifted by 200",
        "lower FER",
        f"B3x5 / AR3A / AR4JA at 2 dB: {tally(ours, ar3a, ar4ja)}",
        all_of(fewer_frame_errors(ours, rival) for rival in (ar3a, ar4ja)),
    )
    study.claim(
        "A raptor-like code (NR stands in) beats B3x5, lifted by 200",
        "lower FER",
        f"at 2 dB: {tally(nr, ours)}",
        fewer_frame_errors(nr, ours),
    )


def floor_claim(
    study: Study, lifts: Lifts, families: Mapping[str, list[Protograph]], z: int
) -> None:
    runs, floors, frames = {}, dict[str, Estimate](), study.sized(600, 8000)
    judged = RATES[:PRINTED_RATES]
    for rate, ours, theirs in zip(RATES, families["M³"], families["AR3A"], strict=False):
        start = round(threshold(theirs), 1)
        ebn0s = [start + WATERFALL_SPAN * step / 4 for step in range(1, 5)]
        for name, each in (("M³", ours), ("AR3A", theirs)):
            decoder = lifts.decoder(each, z)
            study.say(f"Fig. 4: {decoder.code.name}")
            run = study.curve(
                decoder, ebn0s, frames, study.sized(10, 30), counted="message", noise=1
            )
            runs[f"{name} {rate}"] = replace(run, settings={"rule": "bp" if name == "AR3A" else ""})
            if rate in judged:
                floors[f"{name} {rate}"] = study.floor(
                    lifts.layered(each, z), start + FLOOR_DB, study.sized(2, FLOOR_BATCHES)
                )
    study.plot("fig4", f"Fig. 4: lifted by {z}", runs)
    study.table("floors", [{"code": name} | floor_cells(found) for name, found in floors.items()])
    pairs = [(floors[f"M³ {rate}"], floors[f"AR3A {rate}"]) for rate in judged]
    study.claim(
        f"M³ has a lower floor than AR3A at every rate, lifted by {z}",
        "lower",
        "BLER by importance sampling: "
        + "; ".join(
            f"{rate} at {ours.at.place}, {floor_text(ours)} against {floor_text(theirs)}"
            for rate, (ours, theirs) in zip(judged, pairs, strict=True)
        )
        + " (the paper prints no matrix for the other rates)",
        all_of(lower_floor(*pair) for pair in pairs),
    )


def run(study: Study) -> None:
    study.say("Differential evolution")
    families = {
        "M³": [*map(built_in_protograph, ("m3-b3x5", "m3-b3x7", "m3-b3x9")), search_claims(study)],
        "AR3A": [built_in_protograph(f"ar3a-{rate}") for rate in RATES],
        "AR4JA": [built_in_protograph(f"ar4ja-{rate}") for rate in RATES],
    }
    threshold_claims(study, families)
    lifts = Lifts(study)
    long_code_claim(study, lifts, 800)
    short_code_claims(study, lifts)
    floor_claim(study, lifts, families, study.sized(200, 800))
    lifts.tabulate()
