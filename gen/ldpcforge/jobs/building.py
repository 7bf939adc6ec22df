"""The main job: a core, its error curve, and the evidence that they are the same machine."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Unpack, cast

from ldpcforge.arguments import DesignSource, FilePath, OnProgress
from ldpcforge.bundle.datasheet import (
    CURVE,
    DATASHEET,
    LOSS,
    RTL_CURVE,
    VERIFICATION,
    current_curves,
    keep_failure,
    png,
    write_datasheet,
)
from ldpcforge.bundle.folder import OutputFolder, digest
from ldpcforge.bundle.manifest import Bundle
from ldpcforge.bundle.sheet.curves import curve_figure
from ldpcforge.jobs.designs import DesignOptions
from ldpcforge.jobs.generation import write_bundle
from ldpcforge.jobs.rtl_curve import extended_curve
from ldpcforge.jobs.verification import (
    AMARANTH,
    affordable_frames,
    check_bench_options,
    reported,
    run_verification,
)
from ldpcforge.reports import BuildReport, brief
from ldpcforge_model.decoding.decoder import MOST_ITERATIONS
from ldpcforge_model.errors import InputError, warn
from ldpcforge_sim.montecarlo.point import Point, Run
from ldpcforge_sim.results import COLUMNS, as_row, csv_text
from ldpcforge_sim.rtl.simulators import GET_ICARUS, installed_simulators, require_simulator
from ldpcforge_sim.waterfall import WORK_PER_SECOND, check_bler, find_waterfall

CURVE_PICTURE = "curve.png"
CURVE_WORK = 12 * WORK_PER_SECOND
# In the units of `verification.frame_work`: half a minute on two cores.
VERIFY_WORK, AMARANTH_WORK = 170_000, 25_000
# A bench runs 10 to 40 frames at a point, which show errors at these rates only.
RTL_BLERS = (0.5, 0.12)


def build(
    code: DesignSource,
    folder: FilePath,
    *,
    top: str | None = None,
    bler: float = 1e-3,
    frames: int | None = None,
    simulator: str | None = None,
    seed: int = 0,
    reference_iterations: int | None = None,
    on_progress: OnProgress | None = None,
    **options: Unpack[DesignOptions],
) -> BuildReport:
    """`generate`, the curve down to `bler` beside float BP, `verify`, and the datasheet.

    Float BP has the core's iteration limit, or else `reference_iterations`. `top` and `options` are
    as for `generate`, and `frames` and `simulator` as for `verify`. The result has the keys of
    both, and `verified` and `loss_db`. With no Verilog simulator installed, Amaranth's own runs the
    source and `verilog_was_run` is False.
    """
    check_request(Path(folder), bler, frames, simulator, seed, reference_iterations)
    if on_progress:
        on_progress("writing the Verilog")
    built = document(
        write_bundle(code, Path(folder), top, options),
        bler=bler,
        frames=frames,
        simulator=simulator,
        seed=seed,
        reference_iterations=reference_iterations,
        on_progress=on_progress,
    )
    return brief(cast(BuildReport, built))


def document(
    bundle: Bundle,
    *,
    bler: float = 1e-3,
    frames: int | None = None,
    simulator: str | None = None,
    seed: int = 0,
    reference_iterations: int | None = None,
    on_progress: OnProgress | None = None,
) -> dict[str, Any]:
    """The curves, the verification and the datasheet of a bundle that is written; as `build`."""
    check_request(bundle.path, bler, frames, simulator, seed, reference_iterations)
    if simulator is None and not installed_simulators():
        simulator = AMARANTH
    else:
        simulator = require_simulator(simulator, long_run=False)
    frames = frames or affordable_frames(
        bundle, AMARANTH_WORK if simulator == AMARANTH else VERIFY_WORK
    )
    asked = {
        "bler": bler,
        "seed": seed,
        "reference_iterations": reference_iterations or bundle.core["iterations"],
        "frames": frames,
        "simulator": simulator,
    }
    tell = on_progress or (lambda _: None)
    model, losses = _measure_curves(bundle, asked, tell)
    tell("verifying")
    ebn0s = [] if simulator == AMARANTH else _rtl_ebn0s(model)
    found = run_verification(bundle, frames, simulator, seed, on_progress=tell, curve=ebn0s)
    if curve := found.pop("curve", None):
        points = extended_curve(bundle, curve["points"])["points"]
        bundle.save_record(RTL_CURVE, curve | {"points": points})
    bundle.save_record(VERIFICATION, found | {"job": "build"})
    if found["mismatches"]:
        keep_failure(bundle, "build", found["first_mismatch"]["message"])
    OutputFolder(bundle.path).write({CURVE_PICTURE: png(curve_figure(current_curves(bundle)))})
    write_datasheet(bundle)
    found = reported(found)
    if simulator == AMARANTH:
        warn(
            "the exported Verilog was not run, since no Verilog simulator is installed: the core "
            f"was checked in Amaranth's own simulator. Get Icarus with {GET_ICARUS}"
        )
    if "encoder" in found:
        found = found | {"encoder": bundle.core["encoder"] | found["encoder"]}
    return {
        **bundle.core,
        **found,
        **{key: losses[0][key] for key in ("bler", "loss_db", "loss_interval")},
        "reference_iterations": asked["reference_iterations"],
        "verified": not found["mismatches"],
        "datasheet": str(bundle.path / DATASHEET),
    }


def check_request(
    folder: Path,
    bler: float,
    frames: int | None,
    simulator: str | None,
    seed: int,
    reference_iterations: int | None,
) -> None:
    """Refuse before anything is written or measured."""
    check_bler(bler)
    check_bench_options(frames, seed)
    if reference_iterations is not None and not 1 <= reference_iterations <= MOST_ITERATIONS:
        raise InputError(
            f"--reference-iterations must be from 1 to {MOST_ITERATIONS}, "
            f"not {reference_iterations}"
        )
    if simulator is not None:
        require_simulator(simulator, long_run=False)
    OutputFolder(folder).require_free([CURVE, CURVE_PICTURE, LOSS, RTL_CURVE, VERIFICATION])


def _rtl_ebn0s(model: Run) -> list[float]:
    """Points of the model's curve: some with errors to count, and its last for the speed there."""
    erring = [point for point in model.points if point.frame_errors]
    nearest = [
        min(erring, key=lambda point: abs(math.log(point.bler / bler)), default=model.points[0])
        for bler in RTL_BLERS
    ]
    return sorted({point.ebn0 for point in (*nearest, model.points[-1])})


