"""The entry point: finds the command, and turns every fault into one line and an exit status."""

import importlib
import json
import sys
import warnings
from collections.abc import Sequence
from functools import partial
from typing import NoReturn

import click

from ldpcforge_model.errors import CheckFailedError, LdpcforgeError, LdpcforgeWarning

# Each command, and the module that has it as the function of its name.
COMMANDS = {
    "build": "bundles",
    "explore": "explore",
    "codes": "info",
    "info": "info",
    "convert": "convert",
    "lift": "construction",
    "construct": "construction",
    "untangle": "construction",
    "evolve": "evolve",
    "threshold": "protographs",
    "search": "protographs",
    "analyze": "analyze",
    "study": "study",
    "encode": "convert",
    "decode": "decode",
    "simulate": "simulate",
    "plot": "plot",
    "floor": "floor",
    "quantize": "quantize",
    "generate": "bundles",
    "verify": "bundles",
    "synth": "synth",
}
INTERRUPTED = 130


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = importlib.import_module(f"ldpcforge.cli.{COMMANDS[cmd_name]}")
        command: click.Command = getattr(module, cmd_name)
        return command


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="ldpcforge", message="ldpcforge %(version)s")
@click.option("--json", "as_json", is_flag=True, hidden=True)
def ldpcforge(as_json: bool) -> None:
    """From an LDPC parity-check matrix to a verified, bit-exact decoder in Verilog.

    Start with: ldpcforge build wifi-648-1/2 -o out
    """


def show_warning(shown: set[str], message: Warning | str, *_: object, **__: object) -> None:
    """Each once, though a command may load its code more than once."""
    if str(message) not in shown:
        shown.add(str(message))
        click.echo(f"warning: {message}", err=True)


def fail(message: str, status: int, arguments: Sequence[str]) -> NoReturn:
    line = " ".join(message.split())
    click.echo(f"error: {line}", err=True)
    if "--json" in arguments:
        click.echo(json.dumps({"error": line}))
    sys.exit(status)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", LdpcforgeWarning)
            warnings.showwarning = partial(show_warning, set())
            status = ldpcforge.main(arguments or ["--help"], "ldpcforge", standalone_mode=False)
    except click.Abort:
        fail("interrupted", INTERRUPTED, arguments)
    except click.ClickException as error:
        fail(error.format_message(), 2, arguments)
    except LdpcforgeError as error:
        fail(str(error), 1 if isinstance(error, CheckFailedError) else 2, arguments)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        fail(f"{place}{error.strerror or error}", 2, arguments)
    except MemoryError:
        fail("this machine has too little memory for the job", 2, arguments)
    sys.exit(status or 0)
