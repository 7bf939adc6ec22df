"""A user's own counts, and the axes against which runs are drawn."""

import pytest

import ldpcforge

CODE = "ccsds-tc-128"


def drawn(axes):
    """The x of each curve, by its label."""
    return {each.get_label(): list(each[0].get_xdata()) for each in axes.containers}


def test_own_counts_lie_over_ours_on_the_axis_that_both_have():
    ours = ldpcforge.simulate(CODE, [4, 5], modulation="16qam", errors=5)
    board = ldpcforge.run_from_counts("board", esn0=[8, 7], frames=1000, frame_errors=[10, 100])
    assert board.points[0].interval == pytest.approx((0.00481, 0.01831), abs=1e-5)
    axes = ldpcforge.plot([ours, board]).axes[0]
    assert "E_s" in axes.get_xlabel()
    assert drawn(axes) == {"ldpcforge": pytest.approx([7.0103, 8.0103]), "board": [7, 8]}
    with pytest.raises(ldpcforge.InputError, match="'board' has no Eb/N0"):
        ldpcforge.plot([ours, board], axis="ebn0")


def test_probabilities_get_panels_of_their_own():
    bsc = ldpcforge.simulate(CODE, probability=[0.05, 0.08], channel="bsc", errors=5)
    upper, _, lower, _ = ldpcforge.plot([ldpcforge.simulate(CODE, 1, errors=5), bsc]).axes
    assert drawn(upper) == {"BPSK, AWGN": [1]}
    assert (drawn(lower), lower.get_xlabel()) == ({"BSC": [0.05, 0.08]}, "crossover probability")


@pytest.mark.parametrize(
    "text",
    [
        "label,ebn0,frames,frame_errors,note\n$a,1.5,1e3,40,x\nb,1.5,200,0,\n",
        "\ufefflabel;ebn0;frames;frame_errors\r\n$a;1,5;1000;40\r\nb;1,5;200;0\r\n",
        '[{"label": "$a", "ebn0": 1.5, "frames": 1000, "frame_errors": 40},'
        ' {"label": "b", "ebn0": 1.5, "frames": 200, "frame_errors": 0}]',
    ],
)
def test_a_table_of_counts_is_read(tmp_path, text):
    (path := tmp_path / "board.csv").write_bytes(text.encode())
    runs = ldpcforge.load_results(path)
    found = [(run.settings["label"], at.ebn0, at.bler) for run in runs for at in run.points]
    assert found == [("$a", 1.5, 0.04), ("b", 1.5, 0)]


@pytest.mark.parametrize(
    "text, cause",
    [
        ("ebn0,frames,frame_errors\n1,10,11\n", "frame_errors must be a whole number from 0 to 10"),
        ("ebn0,frames,frame_errors\n1,10,1\n1,20,1\n", "1 dB twice"),
        ("snr,frames,frame_errors\n1,10,1\n", "no ebn0, esn0 or probability"),
        ("ebn0,frames,frame_errors,bit_errors\n1,10,1,3\n", "needs counted_bits"),
        ("ebn0,bler\n1,0.1\n", "frames and frame_errors"),
    ],
)
def test_a_table_that_makes_no_curve_is_refused(cli, tmp_path, text, cause):
    (path := tmp_path / "board.csv").write_text(text)
    run = cli("plot", path, "-o", tmp_path / "out.png")
    assert run.status == 2
    assert cause in run.err
