"""DVB's FEC frame: an outer BCH code in the message of an LDPC code (EN 302 307-1, 5.3)."""

from dataclasses import replace

from ldpcforge_model.codes import catalog
from ldpcforge_model.codes.built_in import built_in_code
from ldpcforge_model.codes.code import Code
from ldpcforge_model.errors import InputError
from ldpcforge_model.options.declared import PacketSettings
from ldpcforge_model.packets.bch import Bch
from ldpcforge_model.packets.packet import DvbSteps, Packet


def mother_of(code: Code) -> Code:
    """By H and not by name, so that a design or a user's own table of the code has it too."""
    for entry in catalog.entries().values():
        table = entry.table
        if entry.family == "dvb" and (table["n"], table["n"] - table["k"]) == (code.n, code.m):
            mother = built_in_code(entry.name)
            if not (mother.matrix != code.matrix).nnz:
                return mother
    raise InputError(
        f"--outer bch is for the codes of DVB, and {code.name} is none of them; "
        "`ldpcforge codes dvb` lists them"
    )


def with_outer_bch(code: Code) -> Code:
    mother = mother_of(code)
    if code.shortened != mother.shortened:
        raise InputError(
            f"--outer bch fills the message of {mother.name}, which must be shortened as in the "
            f"standard: by {len(mother.shortened)} bits at its start"
        )
    table, zeros = catalog.entries()[mother.name].table, len(mother.shortened)
    bch = Bch(table["bch_field"], table["bch_t"], table["k"] - zeros)
    packet = Packet(
        "dvb",
        PacketSettings(outer="bch"),
        DvbSteps(bch.n - bch.parity.width, bch.n, bch.t),
        mother.name,
        code.n,
        (bch.n,),
        code.transmitted_positions,
        crc=bch.parity,
        outer=bch,
        leading_zeros=zeros,
    )
    return replace(code, packet=packet)
