"""The datasheet: one HTML page, made from the records that a bundle holds."""

import base64
import io
import os
from typing import TYPE_CHECKING, Any

from ldpcforge.bundle.contents import remake_command
from ldpcforge.bundle.folder import OutputFolder
from ldpcforge.bundle.manifest import Bundle
from ldpcforge.bundle.ports import decoder_ports
from ldpcforge.bundle.rendering import render
from ldpcforge.jobs.matrix_picture import draw_matrix
from ldpcforge_model.decoding.options import describe
from ldpcforge_sim.plots import draw_runs, new_figure
from ldpcforge_sim.results import read_runs

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DATASHEET, VERIFICATION, LOSS, CURVE = (
    "datasheet.html",
    "verification.json",
    "loss.json",
    "curve.csv",
)
SYNTHESIS = "synth/{target}.json"
CODES_WITH_REFERENCE = 3


def png(figure: "Figure") -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", metadata={"Software": None})
    return picture.getvalue()


def _inline(figure: "Figure") -> str:
    return "data:image/png;base64," + base64.b64encode(png(figure)).decode()


def _curves(bundle: Bundle) -> list[tuple[str, Any]]:
    """Each run with its label. Many codes leave no room for float BP beside each."""
    runs = read_runs(bundle.path / CURVE) if (bundle.path / CURVE).is_file() else []
    labelled = []
    for run in runs:
        is_reference = run.settings["rule"] == "bp"
        label = (
            "float BP"
            if is_reference
            else f"this core ({run.settings['rule']} {run.settings['bits']})"
        )
        if len(bundle.design.decoders) == 1:
            labelled.append((label, run))
        elif not is_reference or len(bundle.design.decoders) <= CODES_WITH_REFERENCE:
            labelled.append((run.settings["code"] + ", float BP" * is_reference, run))
    return labelled


def curve_figure(bundle: Bundle) -> "Figure":
    labels, runs = zip(*_curves(bundle), strict=True)
    figure = new_figure(9, 3.9)
    draw_runs(figure, runs, labels, title="")
    return figure


def write_datasheet(bundle: Bundle) -> None:
    loss = bundle.record(LOSS)
    curves = _curves(bundle) if loss else []
    syntheses = [
        bundle.record(SYNTHESIS.format(target=each)) for each in ("xilinx", "ecp5", "ice40")
    ]
    page = render(
        "datasheet.html",
        core=bundle.core,
        settings=describe(bundle.design.decoders[0]),
        ports=decoder_ports(bundle.design).values(),
        matrix=_inline(draw_matrix(bundle.design.decoders[0].code)),
        loss=loss,
        curves=curves,
        curve_picture=_inline(curve_figure(bundle)) if curves else None,
        verification=bundle.record(VERIFICATION),
        syntheses=list(filter(None, syntheses)),
        command=remake_command(bundle.core),
    )
    OutputFolder(bundle.path).write({DATASHEET: page})


def keep_record(bundle: Bundle, name: str, found: dict[str, Any]) -> None:
    """Add a job's result to the bundle and its datasheet, where the folder lets us."""
    if os.access(bundle.path, os.W_OK) and not OutputFolder(bundle.path).foreign([name, DATASHEET]):
        bundle.save_record(name, found)
        write_datasheet(bundle)
