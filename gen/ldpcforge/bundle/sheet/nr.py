"""An NR core by its base graphs: their pictures, and throughput against z and against rate."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.sparse import coo_array

from ldpcforge.bundle.lifts import lifts_by_graph
from ldpcforge.bundle.sheet.matrix import MatrixPicture, matrix_picture
from ldpcforge.bundle.sheet.speed import frame_clocks
from ldpcforge.reports import CodeSpeed, CoreCode, CoreReport
from ldpcforge_model.codes.base_graphs import CORE_ROWS, PUNCTURED_BLOCKS, BaseGraph
from ldpcforge_model.codes.code import Code
from ldpcforge_model.design import Design
from ldpcforge_sim.plots import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TABLED_RATES = (2 / 3, 1 / 2)


class Member(NamedTuple):
    """A code at a count of rows, with no bit shortened or punctured."""

    code: CoreCode
    rows: int
    rate: float
    speed: CodeSpeed


class GraphFacts(NamedTuple):
    """`fewest_rows` and `all_rows` have each lift, and `by_rows` the largest at each count."""

    graph: BaseGraph
    lifts: list[int]
    picture: MatrixPicture
    fewest_rows: list[Member]
    all_rows: list[Member]
    by_rows: list[Member]

    @property
    def tabled(self) -> list[Member]:
        """The largest lift at a few rates, and the smallest."""
        usual = [min(self.by_rows, key=lambda each: abs(each.rate - rate)) for rate in TABLED_RATES]
        return [self.by_rows[0], *usual, self.by_rows[-1], *self.all_rows[:-1][:1]]


def graph_facts(design: Design, core: CoreReport) -> list[GraphFacts]:
    """Empty for any other core, and where `core.json` is not that of the design."""
    speeds = {(each["code_index"], each["rows"]): each for each in core.get("row_speeds", [])}

    def member(graph: BaseGraph, index: int, rows: int) -> Member:
        code = core["codes"][index]
        rate = graph.message_blocks / (graph.message_blocks + rows - PUNCTURED_BLOCKS)
        return Member(code, rows, rate, code if rows == graph.rows else speeds[index, rows])

    if not speeds or [code["name"] for code in core["codes"]] != [c.name for c in design.codes]:
        return []
    return [
        GraphFacts(
            graph,
            lifts,
            _picture(graph),
            [member(graph, index, CORE_ROWS) for index in lifts],
            [member(graph, index, graph.rows) for index in lifts],
            [member(graph, lifts[-1], rows) for rows in design.row_counts(lifts[-1])],
        )
        for graph, lifts in lifts_by_graph(design).items()
    ]


def _picture(graph: BaseGraph) -> MatrixPicture:
    blocks = coo_array((np.ones_like(graph.row), (graph.row, graph.column)))
    punctured = tuple(range(PUNCTURED_BLOCKS))
    return matrix_picture(Code(f"base graph {graph.number}", blocks, punctured=punctured))


def throughput_figure(graphs: list[GraphFacts], iterations: int, mhz: float) -> "Figure":
    def throughputs(members: list[Member]) -> list[float]:
        return [mhz * each.code["k"] / frame_clocks(each.speed, iterations) for each in members]

    figure = new_figure(9, 3.9, dpi=160)
    by_z, by_rate = figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2)
    for each in graphs:
        name, colour = f"base graph {each.graph.number}", f"C{each.graph.number - 1}"
        for members, style in ((each.fewest_rows, ".--"), (each.all_rows, ".-")):
            sizes, label = [one.code["z"] for one in members], f"{name}, {members[0].rows} rows"
            by_z.plot(sizes, throughputs(members), style, color=colour, label=label)
        rates, label = [one.rate for one in each.by_rows], f"{name}, z = {sizes[-1]}"
        by_rate.plot(rates, throughputs(each.by_rows), ".-", color=colour, label=label)
    for axes, label in ((by_z, "lifting size z"), (by_rate, "code rate, by the count of rows")):
        axes.set(xlabel=label, ylabel=f"message Mb/s at {mhz:g} MHz")
        axes.set_ylim(bottom=0)
        axes.grid(alpha=0.5)
        axes.legend(fontsize="small")
    return figure
