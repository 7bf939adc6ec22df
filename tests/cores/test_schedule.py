"""The schedule compiler, and the checker that must catch it out."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ldpcforge
from ldpcforge.jobs.designs import design_from
from ldpcforge.jobs.generation import program_of
from ldpcforge_hdl.timing import compile_decoder, speed_of
from ldpcforge_model.decoding.decoder import CheckOrder
from ldpcforge_model.errors import CheckFailedError, InputError
from ldpcforge_model.schedule.checker import check_program
from ldpcforge_model.schedule.colouring import colour_edges
from ldpcforge_model.schedule.expansion import through_benes
from ldpcforge_model.schedule.networks import benes_selects
from ldpcforge_model.schedule.orders import same_bits
from random_designs import KINDS, SERIAL_KINDS, cores

pytestmark = pytest.mark.filterwarnings("ignore::ldpcforge.LdpcforgeWarning")


@given(st.integers(1, 140), st.integers(0, 99))
@settings(max_examples=60)
def test_benes_network_makes_any_permutation(lanes, seed):
    straight = np.tile(np.arange(lanes), (3, 1))
    wanted = np.random.default_rng(seed).permuted(straight, axis=1)
    assert np.array_equal(through_benes(benes_selects(wanted), straight), wanted)


@given(st.integers(1, 30), st.integers(1, 9), st.integers(0, 99))
def test_colours_meet_each_node_once(nodes, degree, seed):
    ends = np.random.default_rng(seed).permutation(np.repeat(np.arange(nodes), degree))
    colours = colour_edges(ends.reshape(nodes, degree))
    assert (np.sort(colours) == np.arange(degree)).all()
    assert len(set(zip(ends, colours.ravel(), strict=True))) == nodes * degree


def test_a_long_narrow_graph_is_coloured():
    """SciPy's matching never ends on this one."""
    program = program_of("ccsds-ar4ja-1024-1/2", {"parallelism": 3, "frames_in_flight": 1})
    assert speed_of(program, 0).lanes_busy > 0.95


@pytest.mark.parametrize("kind", [*SERIAL_KINDS, "several codes"])
@settings(max_examples=20)
@given(data=st.data())
def test_schedule_is_proved_and_follows_from_its_design_alone(kind, data):
    program = program_of(*data.draw(cores(kind)))
    again = compile_decoder(program.design)
    for schedule, other in zip(program.schedules, again.schedules, strict=True):
        np.testing.assert_equal(astuple(schedule), astuple(other))
    np.testing.assert_equal(program.gaps, again.gaps)


@settings(max_examples=20)
@given(data=st.data())
def test_any_stored_order_is_kept(data):
    codes, options = data.draw(cores(data.draw(st.sampled_from(KINDS))))
    options.pop("merge_diagonals", None)  # Its groups of checks cannot be taken apart.
    design = design_from(codes, options, for_core=True)
    order = np.array(data.draw(st.permutations(range(design.decoder.code.m))))
    program = compile_decoder(replace(design, decoders=(replace(design.decoder, order=order),)))
    check_program(program)
    checks = program.schedules[0].checks
    run = [*checks[checks >= 0], *np.setdiff1d(order, checks)]
    assert same_bits(design.decoder.code, CheckOrder(order), CheckOrder(np.array(run)))


def with_table(program, name, change):
    table = np.array(getattr(program.schedules[0], name))
    change(table)
    return replace(program, schedules=(replace(program.schedules[0], **{name: table}),))


def with_wrong_route(program, shifts, selects):
    (schedule,) = program.schedules
    if program.is_cyclic:
        return with_table(program, shifts, lambda table: table.fill(1))
    first, *others = getattr(schedule, selects)
    wrong = replace(schedule, **{selects: (np.zeros_like(first), *others)})
    return replace(program, schedules=(wrong,))


def with_wrong_homes(program, port):
    transfer = getattr(program, port)
    (frame,) = transfer.frames
    if program.is_cyclic:
        frame = frame._replace(tiles=frame.tiles._replace(address=frame.tiles.address + 1))
    else:
        frame = frame._replace(address=frame.address[::-1])
    return replace(program, **{port: transfer._replace(frames=(frame,))})


def swap_rows(table):
    table[[0, 1]] = table[[1, 0]]


def flip_row(table):
    table[3] = ~table[3]


FAULTS = {
    "a gap too short": lambda p: replace(p, gaps=(np.maximum(p.gaps[0] - 1, 0),)),
    "a read address": lambda p: with_table(p, "address", swap_rows),
    "a write address": lambda p: with_table(p, "write_address", swap_rows),
    "the order of writes": lambda p: with_table(p, "write_position", swap_rows),
    "the order of layers": lambda p: with_table(p, "checks", swap_rows),
    "a first read": lambda p: with_table(p, "first", flip_row),
    "a mask": lambda p: with_table(p, "live", flip_row),
    "a punctured column": lambda p: with_table(p, "punctured", lambda table: table.fill(True)),
    "a route": lambda p: with_wrong_route(p, "shift", "read_selects"),
    "a first or a write route": lambda p: with_wrong_route(p, "block_shift", "write_selects"),
    "a load": lambda p: with_wrong_homes(p, "load"),
    "an unload": lambda p: with_wrong_homes(p, "unload"),
}


@pytest.mark.parametrize("lanes", [27, 8])
@pytest.mark.parametrize("fault", FAULTS)
def test_checker_catches(fault, lanes, programs={}):  # noqa: B006
    if lanes not in programs:
        programs[lanes] = program_of("wifi-648-1/2", {"parallelism": lanes, "frames_in_flight": 1})
    with pytest.raises(CheckFailedError):
        check_program(FAULTS[fault](programs[lanes]))


@pytest.mark.parametrize("lanes", [9, 27, 81])
def test_folding_keeps_row_order(lanes):
    program = program_of("wifi-1944-1/2", {"parallelism": lanes})
    assert np.array_equal(program.design.decoder.check_order, np.arange(972))
    assert program.is_cyclic
    assert speed_of(program, 0).lanes_busy > 0.97


@pytest.mark.parametrize(
    "name, lanes", [("wifi-648-1/2", 27), ("ccsds-tc-128", 8), ("ccsds-c2", 7)]
)
def test_default_parallelism(name, lanes):
    assert program_of(name, {}).lanes == lanes


def test_parallelism_that_is_not_built_names_the_nearest():
    with pytest.raises(InputError, match="96 and 128"):
        ldpcforge.load_design("nr-bg1-z384", parallelism=100)


@pytest.mark.parametrize("lanes, busy", [(8, 0.95), (16, 0.95)])
def test_unstructured_lanes_stay_busy(shared, lanes, busy):
    program = program_of(shared / "matrices/aff3ct/MACKAY_504_1008.alist", {"parallelism": lanes})
    assert speed_of(program, 0).lanes_busy >= busy
