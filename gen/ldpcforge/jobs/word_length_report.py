"""The evidence of a word-length search: its report, and the folder of its tables and plots."""

import json
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from ldpcforge.arguments import CodeSource
from ldpcforge.bundle.folder import OutputFolder
from ldpcforge.bundle.manifest import MANIFEST
from ldpcforge.floor_rows import estimated_floor, floor_goal
from ldpcforge.jobs.codes import file_of
from ldpcforge.reports import Format, MeasuredFormat, QuantizeReport, validated
from ldpcforge_model.channel.key import OtherScales
from ldpcforge_model.channel.recovery import decoder_input
from ldpcforge_model.decoding.options import applied_options, describe
from ldpcforge_model.design import Design
from ldpcforge_model.errors import InputError
from ldpcforge_model.files.design_file import write_design
from ldpcforge_model.version import TOOL_VERSION
from ldpcforge_sim.plots import PLOT_FORMATS, save_figure
from ldpcforge_sim.results import save_runs
from ldpcforge_sim.tables import csv_text
from ldpcforge_sim.wordlength import charts
from ldpcforge_sim.wordlength.candidates import Candidate
from ldpcforge_sim.wordlength.search import Search
from ldpcforge_sim.wordlength.widths import stored_bits

FORMAT_VERSION = 1
REPORT = "quantize.json"
FILES = (
    *(REPORT, "design.toml", "nearest.toml", "candidates.csv", "points.csv", "sweep.csv"),
    *(f"{chart}.{kind}" for chart in ("curves", "loss_map", "sweep") for kind in PLOT_FORMATS),
)
FORMAT_COLUMNS = ("bits", "rule", "step", "offset", "factor", "saturation", "scale")
PINNABLE = (*FORMAT_COLUMNS[1:], "corrections", "middle_llr", "hard_llr")
TABLE_COLUMNS = (
    *(*FORMAT_COLUMNS, "iterations", "loss_db", "loss_low", "loss_high", "ebn0", "confirmed"),
    *("error_floor", "clipped", "zeroed", "stored_bits", "format_version"),
)
OPTIONAL_COLUMNS = ("corrections", "middle_llr", "hard_llr", "esn0", "probability", "floor_bler")


def output_folder(path: Path, code: CodeSource) -> OutputFolder:
    """Refuse, before the long search, a folder in which the results cannot go."""
    folder = OutputFolder(path, "quantize")
    folder.require_free(FILES)
    if (path / MANIFEST).exists():
        raise InputError(f"{path} is a bundle, which needs its own design: choose another folder")
    written = [(path / name).resolve() for name in FILES]
    if isinstance(code, str | PathLike) and file_of(code).resolve() in written:
        raise InputError(f"{code} would be overwritten: choose another folder")
    path.mkdir(parents=True, exist_ok=True)
    return folder


def measured_format(candidate: Candidate) -> MeasuredFormat:
    decoder, loss = candidate.decoder, candidate.loss
    sampler = decoder_input(candidate.channel, decoder.code, decoder.arithmetic, candidate.ebn0)
    clipped, zeroed = sampler.clipped_and_zeroed()
    return MeasuredFormat(
        **validated(applied_options(decoder), Format),
        loss_db=loss.loss_db if loss else None,
        loss_interval=list(loss.loss_interval) if loss else None,
        ebn0=round(candidate.ebn0, 4) if loss else None,
        **(candidate.channel.other_scales(decoder.code, candidate.ebn0) if loss else OtherScales()),
        **estimated_floor(candidate.estimate),
        confirmed=candidate.confirmed,
        error_floor=candidate.floor,
        above_waterfall=[point.as_dict() for point in candidate.probes],
        clipped=clipped,
        zeroed=zeroed,
        stored_bits=stored_bits(decoder.code, candidate.widths),
    )


def make_report(
    search: Search, best: Candidate | None, pick: Candidate, seed: int
) -> QuantizeReport:
    reference = (search.fresh_baseline or search.baseline).ebn0
    report = QuantizeReport(
        candidates=[measured_format(each) for each in search.candidates if each.loss],
        best=measured_format(best) if best else None,
        nearest=measured_format(pick) if pick.loss and not best else None,
        unreached=[measured_format(each) for each in search.candidates if not each.loss],
        bler=search.target.bler,
        max_loss=search.target.max_loss if search.target.is_bound else None,
        reference_ebn0=round(reference, 4),
        code=search.decoder.code.name,
        sha256=search.decoder.code.sha256,
        channel=search.channel.key["channel"],
        seed=seed,
        tool_version=TOOL_VERSION,
        format_version=FORMAT_VERSION,
    )
    if search.target.floor:
        report["floor"] = floor_goal(search.target.floor)
    if packet := search.decoder.code.packet:
        report["packet"] = str(packet)
    scales = search.channel.other_scales(search.decoder.code, reference)
    if "esn0" in scales:
        report["reference_esn0"] = scales["esn0"]
    if "probability" in scales:
        report["reference_probability"] = scales["probability"]
    return {**report, **search.channel.key}


def table(rows: Sequence[Mapping[str, Any]], *leading: str) -> bytes:
    columns = [*leading, *TABLE_COLUMNS]
    columns += [name for name in OPTIONAL_COLUMNS if any(name in row for row in rows)]
    flat = []
    for row in rows:
        low, high = row["loss_interval"] or (None, None)
        row = {**row, "loss_low": low, "loss_high": high, "format_version": FORMAT_VERSION}
        flat.append({name: row.get(name) for name in columns})
    return csv_text(flat, columns).encode()


def write_evidence(
    folder: Path,
    report: QuantizeReport,
    design: Design,
    search: Search,
    pick: Candidate,
    swept: Sequence[tuple[float, Candidate]],
    plot_format: str,
) -> None:
    (folder / REPORT).write_text(json.dumps(report, indent=1))
    write_design(folder / ("design.toml" if report["best"] else "nearest.toml"), design)
    (folder / "candidates.csv").write_bytes(table(report["candidates"] + report["unreached"]))
    candidates, target = search.candidates, search.target
    references = [each.run for each in (search.baseline, search.fresh_baseline) if each]
    save_runs(folder / "points.csv", references + [each.run for each in candidates])
    figures = {
        "curves": charts.curves_chart(
            *search.full_curves(charts.on_the_front(candidates, pick)), target
        ),
        "loss_map": charts.loss_map(candidates, pick if report["best"] else None, target),
    }
    if "sweep" in report:
        setting = report["sweep"]["setting"]
        rows = [{**row, "setting": setting} for row in report["sweep"]["points"]]
        (folder / "sweep.csv").write_bytes(table(rows, "setting", "value"))
        figures["sweep"] = charts.sweep_chart(setting, swept, target)
        figures["sweep"].suptitle(describe(pick.decoder), fontsize="small", wrap=True)
    for name, figure in figures.items():
        save_figure(figure, folder / f"{name}.{plot_format}")
