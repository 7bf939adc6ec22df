"""Clocks that follow from the latencies of the blocks: those of a schedule and of a frame."""

from functools import partial
from typing import NamedTuple

from ldpcforge_hdl.control.sequencer import SequencerClocks
from ldpcforge_hdl.core import has_single_buffers
from ldpcforge_hdl.dimensions import layer_latency
from ldpcforge_hdl.encoder import Accumulator
from ldpcforge_hdl.pipeline import Pipeline
from ldpcforge_hdl.ports.copies import Collector, Dealer
from ldpcforge_hdl.ports.loader import Loader
from ldpcforge_hdl.ports.unloader import Unloader
from ldpcforge_hdl.row.sequencer import RowSequencer
from ldpcforge_hdl.row.sizes import RowSizes
from ldpcforge_hdl.row.stages import most_stages
from ldpcforge_model.design import Design
from ldpcforge_model.schedule import encoding
from ldpcforge_model.schedule.base_graph_encoding import compile_nr_encoder
from ldpcforge_model.schedule.compiler import AnyProgram, compile_design
from ldpcforge_model.schedule.latency import Latencies
from ldpcforge_model.schedule.rows import CoreProgram, RowProgram, compile_rows
from ldpcforge_model.schedule.timing import clocks_per_pass, pass_ends


def sequencer_clocks(design: Design) -> SequencerClocks:
    return SequencerClocks.of(layer_latency(design))


def _latencies(design: Design, lanes: int, is_cyclic: bool) -> Latencies:
    pipeline, sequencer = Pipeline.of(design, lanes, is_cyclic), sequencer_clocks(design)
    to_verdict = pipeline.verdict - pipeline.issued + sequencer.verdict
    return Latencies(pipeline.written, to_verdict, sequencer.layer_period, sequencer.pass_period)


def compile_decoder(design: Design) -> CoreProgram:
    if design.shape.takes_rows:
        return compile_rows(design, most_stages)
    return compile_design(design, _latencies)


def compile_encoder(design: Design) -> encoding.EncoderProgram:
    compile_program = compile_nr_encoder if design.base_graphs else encoding.compile_encoder
    return compile_program(design, partial(Accumulator.clocks_of, design))


class Speed(NamedTuple):
    """Clocks of one code with no stalls, for frames that do not stop early."""

    clocks_per_iteration: float  # for each frame, with frames back to back
    lone_clocks_per_iteration: float
    latency_clocks: int  # from a lone frame's first input beat to its last output beat
    input_clocks: int
    output_clocks: int
    lanes_busy: float
    input_wait_clocks: int = 0  # for the first pass of an earlier frame to free a single buffer
    test_passes: float = 1  # that a frame runs on while the pass that decoded it is tested

    def clocks_a_frame(self, passes: float) -> float:
        """With frames back to back, the ports work beside the lanes. A frame of fewer than three
        passes may wait for a buffer as well."""
        loading = self.input_clocks + self.input_wait_clocks + Loader.rest
        if self.input_wait_clocks and passes * self.clocks_per_iteration < loading:
            passes += 1  # With no frame waiting, the last test takes a pass of its own.
        unloading = self.output_clocks + Unloader.rest
        return float(max(passes * self.clocks_per_iteration, loading, unloading))

    def of_copies(self, copies: int) -> "Speed":
        """While one waits for its buffer, the others use the port."""
        if copies == 1:
            return self
        loading = self.input_clocks + Loader.rest
        return self._replace(
            clocks_per_iteration=self.clocks_per_iteration / copies,
            latency_clocks=self.latency_clocks + Dealer.latency + Collector.latency,
            input_wait_clocks=max((loading + self.input_wait_clocks) // copies - loading, 0),
        )


def passes_with_early_stop(iterations: float, limit: int, test_passes: float = 1) -> float:
    """It is the next pass that tests a frame, unless the core takes rows."""
    return min(iterations + test_passes, limit)


def _row_speed(program: RowProgram, index: int) -> Speed:
    sizes, decoder = RowSizes.of(program), program.design.decoders[index]
    layers, stages = sizes.layers[index], sizes.clocks.stages
    steady = layers * stages / sizes.frames
    last_issue = RowSequencer.start + (decoder.iterations * layers - 1) * stages
    decoding = last_issue + sizes.verdict - sizes.issued + RowSequencer.finish
    load, unload = Loader.clocks(program.load, index), Unloader.clocks(program.unload, index)
    latency = load + Loader.latency + decoding + unload + Unloader.latency
    busy = round(decoder.code.graph.nnz / (program.lanes * program.seats * steady), 4)
    test_passes = round(sizes.layers_in_vain / layers, 4)
    return Speed(steady, layers * stages, latency, load, unload, busy, test_passes=test_passes)


def speed_of(program: CoreProgram, index: int, rows: int = 0) -> Speed:
    """A frame of an NR core may have fewer `rows`."""
    if isinstance(program, RowProgram):
        return _row_speed(program, index).of_copies(program.design.shape.copies)
    return _slot_speed(program, index, rows).of_copies(program.design.shape.copies)


def _slot_speed(program: AnyProgram, index: int, rows: int) -> Speed:
    decoder, sequencer = program.design.decoders[index], sequencer_clocks(program.design)
    lengths, gaps = program.layers(index, rows)
    steady = clocks_per_pass(lengths, gaps, program.frames_in_flight)
    lone = clocks_per_pass(lengths, gaps, 1)
    # One pass more than the limit tests the last.
    last_read = pass_ends(lengths, gaps, 1, 2)[-1] + int(lone) * (decoder.iterations - 1)
    to_verdict = program.latencies.to_verdict - sequencer.verdict
    decoding = sequencer.start + last_read + to_verdict + sequencer.finish
    load = Loader.clocks(program.load, index, rows)
    unload = Unloader.clocks(program.unload, index, rows)
    latency = load + Loader.latency + decoding + unload + Unloader.latency
    edges = decoder.code.graph.indptr[rows * decoder.code.z or -1]
    updates = program.lanes * program.design.shape.ways * steady
    busy, wait = round(float(edges / updates), 4), 0
    if has_single_buffers(program) and program.frames_in_flight == 1:
        wait = sequencer.start + pass_ends(lengths, gaps, 1, 1)[-1] + to_verdict + 1
    elif has_single_buffers(program):
        # A frame may wait a pass of all the others to join them, and its first pass is as long.
        wait = max(round(2 * steady + load / program.frames_in_flight) - load, 0)
    return Speed(steady, lone, latency, load, unload, busy, wait)


def encoder_clocks(program: encoding.EncoderProgram, index: int) -> int:
    """For a frame: the slowest of computing, loading and unloading, which overlap."""
    span, design = program.spans[index], program.design
    operations = span.last[-1] + 1 - span.first
    return max(
        operations + Accumulator.clocks_of(design, program.lanes, program.taps).rest,
        Loader.clocks(program.load, index) + Loader.rest,
        Unloader.clocks(program.unload, index) + Unloader.rest,
    )
