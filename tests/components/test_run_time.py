"""The blocks that work a schedule or a length out at run time, against the model."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clocked import packed, play
from ldpcforge.jobs.generation import program_of
from ldpcforge_hdl.core import schedule_source
from ldpcforge_hdl.integers import Divider, Multiplier, Thermometer
from ldpcforge_hdl.ports.lengths import LengthCheck
from ldpcforge_hdl.run_time_shifter import RunTimeShifter
from ldpcforge_hdl.shifters import split_into_clocks
from ldpcforge_model.codes.lengths import Length, sent_parity
from ldpcforge_model.errors import InputError
from ldpcforge_model.packets.nr import LIFTING_SIZES
from ldpcforge_model.schedule.expansion import member_schedule
from ldpcforge_model.schedule.networks import run_time_radices

pytestmark = pytest.mark.filterwarnings("ignore::ldpcforge.LdpcforgeWarning")


@settings(max_examples=10)
@given(st.integers(1, 9), st.integers(1, 9), st.integers(0, 99))
def test_integer_blocks(wide, narrow, seed):
    random = np.random.default_rng(seed)
    a, b = random.integers(1 << wide, size=12), random.integers(1, 1 << narrow, size=12)
    divider, multiplier = Divider(wide, narrow, wide), Multiplier(wide, narrow)
    thermometer = Thermometer(int(a.max()) + 1)
    for block, inputs, outputs in (
        (divider, {"dividend": a, "divisor": b}, {"quotient": a // b, "remainder": a % b}),
        (multiplier, {"multiplicand": a, "multiplier": b}, {"product": a * b}),
        (thermometer, {"count": a + 1}, {"mask": [(2 << int(each)) - 1 for each in a]}),
    ):
        given, due = (
            [
                (clock, getattr(block, name), value)
                for name, values in ports.items()
                for clock, value in enumerate(values, start)
            ]
            for ports, start in ((inputs, 0), (outputs, block.latency))
        )
        play(block, given, due)


@pytest.mark.parametrize("lanes", [1, 2, 3, 5, 7, 13, 24, 32, 96, 384])
def test_run_time_shifter_turns_each_size(lanes):
    sizes, random = [z for z in (1, *LIFTING_SIZES) if z <= lanes], np.random.default_rng(lanes)
    groups = (*split_into_clocks(len(run_time_radices(lanes))), 0) if lanes > 1 else (0, 0)
    shifter = RunTimeShifter(sizes, 1, groups, choices=1)
    turns = [(z, s) for z in sizes for s in {0, 1 % z, z - 1, *random.integers(z, size=2).tolist()}]
    inputs, outputs = [], []
    for clock, (size, shift) in enumerate(turns):
        words, other = random.integers(2, size=(2, lanes)), random.integers(2)
        inputs += [
            (clock, shifter.i, packed(words[0], 1)),
            (clock, shifter.alternative, packed(words[1], 1)),
            (clock, shifter.takes_alternative, other),
            (clock - shifter.setting_lead, shifter.setting.shift, shift),
            (clock - shifter.setting_lead, shifter.setting.back, shift - size),
        ]
        turned = packed(np.roll(words[other, :size], -shift), 1)
        outputs.append((clock + shifter.latency, shifter.o[:size], turned))
    play(shifter, inputs, outputs)


@pytest.mark.parametrize("lanes, index, shortened", [(24, 1, 31), (5, 2, 123)])
def test_base_graph_source_makes_the_slots_of_a_member(lanes, index, shortened):
    names = ["nr-bg2-z3", "nr-bg1-z10", "nr-bg2-z24"]
    program = program_of(names, {"variable_length": True, "parallelism": lanes})
    whole = program.design.member(index, Length(rows=5)).code
    code = program.design.member(index, Length(5, shortened)).code
    table, source = program.table_of_code[index], schedule_source(program)
    schedule = member_schedule(program.tables[table], whole, program.sizes[index])
    clocks, slot, parts = source.clocks, source.read.payload, program.parts[index]
    first_block = sum(len(each.read_at) for each in program.tables[:table])
    slots = [
        (first_block + program.tables[table].graph.blocks(row) + position, part)
        for row in range(5)
        for part in range(parts)
        for position in range(program.tables[table].lengths[row])
    ]
    inputs = [(clocks.issued, port, 1) for port in (source.read.valid, slot.kind.is_first)]
    inputs += [(clocks.issued, slot.member.code, index)]
    inputs += [(clocks.issued, slot.member.shortened, shortened)]
    outputs = []
    for at, (block, part) in enumerate(slots[:100]):
        inputs += [(clocks.issued + at, slot.block, block), (clocks.issued + at, slot.part, part)]
        word = schedule.word[at]
        banks = (np.arange(schedule.size) + schedule.block_shift[at]) % schedule.size
        columns = word // parts * code.z + word % parts + parts * banks
        outputs += [
            (at, source.fetch.address, word),
            (at, source.fetch.first, schedule.first[at, 0]),
            (at + clocks.route, source.route.posteriors.shift, schedule.first_pass_shift[at]),
            (at + clocks.lanes, source.lanes.live, packed(~np.isin(columns, code.shortened), 1)),
        ]
    play(source, inputs, outputs)


@pytest.mark.parametrize("names", [["nr-bg1-z2", "nr-bg2-z5"], ["wifi-648-5/6", "ccsds-tc-128"]])
def test_length_check_refuses_what_the_model_does(names):
    program = program_of(names, {"variable_length": True, "parallelism": 3})
    design, check = program.design, LengthCheck(program.load.trim, program.design.user.input)
    cases = []
    for index, limits in enumerate(program.load.trim.limits):
        parity = len(sent_parity(design.codes[index]))
        cases += [(index, Length(rows)) for rows in (0, 1, 3, 4, limits.rows, limits.rows + 1, 255)]
        cases += [(index, Length(4, 0, 4 * limits.parity + more)) for more in (0, 1)]
        cases += [
            (index, Length(0, limits.shortened + more, punctured))
            for more in (-1, 0, 1, 1 << 15)
            for punctured in (0, parity, parity + 1, 0xFFFF)
        ]
    inputs, outputs = [], []
    for turn, (index, length) in enumerate(cases):
        clock = turn * check.latency
        ports = check.code, check.rows, check.shortened, check.punctured
        inputs += [(clock, *each) for each in zip(ports, (index, *length), strict=True)]
        try:
            due = [(check.fits, 1), (check.items, design.member(index, length).code.transmitted)]
        except InputError:
            due = [(check.fits, 0)]
        outputs += [(clock + check.latency - 1, *each) for each in due]
    play(check, inputs, outputs)
