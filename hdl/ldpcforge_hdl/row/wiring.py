"""Multiplexers that choose among fixed wirings."""

from collections.abc import Sequence

import numpy as np
from amaranth import Const, Module, Signal, Value

from ldpcforge_hdl.storage.rom import Rom, read_table
from ldpcforge_hdl.wires import bits_for, choose, named
from ldpcforge_model.arrays import Ints
from ldpcforge_model.schedule.rows import ZERO
from ldpcforge_model.schedule.transfers import NONE

# From a choice to the items that it is for.
CHOICE_LEAD = Rom.latency


def wired(
    m: Module, name: str, items: Sequence[Value], sources: Ints, choice: Value
) -> list[Value]:
    """Output j is item `sources[choice, j]`, or ZERO, or anything at all where that is NONE.

    An output gets an input only for each source that differs, and outputs whose sources agree in
    the same choices share their select.
    """
    selects: dict[tuple[int, ...], Signal] = {}
    outputs: list[Value] = []
    for index, by_choice in enumerate(sources.T.tolist()):
        inputs = list(dict.fromkeys(each for each in by_choice if each != NONE)) or [ZERO]
        values = [Const(0, len(items[0])) if each == ZERO else items[each] for each in inputs]
        if len(inputs) == 1:
            outputs += values
            continue
        table = tuple(0 if each == NONE else inputs.index(each) for each in by_choice)
        if table not in selects:
            selects[table] = Signal(bits_for(len(inputs)), name=f"{name}_select{len(selects)}")
        outputs.append(named(m, choose(selects[table], values), f"{name}{index}"))
    columns = [(select, np.array(table)) for table, select in selects.items()]
    read_table(m, "route", choice, columns, latency=CHOICE_LEAD, name=name)
    return outputs
