"""Error curves on matplotlib figures. Nothing here touches pyplot, so no window opens."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ldpcforge_model.channel.base import Axis
from ldpcforge_model.channel.key import NAMES, USUAL_KEY, describe_reads, key_in
from ldpcforge_model.errors import InputError
from ldpcforge_model.files.storage import write_atomically
from ldpcforge_model.rules import all_rules
from ldpcforge_model.rules.families.genetic import GeneticRule
from ldpcforge_sim.axes import axes_of, placed, set_axis
from ldpcforge_sim.loss import REFERENCE
from ldpcforge_sim.montecarlo.point import Run

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PLOT_FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg")
MARKERS = "osD^PX*"
# How a setting reads in a legend. The first few are always told; the rest only if runs differ.
PHRASES = {
    "code": "{}",
    "rule": "{}",
    "bits": "{}",
    "schedule": "{}",
    "iterations": "{} iterations",
    "packet": "{}",
    "step": "step {}",
    "offset": "offset {}",
    "factor": "factor {}",
    "hard_llr": "hard LLR {}",
    "middle_llr": "middle LLR {}",
    "corrections": "by layer {:.24}",
    "saturation": "{}",
    "scale": "scale {}",
    "genetic": "{}",
    "early_stop": "early stop {}",
    "llr_gain": "LLR gain {}",
    "punctured": "punctured {}",
    "shortened": "shortened {}",
    "counted": "{} bits",
    "seed": "seed {}",
    "check_order": "order {:.6}",
    "sha256": "H {:.6}",
}
ALWAYS_TOLD = 5
# These are told wherever runs of one H differ in them, lest they pass for the decoder's doing.
OF_THE_LINK = ("llr_gain", "punctured", "shortened", "counted")
LONGEST_PHRASE = 48
# A legend of more curves would hide some of them.
MOST_IN_A_PANEL = 7


def plain(text: str) -> str:
    """Text that matplotlib does not take for mathematics."""
    return text.replace("$", r"\$")


def phrase(name: str, value: str) -> str:
    if name == "genetic":
        rules = (rule for rule in all_rules() if isinstance(rule, GeneticRule))
        value = min(
            (rule.apart_from_paper(value) for rule in rules), key=lambda text: text.count("=")
        )
    text = PHRASES[name].format(value)
    return plain(text if len(text) <= LONGEST_PHRASE else text[: LONGEST_PHRASE - 1] + "…")


def channel_phrases(run: Run) -> tuple[str, ...]:
    key = key_in(run.settings)
    has_symbols = key["channel"] in NAMES and key["channel"] not in ("bsc", "bec")
    return (
        key.get("modulation", "BPSK" if has_symbols else ""),
        plain(NAMES.get(key["channel"], key["channel"])),
        describe_reads(key["reads"]) if "reads" in key else "",
        key.get("demapper", ""),
        f"{key['interleaver']} interleaver" if "interleaver" in key else "",
    )


def title_and_labels(runs: Sequence[Run]) -> tuple[str, list[str]]:
    """What the runs have in common, and what tells each from the others."""
    ours = [run for run in runs if "label" not in run.settings]
    title, labels = _title_and_labels(ours) if ours else ("", [])
    if len(ours) < len(runs):
        # The title is then no longer true of every curve, and a lone one of ours needs a name.
        title = title and f"ldpcforge: {title}"
        labels = [label or "ldpcforge" for label in labels]
    return title, [
        plain(run.settings["label"]) if "label" in run.settings else labels.pop(0) for run in runs
    ]


def options_apart(runs: Sequence[Run]) -> list[str]:
    """Of each run's packet, the options that some other packet of that name lacks."""
    packets = [(run.settings.get("code"), run.settings.get("packet", "")) for run in runs]
    listed = [(name, options.split(" --")[1:]) for name, options in packets]
    return [
        ", ".join(
            option
            for option in own
            if any(option not in theirs for other, theirs in listed if other == name)
            and not option.startswith("modulation")
        )
        for name, own in listed
    ]


def _title_and_labels(runs: Sequence[Run]) -> tuple[str, list[str]]:
    shared, labels, channel = [], [list[str]() for _ in runs], list[str]()
    for phrases in zip(*map(channel_phrases, runs), strict=True):
        if len(set(phrases)) == 1:
            channel += filter(None, phrases[:1])
            continue
        for label, text in zip(labels, phrases, strict=True):
            label += filter(None, [text])
    for place, name in enumerate(PHRASES):
        values = [str(run.settings.get(name, "")) for run in runs]
        if len(set(values)) == 1:
            if place < ALWAYS_TOLD:
                shared.append(phrase(name, values[0]))
            continue
        if name == "packet":
            values = options_apart(runs)
        if name in OF_THE_LINK:
            codes = [run.settings.get("sha256") for run in runs]
            for label, code, value in zip(labels, codes, values, strict=True):
                if any(
                    pair[0] == code and pair[1] != value for pair in zip(codes, values, strict=True)
                ):
                    label.append(phrase(name, value) if value else f"not {name}")
            continue
        # Runs that read alike so far need the setting; so do all, if it is a leading one.
        so_far = [tuple(label) for label in labels]
        for label, earlier, value in zip(labels, so_far, values, strict=True):
            rivals = {other for seen, other in zip(so_far, values, strict=True) if seen == earlier}
            if value and (place < ALWAYS_TOLD or len(rivals) > 1):
                label.append(phrase(name, value))
    title = ", ".join(shared)
    if channel and any(key_in(run.settings) != USUAL_KEY for run in runs):
        title += f"; {', '.join(channel)}"
    return title, [", ".join(label) for label in labels]


