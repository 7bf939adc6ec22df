"""Saving a plot."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

from ldpcforge_model.errors import InputError
from ldpcforge_model.files.storage import write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def save_figure(figure: "Figure", path: Path) -> None:
    """In the format that the extension names."""
    kind, stream = path.suffix.lower().lstrip("."), io.BytesIO()
    if kind not in ("png", "svg", "pdf", "eps", "jpg", "jpeg"):
        raise InputError(f"{path}: name a plot .png, .svg or .pdf")
    figure.savefig(stream, format=kind)
    write_atomically(path, stream.getvalue())
