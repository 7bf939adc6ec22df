"""Making a core: as a bundle, or as an Amaranth component."""

from pathlib import Path
from typing import Any, Unpack

from ldpcforge.bundle.contents import bundle_files
from ldpcforge.bundle.datasheet import DATASHEET, write_datasheet
from ldpcforge.bundle.folder import OutputFolder
from ldpcforge.bundle.manifest import DESIGN, MANIFEST, Bundle
from ldpcforge.bundle.names import checked_top, default_top
from ldpcforge.jobs.codes import is_built_in
from ldpcforge.jobs.designs import DesignOptions, design_from
from ldpcforge_hdl.core import DecoderCore
from ldpcforge_model.errors import warn
from ldpcforge_model.schedule.checker import check_program
from ldpcforge_model.schedule.compiler import compile_design
from ldpcforge_model.schedule.tables import Program

WASTEFUL_BELOW = 0.6


def program_of(code: Any, options: DesignOptions) -> Program:
    program = compile_design(design_from(code, options, for_core=True))
    check_program(program)
    return program


def generate(
    code: Any, folder: str | Path, *, top: str | None = None, **options: Unpack[DesignOptions]
) -> dict[str, Any]:
    """Write the bundle of `code`, or of a list of codes, and give the content of its `core.json`.

    Files in `folder` that no earlier bundle put there are never replaced or removed.
    """
    bundle = write_bundle(code, Path(folder), top, options)
    write_datasheet(bundle)
    return bundle.core


def write_bundle(code: Any, path: Path, top: str | None, options: DesignOptions) -> Bundle:
    folder = OutputFolder(path)
    in_place = _is_made_in_place(path, code)
    folder.require_free([] if in_place else [MANIFEST, DATASHEET])
    top = top if top is None else checked_top(top)
    program = program_of(code, options)
    core, files = bundle_files(program, top or default_top(program.design))
    folder.adopt([*files, DATASHEET] if in_place else [])
    folder.replace_all(files, later=[DATASHEET])
    if (
        busy := max(each["lanes_busy"] for each in core["codes"])
    ) < WASTEFUL_BELOW and program.lanes > 1:
        warn(
            f"the {program.lanes} lanes are only {busy:.0%} busy, since too few of this code's "
            "checks can work at once; a lower --parallelism may be as fast, and is smaller"
        )
    return Bundle(path, core, program.design)


def _is_made_in_place(path: Path, code: Any) -> bool:
    """Whether the design comes from the folder itself, which then is the core's own."""
    sources = code if isinstance(code, list) else [code]
    named = {
        Path(each).resolve()
        for each in sources
        if isinstance(each, str | Path) and not is_built_in(each)
    }
    return bool(named & {path.resolve(), (path / DESIGN).resolve()})


def decoder_component(code: Any, **options: Unpack[DesignOptions]) -> DecoderCore:
    """The core as an Amaranth component, with the streams `s_axis` and `m_axis`."""
    return DecoderCore(program_of(code, options))
