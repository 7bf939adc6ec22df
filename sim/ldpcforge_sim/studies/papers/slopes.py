"""The slope that turns a channel value into the chance of a 1, in both genetic decoders."""

from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.options import make_decoder
from ldpcforge_model.rules.families.genetic import Genetics
from ldpcforge_sim.studies.study import Study, counts_of

SLOPES = (1.0, 1.5, 2.0, 2.5, 3.0, 3.5, 4.0, 5.0)
# No claim is judged on this noise, so a slope that won by luck gains nothing by it.
SWEEP_NOISE = 100


def changed(genetic: Decoder, **changes: float | str) -> Decoder:
    return make_decoder(genetic, {"genetic": changes})


def at_best_slope(
    study: Study, name: str, genetic: Decoder, ebn0: float, frames: int, counted: str = "codeword"
) -> Decoder:
    """With the slope of the fewest bit errors. The sweep is drawn and tabulated as `name`."""
    subject = f"{genetic.code.name} at {ebn0:.3g} dB"
    study.say(f"Slopes on {subject}")
    points = {
        slope: study.point(
            changed(genetic, slope=slope), ebn0, frames, counted=counted, noise=SWEEP_NOISE
        )
        for slope in SLOPES
    }
    best = min(points, key=lambda slope: points[slope].bit_errors)
    study.table(name, [{"slope": slope, **counts_of(point)} for slope, point in points.items()])
    with study.figure(name, f"{genetic.arithmetic.rule} on {subject}, {frames:,} frames") as figure:
        axes = figure.subplots()
        low, high = zip(*(point.ber_interval for point in points.values()), strict=True)
        axes.plot(SLOPES, [point.ber for point in points.values()], "o-")
        axes.fill_between(SLOPES, low, high, alpha=0.2)
        axes.axvline(best, color="C1", linestyle="--", label="the slope that is judged")
        axes.set(xlabel="slope", ylabel="BER", yscale="log")
    study.note(
        f"The best slope on {subject}",
        f"{best:g}; slopes {' / '.join(f'{slope:g}' for slope in SLOPES)} make "
        f"{' / '.join(f'{point.bit_errors:,}' for point in points.values())} bit errors "
        f"in {frames:,} frames",
    )
    return changed(genetic, slope=best)


def slope_of(genetic: Decoder) -> float:
    genetics: Genetics = genetic.arithmetic.parameters
    return genetics.slope
