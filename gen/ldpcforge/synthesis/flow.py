"""From Verilog to figures: synthesis, the fit, and routing."""

import json
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from pathlib import Path

from ldpcforge.reports import Alms, Area, SynthReport, Timing
from ldpcforge.synthesis.families import FAMILIES, Router, least_alms
from ldpcforge.synthesis.netlist import Netlist
from ldpcforge.synthesis.targets import Device
from ldpcforge.synthesis.tools import run_tool, tool_version
from ldpcforge_model.errors import CheckFailedError

# Placements differ by about this share of the clock, so a miss by less is worth some more seeds.
PLACEMENT_SPREAD, MOST_PLACEMENTS = 0.08, 3


class DoesNotFitError(CheckFailedError):
    pass


def _router(target: str, device: Device) -> Router | None:
    return FAMILIES[target].router if device.router else None


def tool_versions(target: str, device: Device) -> str:
    """Raises `MissingToolError` if one is not installed."""
    tools = ["yosys", router.tool] if (router := _router(target, device)) else ["yosys"]
    return ", ".join(map(tool_version, tools))


def synthesize(text: str, top: str, target: str, folder: Path) -> Netlist:
    """Leaves `netlist.json` for the router, and the same as `netlist.v`, in `folder`."""
    (folder / "core.v").write_text(text)
    script = [
        "read_verilog core.v",
        f"hierarchy -top {top}",
        "proc",
        "select -assert-none t:$dlatch",
    ]
    script += [f"{FAMILIES[target].command} -top {top}", "write_verilog -noattr netlist.v"]
    if (router := FAMILIES[target].router) and router.unpinned:
        script += [f"delete -port {top}/w:{router.unpinned}"]
    script += ["write_json netlist.json"]
    error, _ = run_tool("yosys", ["-q", "-p", "; ".join(script)], folder)
    if error:
        raise CheckFailedError(f"Yosys cannot synthesize {top}: {error}")
    modules = json.loads((folder / "netlist.json").read_text())["modules"]
    return Netlist(modules[top], FAMILIES[target], text, top)


def count_cells(text: str, top: str, target: str) -> Area:
    with tempfile.TemporaryDirectory(prefix="ldpcforge-") as scratch:
        return synthesize(text, top, target, Path(scratch)).usage()[0]


def measure(
    sources: Sequence[Path],
    top: str,
    target: str,
    device: Device,
    seed: int,
    wanted_mhz: float = 0,
    encoder: Area | None = None,
) -> SynthReport:
    """A placement that just misses `wanted_mhz` is made again with the next seeds. The device must
    have room for the `encoder` as well, which is neither routed nor in the report."""
    versions = tool_versions(target, device)
    text = "\n".join(source.read_text() for source in sources)
    with tempfile.TemporaryDirectory(prefix="ldpcforge-") as scratch:
        netlist = synthesize(text, top, target, Path(scratch))
        total, blocks = netlist.usage()
        require_room(device, total, encoder)
        if router := _router(target, device):
            routes = (_route(netlist, router, device, Path(scratch), each) for each in count(seed))
            timing = _fastest(routes, wanted_mhz)
        else:
            timing = Timing(fmax_mhz=None, critical_path=netlist.deepest_path())
    alms = Alms(alms=least_alms(total["luts"], total["ffs"])) if target == "intel" else Alms()
    return SynthReport(
        target=target,
        device=device.name,
        tools=versions,
        **total,
        **alms,
        bram_kbits=FAMILIES[target].bram_kbits,
        blocks=blocks,
        **timing,
    )


def _fastest(routes: Iterator[Timing], wanted_mhz: float) -> Timing:
    best = next(routes)
    for _ in range(MOST_PLACEMENTS - 1):
        if wanted_mhz * (1 - PLACEMENT_SPREAD) <= (best["fmax_mhz"] or 0) < wanted_mhz:
            best = max(best, next(routes), key=lambda route: route["fmax_mhz"] or 0)
    return best


def require_room(device: Device, decoder: Area, encoder: Area | None = None) -> None:
    room, areas = device.capacity, [decoder, encoder] if encoder else [decoder]
    uses = {
        "LUTs": (sum(each["luts"] for each in areas), room.luts),
        "LUTs as memory": (sum(each["memory_luts"] for each in areas), room.memory_luts),
        "flip-flops": (sum(each["ffs"] for each in areas), room.ffs),
        "block RAMs": (sum(each["brams"] for each in areas), room.brams),
    }
    _require_fit(device, uses, "the core with its encoder" if encoder else "the core")


def _require_fit(device: Device, uses: Mapping[str, tuple[float, float]], subject: str) -> None:
    short = [
        f"{used:,} {name} of {room:,} ({used - room:,} too many)"
        for name, (used, room) in uses.items()
        if used > room
    ]
    if short:
        raise DoesNotFitError(
            f"{subject} does not fit {device.name}: it needs {' and '.join(short)}. Try a lower "
            "--parallelism, --frames-in-flight 1, another --ram, or a larger --device"
        )


def _route(netlist: Netlist, router: Router, device: Device, folder: Path, seed: int) -> Timing:
    arguments = [*device.router, "--json", "netlist.json", "--report", "report.json"]
    arguments += ["--freq", str(router.goal_mhz), "--timing-allow-fail", "--seed", str(seed)]
    error, log = run_tool(router.tool, arguments, folder)
    counts = re.findall(r"Info:\s+(\w+):\s+(\d+)/\s*(\d+)", log)
    uses = {f"{kind} cells": (int(used), int(room)) for kind, used, room in counts}
    _require_fit(device, uses, "the core")
    if error:
        raise DoesNotFitError(f"nextpnr cannot place and route on {device.name}: {error}")
    report = json.loads((folder / "report.json").read_text())
    path = next(
        each["path"] for each in report["critical_paths"] if each["from"] == each["to"] != "<async>"
    )
    wires = sum(step["delay"] for step in path if step["type"] == "routing")
    return Timing(
        fmax_mhz=round(min(clock["achieved"] for clock in report["fmax"].values()), 1),
        seed=seed,
        utilization={kind: use for kind, use in report["utilization"].items() if use["used"]},
        critical_path={
            "from": netlist.describe(path[0]["to"]["cell"]),
            "to": netlist.describe(path[-1]["to"]["cell"]),
            "logic_ns": round(sum(step["delay"] for step in path) - wires, 2),
            "routing_ns": round(wires, 2),
        },
    )
