"""The loss of one format as a single setting moves."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ldpcforge_model.decoding.arithmetic import Widths
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.options import DEFAULT_FACTORS_BY_GIRTH, make_decoder
from ldpcforge_model.errors import InputError, warn
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.montecarlo.workers import run_all
from ldpcforge_sim.wordlength.candidates import Candidate, measure
from ldpcforge_sim.wordlength.search import Search

WIDTH_SETTINGS = {f"{name}-bits": name for name in Widths._fields}
CLASS_SETTINGS = {f"factor-{length}": length for length in DEFAULT_FACTORS_BY_GIRTH}
# The rule that a setting belongs to, where it belongs to one.
RULE_OF = {"offset": "oms", "factor": "nms"} | dict.fromkeys(CLASS_SETTINGS, "ga-nms")
WHOLE_SETTINGS = ("iterations", *WIDTH_SETTINGS)
SETTINGS = ("step", "llr-gain", *RULE_OF, *WHOLE_SETTINGS)


@dataclass(frozen=True)
class Sweep:
    setting: str
    values: tuple[float, ...]

    def __post_init__(self) -> None:
        if self.setting not in SETTINGS:
            raise InputError(f"cannot sweep {self.setting!r}: choose from {', '.join(SETTINGS)}")
        if self.setting in WHOLE_SETTINGS and any(value % 1 for value in self.values):
            raise InputError(f"a sweep of {self.setting} takes whole numbers")

    def varied(self, decoder: Decoder, value: float) -> Experiment:
        setting, arithmetic = self.setting, decoder.arithmetic
        options: Any = {}
        if setting in WIDTH_SETTINGS:
            options["bits"] = arithmetic.fixed._replace(**{WIDTH_SETTINGS[setting]: int(value)})
        elif setting in CLASS_SETTINGS:
            options["factor"] = dict(arithmetic.factors) | {CLASS_SETTINGS[setting]: value}
        elif setting == "iterations":
            return Experiment(replace(decoder, iterations=int(value)))
        elif setting == "llr-gain":
            return Experiment(decoder, llr_gain=value)
        else:
            options[setting] = value
        return Experiment(make_decoder(decoder, options))

    def run(self, search: Search, decoder: Decoder) -> Iterator[tuple[float, Candidate]]:
        """Every value meets the same noise, and the same float BP."""
        baseline, jobs = search.fresh_baseline or search.baseline, {}
        for value in self.values:
            try:
                varied = self.varied(decoder, value)
            except InputError as error:
                warn(f"the sweep leaves out {self.setting} {value:g}: {error}")
                continue
            errors = search.reference.errors // 2
            jobs[value] = partial(
                measure, varied.decoder, baseline, errors, llr_gain=varied.llr_gain
            )
        return zip(jobs, run_all(search.workers, jobs.values()), strict=True)
