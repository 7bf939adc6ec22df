"""What follows from an option's declaration: its flag, its help, its check and how it is stored."""

import difflib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin

import msgspec

from ldpcforge_model.errors import InputError

SCALARS = {int: "a whole number", float: "a number", bool: "True or False", str: "text"}
# Files of version 1 state these even at their defaults. Any other option is left out at its
# default, so that adding one changes no stored file and no run's key. Never add to this set.
ALWAYS_STORED = {
    *("rule", "bits", "offset", "factor", "step", "saturation", "schedule", "iterations"),
    *("early_stop", "llr_gain", "input_bits", "input_shift", "tag_bits", "output", "bit_order"),
    *("framing", "ram", "encoder"),
}


def about(metavar: str, text: str, **limits: Any) -> msgspec.Meta:
    """An option's help, without its limits and default. `limits` are msgspec's: ge, gt and le."""
    return msgspec.Meta(title=metavar, description=text, **limits)


def scalar(value: Any) -> Any:
    """A NumPy number or an array of one as Python's, which is what TOML and Amaranth take."""
    return value.item() if getattr(value, "size", None) == 1 else value


class Option(NamedTuple):
    """`types` are those that it may have. Where there are several, its user parses the value."""

    name: str
    types: tuple[Any, ...]
    choices: tuple[str, ...]
    default: Any
    meta: msgspec.Meta

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def stored_types(self) -> tuple[type, ...]:
        return tuple(kind for kind in self.types if kind in SCALARS)

    @property
    def limits(self) -> str:
        if self.meta.le is not None:
            return f"from {self.meta.ge} to {self.meta.le}"
        if self.meta.gt is not None:
            return f"above {self.meta.gt}"
        return "" if self.meta.ge is None else f"{self.meta.ge} or more"

    @property
    def help(self) -> str:
        notes = [self.limits] if self.limits else []
        if self.types == (bool,) and self.default is not None:
            notes.append("default on" if self.default else "default off")
        elif self.default is not None:
            notes.append(f"default {self.default}")
        return (
            f"{self.meta.description} ({'; '.join(notes)})."
            if notes
            else f"{self.meta.description}."
        )

    def checked(self, value: Any, label: str) -> Any:
        """`value` in the declared type. MATLAB has no other whole numbers than floats."""
        kind, value = self.types[0], scalar(value)
        if len(self.types) > 1:
            return value
        if self.choices and not (isinstance(value, str) and value in self.choices):
            raise InputError(f"{label} must be {' or '.join(self.choices)}, not {value!r}")
        try:
            value = kind(value) if kind is not bool and isinstance(value, str) else value
            whole = isinstance(value, float) and value.is_integer()
            value = msgspec.convert(int(value) if whole else value, kind, strict=False)
        except (ValueError, msgspec.ValidationError):
            raise InputError(f"{label} cannot be {value!r}: it takes {SCALARS[kind]}") from None
        try:
            if not (kind is float and math.isinf(value)):
                return msgspec.convert(value, Annotated[kind, self.meta])
        except msgspec.ValidationError:
            pass
        raise InputError(f"{label} must be {self.limits or 'finite'}, not {value}")


@dataclass(frozen=True)
class Settings:
    """A group of options. Each field is `name: Annotated[type, about(...)] = default`."""

    def __post_init__(self) -> None:
        for name, value in self.checked(self.own(vars(self))).items():
            object.__setattr__(self, name, value)

    @classmethod
    @cache
    def options(cls) -> dict[str, Option]:
        options = {}
        for field in fields(cls):
            kind, meta = get_args(field.type)
            types = get_args(kind) if isinstance(kind, UnionType) else (kind,)
            choices = get_args(kind) if get_origin(kind) is Literal else ()
            types = (str,) if choices else tuple(each for each in types if each is not NoneType)
            options[field.name] = Option(field.name, types, choices, field.default, meta)
        return options

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """Those of the keyword arguments `given` that are not None, in their declared types."""
        options = cls.options()
        cls.refuse_unknown(given)
        return {
            name: options[name].checked(value, cls.label(options[name]))
            for name, value in given.items()
            if value is not None
        }

    @classmethod
    def refuse_unknown(cls, names: Iterable[str], others: Iterable[str] = ()) -> None:
        """The message may also suggest one of the `others` that the job takes."""
        if unknown := set(names) - cls.options().keys():
            stem, known = min(unknown).lower().removeprefix("max_"), [*cls.options(), *others]
            similar = [name for name in known if name.startswith(stem)]
            similar = similar or difflib.get_close_matches(stem, known, 1, 0.7)
            hint = f"; try {similar[0]!r}" if similar else ""
            raise InputError(f"unknown option {min(unknown)!r}{hint}")

    @classmethod
    def label(cls, option: Option) -> str:
        """How a message names an option."""
        return option.flag

    @classmethod
    def own(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        """Those of `values` that are of this group."""
        return {name: value for name, value in values.items() if name in cls.options()}

    @classmethod
    def to_store(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        """Those of `values` that a file and a run's key state."""
        return {
            name: value
            for name, value in values.items()
            if value is not None and (name in ALWAYS_STORED or value != cls.options()[name].default)
        }

    def stored(self) -> dict[str, Any]:
        return self.to_store(self.own(vars(self)))
