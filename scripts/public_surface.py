"""Writes tests/manual/public_surface.txt: all that a user's script may rely on, a fact a line.

Run it after adding to the API. A line that it removes or changes is a break of the API.
"""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args, get_type_hints, is_typeddict

import ldpcforge

ROOT = Path(__file__).resolve().parents[1]
PIN = ROOT / "tests" / "manual" / "public_surface.txt"


def documented_attributes() -> dict[str, list[str]]:
    """A class has more attributes than are public: those are the ones that the manual lists."""
    section = (ROOT / "docs" / "api.md").read_text(encoding="utf-8").split("## Classes")[1]
    rows = re.findall(r"(?m)^\| `(\w+)` \|[^|]*\|(.*)\|$", section.split("\n## ")[0])
    return {name: re.findall(r"`(\w+)", attributes) for name, attributes in rows}


def parameter_text(parameter: inspect.Parameter) -> str:
    if parameter.default is parameter.empty:
        return parameter.name
    # A callback that does nothing is as good as none.
    return f"{parameter.name}={None if callable(parameter.default) else parameter.default!r}"


def function_lines(name: str, function: Any) -> Iterator[str]:
    parameters = inspect.signature(function).parameters.values()
    placed = (each for each in parameters if each.kind < each.KEYWORD_ONLY)
    yield f"{name}({', '.join(parameter_text(each) for each in placed if each.name != 'self')})"
    for each in parameters:
        if each.kind is each.KEYWORD_ONLY:
            yield f"{name}(*, {parameter_text(each)})"
        elif each.kind is each.VAR_KEYWORD:
            options = re.findall(r"\w+Options", str(each.annotation))[-1]
            yield f"{name}(**{options})"
            if options == "LinkOptions":  # They include those of a design.
                yield f"{name}(**DesignOptions)"


def key_lines(name: str, kind: Any) -> Iterator[str]:
    if not is_typeddict(kind):
        for inner in get_args(kind):
            yield from key_lines(name, inner)
        return
    for key, value in get_type_hints(kind).items():
        yield f"{name}[{key}]" + ("" if key in kind.__required_keys__ else " optional")
        yield from key_lines(f"{name}[{key}]", value)


def class_lines(name: str, kind: type) -> Iterator[str]:
    if issubclass(kind, Exception):
        yield f"{name} is a {', '.join(base.__name__ for base in kind.__bases__)}"
        return
    if issubclass(kind, tuple):
        yield f"{name} unpacks to {', '.join(inspect.signature(kind).parameters)}"
    for attribute in documented_attributes()[name]:
        member = None if attribute in get_type_hints(kind) else getattr(kind, attribute)
        if inspect.isfunction(member):
            yield from function_lines(f"{name}.{attribute}", member)
        else:
            yield f"{name}.{attribute}"


def surface() -> list[str]:
    lines: list[str] = []
    for name in vars(ldpcforge)["__all__"]:
        value = getattr(ldpcforge, name)
        if inspect.isfunction(value):
            lines += function_lines(name, value)
        elif is_typeddict(value):
            lines += key_lines(name, value)
        else:
            lines += class_lines(name, value) if inspect.isclass(value) else [name]
    return sorted(set(lines))


if __name__ == "__main__":
    PIN.write_text("\n".join(surface()) + "\n", encoding="utf-8")
