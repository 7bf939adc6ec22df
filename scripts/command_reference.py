"""Writes docs/commands.md from the commands themselves and from json_keys.toml."""

import inspect
import re
import tomllib
from pathlib import Path
from typing import Any

import click

from ldpcforge.cli import common
from ldpcforge.cli.main import COMMANDS, ldpcforge

PAGE = Path(__file__).resolve().parents[1] / "docs" / "commands.md"
RESULTS = tomllib.loads(Path(__file__).with_name("json_keys.toml").read_text(encoding="utf-8"))
GROUPS = {
    "code options": (common.code_options, "[Codes](codes.md) and [Files](files.md)"),
    "packet options": (
        common.packet_options,
        "[Packets](packets.md)",
    ),
    "decoder options": (common.decoder_options, "[Arithmetic](arithmetic.md#settings)"),
    "core options": (common.core_options, "[Cores](cores.md)"),
}
INTRODUCTION = """\
# Commands

<!-- Written by scripts/command_reference.py: change the commands or scripts/json_keys.toml. -->

CODE is a [built-in name](codes.md#built-in-codes), [`nr` or `wifi`](packets.md), a
[matrix file](files.md), a `design.toml` or a bundle's folder.
Options override a design, with a warning if that changes output bits. A LIST is
such as `0-53,100`, counted from 0. `ldpcforge --version` prints the release, and every command
takes `--help`.

With `--json`, a command prints one JSON object and nothing else. Progress and warnings go to
standard error. If it cannot give its result, the object is `{"error": "the cause"}`. A key marked ?
is not always there, and a later release may add keys.

| exit status | meaning |
|---|---|
| 0 | done |
| 1 | a check failed, or a target cannot be met |
| 2 | bad input, or a missing tool |
| 130 | interrupted |
"""
CONTEXT = click.Context(ldpcforge)


def table(heading: tuple[str, str], rows: list[tuple[str, str]]) -> str:
    lines = [heading, *((a.replace("|", r"\|"), b.replace("|", r"\|")) for a, b in rows)]
    first, *rest = (f"| {a} | {b} |\n" for a, b in lines)
    return "".join([first, "|---|---|\n", *rest])


def options_of(command: click.Command) -> list[click.Option]:
    options = (each for each in command.params if isinstance(each, click.Option))
    return [each for each in options if "--json" not in each.opts]


def option_row(option: click.Option) -> tuple[str, str]:
    value = (
        "" if option.is_flag else f" {option.make_metavar(CONTEXT)}".replace("INTEGER RANGE", "N")
    )
    flags = " / ".join([", ".join(option.opts), *option.secondary_opts])
    return f"`{flags}{value}`", option.help or ""


def group_rows(group: common.Decorator) -> list[tuple[str, str]]:
    return [option_row(each) for each in options_of(click.command("group")(group(lambda: None)))]


def usage(name: str, command: click.Command) -> str:
    words = [each.make_metavar(CONTEXT) for each in command.params if type(each) is click.Argument]
    needed = (each for each in options_of(command) if each.required)
    words += [f"{each.opts[0]} {each.make_metavar(CONTEXT)}" for each in needed]
    return " ".join(["ldpcforge", name, *words])


def result_text(result: dict[str, Any]) -> list[str]:
    parts = []
    if "fails" in result:
        parts.append(f"The exit status is 1 if {result['fails']}.\n")
    if others := " and ".join(f"[`{name}`](#{name})" for name in result.get("has", ())):
        more = ", and these" if "keys" in result else ""
        parts.append(f"Its JSON has the keys of {others}{more}.\n")
    rows = []
    for names, meaning in result.get("keys", {}).items():
        cell = ", ".join(re.sub(r"(?:\w+\.)?(\w+)", r"`\1`", name) for name in names.split())
        rows.append((f"↳ {cell}" if "." in names else cell, meaning))
    return parts + ([table(("JSON key", "meaning"), rows)] if rows else [])


def section(name: str, command: click.Command) -> list[str]:
    rows, shared = [option_row(each) for each in options_of(command)], []
    for title, (group, _) in GROUPS.items():
        if set(members := group_rows(group)) <= set(rows):
            rows = [row for row in rows if row not in members]
            shared.append(f"[{title}](#{title.replace(' ', '-')})")
    parts = [f"## `{name}`\n", f"```text\n{usage(name, command)}\n```\n"]
    parts.append(inspect.cleandoc(command.help or "") + "\n")
    parts += [table(("option", "meaning"), rows)] if rows else []
    parts += [f"It also takes the {', the '.join(shared)}.\n"] if shared else []
    return parts + result_text(RESULTS[name])


def reference() -> str:
    commands = {name: found for name in COMMANDS if (found := ldpcforge.get_command(CONTEXT, name))}
    index = [(f"[`{key}`](#{key})", each.get_short_help_str(200)) for key, each in commands.items()]
    parts = [INTRODUCTION, table(("command", "does"), index)]
    for name, command in commands.items():
        parts += section(name, command)
    for title, (group, pages) in GROUPS.items():
        parts += [f"## {title.capitalize()}\n", f"More in {pages}.\n"]
        parts.append(table(("option", "meaning"), group_rows(group)))
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
