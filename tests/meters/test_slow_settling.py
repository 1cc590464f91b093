"""A current that takes its time to follow the dies, as behind a large capacitor."""

from dataclasses import replace

import numpy as np
import pytest

from rig.procedures.carry_over import start_carry_over
from rig.procedures.chain import Chain
from rig.sim.chain.chain import VirtualChain
from rig.sim.terminals import EMITTERS
from support.benches import site_of, virtual_bench


def slow_down(monkeypatch, time_constant):
    draw, delays = VirtualChain.draw, -time_constant * np.log((np.arange(12) + 0.5) / 12)

    def lagging(self, start, end):
        amps = np.mean([draw(self, start - each, end - each).amps for each in delays])
        return replace(draw(self, start, end), amps=float(amps))

    monkeypatch.setattr(VirtualChain, "draw", lagging)


def assert_within_uncertainty(virtual, readings):
    true = virtual.chain.population.drive_current
    assert len(readings) == 3 * len(true)
    for each in readings:
        assert abs(each.value - true[each.pixel - 1, EMITTERS.index(each.colour)]) <= each.uncertainty


@pytest.mark.parametrize("time_constant", [0.007, 0.02])
def test_a_meter_takes_no_fading_current_for_sag(monkeypatch, time_constant):
    slow_down(monkeypatch, time_constant)
    with (
        virtual_bench(6, setup="low-cost", seed=650400) as virtual,
        site_of(virtual, ["camera"]).connect() as bench,
    ):
        assert_within_uncertainty(virtual, list(Chain(bench).drive_currents()))


def test_an_smu_finds_its_pause_on_the_range_that_reads_the_dies(monkeypatch):
    slow_down(monkeypatch, 0.005)
    with (
        virtual_bench(6, setup="standard", seed=650500) as virtual,
        site_of(virtual, ["camera"]).connect() as bench,
    ):
        start_carry_over(bench.harness)
        chain = Chain(bench)
        chain.ammeter.baseline()
        bench.harness.allow(bench.harness.budget)
        bench.harness.rest()
        assert_within_uncertainty(virtual, list(chain.drive_currents()))


def test_a_long_chains_coarse_range_hides_no_slow_rise(monkeypatch):
    slow_down(monkeypatch, 0.005)
    with (
        virtual_bench(100, "SK6812RGBW", setup="standard", seed=650501) as virtual,
        site_of(virtual, ["camera"]).connect() as bench,
    ):
        ammeter = Chain(bench).ammeter
        ammeter.find_settling_pause()
        readings = list(ammeter.drive_currents(2))
        true = virtual.chain.population.drive_current
    for each in readings:
        assert each.value == pytest.approx(true[each.pixel - 1, EMITTERS.index(each.colour)], rel=0.02)


def test_a_pictures_current_is_not_added_to_the_next_die(monkeypatch):
    slow_down(monkeypatch, 0.002)
    with (
        virtual_bench(100, "SK6812RGBW", setup="standard", seed=650501) as virtual,
        site_of(virtual).connect() as bench,
    ):
        readings = []
        Chain(bench).drive_currents_between_pictures(readings.extend)
        true = virtual.chain.population.drive_current
    for each in readings:
        assert abs(each.value - true[each.pixel - 1, EMITTERS.index(each.colour)]) <= each.uncertainty
