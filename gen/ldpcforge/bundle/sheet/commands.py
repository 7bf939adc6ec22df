"""The commands that make a bundle and its records again, in the folder of its design."""

import re
import shlex

import msgspec

from ldpcforge.bundle import records
from ldpcforge.bundle.contents import remake_command
from ldpcforge.bundle.manifest import DESIGN
from ldpcforge.reports import CoreReport, SynthReport
from ldpcforge_model.channel.key import ChannelKey, as_options, key_in
from ldpcforge_sim.montecarlo.point import Point
from ldpcforge_sim.rtl.simulators import SIMULATORS

PRINTED_COLUMNS = 90


def _flags(**options: object) -> str:
    given = {name: value for name, value in options.items() if value is not None}
    return " ".join(_flag(name.replace("_", "-"), value) for name, value in given.items())


def channel_flags(channel: ChannelKey) -> str:
    return _flags(**as_options(channel))


def _flag(name: str, value: object) -> str:
    if isinstance(value, bool):
        return f"--{name}" if value else f"--no-{name}"
    return f"--{name} {shlex.quote(str(value))}"


def remake_commands(
    core: CoreReport,
    loss: records.LossRecord | None,
    verification: records.VerificationRecord | None,
    rtl_curve: records.RtlCurveRecord | None,
    floor: records.FloorRecord | None,
    syntheses: list[SynthReport],
) -> list[str]:
    commands = [_build(core["top"], loss) if loss else remake_command(core)]
    if "clock_mhz" in core:
        commands[0] += f" {_flags(clock=core['clock_mhz'])}"
    if verification and not (loss and verification.get("job") == "build"):
        commands.append(f"ldpcforge verify . {_bench_flags(verification['asked'])}")
    simulations: dict[tuple[str, str], list[str]] = {}
    for point in rtl_curve["points"] if rtl_curve else []:
        if "limits" in point:
            index = point["code_index"] if core["codes"][1:] else None
            link = as_options(records.channel_of(point))
            options = _flags(**link, code_index=index, seed=point["seed"], **point["limits"])
            counts = msgspec.convert(point["counts"], Point)
            simulations.setdefault((counts.axis, options), []).append(str(counts.value))
    for (axis, options), values in simulations.items():
        commands.append(f"ldpcforge simulate . --rtl --{axis} {','.join(values)} {options}")
    for entry in floor["points"] if floor else []:
        index = entry["code_index"] if core["codes"][1:] else None
        axis = "probability" if "probability" in entry else "ebn0"
        link = {axis: entry.get(axis), **as_options(records.channel_of(entry))}
        commands.append(f"ldpcforge floor . {_flags(**link, code_index=index, seed=entry['seed'])}")
    for each in syntheses:
        # A whole family, such as "Xilinx 7-series", is what no --device gives.
        device = None if " " in each["device"] else each["device"]
        options = _flags(target=each["target"], device=device, seed=each.get("seed"))
        commands.append(f"ldpcforge synth . {options}")
    return [_wrapped(command) for command in commands]


def search_command(exploration: records.ExplorationRecord) -> str:
    """It starts from the user's own code, and not from the design that it found."""
    names = ("bler", "max_loss", "throughput", "mean_at", "max_latency", "target", "clock", "seed")
    asked = {name: exploration.get(name) for name in names} | exploration["options"]
    if goal := exploration.get("floor"):
        asked["floor"] = f"{goal['bler']}@{goal.get('probability', goal['ebn0'])}"
    options = _flags(**asked, **as_options(key_in(exploration)))
    return _wrapped(f"ldpcforge explore {shlex.quote(exploration['source'])} -o . {options}")


def _wrapped(command: str) -> str:
    """Broken between options as a shell takes it, so that it can be copied from a printed page."""
    first, *options = re.split(r" (?=--)", command)
    lines = [first]
    for option in options:
        if len(lines[-1]) + len(option) < PRINTED_COLUMNS:
            lines[-1] += f" {option}"
        else:
            lines.append(f"    {option}")
    return " \\\n".join(lines)


def _bench_flags(asked: records.BenchSettings) -> str:
    """Amaranth's simulator cannot be asked for: it runs where there is no other. Both of the
    others run unless one is named."""
    simulator = asked["simulator"] if asked["simulator"] in SIMULATORS else None
    return _flags(frames=asked["frames"], seed=asked["seed"], simulator=simulator)


def _build(top: str, loss: records.LossRecord) -> str:
    link = as_options(records.channel_of(loss))
    options = _flags(**link, bler=loss["bler"], reference_iterations=loss["reference_iterations"])
    return f"ldpcforge build {DESIGN} --top {top} -o . {options} {_bench_flags(loss)}"
