"""Keeping what a write slot needs from the read slot that it answers."""

from amaranth import Module, Value

from ldpcforge_hdl.control.schedule_source import ScheduleSource
from ldpcforge_hdl.storage.ram import Ram
from ldpcforge_hdl.wires import Stages


def queued_for_write(
    m: Module, source: ScheduleSource, reads: Stages, writes: Stages, value: Value, style: str
) -> Stages:
    """`value` belongs to the read slot at the clock before `order`. It waits in a queue, just as
    the extrinsics do, and the result has it by the clocks of the write slot."""
    dimensions, clock = source.dimensions, source.clocks.order
    reading = Stages(m, "queueing", source.read.valid, source.clocks.issued, reset=True)
    m.submodules.addresses = queue = Ram("addresses", 1, len(value), dimensions.queue_depth, style)
    slot = reads.at(clock - 1)
    m.d.comb += [
        queue.write_enable.eq(reading.at(clock - 1)),
        queue.write_address.eq(dimensions.queue_place(slot.half, slot.position)),
        queue.write_data.eq(value),
        queue.read_address.eq(dimensions.queue_place(writes.at(clock).half, source.order.position)),
    ]
    return Stages(m, "for_write", queue.read_data, clock + Ram.latency)
