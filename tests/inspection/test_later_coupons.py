"""A later coupon starts from what the one before it showed, and that hides no fault."""

import pytest

from rig.sim.scopes.scope import Input
from rig.sim.virtual_bench import VirtualBench
from support.lots import rig_inspect

STANDARD = ("--setup", "standard", "--seed", "57")
DOUT_CHANNEL = 2


def test_faults_on_later_coupons_are_named(tmp_path):
    faults = {
        "threshold@26=700ns": ("threshold", 26, None),
        "no-grey@60:green": ("grey-levels", 60, "green"),
        "hot-open@70:blue": ("intermittent", 70, "blue"),
        "slow-reset@76=280us": ("slow-reset", 76, None),
        "power-on-lit@90": ("power-on-lit", 90, None),
        "current@110:red=13.65mA": ("current", 110, "red"),
        "current@112:blue=10.35mA": ("current", 112, "blue"),
        "leak@120=5mA": ("leak", None, None),
    }
    lot = rig_inspect(tmp_path, *STANDARD, faults=faults, size=1500, aql="0.65", pixels=25)
    assert (lot.code, set(lot.findings)) == (1, set(faults.values()))


@pytest.mark.parametrize(("fault", "said"), [("din@8=150ns", "T0H is"), ("droop@8=5ohm", "VDD sags")])
def test_a_later_coupon_that_is_badly_wired_is_an_error_of_the_bench(fault, said, tmp_path, capsys):
    lot = rig_inspect(tmp_path, *STANDARD, faults=[fault])
    assert (lot.code, lot.counts[-2:], lot.findings) == (4, [7, 0], [])
    assert said in "".join(capsys.readouterr())


def test_a_pixel_that_takes_32_bits_is_named_on_a_later_coupon(tmp_path):
    assert rig_inspect(tmp_path, *STANDARD, faults=["rgbw@10"]).findings == [("rgbw", 10, None)]


def test_no_knob_that_was_moved_between_coupons_reaches_a_capture(tmp_path, monkeypatch):
    moves = [
        {"inverted": True},
        {"scale": 0.05, "centre": 30.0},
        {"ratio": 20.0, "band_limited": True},
        {"coupling": "AC", "on": False},
    ]
    mount, scopes, shots = VirtualBench.mount, [], []

    def mount_and_touch(bench, first_piece):
        if first_piece > 1:
            scopes.append(bench.scope)
            shots.append(bench.scope.shot)
            for knob, value in moves.pop(0).items():
                setattr(bench.scope.inputs[DOUT_CHANNEL], knob, value)
            if not moves:
                bench.scope.trigger_level = 20.0
        mount(bench, first_piece)

    monkeypatch.setattr(VirtualBench, "mount", mount_and_touch)
    lot = rig_inspect(tmp_path, *STANDARD, pixels=3)
    assert (lot.code, lot.counts[-2:], moves) == (0, [13, 0], [])
    as_set_up = Input(on=True, probe=10.0, scale=1.0, centre=2.5)
    assert [each.inputs[DOUT_CHANNEL] for each in (*shots, scopes[-1].shot)] == [as_set_up] * 5
