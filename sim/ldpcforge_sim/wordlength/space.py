"""The settings that go with a triple of widths: where a search starts, and its next moves."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from operator import attrgetter

from ldpcforge_model.codes.code import Code
from ldpcforge_model.decoding.arithmetic import (
    Arithmetic,
    MessageScale,
    Widths,
)
from ldpcforge_model.decoding.hard_input import with_usual_hard_llr
from ldpcforge_model.decoding.options import (
    DecoderOptions,
    completed,
    make_arithmetic,
)
from ldpcforge_model.errors import InputError
from ldpcforge_model.rules import all_rules, find_rule, noms
from ldpcforge_model.rules.families.base import Changes, Rule
from ldpcforge_sim.wordlength.scales import geometric_scale, nearby_scales

STEPS = [
    round(2.0**octave * part, 8)
    for octave in range(-12, 3)
    for part in (1, 1.125, 1.25, 1.4, 1.6, 1.8)
]
# Where a scale's first gap, its top and its lowest value start, in LLR units, by the width of a
# message. With so few levels, one that says nothing and wastes its sign may cost 0.05 dB or more.
SCALE_SPANS = {
    2: [(2.0, 2.0, 0.0), (2.5, 3.0, 0.5)],
    3: [(1.0, 6.5, 0.0), (1.0, 5.5, 0.25)],
    4: [(0.5, 9.0, 0.0)],
}


def step_beside(step: float, places: int) -> float:
    nearest = min(range(len(STEPS)), key=lambda place: abs(STEPS[place] - step))
    return STEPS[min(max(nearest + places, 0), len(STEPS) - 1)]


def usual_step(bits: int) -> float:
    return {2: 1.8, 3: 1.0, 4: 0.625, 5: 0.5}.get(bits, 2.0 ** ((3 - bits) // 2))


def first_scale(
    widths: Widths, step: float, gap: float, top: float, lowest: float
) -> MessageScale | None:
    gap_steps = max(round(gap / step), 1)
    return geometric_scale(widths, gap_steps, round(top / step), round(lowest / step))


def reads(rule: Rule, pinned: DecoderOptions) -> bool:
    with suppress(InputError):
        rule.parse(completed({**pinned, "rule": rule.name}, {}), None)
        return True
    return False


def allowed_rules(pinned: DecoderOptions) -> list[Rule]:
    if "rule" in pinned:
        if not (rule := find_rule(pinned["rule"])).fixed_point:
            names = ", ".join(each.name for each in all_rules() if each.fixed_point)
            raise InputError(f"rule {rule.name!r} has no fixed-point form: choose from {names}")
        return [rule]
    ranked = sorted(
        (rule for rule in all_rules() if rule.search_rank), key=attrgetter("search_rank")
    )
    own = [name for name in pinned if any(name in rule.options for rule in ranked)]
    if not (rules := [rule for rule in ranked if set(own) <= set(rule.options)]):
        flags = " and ".join(f"--{name}" for name in own)
        raise InputError(f"{flags} belong to different rules: give one of them")
    # If no rule can read the values, the first one says why when the search starts.
    return [rule for rule in rules if reads(rule, pinned)] or rules


def in_range(now: Arithmetic, moves: Iterable[Changes]) -> Iterator[Arithmetic]:
    for changes in moves:
        with suppress(InputError):
            yield replace(now, **changes)


@dataclass(frozen=True)
class Space:
    """The formats of some `rules` for a `code`. What `pinned` names stays as it is.

    With `per_layer`, each layer may have a factor and an offset of its own.
    """

    code: Code
    pinned: DecoderOptions
    rules: tuple[Rule, ...]
    per_layer: bool = False

    @classmethod
    def of(cls, code: Code, pinned: DecoderOptions, *, per_layer: bool = False) -> "Space":
        rules = allowed_rules(pinned)
        if per_layer:
            if "corrections" in pinned:
                raise InputError("--per-layer learns what --corrections gives: choose one of them")
            if not (rules := [rule for rule in rules if "corrections" in rule.options]):
                raise InputError(f"--per-layer corrects min-sum, and not rule {pinned['rule']}")
        return cls(code, pinned, tuple(rules), per_layer)

    def starts(self, widths: Widths) -> list[Arithmetic]:
        """Raises the reason if the pins leave no format of these widths."""
        spans = [] if "scale" in self.pinned else SCALE_SPANS.get(widths.message, [])
        found, fault = [], None
        for rule in [each for each in self.rules if each.searched_first] or self.rules:
            for span in [None, *spans]:
                channel = widths.message if widths.is_hard else widths.channel
                bits = min(channel, widths.posterior - 1, 16 if span else widths.message)
                for places in (0, 2):
                    step = self.pinned.get("step", step_beside(usual_step(max(bits, 2)), places))
                    scale = first_scale(widths, step, *span) if span else None
                    start = {"rule": rule.name, "bits": widths, "step": step, "saturation": "hold"}
                    start["scale"] = scale or "uniform"
                    try:
                        found.append(make_arithmetic(completed({**start, **self.pinned}, {})))
                    except InputError as error:
                        fault = error
        if fault and not found:
            raise fault
        if "hard_llr" not in self.pinned:
            found = [with_usual_hard_llr(each, self.code) for each in found]
        return list(dict.fromkeys(found))

    def has(self, widths: Widths) -> bool:
        with suppress(InputError):
            return bool(self.starts(widths))
        return False

    def moves(self, arithmetic: Arithmetic) -> Iterator[Arithmetic]:
        return in_range(arithmetic, self._changes(arithmetic))

    def moves_of_rule(self, arithmetic: Arithmetic) -> Iterator[Arithmetic]:
        return in_range(arithmetic, arithmetic.check_rule.moves(arithmetic, self.pinned))

    def with_factor_and_offset(self, arithmetic: Arithmetic) -> Arithmetic:
        """The same bits under the rule that can move both, if the pins allow it."""
        if noms.RULE in self.rules and len(arithmetic.factors) == 1:
            return replace(arithmetic, rule=noms.RULE.name)
        return arithmetic

    def at_step(self, arithmetic: Arithmetic, places: int) -> Iterator[Arithmetic]:
        """So many places coarser, if the pins and the format's limits allow it."""
        moves = [] if "step" in self.pinned else [self._to_step(arithmetic, places)]
        return in_range(arithmetic, moves)

    def _to_step(self, now: Arithmetic, places: int) -> Changes:
        changes = now.check_rule.at_step(now, step_beside(now.step, places), self.pinned)
        return {**changes, "hard_llr": self.pinned.get("hard_llr", now.hard_llr)}

    def _changes(self, now: Arithmetic) -> Iterator[Changes]:
        pinned = self.pinned
        if "step" not in pinned:
            for places in (1, -1, 3, -3):
                yield self._to_step(now, places)
        if now.hard_llr and "hard_llr" not in pinned:
            stride = max(now.channel_limit // 6, 1) * now.step
            yield from ({"hard_llr": now.hard_llr + way * stride} for way in (1, -1))
        yield from now.check_rule.moves(now, pinned)
        for rule in self.rules:
            yield from rule.moves_into(now, pinned, self.code)
        if now.scale and "scale" not in pinned:
            yield from ({"scale": scale} for scale in nearby_scales(now.fixed, now.scale))
        if "saturation" not in pinned:
            yield {"saturation": "clip" if now.saturation == "hold" else "hold"}

    def plainest(self, arithmetic: Arithmetic) -> Arithmetic:
        """A correction that changes nothing is no rule of its own, unless the user named it."""
        return arithmetic.check_rule.plainest(arithmetic) if len(self.rules) > 1 else arithmetic
