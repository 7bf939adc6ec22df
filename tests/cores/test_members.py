"""The frames that a bench makes for a variable-length design, without a core."""

from itertools import islice

import numpy as np
import pytest

import ldpcforge
from ldpcforge.jobs.verification import _replayed
from ldpcforge_model.codes.lengths import Length
from ldpcforge_sim.rtl.members import (
    Member,
    Members,
    decoder_of,
    fault_of,
    longest_fields,
    member_cases,
)
from ldpcforge_sim.rtl.units import DecoderUnit, EncoderUnit

NR_BLOCK = {"k": 40, "e": 120}
WIFI = {"bytes": 20, "cbps": 52, "target_rate": "1/2"}


@pytest.fixture(scope="module")
def nr():
    return ldpcforge.load_design("nr", max_z=8, tag_bits=3, llrs_per_beat=2, bits_per_beat=8)


def test_the_first_two_dozen_members_meet_every_corner(nr):
    members = list(islice(Members(nr, np.random.default_rng(0)).mixed(), 24))
    reached = {name.removeprefix("length: ") for name in +member_cases(nr, members)}
    assert reached == {
        *("least z", "most z", "least rows", "most rows", "none shortened", "most shortened"),
        *("none punctured", "all parity punctured", "nothing changed"),
        *(f"only {field} changed" for field in ("code", *Length._fields)),
    }
    faults = {fault_of(nr, each) for each in members if not decoder_of(nr, each)}
    assert faults == {"unknown code", *(f"{field} out of range" for field in Length._fields)}


@pytest.mark.parametrize("field", Length._fields)
@pytest.mark.parametrize("index, rows", [(0, 0), (3, 4), (9, 17)])
def test_the_limits_of_the_fields_are_the_model_s(nr, index, rows, field):
    member, most = Member(index, Length(rows)), getattr(longest_fields(nr, index, rows), field)
    assert decoder_of(nr, member.changed(**{field: most}))
    assert not decoder_of(nr, member.changed(**{field: most + 1}))


@pytest.mark.parametrize("kind", [DecoderUnit, EncoderUnit])
def test_a_field_out_of_range_gets_zeros_of_the_whole_code(nr, kind):
    unit = kind(nr, 0)
    frame = next(each for each in unit.varied() if each.case == "shortened out of range")
    (answer,), code = unit.answers([frame]), nr.codes[frame.code]
    sizes = (code.transmitted, code.n) if kind is DecoderUnit else (code.k, code.transmitted)
    assert (len(frame.values), len(answer.items)) == sizes
    assert answer.malformed and not answer.items.any()
    first, *later = unit.sent(frame).user
    assert nr.user.input.shortened.of(first) == frame.length.shortened
    assert any(map(nr.user.input.punctured.of, later))


def test_noisy_members_land_on_both_sides_of_the_waterfall(nr):
    unit, members = DecoderUnit(nr, 0), Members(nr, np.random.default_rng(0))
    sources = [unit.traffic(members.random()) for _ in range(20)]
    below, above = (
        sum(answer.success for answer in unit.answers([t.at(t.waterfall + by) for t in sources]))
        for by in (-3, 3)
    )
    assert below <= 6 and above >= 14


def test_failed_frames_are_replayed_with_their_length(nr, tmp_path):
    path, fields = tmp_path / "failed.npz", {"block_rows": 6, "shortened": 5, "punctured": 3}
    ldpcforge.simulate(nr, 0, max_frames=20, workers=1, keep_failed=path, code_index=9, **fields)
    assert {frame.member for frame in _replayed(path, nr)} == {Member(9, Length(6, 5, 3))}
    with pytest.raises(ldpcforge.InputError, match="whose H is not that of"):
        _replayed(path, ldpcforge.load_design(nr.codes[9]))


def test_core_frames_take_the_core_s_format_and_fields():
    core = ldpcforge.load_design("nr", max_z=8, rule="ms", bits="4,4,6", input_shift=2, tag_bits=3)
    frames = ldpcforge.core_frames("nr", np.full(120, 1e3), core=core, **NR_BLOCK)
    fields = {name: field.of(frames.tuser) for name, field in core.user.input._asdict().items()}
    assert core.codes[fields.pop("code")].name == frames.code
    assert list(fields.values()) == [0, 0, frames.rows, frames.shortened, frames.punctured]
    assert frames.llrs.max() == 7 << 2


@pytest.mark.parametrize(
    "packet, core, options, cause",
    [
        ("wifi", "wifi-648-2/3", WIFI, "the core lacks that code"),
        ("wifi", "wifi-648-1/2", WIFI, "needs --variable-length"),
        ("wifi", "wifi-648-1/2", WIFI | {"bits": "5,5,7"}, "leave out bits"),
        ("nr", ["nr-bg2-z7", "wifi-648-1/2"], NR_BLOCK, "only codes of NR"),
    ],
)
def test_core_frames_refuse_a_core_that_cannot_take_them(packet, core, options, cause):
    design = ldpcforge.load_design(core, variable_length=packet == "nr")
    llrs = np.full(ldpcforge.load_design(packet, **options).codes[0].packet.transmitted, 4.0)
    with pytest.raises(ldpcforge.InputError, match=cause):
        ldpcforge.core_frames(packet, llrs, core=design, **options)
