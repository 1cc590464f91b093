"""What the checks save in time: restarts that nothing called for, and warm-ups in needless groups."""

import pytest

from support.margins import SK6813, judge_checks, virtual_chain


def test_a_chain_with_a_backup_line_is_restarted_only_after_it_was_provoked():
    with virtual_chain(SK6813, 3, setup="standard") as (chain, virtual):
        judge_checks(chain, "dout_edges")
        cycles, power_off = [], chain.harness.power_off
        chain.harness.power_off = lambda: (cycles.append(1), power_off())
        judge_checks(chain, "vih", "dout_edges", "long_lows")
        assert not cycles
        judge_checks(chain, "vih")
        assert len(cycles) == 1
        trials = chain.margins.trials
        with trials.session():
            chain.harness.generator.set_lines(din=False, din2=True)
            chain.harness.show(chain.harness.dark_frame())
            assert virtual.chain.logic._on_backup[0]
        with trials.session():
            assert not virtual.chain.logic._on_backup.any()


@pytest.mark.parametrize(
    ("amps", "groups"), [("12mA", [(1, 22)]), ("16mA", [(1, 19), (20, 22)])], ids=["0.79 A", "1.06 A"]
)
def test_the_warm_up_lights_as_many_pixels_as_their_currents_allow_on_one_ampere(amps, groups):
    with virtual_chain("SK6812", 22, f"current@all={amps}", setup="standard") as (chain, _):
        readings = list(chain.dropouts())
    assert [(each.details["first_pixel"], each.details["last_pixel"]) for each in readings] == groups
    assert all(each.value == 0 and each.problem is None for each in readings)