def draw_run(axes: "Axes", run: Run, rate: str, axis: Axis, index: int, label: str) -> None:
    """A point with no error has no rate: it shows as the upper end of its interval."""
    points = placed(run, axis)
    ends = {x: p.interval if rate == "bler" else p.ber_interval for x, p in points}
    seen = [(x, getattr(p, rate)) for x, p in points if getattr(p, rate)]
    colour = f"C{index % 10}"
    axes.errorbar(
        [x for x, _ in seen],
        [y for _, y in seen],
        [[max(y - ends[x][0], 0) for x, y in seen], [max(ends[x][1] - y, 0) for x, y in seen]],
        color=colour,
        marker=MARKERS[index % len(MARKERS)],
        linestyle="--" if run.settings.get("rule") == REFERENCE.rule else "-",
        markersize=4,
        linewidth=1.3,
        elinewidth=0.8,
        capsize=2,
        label=label,
    )
    if rate == "bler" and (clean := [x for x, p in points if not p.frame_errors]):
        axes.plot(clean, [ends[x][1] for x in clean], "v", color=colour, fillstyle="none")


def draw_runs(
    figure: "Figure",
    runs: Sequence[Run],
    labels: Sequence[str] | None = None,
    *,
    rates: Sequence[str] = ("bler", "ber"),
    title: str | None = None,
    axis: str | None = None,
) -> list["Axes"]:
    """Draw `runs` with their 95% intervals, in a panel for each of `rates`, and give the panels.

    Unless they are given, the title tells what the runs share and the labels how they differ.
    Runs that have no axis in common get a row of panels each, and the figure grows to hold them.
    """
    shared, differing = title_and_labels(runs)
    labels = differing if labels is None else [plain(label) for label in labels]
    chosen = axes_of(runs, labels, axis)
    kinds = list(dict.fromkeys(chosen))
    figure.set_figheight(figure.get_figheight() * len(kinds))
    rows = figure.subplots(len(kinds), len(rates), squeeze=False, sharex="row")
    for row, kind in zip(rows, kinds, strict=True):
        shown = {index: run for index, run in enumerate(runs) if chosen[index] == kind}
        points = [pair for run in shown.values() for pair in placed(run, kind)]
        channels = [key_in(run.settings) for run in shown.values()]
        for axes, rate in zip(row, rates, strict=True):
            for index, run in shown.items():
                draw_run(axes, run, rate, kind, index, labels[index])
            if rate == "ber" and not any(point.bit_errors for _, point in points):
                axes.set_ylim(1e-9, 1)
            set_axis(axes, kind, channels, [place for place, _ in points])
            axes.set(ylabel=rate.upper(), yscale="log")
            axes.grid(which="major", alpha=0.5)
            axes.grid(which="minor", alpha=0.15)
        if any(not point.frame_errors for _, point in points) and "bler" in rates:
            row[0].plot([], [], "v", color="grey", fillstyle="none", label="no error: upper bound")
        if len(runs) <= MOST_IN_A_PANEL and row[0].get_legend_handles_labels()[0]:
            corner = "lower right" if kind == "probability" else "lower left"
            row[0].legend(fontsize="small", loc=corner)
    if len(runs) > MOST_IN_A_PANEL:
        entries = [row[0].get_legend_handles_labels() for row in rows]
        handles, names = ([each for pair in entries for each in pair[side]] for side in (0, 1))
        figure.legend(handles, names, fontsize="small", loc="outside right center")
    figure.suptitle(shared if title is None else plain(title), fontsize="medium")
    return list(rows.ravel())


def new_figure(width: float = 10, height: float = 4.6, dpi: int = 130) -> "Figure":
    from ldpcforge_sim.figure import NotebookFigure

    return NotebookFigure((width, height), dpi=dpi, layout="constrained")


def check_plot_format(name: str) -> None:
    if name not in PLOT_FORMATS:
        raise InputError(f"unknown plot format {name!r}: choose png, pdf or svg")


def plot_format(path: Path) -> str:
    """The format that the name asks for. Call it before a long run, to refuse a bad name early."""
    if (suffix := path.suffix.lower()[1:]) not in PLOT_FORMATS:
        raise InputError(f"{path}: a plot's name must end in .png, .pdf, .svg, .eps or .jpg")
    return suffix


def save_figure(figure: "Figure", path: Path) -> None:
    picture = io.BytesIO()
    figure.savefig(picture, format=plot_format(path))
    write_atomically(path, picture.getvalue())
