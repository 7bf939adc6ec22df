"""Options and output that the commands share."""

import functools
import json
from collections.abc import Callable, Mapping
from typing import Any

import click

from ldpcforge_model.options.declared import (
    ChannelSettings,
    CodeSettings,
    CoreSettings,
    DecoderSettings,
    DesignSettings,
    PacketSettings,
)
from ldpcforge_model.options.declaring import Settings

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


def declared(settings: type[Settings]) -> dict[str, Decorator]:
    """A flag for each option of a group. The job that takes the values checks their limits."""
    flags: dict[str, Decorator] = {}
    for name, option in settings.options().items():
        if option.types == (bool,):
            pair = f"{option.flag}/--no-{option.flag.removeprefix('--')}"
            flags[name] = click.option(pair, default=None, help=option.help)
        elif option.meta.title == "LIST":
            flags |= listed(name, option.help)
        else:
            kind = str if str in option.types else option.types[0]
            flags |= valued(name, option.meta.title or "", option.help, kind)
    return flags


def design_flags(*names: str) -> dict[str, Decorator]:
    flags = declared(DesignSettings)
    return {name: flags[name] for name in names}


code_index_option = declared(DesignSettings)["code_index"]

code_options = option_group("code_options", declared(CodeSettings))

packet_options = option_group(
    "packet_options",
    {
        name: flag
        for name, flag in declared(PacketSettings).items()
        if name not in ChannelSettings.options()
    },
)

# What NR's rate matching takes from a channel's options, for the commands that have no channel.
mapping_options = option_group("mapping_options", ChannelSettings.own(declared(PacketSettings)))

channel_options = option_group("channel_options", declared(ChannelSettings))

# For the searches, in which the step does the work of a gain.
link_options = option_group(
    "link_options",
    {name: flag for name, flag in declared(ChannelSettings).items() if name != "llr_gain"},
)

protograph_options = option_group(
    "protograph_options",
    listed("puncture_blocks", "Columns that are not sent.")
    | valued("format", "NAME", "protograph, or protograph-transposed.")
    | valued("variable", "NAME", "The variable or sheet that holds the counts."),
)

# The lanes decide the order of checks, so every command that decodes takes them.
decoder_options = option_group(
    "decoder_options", declared(DecoderSettings) | design_flags("code_index", "parallelism")
)

core_options = option_group(
    "core_options",
    valued("top", "NAME", "The top module's name (default: from the code's).")
    | {name: flag for name, flag in declared(CoreSettings).items() if name != "parallelism"}
    | design_flags("max_z"),
)

frame_format_option = click.option(
    "--frame-format",
    type=click.Choice(["float32", "int8", "bytes", "hex-lsb"]),
    help="How IN and OUT hold frames, unless their extension says: raw values, a bit to a byte, "
    "or hex with the earliest value lowest.",
)

seed_option = click.option(
    "--seed", metavar="S", type=click.IntRange(0), default=0, help="Another seed, another code."
)


floor_option = click.option(
    "--floor",
    metavar="BLER@EBN0",
    help="Also reach this BLER by the estimate of `floor`, as 1e-9@5 (bsc, bec: @PROBABILITY).",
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
