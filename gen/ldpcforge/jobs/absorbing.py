"""Counting the absorbing sets of H."""

from __future__ import annotations

import time
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Unpack

from ldpcforge.arguments import CodeSource, FilePath, OnProgress
from ldpcforge.bundle.folder import OutputFolder
from ldpcforge.jobs.codes import load_code
from ldpcforge.jobs.progress import Teller
from ldpcforge.jobs.values import seconds_in
from ldpcforge.reports import CountedSets, SetsReport, brief
from ldpcforge_model.codes.symmetry import symmetries
from ldpcforge_model.errors import InputError
from ldpcforge_model.options.typed import CodeOptions
from ldpcforge_model.version import TOOL_VERSION
from ldpcforge_sim.checkpoint import resumable
from ldpcforge_sim.floors.listing import MOST_BITS, MOST_ODD_CHECKS, count_sets
from ldpcforge_sim.montecarlo.workers import open_workers
from ldpcforge_sim.tables import csv_text

FORMAT_VERSION = 1
JOB, TABLE = "sets", "absorbing_sets.csv"
USUAL_MINUTES = 60


def absorbing_sets(
    code: CodeSource,
    sets: str | Sequence[int],
    *,
    minutes: float = USUAL_MINUTES,
    folder: FilePath | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    on_progress: OnProgress | None = None,
    code_index: int | None = None,
    **options: Unpack[CodeOptions],
) -> SetsReport:
    """Count every connected, elementary absorbing set of at most A bits and B odd checks.

    `sets` is `(A, B)`. A count that has not ended after so many `minutes` is an `InputError`.
    `folder` gets a table; the same call then carries on after a kill, or with more minutes.
    `code_index` and `options` are those of `load_code`.
    """
    deadline, most = time.time() + seconds_in(minutes), parse_bounds(sets)
    loaded, tell = load_code(code, code_index=code_index, **options), Teller(on_progress)
    if output := None if folder is None else OutputFolder(Path(folder), JOB):
        output.require_free([TABLE])
    with (
        resumable(output.path, JOB, tell.now) if output else nullcontext(),
        open_workers(workers, scheduler) as pool,
    ):
        group = symmetries(loaded)
        classes = count_sets(loaded, group, most, pool, deadline, tell.seldom)
        rows = [CountedSets(a=each.a, b=each.b, count=each.count) for each in classes]
        if output:
            stamped = ({**row, "format_version": FORMAT_VERSION} for row in rows)
            output.write({TABLE: csv_text(stamped, ("a", "b", "count", "format_version"))})
    return brief(
        SetsReport(
            sets=rows,
            symmetries=len(group),
            code=loaded.name,
            sha256=loaded.sha256,
            tool_version=TOOL_VERSION,
        )
    )


def parse_bounds(sets: str | Sequence[int]) -> tuple[int, int]:
    try:
        bits, odd_checks = map(float, sets.split(",") if isinstance(sets, str) else sets)
    except (TypeError, ValueError):
        raise InputError(f"--sets {sets!r}: write the most bits and odd checks, as 8,4") from None
    if bits not in range(1, MOST_BITS + 1) or odd_checks not in range(MOST_ODD_CHECKS + 1):
        raise InputError(
            f"--sets takes 1 to {MOST_BITS} bits and 0 to {MOST_ODD_CHECKS} odd checks, "
            f"not {bits:g} and {odd_checks:g}"
        )
    return int(bits), int(odd_checks)
