"""Rerunning a paper, and analysing how the cycles of a code show in its decoding."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Unpack

from ldpcforge.arguments import CodeSource, FilePath, OnProgress, Values
from ldpcforge.bundle.folder import OutputFolder
from ldpcforge.jobs.designs import DesignOptions, load_design, of_one_block
from ldpcforge.jobs.staging import staged
from ldpcforge.jobs.values import parse_values
from ldpcforge.reports import AnalysisReport, StudyReport, brief
from ldpcforge_model.channel.awgn import checked_ebn0
from ldpcforge_model.decoding.options import applied_options, describe, make_decoder
from ldpcforge_model.errors import InputError, warn
from ldpcforge_model.version import TOOL_VERSION
from ldpcforge_sim.montecarlo.workers import Workers, open_workers
from ldpcforge_sim.studies.analyses import convergence, factors, soft_llr
from ldpcforge_sim.studies.analyses.findings import findings_text
from ldpcforge_sim.studies.papers import (
    gamd,
    genetic_decoder,
    genetic_design,
    girth_aware,
    protograph,
)
from ldpcforge_sim.studies.study import FORMAT_VERSION, Study

STUDIES = {
    "genetic-design": genetic_design,
    "genetic-decoder": genetic_decoder,
    "girth-aware": girth_aware,
    "gamd": gamd,
    "protograph": protograph,
}
ANALYSES = ("soft-llr", "factors", "convergence")
DEFAULT_CODE_BITS = 30_000_000
FAILED_FRAMES = 200


@contextmanager
def open_study(
    name: str,
    folder: FilePath,
    quick: bool,
    seed: int,
    pool: Workers,
    on_progress: OnProgress | None,
) -> Iterator[Study]:
    output = OutputFolder(Path(folder), name)
    output.require_free([f"{name}.md", f"{name}.json"])
    with staged(output) as stage:
        yield Study(name, output.path, quick, seed, pool, on_progress, stage)


def study(
    name: str,
    folder: FilePath,
    *,
    quick: bool = False,
    seed: int = 0,
    workers: int | None = 1,
    scheduler: str | None = None,
    on_progress: OnProgress | None = None,
) -> StudyReport:
    """Rerun a paper, judge each of its claims, and write the plots and tables to `folder`.

    `name` is "genetic-design", "genetic-decoder", "girth-aware", "gamd" or "protograph". `quick`
    takes small samples, for a first look.
    """
    if name not in STUDIES:
        raise InputError(f"unknown study {name!r}: choose from {', '.join(STUDIES)}")
    title = STUDIES[name].TITLE + (" (quick run)" if quick else "")
    with (
        open_workers(workers, scheduler) as pool,
        open_study(name, folder, quick, seed, pool, on_progress) as work,
    ):
        STUDIES[name].run(work)
        work.write_page(title)
        report = StudyReport(
            format_version=FORMAT_VERSION,
            tool_version=TOOL_VERSION,
            seed=seed,
            study=name,
            title=title,
            quick=quick,
            claims=work.claims,
            notes=work.notes,
            files=work.files,
        )
        work.write_report(report)
    return brief(report)


def analyze(
    code: CodeSource,
    ebn0: Values,
    folder: FilePath,
    *,
    only: Iterable[str] = (),
    frames: int | None = None,
    seed: int = 0,
    workers: int | None = 1,
    scheduler: str | None = None,
    on_progress: OnProgress | None = None,
    **options: Unpack[DesignOptions],
) -> AnalysisReport:
    """Show how a code's short cycles affect its decoding, as plots and tables in `folder`.

    `only` names some of "soft-llr", "factors" and "convergence"; the first two are at the first
    `ebn0`. Each setting gets so many `frames`. `options` are those of `load_design`.
    """
    wanted = ([only] if isinstance(only, str) else list(only)) or list(ANALYSES)
    if unknown := set(wanted) - set(ANALYSES):
        raise InputError(f"unknown analysis {min(unknown)!r}: choose from {', '.join(ANALYSES)}")
    ebn0s = [checked_ebn0(each) for each in parse_values(ebn0, "--ebn0")]
    decoder = of_one_block(load_design(code, **options), "analyze").decoder
    decoder.arithmetic.check_rule.passing_messages("analyze")
    frames = max(DEFAULT_CODE_BITS // decoder.code.n, 100) if frames is None else frames
    if not ebn0s or min(frames, decoder.iterations) < 1:
        raise InputError("analyze needs an Eb/N0, a frame and an iteration at least")
    title = f"{decoder.code.name} at {ebn0s[0]:g} dB"
    with (
        open_workers(workers, scheduler) as pool,
        open_study("analysis", folder, False, seed, pool, on_progress) as work,
    ):
        found = AnalysisReport(
            format_version=FORMAT_VERSION,
            tool_version=TOOL_VERSION,
            seed=seed,
            code=decoder.code.name,
            sha256=decoder.code.sha256,
            decoder=applied_options(decoder),
            ebn0=ebn0s,
            files=work.files,  # The list grows as the analyses write.
        )
        if "soft-llr" in wanted:
            work.say("Soft LLRs of failed frames")
            soft = soft_llr.measure(work, decoder, ebn0s[0], 10 * frames, FAILED_FRAMES)
            found["soft_llr"] = soft_llr.record(work, "soft-llr", title, soft)
            if not found["soft_llr"]:
                warn("no frame failed, so there are no soft LLRs: lower --ebn0")
        if "factors" in wanted:
            work.say("Factors")
            found["factors"] = factors.sweep(work, "factors", title, decoder, ebn0s[0], frames)
        if "convergence" in wanted:
            work.say("Convergence")
            rules = dict.fromkeys(("ms", "nms", "ga-nms", decoder.arithmetic.rule))
            rivals = {rule: make_decoder(decoder, {"rule": rule}) for rule in rules}
            found["convergence"] = convergence.trace(
                work, "convergence", decoder.code.name, rivals, ebn0s, frames
            )
        work.write_page(f"{decoder.code.name}: {describe(decoder)}", findings_text(found))
        work.write_report(found)
    return brief(found)
