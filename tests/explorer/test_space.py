"""The geometries that `explore` tries for given requirements, by the schedule alone."""

import pytest

import ldpcforge
from ldpcforge.explorer.forecasts import Areas
from ldpcforge.explorer.pace import Demands
from ldpcforge.explorer.space import CoreSpace
from ldpcforge.explorer.specification import Specification
from ldpcforge.jobs.generation import program_of
from ldpcforge.synthesis.estimate import Area
from ldpcforge.synthesis.targets import find_device
from ldpcforge_hdl.timing import speed_of
from ldpcforge_model.channel.bpsk import BPSK_AWGN
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.wordlength.search import Target

CODE, K, LIMIT, MHZ = "wran-384-1/2", 192, 8, 100


def found_for(throughput, max_latency=None, ebn0=None, **pins):
    design = ldpcforge.load_design(CODE, iterations=20, **pins)
    place = None if ebn0 is None else Experiment(design.decoder, 0, BPSK_AWGN).empty_point(ebn0)
    device = find_device("xilinx", None)
    spec = Specification(Target(0.1, 1), throughput, "xilinx", device, MHZ, max_latency, place)
    demand = Demands(spec, design.decoder, BPSK_AWGN, 0).of(design.decoder.arithmetic, LIMIT)
    space = CoreSpace(design, pins, device.capacity.luts, lambda _: None)
    return space.just_fast_enough(demand, MHZ, lambda _: MHZ)


def rebuilt(core):
    """Its speed as `generate` would state it at the limit."""
    options = core.program.design.shape.stored() | {"iterations": LIMIT}
    return speed_of(program_of(CODE, options), 0)


@pytest.mark.long
def test_a_throughput_past_the_serial_core_takes_blocks_or_copies():
    cores = found_for(70)
    assert {core.geometry.copies > 1 for core in cores} == {False, True}
    assert any(core.geometry.blocks != 1 for core in cores)
    for core in cores:
        assert K * MHZ / rebuilt(core).clocks_a_frame(LIMIT) >= 70


def test_the_area_of_a_core_includes_its_encoder():
    pins = {"blocks_per_clock": 1, "copies": 1, "frames_in_flight": 1, "bits_per_beat": 8}
    plain, both = (found_for(2, **pins, encoder=each)[0] for each in (False, True))
    areas, arithmetic = Areas("ecp5"), plain.decoder.arithmetic
    decoder = areas.likely(plain, arithmetic)
    assert areas.likely(both, arithmetic).luts > decoder.luts + 200
    areas.learn_encoder(both, Area(500, 24, 2))
    assert areas.likely(both, arithmetic) == decoder.plus(Area(500, 24, 2))


def test_what_is_given_is_not_searched():
    assert {core.geometry.blocks for core in found_for(70, blocks_per_clock=1)} == {1}
    assert not found_for(70, blocks_per_clock=1, copies=1)


@pytest.mark.long
def test_a_short_latency_takes_wide_ports_or_rows():
    cores = found_for(1, max_latency=7)
    assert cores
    for core in cores:
        assert core.latency(LIMIT) == rebuilt(core).latency_clocks <= 700
        assert core.geometry.copies == 1
        assert core.geometry.blocks != 1


@pytest.mark.parametrize(("ebn0", "lanes"), [(4, 8), (-2, 16)])
def test_a_good_channel_needs_fewer_lanes_for_a_mean(ebn0, lanes):
    cores = found_for(24, ebn0=ebn0, blocks_per_clock=1, copies=1)
    assert min(core.lanes for core in cores if core.program.network == "rotator") == lanes
