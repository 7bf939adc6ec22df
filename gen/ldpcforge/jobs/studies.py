"""Rerunning a paper, and analysing how the cycles of a code show in its decoding."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, Unpack

from ldpcforge.jobs.designs import DesignOptions, load_design
from ldpcforge.jobs.simulation import parse_values
from ldpcforge_model.channel.awgn import checked_ebn0
from ldpcforge_model.decoding.options import applied_options, describe, make_decoder
from ldpcforge_model.decoding.search_rules.parameters import require_messages
from ldpcforge_model.errors import InputError, warn
from ldpcforge_sim.montecarlo.workers import open_workers
from ldpcforge_sim.studies.analyses import convergence, factors, soft_llr
from ldpcforge_sim.studies.notebook import Notebook
from ldpcforge_sim.studies.papers import (
    gamd,
    genetic_decoder,
    genetic_design,
    girth_aware,
    protograph,
)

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


def study(
    name: str,
    folder: str | Path,
    *,
    quick: bool = False,
    seed: int = 0,
    workers: int | None = 1,
    scheduler: str | None = None,
    on_progress: Callable[[str], None] | None = None,
) -> dict[str, Any]:
    """Rerun a paper into `folder`, and give what `ldpcforge study --json` prints.

    Each of `claims` has `claim`, `paper`, `measured` and `holds`, which is None for cannot tell.
    """
    if name not in STUDIES:
        raise InputError(f"unknown study {name!r}: choose from {', '.join(STUDIES)}")
    with open_workers(workers, scheduler) as pool:
        book = Notebook(name, Path(folder), quick, seed, pool, on_progress)
        STUDIES[name].run(book)
    title = STUDIES[name].TITLE + " (quick run)" * quick
    return book.close(title, {"study": name, "title": title, "quick": quick, "claims": book.claims})


def analyze(
    code: Any,
    ebn0: str | float | Iterable[float],
    folder: str | Path,
    *,
    only: Iterable[str] = (),
    frames: int | None = None,
    seed: int = 0,
    workers: int | None = 1,
    scheduler: str | None = None,
    on_progress: Callable[[str], None] | None = None,
    **options: Unpack[DesignOptions],
) -> dict[str, Any]:
    """Soft LLRs by node class, the sweep of factors and convergence, as plots and CSV in `folder`.

    The first two are at the first `ebn0`. `only` names some of soft-llr, factors and convergence.
    """
    wanted = ([only] if isinstance(only, str) else list(only)) or list(ANALYSES)
    if unknown := set(wanted) - set(ANALYSES):
        raise InputError(f"unknown analysis {min(unknown)!r}: choose from {', '.join(ANALYSES)}")
    ebn0s = [checked_ebn0(each) for each in parse_values(ebn0, "--ebn0")]
    decoder = load_design(code, **options).decoder
    require_messages(decoder.arithmetic.rule, "analyze")
    frames = max(DEFAULT_CODE_BITS // decoder.code.n, 100) if frames is None else frames
    if not ebn0s or min(frames, decoder.iterations) < 1:
        raise InputError("analyze needs an Eb/N0, a frame and an iteration at least")
    title = f"{decoder.code.name} at {ebn0s[0]:g} dB"
    found: dict[str, Any] = {"code": decoder.code.name, "sha256": decoder.code.sha256}
    found |= {"decoder": applied_options(decoder), "ebn0": ebn0s}
    with open_workers(workers, scheduler) as pool:
        book = Notebook("analysis", Path(folder), False, seed, pool, on_progress)
        if "soft-llr" in wanted:
            book.say("Soft LLRs of failed frames")
            soft = soft_llr.measure(book, decoder, ebn0s[0], 10 * frames, FAILED_FRAMES)
            found["soft_llr"] = soft_llr.record(book, "soft-llr", title, soft)
            if not found["soft_llr"]:
                warn("no frame failed, so there are no soft LLRs: lower --ebn0")
        if "factors" in wanted:
            book.say("Factors")
            found["factors"] = factors.sweep(book, "factors", title, decoder, ebn0s[0], frames)
        if "convergence" in wanted:
            book.say("Convergence")
            rules = dict.fromkeys(("ms", "nms", "ga-nms", decoder.arithmetic.rule))
            rivals = {rule: make_decoder(decoder, {"rule": rule}) for rule in rules}
            found["convergence"] = convergence.trace(
                book, "convergence", decoder.code.name, rivals, ebn0s, frames
            )
    return book.close(f"{decoder.code.name}: {describe(decoder)}", found)
