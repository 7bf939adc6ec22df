"""The parameters of the genetic rules, whose defaults are those of their papers."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace

from ldpcforge_model.errors import InputError

GENETIC_RULES = ("genetic", "gamd")
SEARCH_RULES = (*GENETIC_RULES, "ml")
# What --iterations means for these rules: generations. `genetic` stops long before its limit.
DEFAULT_LIMITS = {"genetic": 1000, "gamd": 25, "ml": 1}

MOST_ML_BITS, MOST_ML_BITS_IF_SHORT, SHORT = 24, 32, 64
LONGEST_GENETIC = 4096

RANGES = {
    "population": (2, 100_000),
    "elite": (0, 100_000),
    "tournament": (1, 100),
    "crossover": (0, 1),
    "mutation": (0, 1),
    "patience": (0, 100_000),
    "runs": (1, 1000),
    "slope": (0.001, 1000),
    "amplitude": (0, 1e6),
    "seed": (0, 1 << 62),
}
CHOICES = {
    "selection": ("tournament", "rank"),
    "crossing": ("two-point", "uniform"),
    "output": ("majority", "fittest"),
}


@dataclass(frozen=True)
class Genetics:
    """docs/design.md defines each. A `patience` of 0 never gives up.

    `amplitude` is the input's magnitude without noise; 0 takes each frame's mean magnitude.
    """

    population: int = 500
    elite: int = 1
    selection: str = "tournament"
    tournament: int = 2
    crossing: str = "two-point"
    crossover: float = 0.7
    mutation: float = 0.01
    patience: int = 5
    runs: int = 1
    output: str = "majority"
    slope: float = 2.0
    amplitude: float = 0.0
    seed: int = 0

    def __post_init__(self) -> None:
        for name, (least, most) in RANGES.items():
            value = getattr(self, name)
            if not (math.isfinite(value) and least <= value <= most):
                raise InputError(f"--genetic: {name} must be from {least} to {most}, not {value}")
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"--genetic: {name} must be {' or '.join(choices)}, not {value!r}")
        if self.elite >= self.population:
            raise InputError(f"--genetic: an elite of {self.elite} leaves no room for children")

    def __str__(self) -> str:
        return ",".join(f"{name}={value}" for name, value in asdict(self).items())

    def apart_from(self, other: "Genetics") -> str:
        usual = str(other).split(",")
        return ",".join(pair for pair in str(self).split(",") if pair not in usual)

    def changed(self, changes: str | Mapping[str, float | str]) -> "Genetics":
        """With `changes`, such as `population=100,crossover=0.8`."""
        if isinstance(changes, str):
            pairs = (pair.partition("=") for pair in changes.split(",") if pair.strip())
            changes = {name.strip(): value.strip() for name, _, value in pairs}
        own = asdict(self)
        for name, value in changes.items():
            if name not in own:
                raise InputError(f"--genetic: unknown key {name!r}; known are {', '.join(own)}")
            try:
                own[name] = type(own[name])(str(value))
            except ValueError:
                raise InputError(f"--genetic: {name} cannot be {value!r}") from None
        return replace(self, **own)


PAPERS = {
    "genetic": Genetics(),
    "gamd": Genetics(
        elite=2, selection="rank", crossing="uniform", crossover=0.95, patience=0, runs=15
    ),
}


def require_messages(rule: str, job: str) -> None:
    if rule in SEARCH_RULES:
        raise InputError(f"{job} follows messages, and rule {rule} passes none")


def check_size(rule: str, n: int, k: int) -> None:
    """Refuse a code on which the rule would run without end."""
    if rule == "ml" and k > (MOST_ML_BITS if n > SHORT else MOST_ML_BITS_IF_SHORT):
        raise InputError(
            f"rule ml may try all 2^k codewords, so it takes k up to {MOST_ML_BITS} "
            f"({MOST_ML_BITS_IF_SHORT} if n is at most {SHORT}), not k = {k}"
        )
    if rule in GENETIC_RULES and n > LONGEST_GENETIC:
        raise InputError(f"rule {rule} is for short codes: n up to {LONGEST_GENETIC}, not {n}")
