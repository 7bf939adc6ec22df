"""What a schedule must know of the pipeline that runs it, in clocks."""

from typing import NamedTuple

from ldpcforge_model.schedule.networks import benes_radices, cyclic_radices


class Latencies(NamedTuple):
    """`ldpcforge_hdl.timing` derives these from the latencies that the components state."""

    to_write: int  # from a layer's last read to its first write
    to_verdict: int  # from a layer's last read to the first read that its parities can decide on
    between_layers: int  # the least from the start of a frame's layer to that of its next
    between_passes: int  # the same, where the next layer begins a pass


def nominal_latencies(lanes: int, *, cyclic: bool, merges: bool = False) -> Latencies:
    """The pipeline for which the default order of checks is chosen.

    The order decides the output bits, so these figures must not follow the hardware: a core with
    other latencies keeps the order, and gets other gaps between its layers.
    """
    radices = cyclic_radices(lanes) if cyclic else benes_radices(lanes)
    read_ranks = len(radices) + (not cyclic or radices[:1] != [2])
    write_ranks = 0 if cyclic and not merges else len(radices)
    read_clocks, write_clocks = (read_ranks + 1) // 2, (write_ranks + 1) // 2 + 2 * merges
    return Latencies(read_clocks + write_clocks + 8, read_clocks + 14, 2, 4)
