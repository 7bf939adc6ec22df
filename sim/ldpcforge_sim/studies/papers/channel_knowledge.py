"""The claim of both genetic decoders, that they need not know the noise.

The papers' decoders read the samples as they are. Ours divides them by their mean magnitude, so
that no scale can matter to it: it would pass any such test, and so is not the one that is judged.
"""

from collections.abc import Sequence

import numpy as np

from ldpcforge_model.channel.awgn import Awgn
from ldpcforge_model.channel.bpsk import BpskAwgn
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_sim.studies.papers.slopes import changed, slope_of
from ldpcforge_sim.studies.study import Study, counts_of, flooding
from ldpcforge_sim.studies.verdicts import EQUAL, all_of, bler_ratio, tally

# Powers of two, which scale an LLR without rounding it. 2 is a noise power taken 3 dB too low.
GAINS = (0.25, 0.5, 1.0, 2.0, 4.0)


def on_raw_samples(genetic: Decoder, ebn0: float) -> Decoder:
    """The papers' form. An LLR is a sample times the mean LLR, so this amplitude undoes σ."""
    return changed(genetic, amplitude=Awgn(ebn0, genetic.code.rate).llr_mean)


def told_sigma(genetic: Decoder) -> Decoder:
    """Its chance of a 1 is the true one, 1 / (1 + exp(LLR))."""
    return changed(genetic, slope=1, amplitude=1)


def judge(study: Study, genetic: Decoder, ebn0s: Sequence[float], frames: int) -> None:
    pairs = [
        [
            study.point(each, ebn0, frames)
            for each in (on_raw_samples(genetic, ebn0), told_sigma(genetic))
        ]
        for ebn0 in ebn0s
    ]
    study.claim(
        f"It needs no σ: BLER on raw samples is under {EQUAL:g} times that on true probabilities",
        "needs none",
        f"raw samples with slope {slope_of(genetic):g} / true probabilities: "
        + "; ".join(f"{tally(*pair)} at {pair[0].ebn0:g} dB" for pair in pairs),
        all_of(bler_ratio(*pair).below(EQUAL) for pair in pairs),
    )


def misjudge(study: Study, genetic: Decoder, ebn0: float, frames: int, iterations: int) -> None:
    """Scale the input: for BP that is a wrong σ, and for raw samples a wrong signal level."""
    code, name = genetic.code, genetic.arithmetic.rule
    decoders = {
        f"{name} on raw samples": on_raw_samples(genetic, ebn0),
        f"{name} normalized": genetic,
        f"BP {iterations}": flooding(code, rule="bp", iterations=iterations),
        f"NMS {iterations}": flooding(code, rule="nms", factor=0.8, iterations=iterations),
    }
    points = {
        label: {gain: study.point(decoder, ebn0, frames, channel=BpskAwgn(gain)) for gain in GAINS}
        for label, decoder in decoders.items()
    }
    study.table(
        "misjudged-noise",
        [
            {"decoder": label, "llr_gain": gain, **counts_of(point)}
            for label, own in points.items()
            for gain, point in own.items()
        ],
    )
    title = f"{code.name} at {ebn0:g} dB, with the input's scale misjudged"
    with study.figure("misjudged-noise", title) as figure:
        axes = figure.subplots()
        for label, own in points.items():
            axes.plot(GAINS, [point.bler for point in own.values()], "o-", label=label)
            axes.fill_between(GAINS, *np.array([p.interval for p in own.values()]).T, alpha=0.2)
        axes.set(xlabel="gain of the input", ylabel="BLER", xscale="log", yscale="log")
        axes.set_xticks(GAINS, map(str, GAINS))
        axes.set_xticks([], minor=True)
    errors = (
        f"{label} {' / '.join(f'{point.frame_errors:,}' for point in own.values())}"
        for label, own in points.items()
    )
    study.note(
        f"With the input scaled by {' / '.join(f'{gain:g}' for gain in GAINS)}, at {ebn0:g} dB",
        f"errors in {frames:,} frames: {'; '.join(errors)}",
    )
