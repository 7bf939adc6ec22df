"""The loss of one format as a single setting moves."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from ldpcforge_model.decoding.arithmetic import Widths
from ldpcforge_model.decoding.decoder import Decoder
from ldpcforge_model.decoding.options import make_decoder
from ldpcforge_model.errors import InputError, warn
from ldpcforge_model.rules import all_rules
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.montecarlo.workers import run_all
from ldpcforge_sim.wordlength.candidates import Candidate, measure
from ldpcforge_sim.wordlength.search import Search

WIDTH_SETTINGS = {f"{name}-bits": name for name in Widths._fields}
# The rule that a setting belongs to, where it belongs to one.
RULE_OF = {setting: rule.name for rule in all_rules() for setting in rule.swept}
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

    def varied(self, experiment: Experiment, value: float) -> Experiment:
        setting, arithmetic = self.setting, experiment.decoder.arithmetic
        name, options = setting.replace("-", "_"), dict[str, object]()
        if setting in WIDTH_SETTINGS:
            options["bits"] = arithmetic.fixed._replace(**{WIDTH_SETTINGS[setting]: int(value)})
        elif setting.startswith("factor-"):
            length = int(setting.removeprefix("factor-"))
            options["factor"] = dict(arithmetic.factors) | {length: value}
        elif name == "llr_gain":
            return replace(experiment, channel=replace(experiment.channel, llr_gain=value))
        else:
            options[name] = value
        return replace(experiment, decoder=make_decoder(experiment.decoder, options))

    def run(self, search: Search, decoder: Decoder) -> Iterator[tuple[float, Candidate]]:
        """Every value meets the same noise, and the same float BP."""
        baseline, jobs = search.fresh_baseline or search.baseline, {}
        for value in self.values:
            try:
                varied = self.varied(baseline.experiment(decoder), value)
            except InputError as error:
                warn(f"the sweep leaves out {self.setting} {value:g}: {error}")
                continue
            errors = search.reference.errors // 2
            jobs[value] = partial(measure, varied, baseline, errors)
        return zip(jobs, run_all(search.workers, jobs.values()), strict=True)
