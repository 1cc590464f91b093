"""Faults in lots where chance could hide them, or add a finding that is not there."""

from support.runs import rig_run

ANY_LOT = ("--setup", "standard", "--spread", "datasheet")


def test_a_dim_blue_die_does_not_hide_behind_its_short_wavelength(tmp_path):
    words = ("--seed", 820328, "--pixels", 8, "--fault", "dim@1:blue=0.145", "--", "-k", "relative")
    run = rig_run(tmp_path, *ANY_LOT, *words, part="SK6812SIDE-A-012")
    assert (run.code, run.findings) == (1, [("dim", 1, "blue")])


def test_bit_errors_are_not_also_blamed_on_the_timing(tmp_path):
    words = ("--seed", 820202, "--pixels", 18, "--fault", "bit-errors@6=0.00478")
    assert rig_run(tmp_path, *ANY_LOT, *words).findings == [("bit-errors", 6, None)]
