"""Writes the stub from which type checkers learn the options. Run it after declaring one."""

from pathlib import Path
from typing import get_type_hints, is_typeddict

from ldpcforge_model.options import typed

STUB = Path(typed.__file__).with_suffix(".pyi")
HEADING = """\
# Written by scripts/option_stub.py: change declared.py.
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypedDict
"""


def stub() -> str:
    lines = []
    for kind in filter(is_typeddict, vars(typed).values()):
        lines += ["", f"class {kind.__name__}(TypedDict, total=False):"]
        for name, hint in get_type_hints(kind).items():
            text = hint.__name__ if isinstance(hint, type) else str(hint)
            lines.append(f"    {name}: {text.replace('collections.abc.', '')}")
    return HEADING + "\n".join(lines) + "\n"


if __name__ == "__main__":
    STUB.write_text(stub(), encoding="utf-8")
