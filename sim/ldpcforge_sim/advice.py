"""What is wrong with a decoder's curve, and which option was seen to mend it."""

from collections.abc import Iterator
from dataclasses import replace

from ldpcforge_model.channel.binary import Bsc
from ldpcforge_model.channel.reads import FlashReads
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.options import DEFAULTS, applied_options, make_decoder
from ldpcforge_sim.loss import crossing
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.montecarlo.point import Point
from ldpcforge_sim.waterfall import WORK_PER_SECOND, Survey, Waterfall

LARGE_LOSS = 0.15
# An option that leaves more of the errors on the same frames passed by luck.
MENDED_SHARE = 0.8
# A collapse is looked for so many dB above the last point of the curve.
COLLAPSE_MARGINS = (1.5, 4.0)
# It must show so many errors, at so many times the rate of the option that mends it.
COLLAPSE_ERRORS, COLLAPSE_EXCESS = 10, 4
PROBE_ERRORS, PROBE_WORK = 50, WORK_PER_SECOND / 2
# The cheapest in LUTs first.
REMEDIES = (
    {"saturation": "hold"},
    {"rule": "approx-bp", "bits": "6,6,8", "step": 0.25, "saturation": "hold", "scale": "uniform"},
)
# Where many LLRs are equal, as hard decisions are, an offset cancels them and a factor does not.
FOR_FEW_LEVELS = {"rule": "nms"}
FORMAT = ("bits", "step", "saturation", "scale")


def _probe(decoder: Decoder, like: Experiment, ebn0: float, most_frames: float) -> Point:
    survey = Survey(replace(like, decoder=decoder), 2 * PROBE_WORK)
    return survey.measure(round(ebn0, 2), PROBE_ERRORS, most_frames)


def _unusual(decoder: Decoder) -> set[str]:
    """The settings of a format that its rule would not take by itself."""
    rule, widths = decoder.arithmetic.check_rule, decoder.arithmetic.widths
    usual = {**DEFAULTS, **rule.defaults, "step": widths and rule.usual_step(widths)}
    applied = applied_options(decoder)
    return {name for name in FORMAT if applied.get(name, usual[name]) != usual[name]}


def _remedies(experiment: Experiment) -> Iterator[tuple[str, Decoder]]:
    """Each with the flags that give it, when added to those that gave the experiment's decoder."""
    decoder, has_few_levels = experiment.decoder, isinstance(experiment.channel, Bsc | FlashReads)
    for options in (FOR_FEW_LEVELS, *REMEDIES) if has_few_levels else REMEDIES:
        port = {"bits": "1,6,8"} if decoder.arithmetic.is_hard and "bits" in options else {}
        mended = make_decoder(decoder, {**options, **port})
        if mended.arithmetic == decoder.arithmetic:
            continue
        old, new = ({**DEFAULTS, **applied_options(each)} for each in (decoder, mended))
        given, needed = _unusual(decoder), _unusual(mended)
        names = ["rule"] if old["rule"] != new["rule"] else []
        for name in FORMAT:
            if old.get(name) != new.get(name) if name in given else name in needed:
                names.append(name)
        yield " ".join(f"--{name} {new[name]}" for name in names), mended


def _counts(point: Point) -> str:
    low, high = point.interval
    return f"{point.frame_errors:,} in {point.frames:,} frames, BLER {low:.1e} to {high:.1e}"


def advice_on_loss(experiment: Experiment, waterfall: Waterfall) -> Iterator[str]:
    decoder, loss = experiment.decoder, waterfall.loss
    if loss is None or loss.loss_db <= LARGE_LOSS:
        return
    reached = crossing(waterfall.reference.points, loss.bler)
    assert reached
    low, high = loss.loss_interval
    fault = (
        f"{decoder.code.name} loses {loss.loss_db:.2f} dB ({low:.2f} to {high:.2f}) to float BP "
        f"at BLER {loss.bler:g}"
    )
    if decoder.arithmetic.is_hard and not isinstance(experiment.channel, Bsc):
        yield f"{fault}, which has soft values: --channel bsc gives both the same hard decisions"
        return
    remedies = list(_remedies(experiment))
    if (limit := waterfall.reference.settings["iterations"]) > decoder.iterations:
        longer = [("", decoder), *remedies]
        remedies += [
            (f"{flags} --iterations {limit}".strip(), replace(mended, iterations=limit))
            for flags, mended in longer
        ]
    probe = experiment, reached.ebn0 + LARGE_LOSS, PROBE_ERRORS / loss.bler
    enough = min(loss.bler, MENDED_SHARE * _probe(decoder, *probe).bler)
    for flags, mended in remedies:
        if (point := _probe(mended, *probe)).bler <= enough:
            yield (
                f"{fault}: use {flags}, which reaches that BLER within {LARGE_LOSS} dB of BP "
                f"({_counts(point)} at {point.place})"
            )
            return
    yield f"{fault}: `ldpcforge quantize` searches for a format that loses less"


def advice_on_collapse(experiment: Experiment, waterfall: Waterfall) -> Iterator[str]:
    decoder, last = experiment.decoder, waterfall.model.points[-1]
    for margin in COLLAPSE_MARGINS:
        point = _probe(decoder, experiment, last.ebn0 + margin, 10 * last.frames)
        if point.frame_errors < COLLAPSE_ERRORS:
            continue
        for flags, mended in _remedies(experiment):
            better = _probe(mended, experiment, point.ebn0, point.frames)
            if COLLAPSE_EXCESS * better.bler < point.bler:
                yield (
                    f"{decoder.code.name} has a floor or collapses at high SNR, where it fails "
                    f"{_counts(point)} at {point.place}: use {flags}, which fails "
                    f"{_counts(better)}"
                )
                return
