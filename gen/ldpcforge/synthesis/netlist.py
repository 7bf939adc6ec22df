"""Counting a flattened netlist, in all and block by block."""

import re
from bisect import bisect_right
from collections import Counter, defaultdict
from functools import cache
from itertools import islice
from typing import NotRequired, TypedDict

from ldpcforge.reports import Area, CriticalPath
from ldpcforge.synthesis.families import Family

STORAGE = ("memory_luts", "ffs", "brams")
# By a part of the module's name; the first that fits counts.
BLOCKS = {
    "lane": "lanes",
    "snapshot_network": "read network",
    "read_network": "read network",
    "write_network": "write network",
    "decision_network": "decision network",
    "soft_network": "soft network",
    "statistics": "statistics",
    "datapath": "datapath",
    "sequencer": "sequencer",
    "unloader": "unloader",
    "loader": "loader",
}
RAMS = ("posteriors", "messages", "extrinsics", "channel", "decisions", "signs")
# It takes a LUT, but a bit of a carry chain is no level of logic.
CARRY_CELL = "MISTRAL_ALUT_ARITH"
COMPRESSED_MESSAGES = r"\.message_store\.(minima_words|signs)\."


# Yosys numbers its nets, and writes a constant bit as a string.
Bits = list[int | str]


class Cell(TypedDict):
    type: str
    attributes: dict[str, str]
    connections: dict[str, Bits]
    port_directions: NotRequired[dict[str, str]]


class Net(TypedDict):
    bits: Bits


class YosysModule(TypedDict):
    cells: dict[str, Cell]
    netnames: dict[str, Net]


class Netlist:
    """`module` is Yosys's JSON of `top`, synthesized from the Verilog in `text`.

    Flattening loses the hierarchy, but a register still knows its source line. Logic is counted
    with the first register or RAM that it feeds, so the blocks add up to the whole.
    """

    def __init__(self, module: YosysModule, family: Family, text: str, top: str) -> None:
        self.cells = module["cells"]
        self._family = family
        self._lines = text.splitlines()
        starts = [
            (at, line) for at, line in enumerate(self._lines, 1) if line.startswith("module ")
        ]
        self._module_lines = [at for at, _ in starts]
        self._modules = [
            re.split(r"[ (]", line)[1].removeprefix(top) or "top" for _, line in starts
        ]
        declared = set(re.findall(r"\breg (?:\[\S+\] )?(\w+)", text))
        nets = ((name.rpartition(".")[2], net["bits"]) for name, net in module["netnames"].items())
        self._registers = [(name, bits) for name, bits in nets if name in declared]
        self._readers: dict[int, list[str]] = defaultdict(list)
        for name, cell in self.cells.items():
            for net in _nets(cell, "input"):
                self._readers[net].append(name)
        self.use = cache(self._use)
        self._owners: dict[str, str] = {}

    def _use(self, kind: str) -> tuple[str, float]:
        uses = (use for pattern, use in self._family.cells.items() if re.fullmatch(pattern, kind))
        return next(uses, ("", 0))

    def _modules_around(self, name: str) -> str:
        """Of a register: the names of its own module and of those that hold an instance of it."""
        source = self.cells[name]["attributes"].get("src", "")
        lines = [int(line) for line in re.findall(r"core\.v:(\d+)", source)]
        if not any("always" in self._lines[line - 1] for line in lines):
            return ""
        return " ".join(self._modules[bisect_right(self._module_lines, line) - 1] for line in lines)

    def _own_block(self, name: str) -> str | None:
        if self.use(self.cells[name]["type"])[0] not in STORAGE:
            return None
        if re.search(COMPRESSED_MESSAGES, name):
            return "messages RAM"
        if ram := re.search(rf"\.({'|'.join(RAMS)})_?\d*\.", name):
            return f"{ram[1]} RAM"
        if modules := self._modules_around(name):
            return next((block for part, block in BLOCKS.items() if part in modules), "ports")
        return "tables" if self.use(self.cells[name]["type"])[0] == "brams" else None

    def _followers(self, name: str) -> list[str]:
        return [
            reader for net in _nets(self.cells[name], "output") for reader in self._readers[net]
        ]

    def block_of(self, name: str) -> str:
        trail = []
        while name not in self._owners and name not in trail:
            trail.append(name)
            if block := self._own_block(name):
                self._owners[name] = block
            else:
                name = next((each for each in self._followers(name) if each not in trail), name)
        owner = self._owners.get(name, "ports")
        self._owners.update(dict.fromkeys(trail, owner))
        return owner

    def describe(self, cell: str) -> str:
        """A cell of the routed design, as its block and the Verilog register that it holds."""
        name = next(
            (cell[:end] for end in range(len(cell), 0, -1) if cell[:end] in self.cells), None
        )
        if name is None:
            return cell
        outputs = set(_nets(self.cells[name], "output"))
        registers = (register for register, nets in self._registers if outputs.intersection(nets))
        return ": ".join([self.block_of(name), *islice(registers, 1)])

    def usage(self) -> tuple[Area, dict[str, Area]]:
        """The resources in all, and by block."""
        blocks: dict[str, Counter[str]] = defaultdict(Counter)
        for name, cell in self.cells.items():
            resource, amount = self.use(cell["type"])
            if amount:
                blocks[self.block_of(name)].update({resource: amount})
        areas = {block: _area(counts) for block, counts in blocks.items()}
        largest_first = sorted(areas.items(), key=lambda item: -item[1]["luts"])
        return _area(sum(blocks.values(), Counter())), dict(largest_first)

    def deepest_path(self) -> CriticalPath:
        """Where there is no router: the path between registers that passes the most LUTs."""

        @cache
        def onward(name: str) -> tuple[int, str]:
            kind = self.cells[name]["type"]
            if (resource := self.use(kind)[0]) in STORAGE:
                return 0, name
            levels, end = max(map(onward, self._followers(name)), default=(0, name))
            return levels + (resource == "logic_luts" and kind != CARRY_CELL), end

        starts = [name for name, cell in self.cells.items() if self.use(cell["type"])[0] in STORAGE]
        (levels, end), start = max(
            (onward(follower), name) for name in starts for follower in self._followers(name)
        )
        return {"from": self.describe(start), "to": self.describe(end), "lut_levels": levels}


def _nets(cell: Cell, direction: str) -> list[int]:
    ports = (port for port, way in cell.get("port_directions", {}).items() if way == direction)
    return [
        net for port in ports for net in cell["connections"].get(port, ()) if isinstance(net, int)
    ]


def _area(counts: Counter[str]) -> Area:
    return Area(
        luts=counts["logic_luts"] + counts["memory_luts"],
        logic_luts=counts["logic_luts"],
        memory_luts=counts["memory_luts"],
        inverters=counts["inverters"],
        ffs=counts["ffs"],
        dsps=counts["dsps"],
        brams=counts["brams"],
    )
