"""El Ouakili, El Ghzaoui and El Alami (2024): a genetic decoder for (32,16) codes."""

from collections.abc import Mapping
from itertools import pairwise

from ldpcforge_model.codes.built_in import built_in_code
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_sim.montecarlo.point import Run
from ldpcforge_sim.studies.papers import channel_knowledge
from ldpcforge_sim.studies.papers.codes import regular_32
from ldpcforge_sim.studies.papers.slopes import at_best_slope, changed, slope_of
from ldpcforge_sim.studies.study import Study, flooding
from ldpcforge_sim.studies.verdicts import Span, all_of, fewer_frame_errors, gain_at_ber, tally

TITLE = "El Ouakili et al. (2024), a genetic decoder"
EBN0S = (1, 2, 3, 4, 5, 6, 7)
CROSSOVERS, POPULATIONS = (0.5, 0.6, 0.7, 0.8, 0.9), (100, 200, 300, 400, 500)
# For each code, the gain in dB that the paper claims at each BER.
GAINS = {"A": {1e-2: 0.4, 1e-3: 0.2}, "B": {1e-3: 1.0, 1e-4: 0.5}}
RIVALS = ("BP 6", "NMS 6")
# Each code's slope is chosen between the two rates of its claim.
SWEEP_EBN0 = {"A": 4.5, "B": 6.0}


def parameter_claims(study: Study, genetic: Decoder) -> None:
    frames, errors = study.sized((1500, 100), (10_000, 300))
    by_crossover, by_population = (
        {
            value: study.curve(changed(genetic, **{name: value}), EBN0S, frames, errors)
            for value in values
        }
        for name, values in (("crossover", CROSSOVERS), ("population", POPULATIONS))
    )
    study.plot("fig3", "Fig. 3: code A", {f"crossover {p}": run for p, run in by_crossover.items()})
    study.plot(
        "fig4", "Fig. 4: code A", {f"population {p}": run for p, run in by_population.items()}
    )
    frames = study.sized(4000, 10_000)
    sizes = [study.point(changed(genetic, population=size), 4, frames) for size in POPULATIONS[::2]]
    study.claim(
        "Larger populations are better",
        "from 100 to 500",
        f"100 / 300 / 500 at 4 dB: {tally(*sizes)}",
        all_of(fewer_frame_errors(more, fewer) for fewer, more in pairwise(sizes)),
    )
    frames = study.sized(4000, 30_000)
    points = {p: study.point(changed(genetic, crossover=p), 4.5, frames) for p in CROSSOVERS}
    study.claim(
        "Crossover 0.7 is the best from 4.5 dB",
        "0.8 is worse",
        f"0.5 / 0.6 / 0.7 / 0.8 / 0.9 at 4.5 dB: {tally(*points.values())}",
        all_of(fewer_frame_errors(points[0.7], points[p]) for p in CROSSOVERS if p != 0.7),
    )


def curves(study: Study, label: str, genetic: Decoder, figure: int) -> dict[str, Run]:
    study.say(f"Figs. {figure} and {figure + 1}: code {label}")
    code = genetic.code
    decoders = {
        "genetic": genetic,
        "BP 6": flooding(code, rule="bp", iterations=6),
        "NMS 6": flooding(code, rule="nms", factor=0.8, iterations=6),
        "BP 50": flooding(code, rule="bp", iterations=50),
        "ML": flooding(code, rule="ml"),
    }
    ebn0s = EBN0S if label == "A" else (*EBN0S, 8)
    frames, errors = study.sized((12_000, 200), (600_000, 2000))
    runs = {name: study.curve(each, ebn0s, frames, errors) for name, each in decoders.items()}
    title = f"Figs. {figure} and {figure + 1}: code {label}, {code.name}"
    study.plot(f"fig{figure}-{figure + 1}", f"{title}, slope {slope_of(genetic):g}", runs)
    return runs


def gain_claims(study: Study, runs: Mapping[str, Mapping[str, Run]]) -> None:
    def gains(label: str, ber: float) -> list[Span]:
        return [gain_at_ber(runs[label]["genetic"], runs[label][rival], ber) for rival in RIVALS]

    def text(label: str) -> str:
        return "; ".join(
            f"{label} at BER {ber:.0e}: "
            + " / ".join(gain.text("+.2f", " dB") for gain in gains(label, ber))
            for ber in GAINS[label]
        )

    study.claim(
        "It beats BP and NMS with 6 iterations on code B, the one that the paper names",
        "it wins",
        f"gain over BP / NMS: {text('B')}",
        all_of(gain.above(0) for ber in GAINS["B"] for gain in gains("B", ber)),
    )
    study.claim(
        "Its gains are as large as stated",
        "; ".join(
            f"{label}: {' and '.join(f'{gain:g}' for gain in stated.values())} dB"
            for label, stated in GAINS.items()
        ),
        f"gain over BP / NMS: {text('A')}; {text('B')}",
        all_of(
            gain.reaches(claimed)
            for label, stated in GAINS.items()
            for ber, claimed in stated.items()
            for gain in gains(label, ber)
        ),
    )


def run(study: Study) -> None:
    frames = study.sized(10_000, 100_000)
    best = {
        label: at_best_slope(
            study,
            f"slopes-{label.lower()}",
            flooding(code, rule="genetic"),
            SWEEP_EBN0[label],
            frames,
        )
        for label, code in (("A", regular_32()), ("B", built_in_code("ccsds-tc-32")))
    }
    gain_claims(
        study, {"A": curves(study, "A", best["A"], 5), "B": curves(study, "B", best["B"], 7)}
    )
    study.say("Figs. 3 and 4: crossover and population")
    parameter_claims(study, best["A"])
    study.say("Without σ")
    channel_knowledge.judge(study, best["A"], (2, 5), study.sized(3000, 30_000))
    channel_knowledge.misjudge(study, best["A"], 4, study.sized(3000, 10_000), 6)
