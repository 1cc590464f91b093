"""Modelled bench time, and that its short cuts hide no die."""

from dataclasses import replace

import numpy as np
import pytest

from rig.judging import judge
from rig.sim.terminals import EMITTERS
from support.bench_time import seconds_by_check
from support.margins import RVS, virtual_chain


@pytest.mark.parametrize(
    ("job", "part", "most"),
    [("Validation of 22 pixels", "WS2813", 60), ("Five coupons of 25", "SK6812RGBW", 45)],
)
def test_a_slow_part_keeps_to_its_modelled_time(job, part, most, tmp_path):
    assert seconds_by_check(job, tmp_path / "out", "--part", part).total() <= most


def failed(chain, readings):
    judged = [judge(each, chain.harness.part.limit(each.name)) for each in readings]
    assert {each.pixel for each in judged} == set(range(1, chain.pixels + 1))
    return [(each.pixel, each.colour) for each in judged if each.verdict != "pass"]


def slow_pwm(virtual):
    virtual.chain.population.pwm_frequency[:] = np.linspace(410, 450, virtual.chain.pixels)


@pytest.mark.parametrize("pixels", [[], [2], [29], [40], [3, 11, 19, 27, 35], [17, 18]])
def test_a_die_that_does_not_dim_shows_in_its_block(pixels):
    faults = [f"no-grey@{pixel}:green" for pixel in pixels]
    with virtual_chain(RVS, 40, *faults, tamper=slow_pwm, setup="standard") as (chain, _):
        readings = list(chain.grey_shares())
        assert failed(chain, readings) == [(pixel, "green") for pixel in pixels]
    assert len(pixels) > 2 or any("pixels_read_together" in each.details for each in readings)


@pytest.mark.parametrize(
    ("faults", "pixels"),
    [
        (["reversed-bits@18", "no-grey@20", "no-grey@21:red", "no-grey@21:blue"], {18, 20, 21}),
        (["reversed-bits@18", "current@18=7.4mA", "no-grey@20"], {18, 20}),
        (["reversed-bits@5", "current@5:green=14mA", "no-grey@5:red", "no-grey@5:blue"], {5}),
        (["current@all=20mA", "current@all:blue=6.5mA", "no-grey@12:blue", "no-grey@28:blue"], {12, 28}),
        (["current@all=22mA", "current@20=6.5mA", "no-grey@20:red"], {20}),
        (["reversed-bits@all"], set(range(1, 41))),
    ],
)
def test_neither_a_second_fault_nor_stronger_dies_hide_one_that_does_not_dim(faults, pixels):
    with virtual_chain("SK6812MINI-E", 40, *faults, tamper=slow_pwm, setup="standard", seed=1) as (chain, _):
        readings = list(chain.grey_shares())
        assert {pixel for pixel, _ in failed(chain, readings)} == pixels
    assert {each.pixel for each in readings if each.cause} >= pixels


@pytest.mark.parametrize("pixels", [[], [1], [23], [30], [2, 8, 14, 20, 26]])
def test_a_die_that_opens_at_white_shows_in_its_block(pixels):
    with virtual_chain(RVS, 30, *(f"hot-open@{each}:red" for each in pixels), setup="standard") as (chain, _):
        assert failed(chain, chain.white_shares()) == [(pixel, None) for pixel in pixels]


@pytest.mark.parametrize(("top_duty", "seconds"), [(1.0, (0, 4.5)), (0.95, (6, 9))])
def test_dies_are_read_briefly_only_if_they_are_steady_at_code_255(top_duty, seconds):
    def rest(virtual):
        pixels = virtual.chain.population
        pixels.chip = replace(pixels.chip, duties=(*pixels.chip.duties[:-1], top_duty))
        pixels.drive_current[:] /= top_duty

    with virtual_chain(RVS, 60, tamper=rest, setup="standard") as (chain, virtual):
        readings, _ = [], chain.reach
        start = virtual.clock.now()
        chain.drive_currents_between_pictures(readings.extend)
        assert seconds[0] < virtual.clock.now() - start < seconds[1]
    true = top_duty * virtual.chain.population.drive_current
    for each in readings:
        assert abs(each.value - true[each.pixel - 1, EMITTERS.index(each.colour)]) <= each.uncertainty < 1e-4
