"""`build` says when a design loses much or collapses, and names an option that mends it."""

import pytest

import ldpcforge
from ldpcforge_model.channel.binary import Bsc
from ldpcforge_model.channel.bpsk import BPSK_AWGN
from ldpcforge_sim.advice import _remedies, advice_on_collapse, advice_on_loss
from ldpcforge_sim.montecarlo.experiment import Experiment
from ldpcforge_sim.waterfall import find_waterfall


def advice(code, channel=BPSK_AWGN, **options):
    decoder = ldpcforge.load_design(code, **options).decoder
    curves = find_waterfall(decoder, 1e-2, channel=channel)
    experiment = Experiment(decoder, channel=channel)
    return [*advice_on_loss(experiment, curves), *advice_on_collapse(experiment, curves)]


def test_a_sound_design_gets_none():
    assert advice("wifi-648-1/2") == []


@pytest.mark.parametrize(
    "given",
    [
        {"bits": "5,5,7"},
        {"step": 0.125},
        {"bits": "1,5,7"},
        {"bits": "1,5,7", "rule": "approx-bp"},
        {"bits": "6,3,8", "step": 0.5, "scale": "2,4,8:0,2,4,9"},
    ],
)
def test_a_remedy_added_to_the_same_command_gives_the_decoder_that_was_tried(given):
    decoder = ldpcforge.load_design("ccsds-tc-32", **given).decoder
    for flags, tried in _remedies(Experiment(decoder, channel=Bsc(channel="bsc"))):
        added = dict(flag.split() for flag in flags.split("--")[1:])
        made = ldpcforge.load_design("ccsds-tc-32", **given | added).decoder
        assert made.arithmetic == tried.arithmetic, flags


@pytest.mark.slow
def test_min_sum_on_a_low_rate_code_is_told_of_approx_bp():
    found = advice("nr-bg2-z16")
    assert "loses 0." in found[0]
    assert "use --rule approx-bp, which" in found[0]
    assert advice("nr-bg2-z16", rule="approx-bp") == []


@pytest.mark.slow
def test_posteriors_that_clip_are_told_of_hold():
    (found,) = advice("wifi-648-1/2", bits="6,6,7", step=0.5)
    assert "collapses at high SNR" in found
    assert "use --saturation hold, which" in found


@pytest.mark.slow
def test_an_offset_on_hard_decisions_is_told_of_a_factor():
    assert "use --rule nms, which" in advice("wifi-648-5/6", Bsc(channel="bsc"))[0]


@pytest.mark.slow
def test_build_prints_it(cli, tmp_path):
    run = cli("build", "nr-bg2-z4", "--bits", "3,3,5", "--bler", 0.1, "--frames", 2, "-o", tmp_path)
    assert run.status == 0
    assert "use --rule approx-bp" in run.err
