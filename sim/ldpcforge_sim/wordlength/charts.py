"""The pictures of a word-length search."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ldpcforge_model.channel.key import key_in, on_channel
from ldpcforge_sim.montecarlo.point import Run
from ldpcforge_sim.plots import draw_runs, new_figure, plain
from ldpcforge_sim.wordlength.candidates import WORST_LOSS, Candidate
from ldpcforge_sim.wordlength.search import Target

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_CURVES = 6


def label(candidate: Candidate) -> str:
    arithmetic = candidate.decoder.arithmetic
    loss = f"{candidate.loss_db:.2f} dB" if candidate.loss else "misses the BLER"
    notes = (", non-uniform" if arithmetic.scale else "") + (", floor" if candidate.floor else "")
    return f"{candidate.widths} {arithmetic.rule}{notes}: {loss}"


def on_the_front(candidates: Sequence[Candidate], pick: Candidate) -> list[Candidate]:
    """`pick`, and the best format of each total width near its own."""
    best = {sum(each.widths): each for each in sorted(candidates, key=lambda each: -each.loss_db)}
    best[sum(pick.widths)] = pick
    totals = sorted(best, key=lambda total: abs(total - sum(pick.widths)))[:MOST_CURVES]
    return [best[total] for total in sorted(totals)]


def curves_chart(reference: Run, shown: Sequence[Candidate], target: Target) -> "Figure":
    figure = new_figure(7.5, 5.5)
    runs = [reference, *(replace(c.run, points=c.run.points + c.probes) for c in shown)]
    title = f"{reference.settings['code']}, {reference.settings['iterations']} iterations"
    title += on_channel(key_in(reference.settings))
    (axes,) = draw_runs(figure, runs, ["float BP", *map(label, shown)], rates=["bler"], title=title)
    axes.axhline(target.bler, color="black", linewidth=0.8, linestyle=":")
    return figure


def loss_map(candidates: Sequence[Candidate], pick: Candidate | None, target: Target) -> "Figure":
    """A panel for each posterior width, with the loss of each channel and message width."""
    from matplotlib import colormaps
    from matplotlib.colors import TwoSlopeNorm
    from matplotlib.patches import Rectangle

    channels, messages, posteriors = (
        sorted(set(widths)) for widths in zip(*(each.widths for each in candidates), strict=True)
    )
    across = min(len(posteriors), 4)
    down = math.ceil(len(posteriors) / across)
    width = max(across * (0.62 * len(channels) + 0.7) + 1.2, 7)
    figure = new_figure(width, down * (0.55 * len(messages) + 1) + 0.9)
    panels = figure.subplots(down, across, squeeze=False).ravel()
    limit = target.max_loss
    norm = TwoSlopeNorm(limit, min(0, limit - 0.05), limit + 0.4)
    for axes, posterior in zip(panels, posteriors, strict=False):
        losses = np.full((len(messages), len(channels)), np.nan)
        for each in (each for each in candidates if each.widths.posterior == posterior):
            x, y = channels.index(each.widths.channel), messages.index(each.widths.message)
            losses[y, x] = min(each.loss_db, WORST_LOSS)
            text = f"{each.loss_db:.2f}{'*' if each.floor else ''}" if each.loss else "fails"
            dark = abs(norm(losses[y, x]) - 0.5) > 0.33
            axes.text(x, y, text, ha="center", va="center", color="white" if dark else "black")
            if pick and each.widths == pick.widths:
                axes.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, fill=False, linewidth=2.5))
        image = axes.imshow(losses, colormaps["RdBu_r"], norm, origin="lower", aspect="auto")
        axes.set_xticks(range(len(channels)), map(str, channels))
        axes.set_yticks(range(len(messages)), map(str, messages))
        axes.set(xlabel="channel bits", ylabel="message bits")
        axes.set_title(f"{posterior}-bit posteriors", fontsize="medium")
    for axes in panels[len(posteriors) :]:
        axes.set_visible(False)
    figure.colorbar(image, ax=list(panels), label="loss (dB)", extend="max")
    figure.suptitle(
        f"{plain(candidates[0].decoder.code.name)}: dB lost against float BP at BLER "
        f"{target.bler:g}{on_channel(candidates[0].channel.key)}\n"
        "* error floor; framed: selected; blank: not needed",
        fontsize="medium",
    )
    return figure


def sweep_chart(setting: str, swept: Sequence[tuple[float, Candidate]], target: Target) -> "Figure":
    figure = new_figure(7, 4.5)
    axes = figure.subplots()
    reached = [
        (value, each) for value, each in sorted(swept, key=lambda pair: pair[0]) if each.loss
    ]
    axes.errorbar(
        [value for value, _ in reached],
        [each.loss_db for _, each in reached],
        [each.loss_interval[1] - each.loss_db for _, each in reached],
        marker="o",
        capsize=2,
        label="loss, with its 95% interval",
    )
    if missed := [value for value, each in swept if not each.loss]:
        edge = axes.get_xaxis_transform()
        axes.plot(missed, [0.97] * len(missed), "^r", transform=edge, label="misses the BLER")
    if target.is_bound:
        axes.axhline(target.max_loss, color="black", linewidth=0.8, linestyle=":", label="allowed")
    axes.set(xlabel=setting, ylabel=f"dB lost against float BP at BLER {target.bler:g}")
    axes.grid(alpha=0.4)
    axes.legend(fontsize="small")
    return figure
