"""The three ways across the lanes: from banks to lanes, back again, and to the output buffer.

Each is a module of its own, so that area reports show it apart.
"""

from typing import Any, NamedTuple

from amaranth import Cat, Module, Mux

from ldpcforge_hdl.network import clocks_of, either, permute, settings, with_second_input
from ldpcforge_hdl.wires import Timeline, Vector, delayed
from ldpcforge_model.schedule.networks import split_into_clocks
from ldpcforge_model.schedule.tables import FETCHED, Program

# Yosys spares no area on the deepest logic of a design. Let that be this network, one bit wide,
# and not the posteriors': on ECP5 it halves the core.
DECISION_STAGES_A_CLOCK = 3


class Fetched(NamedTuple):
    """By bank, at clock `FETCHED`."""

    posteriors: Vector
    snapshots: Vector
    channel: Vector
    first: Vector  # the pass's first read of this posterior
    from_channel: Vector


def route_to_lanes(
    parent: Module, program: Program, reads: Timeline, fetched: Fetched
) -> tuple[list[Any], list[Any]]:
    """The posteriors and their snapshots, by lane, at `Pipeline.to_lanes`."""
    parent.submodules.read_network = m = Module()
    network, groups = program.read_network, [*program.pipeline.read_groups, 0]
    clocks = clocks_of(groups, FETCHED)
    if program.fresh_network is network:
        usual = selects = settings(m, "route", network, clocks, reads)
    else:
        # In a first pass the snapshots are the previous frame's, and keep the usual route.
        sooner = [clock - 1 for clock in clocks]
        early = settings(m, "route", network, sooner, reads)
        fresh = settings(m, "fresh_route", program.fresh_network, sooner, reads)
        usual = [delayed(m, select, 1, "select") for select in early]
        selects = [
            either(m, reads.at(clock, "fresh"), *pair)
            for clock, *pair in zip(sooner, fresh, early, strict=True)
        ]
    # At a posterior's first read in a pass, its sign is the decision that ended the last one.
    signs = [posterior[-1] for posterior in fetched.posteriors]
    snapshots = list(map(Mux, fetched.first, signs, fetched.snapshots))
    snapshots = permute(m, "snapshot", snapshots, network, usual, groups)

    if network and not program.write_network and len(network[0].sources) == 2:
        # A rotator's 2:1 rank and the choice of the channel fit one LUT.
        values = [*fetched.posteriors, *fetched.channel]
        network = (with_second_input(network[0], program.lanes), *network[1:])
        selects = [[Cat(selects[0][0], fetched.from_channel[0])], *selects[1:]]
    else:
        values = list(map(Mux, fetched.from_channel, fetched.channel, fetched.posteriors))
    return permute(m, "posterior", values, network, selects, groups), snapshots


def route_to_banks(parent: Module, program: Program, writes: Timeline, updated: Vector) -> Vector:
    """The lanes' results by bank, at `Pipeline.to_write`."""
    if not program.write_network:
        return updated
    parent.submodules.write_network = m = Module()
    network, groups = program.write_network, program.pipeline.write_groups
    clocks = clocks_of(groups, program.pipeline.to_lanes + 7)
    return permute(
        m, "updated", updated, network, settings(m, "route", network, clocks, writes), [0, *groups]
    )


def route_home(
    parent: Module, program: Program, reads: Timeline, signs: Vector
) -> tuple[Vector, int]:
    """The fetched signs in their home banks, and the clock in which they are there."""
    parent.submodules.decision_network = m = Module()
    network = program.decision_network
    groups = split_into_clocks(len(network), DECISION_STAGES_A_CLOCK)
    selects = settings(m, "route", network, clocks_of(groups, FETCHED), reads)
    return permute(m, "decision", signs, network, selects, [*groups, 0]), FETCHED + len(groups)
