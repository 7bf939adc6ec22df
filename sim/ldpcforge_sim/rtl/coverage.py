"""What the runs of a Verilated core have reached of its Verilog: its branches, and its bits."""

import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple, TypedDict

# A clock is sampled at one phase only, and the exporter makes the others as constants.
UNCOUNTED = re.compile(r"a?clk|unused|truth_table(_\d+)?")


class CoverageReport(TypedDict):
    """A line is a block or a branch of a module. A bit is one of a signal in one instance, and is
    toggled if it both rose and fell. `untoggled` counts the others by signal."""

    lines: int
    lines_reached: int
    missed_lines: list[int]
    bits: int
    bits_toggled: int
    untoggled: dict[str, int]


class Edges(NamedTuple):
    """Masks of a signal's bits."""

    width: int
    rose: int = 0
    fell: int = 0


class Coverage:
    def __init__(self) -> None:
        self._counts: Counter[tuple[int, str]] = Counter()
        self._signals: dict[str, Edges] = {}

    def add_run(self, folder: Path) -> None:
        points = (folder / "lines.dat").read_text(errors="replace")
        for key, line, count in re.findall(r"(?m)^C '(.*\x01l\x02(\d+).*)' (\d+)$", points):
            self._counts[int(line), key] += int(count)
        for line in (folder / "toggles.txt").read_text().splitlines():
            path, rose, fell = line.rsplit(maxsplit=2)
            # Verilator puts the top module in a scope of its own, which repeats its ports.
            name = ".".join(path.split(".")[2:])
            if not path.startswith("TOP.TOP.") and not UNCOUNTED.fullmatch(name.rpartition(".")[2]):
                width, risen, fallen = self._signals.get(name, Edges(len(rose)))
                self._signals[name] = Edges(width, risen | int(rose, 2), fallen | int(fell, 2))

    def report(self) -> CoverageReport:
        missed = sorted(line for (line, _), count in self._counts.items() if not count)
        untoggled: Counter[str] = Counter()
        for name, (width, rose, fell) in sorted(self._signals.items()):
            untoggled[re.sub(r"\d+\.", "*.", name)] += width - (rose & fell).bit_count()
        bits = sum(each.width for each in self._signals.values())
        return CoverageReport(
            lines=len(self._counts),
            lines_reached=len(self._counts) - len(missed),
            missed_lines=sorted(set(missed)),
            bits=bits,
            bits_toggled=bits - untoggled.total(),
            untoggled=dict((+untoggled).most_common()),
        )
