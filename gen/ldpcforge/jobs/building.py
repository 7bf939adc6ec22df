"""The main job: a core, its error curve, and the evidence that they are the same machine."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, Unpack

from ldpcforge.bundle.datasheet import (
    CURVE,
    DATASHEET,
    LOSS,
    VERIFICATION,
    curve_figure,
    png,
    write_datasheet,
)
from ldpcforge.bundle.folder import OutputFolder
from ldpcforge.bundle.manifest import Bundle
from ldpcforge.jobs.designs import DesignOptions
from ldpcforge.jobs.generation import write_bundle
from ldpcforge.jobs.verification import (
    AMARANTH,
    affordable_frames,
    check_bench_options,
    run_verification,
)
from ldpcforge_model.errors import warn
from ldpcforge_sim.montecarlo.point import Point
from ldpcforge_sim.results import COLUMNS, as_row, csv_text
from ldpcforge_sim.rtl.simulators import GET_ICARUS, installed_simulators, require_simulator
from ldpcforge_sim.waterfall import WORK_PER_SECOND, check_bler, find_waterfall

CURVE_PICTURE = "curve.png"
CURVE_WORK = 12 * WORK_PER_SECOND
# In the units of `verification.frame_work`: half a minute on two cores.
VERIFY_WORK, AMARANTH_WORK = 170_000, 25_000


def build(
    code: Any,
    folder: str | Path,
    *,
    top: str | None = None,
    bler: float = 1e-3,
    frames: int | None = None,
    simulator: str | None = None,
    seed: int = 0,
    on_progress: Callable[[str], object] = lambda _: None,
    **options: Unpack[DesignOptions],
) -> dict[str, Any]:
    """`generate`, the curve down to `bler` beside float BP, `verify`, and the datasheet.

    The result has the keys of `core.json` and of `verify`, and `verified` and `loss_db`. With no
    Verilog simulator installed, Amaranth's own runs the source and `verilog_was_run` is False.
    """
    check_bler(bler)
    check_bench_options(frames, seed)
    if simulator is not None or installed_simulators():
        simulator = require_simulator(simulator, long_run=False)
    OutputFolder(Path(folder)).require_free([CURVE, CURVE_PICTURE, LOSS, VERIFICATION])

    on_progress("writing the Verilog")
    bundle = write_bundle(code, Path(folder), top, options)
    losses = _measure_curves(bundle, bler, seed, on_progress)
    on_progress("verifying")
    found = run_verification(
        bundle,
        frames or affordable_frames(bundle, VERIFY_WORK if simulator else AMARANTH_WORK),
        simulator or AMARANTH,
        seed,
        on_progress=lambda done, total: on_progress(f"verifying: frame {done} of {total}"),
    )
    bundle.save_record(VERIFICATION, found)
    write_datasheet(bundle)
    if simulator is None:
        warn(
            "the exported Verilog was not run, since no Verilog simulator is installed: the core "
            f"was checked in Amaranth's own simulator. Get Icarus with {GET_ICARUS}"
        )
    loss = {key: losses[0][key] for key in ("bler", "loss_db", "loss_interval")}
    datasheet = str(bundle.path / DATASHEET)
    if "encoder" in found:
        found = found | {"encoder": bundle.core["encoder"] | found["encoder"]}
    return (
        bundle.core | found | loss | {"verified": not found["mismatches"], "datasheet": datasheet}
    )


def _measure_curves(
    bundle: Bundle, bler: float, seed: int, on_progress: Callable[[str], object]
) -> list[dict[str, Any]]:
    decoders = bundle.design.decoders
    # A lower target than the usual one is a wish for a longer run.
    work = CURVE_WORK * max(1e-4 / bler, 1) / min(len(decoders), 3)
    runs, losses = [], []
    for decoder in decoders:
        name = decoder.code.name
        tell = partial(_tell, on_progress, name)
        model, reference, loss = find_waterfall(
            decoder, bler, seed=seed, work=work, on_progress=tell
        )
        runs += [model, reference]
        figures = loss._asdict() if loss else dict.fromkeys(("bler", "loss_db", "loss_interval"))
        losses.append({"name": name, **figures})
    rows = [as_row(run.settings, point) for run in runs for point in run.points]
    OutputFolder(bundle.path).write({CURVE: csv_text(rows, COLUMNS)})
    OutputFolder(bundle.path).write({CURVE_PICTURE: png(curve_figure(bundle))})
    bundle.save_record(LOSS, {"seed": seed, "codes": losses})
    return losses


def _tell(on_progress: Callable[[str], object], name: str, point: Point, finished: bool) -> None:
    on_progress(f"simulating {name}: {point.ebn0:g} dB")
