"""The ports of a core for codes in DVB's order, against the homes that block order gives."""

from dataclasses import replace

import numpy as np
import pytest
from amaranth import Value
from amaranth.lib.data import ArrayLayout

from clocked import packed, run
from ldpcforge_hdl.ports import runs
from ldpcforge_hdl.ports.buffers import Buffers
from ldpcforge_hdl.ports.framing import Framing
from ldpcforge_hdl.ports.loader import Loader
from ldpcforge_hdl.ports.unloader import Unloader
from ldpcforge_hdl.storage.ram import Ram
from ldpcforge_hdl.wires import bits_for, split
from ldpcforge_model.errors import InputError
from ldpcforge_model.schedule.expansion import homes_reached
from ldpcforge_model.schedule.transfers import NONE, WordFrame, plan_words
from random_designs import strided_code

Z, ITEM_BITS = 12, 8
CODES = [
    strided_code(Z, 2, 4),
    replace(strided_code(Z, 3, 9), punctured=range(36, 120, 5), shortened=range(14)),
    strided_code(Z, 1, 6),
    replace(strided_code(Z, 1, 5), punctured=range(Z)),
]
# Lanes, and the items of a beat.
SHAPES = [(12, 6), (6, 4), (3, 7)]
SHAPES += [
    pytest.param(*each, marks=pytest.mark.long) for each in [(12, 12), (6, 6), (4, 1), (1, 2)]
]


@pytest.fixture(autouse=True)
def _short_loops(monkeypatch):
    monkeypatch.setattr(runs, "FEWEST_SAVED_ROWS", 2)


def held_blocks(code):
    is_shortened = np.isin(code.block_form.columns, code.shortened)
    return np.flatnonzero(~is_shortened.reshape(-1, Z).all(axis=1))


def homes_of(code, columns, lanes):
    block, position = np.divmod(np.argsort(code.block_form.columns)[columns], Z)
    bank, part = np.divmod(position, Z // lanes)
    word = np.searchsorted(held_blocks(code), block) * (Z // lanes) + part
    return np.where(np.isin(columns, code.shortened), NONE, word * lanes + bank)


def planned(columns_of, lanes, beat, is_output):
    frames = [WordFrame(code, columns_of(code), lanes, held_blocks(code), Z) for code in CODES]
    transfer = plan_words(frames, beat, is_output=is_output)
    homes = [homes_of(frame.code, frame.columns, lanes) for frame in frames]
    for index, due in enumerate(homes):
        assert np.array_equal(homes_reached(transfer, index, lanes), due)
    words = max(len(frame.blocks) for frame in frames) * Z // lanes
    buffers = Buffers(2, lanes, words, ArrayLayout(bits_for(words), 1), output_bits=ITEM_BITS)
    padded = [np.append(each, [NONE] * (-len(each) % beat)).astype(int) for each in homes]
    return transfer, buffers, [each.reshape(-1, beat) for each in padded]


@pytest.mark.parametrize(("lanes", "beat"), SHAPES)
def test_loader_takes_the_standards_order(lanes, beat):
    transfer, buffers, homes = planned(lambda code: code.transmitted_positions, lanes, beat, False)
    loader = Loader(Framing(len(CODES)), transfer, replace(buffers, paired=True), ITEM_BITS)
    random = np.random.default_rng(0)

    async def bench(context):
        for turn, index in enumerate([0, 1, 2, 3, 1]):
            beats, sent, clocks = random.integers(256, size=homes[index].shape), 0, 0
            due, stalls = Loader.clocks(transfer, index) + Loader.latency, turn == len(CODES)
            context.set(loader.i.payload.user, index << 8)
            while not context.get(loader.loaded.full) and clocks < 4 * due:
                context.set(loader.i.valid, sent < len(beats) and random.random() > 0.4 * stalls)
                context.set(loader.i.payload.data, packed(beats[sent % len(beats)], ITEM_BITS))
                context.set(loader.i.payload.last, sent == len(beats) - 1)
                sent += context.get(loader.i.valid & loader.i.ready)
                clocks += 1
                await context.tick()
            assert context.get(loader.loaded.full) == 1 << turn % 2
            assert clocks == due or stalls
            found = []
            context.set(loader.read.buffer, turn % 2)
            for address in range(buffers.words):
                context.set(Value.cast(loader.read.address), address)
                await context.tick().repeat(Ram.latency)
                found += [context.get(item) for item in split(loader.read.data, ITEM_BITS)]
            is_stored = homes[index] != NONE
            assert np.array_equal(np.array(found)[homes[index][is_stored]], beats[is_stored])
            context.set(loader.loaded.freed, -1)
            await context.tick()
            context.set(loader.loaded.freed, 0)

    run(loader, bench)


@pytest.mark.parametrize(("lanes", "beat"), SHAPES)
def test_unloader_gives_the_standards_order(lanes, beat):
    def columns_of(code):
        """As a decoder sends them, or as an encoder."""
        return np.arange(code.n) if beat % 4 else code.transmitted_positions

    transfer, buffers, homes = planned(columns_of, lanes, beat, True)
    unloader = Unloader(Framing(len(CODES)), transfer, buffers)
    random = np.random.default_rng(0)
    words = random.integers(256, size=(2, buffers.words, lanes))
    write, out = unloader.write, unloader.o

    async def bench(context):
        context.set(write.enable, 1)
        for buffer, address in np.ndindex(words.shape[:2]):
            context.set(write.buffer, buffer)
            context.set(Value.cast(write.address), address)
            context.set(write.data, packed(words[buffer, address], ITEM_BITS))
            await context.tick()
        context.set(write.enable, 0)
        for turn, index in enumerate([0, 1, 2, 3, 1]):
            items = np.where(homes[index] == NONE, 0, words[turn % 2].ravel()[homes[index]])
            due, stalls = Unloader.clocks(transfer, index) + Unloader.latency, turn == len(CODES)
            context.set(unloader.decoded.frames[turn % 2].frame.code, index)
            context.set(unloader.decoded.full, 1 << turn % 2)
            seen, clocks, ended = [], 0, False
            while not ended and clocks < 4 * due:
                await context.tick()
                context.set(out.ready, random.random() > 0.4 * stalls)
                clocks += 1
                if context.get(out.valid & out.ready):
                    seen.append(context.get(out.payload.data))
                    ended = context.get(out.payload.last)
            assert seen == [packed(each, ITEM_BITS) for each in items]
            assert clocks == due or stalls
            await context.tick().repeat(2)

    run(unloader, bench)


def test_a_shortened_parity_block_is_refused():
    code = replace(CODES[0], shortened=range(2 * Z, 6 * Z, 4))
    frame = WordFrame(code, code.transmitted_positions, Z, held_blocks(code), Z)
    with pytest.raises(InputError, match="strided block column 2 is all shortened"):
        plan_words([frame], 4, is_output=False)
