"""The quantizer, the check unit and the lane, against the reference decoder."""

from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from clocked import packed, play
from ldpcforge.jobs.designs import design_from
from ldpcforge_hdl.check.unit import check_unit_of
from ldpcforge_hdl.lane import Lane
from ldpcforge_hdl.ports.quantizer import InputQuantizer
from ldpcforge_model.codes.code import Code
from ldpcforge_model.decoding.arithmetic import Arithmetic, Widths
from ldpcforge_model.decoding.reference import Frame, Update
from random_designs import arithmetics

pytestmark = pytest.mark.filterwarnings("ignore::ldpcforge.LdpcforgeWarning")

DEGREE, POSITION_BITS = 4, 2
CODE = Code.from_first_rows("regular", [[0, 3, 6, 9], [1, 3, 8, 10]], n=12, z=3)


class Check(NamedTuple):
    """An update of the reference decoder, and what the check found."""

    update: Update
    posteriors: np.ndarray
    old_messages: np.ndarray
    correction: int


def checks_of_a_frame(options, seed):
    decoder = design_from([CODE], options, for_core=True).decoder
    limit = decoder.arithmetic.fixed.channel_limit
    frame = Frame(decoder, np.random.default_rng(seed).integers(-limit, limit + 1, CODE.n))
    checks = []
    for _ in range(3):
        posteriors, messages = frame.posteriors.copy(), frame.messages.reshape(-1, DEGREE).copy()
        for update in frame.one_pass():
            correction = decoder.correction_index[update.check]
            checks.append(
                Check(update, posteriors[update.columns], messages[update.check], correction)
            )
            posteriors = frame.posteriors.copy()
    return decoder.arithmetic, checks


def coded(arithmetic, message, negative):
    """A level with its sign on top, in ones' complement."""
    level = int(np.searchsorted(arithmetic.values, abs(message)))
    return packed([~level if negative else level], arithmetic.fixed.message)


def new_message(arithmetic, update, position):
    others_negative = np.delete(update.extrinsics, position) < 0
    return coded(arithmetic, update.messages[position], others_negative.sum() % 2)


def edge_inputs(block, clock, position, correction):
    yield clock, block.correction, correction
    for age, edge in enumerate(block.edges):
        yield clock + age, edge.opens, position == 0
        yield clock + age, edge.closes, position == DEGREE - 1
        yield clock + age, edge.position, position
        yield clock + age + 1, edge.closes, 0


@settings(max_examples=20, phases=[Phase.generate])
@given(arithmetics(), st.integers(0, 99))
def test_check_unit_answers_as_the_rule_does(options, seed):
    arithmetic, checks = checks_of_a_frame(options, seed)
    unit = check_unit_of(arithmetic)(arithmetic, POSITION_BITS)
    inputs, outputs, queue = [], [], []
    for index, check in enumerate(checks):
        for position, extrinsic in enumerate(check.update.extrinsics):
            clock = index * DEGREE + position
            queued = clock + DEGREE - 1 + unit.latency
            inputs += [
                *edge_inputs(unit, clock, position, check.correction),
                (clock, unit.extrinsic, extrinsic),
                (clock, unit.difference, extrinsic),
                (queued, unit.queued, extrinsic),
                (queued, unit.queued_position, position),
            ]
            message = new_message(arithmetic, check.update, position)
            outputs.append((queued + unit.message_latency, unit.message, message))
            queue.append((clock + 1, unit.note, queued, unit.queued_note))
    play(unit, inputs, outputs, queue)


@settings(max_examples=20, phases=[Phase.generate])
@given(arithmetics(), st.integers(0, 99))
def test_lane_updates_as_the_reference_does(options, seed):
    arithmetic, checks = checks_of_a_frame(options, seed)
    lane = Lane(arithmetic, POSITION_BITS)
    clocks, bits = lane.clocks, arithmetic.fixed.posterior
    inputs, outputs, queue = [], [], []
    for index, (update, posteriors, old_messages, correction) in enumerate(checks):
        last, snapshots = (index + 1) * DEGREE - 1, posteriors < 0
        outputs.append((last + clocks.unsatisfied, lane.unsatisfied, snapshots.sum() % 2))
        for position, old in enumerate(old_messages):
            clock, written = index * DEGREE + position, last + position
            extrinsic = packed([update.extrinsics[position], snapshots[position]], bits)
            updated = packed([update.posteriors[position], snapshots[position]], bits)
            inputs += [
                (clock + clocks.old_message, lane.old_message, coded(arithmetic, old, old < 0)),
                (clock + clocks.old_message, lane.no_old_message, index < CODE.m),
                (clock, lane.posterior, posteriors[position]),
                (clock, lane.snapshot, snapshots[position]),
                *edge_inputs(lane, clock + clocks.check, position, correction),
                (written + clocks.queued, lane.queued_position, position),
            ]
            outputs += [
                (clock + clocks.extrinsic, lane.extrinsic[: bits + 1], extrinsic),
                (written + clocks.message, lane.message, new_message(arithmetic, update, position)),
                (written + clocks.updated, lane.updated, updated),
            ]
            sent, returned = clock + clocks.extrinsic, written + clocks.queued
            queue.append((sent, lane.extrinsic, returned, lane.queued))
    play(lane, inputs, outputs, queue)


@pytest.mark.parametrize("input_bits, shift, bits", [(8, 0, 6), (6, 0, 6), (8, 2, 4), (5, 3, 2)])
def test_quantizer_rounds_as_the_model_does(input_bits, shift, bits):
    quantizer = InputQuantizer(input_bits, shift, bits)
    values = np.arange(1 << input_bits) - (1 << input_bits - 1)
    llrs = Arithmetic("ms", Widths(bits, bits, bits), step=2.0**shift).quantize(values)
    play(
        quantizer,
        [(clock, quantizer.value, value) for clock, value in enumerate(values)],
        [(clock + quantizer.latency, quantizer.llr, llr) for clock, llr in enumerate(llrs)],
    )
