"""The loader and the unloader, against the homes that the model gives a frame's items."""

import numpy as np
import pytest
from amaranth import Value
from hypothesis import given, settings
from hypothesis import strategies as st

from clocked import packed, run
from ldpcforge.jobs.generation import program_of
from ldpcforge_hdl.core import buffers_of
from ldpcforge_hdl.ports.framing import Framing
from ldpcforge_hdl.ports.loader import Loader
from ldpcforge_hdl.ports.unloader import Unloader
from ldpcforge_hdl.storage.ram import Ram
from ldpcforge_model.design import field_bits
from ldpcforge_model.schedule.expansion import homes_reached
from ldpcforge_model.schedule.transfers import NONE
from random_designs import KINDS, cores

pytestmark = [
    pytest.mark.filterwarnings("ignore::ldpcforge.LdpcforgeWarning"),
    pytest.mark.parametrize("kind", KINDS),
]

ITEM_BITS = 7


def homes_by_beat(transfer, lanes):
    homes, size = homes_reached(transfer, 0, lanes), transfer.frames[0].beats * transfer.beat
    return np.append(homes, np.full(size, NONE))[:size].reshape(-1, transfer.beat)


def everywhere(buffers, address):
    return packed([address] * buffers.addresses.length, buffers.addresses.elem_shape)


@settings(max_examples=5)
@given(data=st.data())
def test_loader_puts_each_item_in_its_home_on_time(kind, data):
    program = program_of(*data.draw(cores(kind)))
    buffers, homes = buffers_of(program), homes_by_beat(program.load, program.lanes)
    loader = Loader(Framing(), program.load, buffers, ITEM_BITS)
    beats = np.random.default_rng(0).integers(1 << ITEM_BITS, size=homes.shape)

    async def bench(context):
        sent = 0
        for _ in range(Loader.clocks(program.load, 0) + Loader.latency):
            assert not context.get(loader.loaded.full)
            context.set(loader.i.valid, sent < len(beats))
            context.set(loader.i.payload.data, packed(beats[sent % len(beats)], ITEM_BITS))
            context.set(loader.i.payload.last, sent == len(beats) - 1)
            sent += context.get(loader.i.valid & loader.i.ready)
            await context.tick()
        assert context.get(loader.loaded.full) == 1
        assert not context.get(loader.loaded.frames[0].frame.malformed)
        for home, item in zip(homes[homes != NONE], beats[homes != NONE], strict=True):
            address, bank = divmod(int(home), program.lanes)
            context.set(Value.cast(loader.read.address), everywhere(buffers, address))
            await context.tick().repeat(Ram.latency)
            assert context.get(loader.read.data.word_select(bank, ITEM_BITS)) == item

    run(loader, bench)


@settings(max_examples=5)
@given(data=st.data())
def test_unloader_sends_each_home_on_time(kind, data):
    program = program_of(*data.draw(cores(kind)))
    buffers, homes = buffers_of(program), homes_by_beat(program.unload, program.lanes)
    unloader = Unloader(Framing(), program.unload, buffers)
    bits, field = buffers.output_bits, field_bits(buffers.output_bits)
    words = np.random.default_rng(0).integers(1 << bits, size=(buffers.words, program.lanes))
    fields = (words - (words >> bits - 1 << bits)) % (1 << field)
    due = [packed(beat, field) for beat in np.where(homes == NONE, 0, fields.ravel()[homes])]
    write, beat = unloader.write, unloader.o.payload

    async def bench(context):
        context.set(write.enable, -1)
        for address, word in enumerate(words):
            context.set(Value.cast(write.address), everywhere(buffers, address))
            context.set(write.data, packed(word, bits))
            await context.tick()
        context.set(write.enable, 0)
        context.set(unloader.decoded.full, 1)
        context.set(unloader.o.ready, 1)
        seen = []
        for _ in range(Unloader.clocks(program.unload, 0) + Unloader.latency):
            await context.tick()
            if context.get(unloader.o.valid):
                seen.append(context.get(beat.data))
        assert seen == due
        assert context.get(unloader.o.valid & beat.last)

    run(unloader, bench)
