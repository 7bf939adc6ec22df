"""The shifters, the message store and the schedule source, against the model's tables."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clocked import packed, play
from ldpcforge.jobs.generation import program_of
from ldpcforge_hdl.core import schedule_source
from ldpcforge_hdl.dimensions import Dimensions
from ldpcforge_hdl.shifters import BenesNetwork, CyclicShifter, split_into_clocks
from ldpcforge_hdl.storage.compressed_messages import CompressedMessageStore
from ldpcforge_hdl.storage.messages import MessageStore
from ldpcforge_model.schedule.networks import benes_radices, benes_selects, cyclic_radices
from random_designs import KINDS, cores

pytestmark = pytest.mark.filterwarnings("ignore::ldpcforge.LdpcforgeWarning")

ITEM_BITS = 6


def rank_settings(setting, selects, slot):
    for rank, table in enumerate(selects):
        port = setting[f"rank{rank}"]
        yield port, packed(table[slot], port.shape().elem_shape)


@settings(max_examples=15)
@given(st.sets(st.integers(2, 40), min_size=1, max_size=3), st.integers(1, 3), st.integers(0, 99))
def test_cyclic_shifter_turns_each_size(sizes, ranks_a_clock, seed):
    sizes, random = sorted(sizes), np.random.default_rng(seed)
    groups = split_into_clocks(len(cyclic_radices(sizes[-1])), ranks_a_clock)
    shifter = CyclicShifter(sizes, ITEM_BITS, groups, choices=1)
    inputs, outputs = [], []
    for clock in range(20):
        which, other = random.integers(len(sizes)), random.integers(2)
        size, words = sizes[which], random.integers(64, size=(2, sizes[-1]))
        shift = random.integers(size)
        inputs += [
            (clock, shifter.i, packed(words[0], ITEM_BITS)),
            (clock, shifter.alternative, packed(words[1], ITEM_BITS)),
            (clock, shifter.takes_alternative, other),
            (clock, shifter.setting.size, which),
            (clock, shifter.setting.shift, shift),
        ]
        turned = packed(np.roll(words[other, :size], -shift), ITEM_BITS)
        outputs.append((clock + shifter.latency, shifter.o[: size * ITEM_BITS], turned))
    play(shifter, inputs, outputs)


@settings(max_examples=10)
@given(st.integers(2, 24), st.integers(1, 3), st.integers(0, 99))
def test_benes_network_makes_each_permutation(lanes, ranks_a_clock, seed):
    wanted = np.random.default_rng(seed).permuted(np.tile(np.arange(lanes), (6, 1)), axis=1)
    selects = benes_selects(wanted)
    groups = split_into_clocks(len(benes_radices(lanes)), ranks_a_clock)
    network = BenesNetwork(lanes, ITEM_BITS, groups)
    inputs, outputs = [], []
    for clock, permutation in enumerate(wanted):
        inputs.append((clock, network.i, packed(np.arange(lanes) + clock, ITEM_BITS)))
        inputs += [(clock, *each) for each in rank_settings(network.setting, selects, clock)]
        outputs.append((clock + network.latency, network.o, packed(permutation + clock, ITEM_BITS)))
    play(network, inputs, outputs)


def test_message_store_keeps_each_slot_of_each_frame():
    """Two frames of two codes, whose layers of three slots are written last slot first."""
    dimensions = Dimensions(
        lanes=2,
        frames=2,
        sizes=(2,),
        words=(4,),
        longest_layer=3,
        longest_gap=1,
        corrections=1,
        first_layer=(0, 2, 5),
        first_slot=(0, 6, 15),
    )
    store = MessageStore(dimensions, ITEM_BITS, "auto")
    words = np.random.default_rng(0).integers(1 << 2 * ITEM_BITS, size=15)
    inputs, outputs = [], []
    for slot, word in enumerate(words):
        code, position = int(slot >= 6), slot % 3
        write, read = slot + 2 - 2 * position, 20 + slot
        inputs += [
            *((write, port, code) for port in (store.write.context, store.write.member.code)),
            (write, store.writes, 1),
            (write, store.write.layer_slot, slot - position),
            (write, store.position, position),
            (write + store.write_lead, store.new_messages, word),
            *((read, port, code) for port in (store.read.context, store.read.member.code)),
            (read, store.read.slot, slot),
        ]
        outputs.append((read + store.latency, store.old_messages, word))
    play(store, [*inputs, (len(words), store.writes, 0)], outputs)


@pytest.mark.parametrize("frames, length", [(1, 1), (2, 2), (3, 3), (3, 5)])
def test_compressed_store_gives_back_the_messages_of_each_check(frames, length):
    """One lane and four layers of each frame, with no clock between them."""
    sizes = {"lanes": 1, "frames": frames, "sizes": (1,), "words": (4,), "corrections": 1}
    lengths = {"longest_layer": length, "shortest_layer": length, "longest_gap": 1}
    tables = {"first_layer": (0, 4), "first_slot": (0, 4 * length), "compresses": True}
    store = CompressedMessageStore(Dimensions(**sizes, **lengths, **tables), ITEM_BITS, "auto")
    random, inputs, outputs = np.random.default_rng(0), [], []
    slots = 4 * frames * length
    for turn, (layer, context) in enumerate(np.ndindex(4, frames)):
        levels, least_at = random.integers(32, size=2), random.integers(length)
        for position, sign in enumerate(random.integers(2, size=length)):
            message = int(levels[int(position == least_at)]) ^ 63 * int(sign)
            place = length - 1 - position
            write, read = turn * length + place, slots + 9 + turn * length + position
            for clock, slot, at in ((write, store.write, place), (read, store.read, position)):
                inputs += [(clock, slot.context, context), (clock, slot.layer, layer)]
                inputs.append((clock, slot.slot, layer * length + at))
            stored = write + store.write_lead
            inputs += [
                (write, store.writes, 1),
                (write, store.write.layer_slot, layer * length),
                (stored - store.position_lead, store.position, position),
                (stored - 1, store.minima, packed([*levels, least_at], ITEM_BITS - 1)),
                (stored, store.new_messages, message),
                (read, store.reads, 1),
                (read, store.read.opens, position == 0),
                (read, store.read.position, position),
            ]
            outputs.append((read + store.latency, store.old_messages, message))
    play(store, [*inputs, (slots, store.writes, 0)], outputs)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=4)
@given(data=st.data())
def test_schedule_source_tells_the_tables(kind, data):
    codes, options = data.draw(cores(kind))
    program = program_of(codes, options | {"merge_diagonals": False})
    source, (schedule,) = schedule_source(program), program.schedules
    fetch, route, store, clocks = source.fetch, source.route, source.store, source.clocks
    read, write = source.read.payload, source.write.payload
    address_bits = source.dimensions.addresses.elem_shape
    inputs, outputs = [], []
    for slot in range(min(len(schedule.live), 60)):
        inputs += [
            (slot + clocks.issued, read.slot, slot),
            (slot + clocks.issued + 1, write.slot, slot),
        ]
        told = {
            (0, "fetch"): [
                (fetch.address, packed(schedule.address[slot], address_bits)),
                (fetch.first, packed(schedule.first[slot], 1)),
                (fetch.punctured, packed(schedule.punctured[slot], 1)),
            ],
            (clocks.lanes, "lanes"): [(source.lanes.live, packed(schedule.live[slot], 1))],
            (clocks.order, "order"): [(source.order.position, schedule.write_position[slot])],
            (clocks.store, "store"): [
                (store.address, packed(schedule.write_address[slot], address_bits)),
                (store.enable, packed(schedule.write_enable[slot], 1)),
            ],
        }
        if program.is_cyclic:
            inputs.append((slot + clocks.issued, read.kind.is_first, slot % 2))
            shifts = schedule.first_pass_shift if slot % 2 else schedule.shift
            told[clocks.route, "route"] = [(route.posteriors.shift, shifts[slot])]
        else:
            told[clocks.route, "route"] = rank_settings(
                route.posteriors, schedule.read_selects, slot
            )
            setting = source.write_route.setting
            told[clocks.write_route, "write"] = rank_settings(setting, schedule.write_selects, slot)
        outputs += [(slot + clock, *each) for (clock, _), ports in told.items() for each in ports]
    layers = source.layers[0]
    for layer, (length, gap) in enumerate(zip(schedule.lengths, program.gaps[0], strict=True)):
        inputs.append((layer, layers.index, layer))
        answered = layer + source.dimensions.layer_latency
        outputs += [(answered, layers.length, length), (answered, layers.gap, gap)]
    play(source, inputs, outputs)
