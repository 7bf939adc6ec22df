"""An estimated floor on its error curve, and the sets that cause it as graphs."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import shortest_path

from ldpcforge_model.arrays import Floats
from ldpcforge_model.codes.code import Code
from ldpcforge_sim.floors.estimate import Cause, Estimate
from ldpcforge_sim.montecarlo.point import Run
from ldpcforge_sim.plots import draw_runs, new_figure, plain, title_and_labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_DRAWN, PANELS_IN_A_ROW = 6, 3
LAYOUT_ROUNDS = 300
# A lone check sits closer to its bit than bits do to each other.
LONE_CHECK_DISTANCE = 0.8


def curve_chart(counted: Run, estimates: Sequence[Estimate]) -> "Figure":
    """An estimate that is in doubt gets a hollow marker."""
    figure, axis = new_figure(7, 5.5), estimates[0].at.axis
    title, _ = title_and_labels([counted])
    (axes,) = draw_runs(figure, [counted], ["counted"], rates=("bler",), axis=axis)
    seen = sorted((each for each in estimates if each.bler), key=lambda each: each.at.value)
    axes.plot([each.at.value for each in seen], [each.bler for each in seen], "C3:")
    for is_sound, label in ((True, "estimated"), (False, "estimated, and may be too low")):
        if own := [each for each in seen if is_sound == (each.doubt is None)]:
            rates, ends = np.array([at.bler for at in own]), np.array([at.interval for at in own])
            axes.errorbar(
                [each.at.value for each in own],
                rates,
                abs(ends.T - rates),
                fmt="C3s",
                fillstyle="full" if is_sound else "none",
                markersize=5,
                elinewidth=0.8,
                capsize=2,
                label=label,
            )
    axes.legend(fontsize="small", loc="lower right" if axis == "probability" else "lower left")
    figure.suptitle(title, fontsize="medium", wrap=True)
    return figure


def sets_chart(code: Code, found: Estimate) -> "Figure":
    causes = found.causes[:MOST_DRAWN]
    rows, columns = -(-len(causes) // PANELS_IN_A_ROW), min(len(causes), PANELS_IN_A_ROW)
    figure = new_figure(max(4.2 * columns, 7), 4.2 * rows + 0.8)
    for place, cause in enumerate(causes, 1):
        draw_set(figure.add_subplot(rows, columns, place), code, cause)
    figure.suptitle(plain(f"{code.name} at {found.at.place}: the worst set of each class"))
    figure.supxlabel(
        "Circles are the wrong bits, by column. Red checks fail, and white ones hold.",
        fontsize="small",
    )
    return figure


def draw_set(axes: "Axes", code: Code, cause: Cause) -> None:
    own = code.graph[:, list(cause.columns)].toarray()
    own = own[own.any(axis=1)]
    touches = own.sum(axis=1)
    lengths = sparse.coo_array(own * np.where(touches == 1, LONE_CHECK_DISTANCE, 1)[:, None])
    places = layout(sparse.block_array([[None, lengths.T], [lengths, None]]).tocsr())
    bits, checks = places[: cause.a], places[cause.a :]
    for check, bit in np.argwhere(own):
        axes.plot(*np.transpose([checks[check], bits[bit]]), color="0.5", linewidth=0.8, zorder=1)
    colours = np.where(touches % 2, "C3", "white")
    axes.scatter(checks[:, 0], checks[:, 1], 30, colours, marker="s", edgecolors="0.2", zorder=2)
    circle = {"boxstyle": "circle,pad=0.2", "facecolor": "#cfe3f5", "edgecolor": "C0"}
    for column, (x, y) in zip(cause.columns, bits, strict=True):
        axes.text(x, y, str(column), ha="center", va="center", fontsize=6, bbox=circle)
    kind = ("set" if cause.b else "codeword") + ("s" if cause.count > 1 else "")
    axes.set_title(
        f"({cause.a}, {cause.b}): {cause.share:.0%} of errors, from {cause.count:,} {kind}",
        fontsize="medium",
    )
    axes.set_aspect("equal", "datalim")
    axes.margins(0.08)
    axes.set_axis_off()


def layout(graph: sparse.csr_array) -> Floats:
    """Places whose distances are near those in the graph, by stress majorization."""
    if not graph.nnz:
        # Bits with no checks, which are empty columns of H.
        return np.outer(np.arange(graph.shape[0]), [1.0, 0.0])
    wanted = shortest_path(graph)
    apart = np.isinf(wanted)
    wanted[apart] = wanted[~apart].max() + 1
    weights = np.divide(1, wanted**2, out=np.zeros_like(wanted), where=wanted > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    # Classical scaling gives a start without twists, and a little noise parts twins.
    centring = np.eye(len(wanted)) - 1 / len(wanted)
    places = np.linalg.eigh(-centring @ wanted**2 @ centring)[1][:, -2:]
    places += np.random.default_rng(0).normal(0, 0.01, places.shape)
    for _ in range(LAYOUT_ROUNDS):
        distances = np.linalg.norm(places[:, None] - places, axis=2)
        pulls = weights * wanted / np.maximum(distances, 1e-9)
        places = inverse @ (np.diag(pulls.sum(axis=1)) - pulls) @ places
    return np.asarray(places)
