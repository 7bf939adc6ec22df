"""Options and output that the commands share."""

import functools
import json
from collections.abc import Callable, Mapping
from typing import Any

import click

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]


class Count(click.ParamType[int]):
    """A whole number from 1 up, which may be written as 1e9."""

    name = "N"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        number: float = click.FLOAT.convert(value, param, ctx)
        if not (number >= 1 and number.is_integer()):
            self.fail(f"{value} is not a whole number of 1 or more", param, ctx)
        return int(number)


def option_group(group: str, options: Mapping[str, Decorator]) -> Decorator:
    """Add `options` to a command, which gets those that the user gave as the dict `group`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gather(**arguments: Any) -> Any:
            values = {name: arguments.pop(name) for name in options}
            given = {name: value for name, value in values.items() if value is not None}
            return command(**arguments, **{group: given})

        for option in reversed(list(options.values())):
            option(gather)
        return gather

    return decorate


def valued(name: str, metavar: str, text: str, kind: Any = str) -> dict[str, Decorator]:
    flag = "--" + name.replace("_", "-")
    return {name: click.option(flag, name, metavar=metavar, type=kind, help=text)}


def listed(name: str, text: str) -> dict[str, Decorator]:
    """A LIST option that may be given several times; the lists add up."""

    def join(
        context: click.Context, parameter: click.Parameter, lists: tuple[str, ...]
    ) -> str | None:
        return ",".join(lists) if lists else None

    flag = "--" + name.replace("_", "-")
    return {name: click.option(flag, name, metavar="LIST", multiple=True, callback=join, help=text)}


code_index_option = valued("code_index", "I", "Which code of a design that holds several.", int)[
    "code_index"
]

code_options = option_group(
    "code_options",
    valued("z", "Z", "Block size, for a base matrix or a protograph.", click.IntRange(1))
    | valued("format", "NAME", "How to read the file, where its content leaves a doubt.")
    | valued("variable", "NAME", "The variable or sheet that holds H, in a file with several.")
    | valued("scale_shifts", "RULE", "Fit a table of larger shifts to z: modulo, or floor:96.")
    | valued("block_rows", "N", "Keep the first N block rows: a higher rate, as in 5G NR.", int)
    | listed("puncture", "Columns of H that are not sent, such as 0-53,100.")
    | listed("puncture_blocks", "Block or protograph columns that are not sent.")
    | listed("shorten", "Columns of H that are known to be 0, and not sent."),
)

protograph_options = option_group(
    "protograph_options",
    listed("puncture_blocks", "Columns that are not sent.")
    | valued("format", "NAME", "protograph, or protograph-transposed.")
    | valued("variable", "NAME", "The variable or sheet that holds the counts."),
)

decoder_options = option_group(
    "decoder_options",
    valued(
        "rule", "RULE", "ms, nms, oms (default) or ga-nms; in the model also bp, genetic, gamd, ml."
    )
    | valued("factor", "F", "For nms (default 0.8125); for ga-nms by cycle length: 4:0.8,6:0.9.")
    | valued("offset", "LLR", "For oms, in LLR units (default 0.5).", float)
    | valued("bits", "C,M,P", "Channel, message and posterior widths (default 6,6,8), or float.")
    | valued("step", "LLR", "The LLR of one least significant bit (0.5 at 6,6,8).", float)
    | valued("saturation", "NAME", "clip (default), or hold: a clipped posterior keeps its value.")
    | valued("scale", "T:V", "Thresholds and values of non-uniform messages, or uniform.")
    | valued("genetic", "KEY=VALUE,...", "For genetic and gamd, as population=100,crossover=0.8.")
    | valued("schedule", "NAME", "layered (default); in the model also flooding.")
    | valued("iterations", "N", "The iteration limit (default 20).", int)
    | {
        "early_stop": click.option(
            "--early-stop/--no-early-stop",
            default=None,
            help="Stop after the first pass that ends on a codeword (the default).",
        )
    }
    | {"code_index": code_index_option}
    | valued("parallelism", "P", "Checks at work at once (default z for plain blocks).", int),
)

seed_option = click.option(
    "--seed", metavar="S", type=click.IntRange(0), default=0, help="Another seed, another code."
)


def worker_options(command: Command) -> Command:
    cluster = click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
    local = click.option(
        "--workers", type=Count(), help="Local processes (default: one for each core)."
    )
    return local(cluster(command))


json_option = click.option(
    "--json",
    "as_json",
    is_flag=True,
    expose_value=False,
    help="Print one JSON object.",
    callback=lambda context, _, value: context.meta.update(as_json=value),
)


def wants_json() -> bool:
    context = click.get_current_context()
    return bool(context.meta.get("as_json") or context.find_root().params.get("as_json"))


def show_progress(line: str) -> None:
    click.echo(line, err=True)


def report(result: Mapping[str, Any], text: str, *, passed: bool = True) -> None:
    """Print a command's result, as JSON or as `text`. Exit with status 1 unless it `passed`."""
    click.echo(json.dumps(result, allow_nan=False) if wants_json() else text)
    if not passed:
        raise click.exceptions.Exit(1)