def _measure_curves(
    bundle: Bundle, asked: dict[str, Any], on_progress: OnProgress
) -> tuple[Run, list[dict[str, Any]]]:
    """The model's curve of code 0, and the loss of each code."""
    decoders = bundle.design.decoders
    # A lower target than the usual one is a wish for a longer run.
    work = CURVE_WORK * max(1e-4 / asked["bler"], 1) / min(len(decoders), 3)
    runs, losses = [], []
    for decoder in decoders:
        name = decoder.code.name
        model, reference, loss = find_waterfall(
            decoder,
            asked["bler"],
            seed=asked["seed"],
            reference_iterations=asked["reference_iterations"],
            work=work,
            on_progress=partial(_tell, on_progress, name),
        )
        runs += [model, reference]
        figures = loss._asdict() if loss else dict.fromkeys(("bler", "loss_db", "loss_interval"))
        losses.append(
            {"name": name, **figures, "runs": [each.settings["run"] for each in runs[-2:]]}
        )
    # Wall time is left out, since it would make two builds differ.
    rows = [as_row(run.settings, replace(point, seconds=0)) for run in runs for point in run.points]
    table = csv_text(rows, COLUMNS)
    OutputFolder(bundle.path).write({CURVE: table})
    bundle.save_record(LOSS, asked | {"curve_sha256": digest(table.encode()), "codes": losses})
    return runs[0], losses


def _tell(on_progress: OnProgress, name: str, point: Point, finished: bool) -> None:
    on_progress(f"simulating {name}: {point.ebn0:g} dB")
