"""Kadi, El Ouakili, El Alami and Najah (2022): a min-sum factor for each shortest cycle."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from ldpcforge_model.codes.built_in import built_in_code
from ldpcforge_model.codes.code import Code
from ldpcforge_model.codes.summary import summarize
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_sim.studies.analyses import convergence, factors, soft_llr
from ldpcforge_sim.studies.papers.codes import wimax_576_by_modulo
from ldpcforge_sim.studies.study import Study, flooding
from ldpcforge_sim.studies.verdicts import (
    EQUAL,
    Verdict,
    all_of,
    any_of,
    bler_ratio,
    fewer_frame_errors,
    lone_failures,
    mean_of,
    tally,
)

TITLE = "Kadi et al. (2022), girth-aware normalized min-sum"
ITERATIONS = 50
BATCHES = 8


def cycle_tables(study: Study, wimax: Code, wran: Code) -> None:
    counts = {}
    for name, code in (("table1", wimax), ("table2", wran)):
        facts, kinds = summarize(code), ("cycles", "checks_by_girth", "variables_by_girth")
        counts[name] = [[facts[kind][length] for length in "468"] for kind in kinds]
        rows = [{"length": at} | {kind: facts[kind][at] for kind in kinds} for at in "468"]
        study.table(name, rows)
    cycles, checks, _ = counts["table2"]
    for claim, paper, ours in (
        (
            "Cycles; checks; variables of WiMAX 576 (shifts by modulo), at lengths 4/6/8",
            [[96, 528, 7344], [144, 120, 24], [168, 144, 264]],
            counts["table1"],
        ),
        (
            "Four-cycles; checks at lengths 4/6 of WRAN 384",
            [[32], [64, 128]],
            [cycles[:1], checks[:2]],
        ),
        ("Six-cycles of WRAN 384", [[384]], [cycles[1:2]]),
    ):
        texts = ("; ".join("/".join(map(str, row)) for row in each) for each in (paper, ours))
        study.claim(claim, next(texts), next(texts), paper == ours)


def soft_llr_claims(study: Study, code: Code) -> None:
    decoder = flooding(code, rule="nms", factor=0.8, iterations=ITERATIONS)
    soft = soft_llr.measure(study, decoder, 3.0, study.sized(60_000, 600_000), study.sized(30, 300))
    soft_llr.record(study, "fig3", "Fig. 3: WiMAX 576 by modulo, NMS 0.8 at 3 dB", soft)
    every, light = (
        [soft.frame_means(columns) for columns in soft.classes(among).values()]
        for among in (True, soft.degrees == 2)
    )
    text, light_text = (
        "/".join(f"{each.mean():.1f}" for each in means) for means in (every, light)
    )
    offsets = [mean_of(one - other) for one, other in combinations(every, 2)]
    study.claim(
        "The soft LLRs of failed frames differ by shortest cycle",
        "the classes are offset",
        f"means {text} at lengths 4/6/8, over {len(soft.last)} frames",
        any_of(None if span.above(0) is None else True for span in offsets),
    )
    # The paper's LLR has the other sign, so either will do.
    inside = np.abs(np.abs(np.concatenate(every)) - 2) <= 0.5
    study.note(
        "The paper's range of −2.5 to −1.5, which hangs on a scale and an iteration of our choice",
        f"{inside.sum()} of {len(inside)} class means are in it, with either sign",
    )
    study.claim(
        "Cycles cause the offset: half of it remains among nodes of one degree",
        "caused by the cycles",
        f"the nodes of degree 2 alone give {light_text}",
        mean_of((light[0] - light[-1]) - (every[0] - every[-1]) / 2).above(0),
    )


def error_rate_claims(study: Study, decoders: Mapping[str, Decoder]) -> None:
    ebn0s, frames = np.arange(1, 3.6, 0.5), study.sized(30_000, 1_000_000)
    runs = {
        name: study.curve(each, ebn0s, frames, study.sized(300, 1000))
        for name, each in decoders.items()
    }
    study.plot("fig5", "Fig. 5: WRAN 384, 50 iterations", runs)
    ratios = [bler_ratio(runs["GA-NMS"].points[at], runs["NMS 0.8"].points[at]) for at in range(3)]
    study.claim(
        "GA-NMS equals NMS at low SNR (BLER within 25%)",
        "equal",
        f"BLER ratios at 1, 1.5 and 2 dB: {', '.join(ratio.text() for ratio in ratios)}",
        all_of(ratio.within(1 / EQUAL, EQUAL) for ratio in ratios),
    )
    code, frames = decoders["MS"].code, study.sized(100_000, 2_500_000)
    ours = study.point(decoders["GA-NMS"], 3.0, frames, 1000)

    def against(name: str, rival: Decoder) -> tuple[str, Verdict]:
        theirs = study.point(rival, 3.0, frames, 1000)
        alone = " / ".join(map(str, lone_failures(ours, theirs)))
        measured = f"GA-NMS / {name}: {tally(ours, theirs)}; on shared frames {alone} fail alone"
        return measured, fewer_frame_errors(ours, theirs)

    for name, paper in (("MS", "better"), ("NMS 0.8", "slightly better")):
        study.claim(f"GA-NMS beats {name} at 3 dB", paper, *against(name, decoders[name]))
    others = {
        "NMS 0.85": flooding(code, rule="nms", factor=0.85, iterations=ITERATIONS),
        "swapped factors": flooding(
            code, rule="ga-nms", factor="4:0.9,6:0.8", iterations=ITERATIONS
        ),
    }
    for name, rival in others.items():
        measured, _ = against(name, rival)
        study.note(f"GA-NMS against {name} at 3 dB", measured)


def convergence_claim(study: Study, decoders: Mapping[str, Decoder]) -> None:
    frames = study.sized(4_000, 50_000)
    convergence.trace(study, "fig6", "Fig. 6: WRAN 384", decoders, [3, 4, 5, 6], frames)
    means = np.array(
        [
            [
                [point.mean_iterations for point in run.points]
                for noise in range(BATCHES)
                for run in [study.curve(decoders[name], [4, 5, 6], frames // 4, noise=2 + noise)]
            ]
            for name in ("GA-NMS", "NMS 0.8")
        ]
    )
    savings = [mean_of(column) for column in (1 - means[0] / means[1]).T]
    study.claim(
        "GA-NMS converges faster than NMS at 4 to 6 dB",
        "faster",
        f"fewer iterations at 4, 5, 6 dB by {', '.join(each.text('.2%') for each in savings)}",
        all_of(each.above(0) for each in savings),
    )


def run(study: Study) -> None:
    wimax, wran = wimax_576_by_modulo(), built_in_code("wran-384-1/2")
    decoders = {
        "MS": flooding(wran, rule="ms", iterations=ITERATIONS),
        "NMS 0.8": flooding(wran, rule="nms", factor=0.8, iterations=ITERATIONS),
        "GA-NMS": flooding(wran, rule="ga-nms", factor="4:0.8,6:0.9", iterations=ITERATIONS),
    }
    study.say("Tables 1 and 2: cycles")
    cycle_tables(study, wimax, wran)
    study.say("Fig. 3: soft LLRs")
    soft_llr_claims(study, wimax)
    study.say("Fig. 4: factors")
    frames = study.sized(10_000, 200_000)
    factors.sweep(study, "fig4", "Fig. 4: WRAN 384 at 3 dB", decoders["MS"], 3.0, frames)
    study.say("Fig. 5: error rates")
    error_rate_claims(study, decoders)
    study.say("Fig. 6: convergence")
    convergence_claim(study, decoders)
