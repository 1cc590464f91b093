"""The grey sweep reads over whole PWM periods, whatever their length, and still sees one wrong level."""

import math
from dataclasses import replace

import numpy as np
import pytest

from rig.procedures.trials.aperture_search import ApertureSearch
from rig.sim.chain import emission
from support.margins import RVS, judge_checks, virtual_chain


def sweep(hertz, drift=0.0):
    """`drift` is the share by which the oscillator speeds up at each thirtieth code."""
    with virtual_chain(RVS, 1, setup="standard", seed=hertz) as (chain, virtual):
        frequency, drive = virtual.chain.population.pwm_frequency, virtual.chain.drive
        frequency[:] = hertz
        virtual.chain.refresh()

        def drifting(*args, **kwargs):
            dout, code = drive(*args, **kwargs), virtual.chain.logic.words[0, 0]
            if code % 30 == 10:
                frequency[:] *= 1 + drift
                virtual.chain.refresh()
            return dout

        virtual.chain.drive = drifting
        return judge_checks(chain, "grey_levels"), virtual.clock.now()


@pytest.mark.parametrize("hertz", [418, 1002, 2500, 4700])
def test_every_level_is_seen_to_rise_in_ten_seconds(hertz):
    judged, seconds = sweep(hertz)
    assert judged["grey_step"].verdict == "pass" and not judged["grey_step"].advisory
    assert judged["grey_step"].details["codes_compared"] == 256 and seconds < 10
    assert abs(judged["grey_nonlinearity"].value) <= judged["grey_nonlinearity"].uncertainty < 0.003


def test_a_drifting_oscillator_is_followed():
    judged, _ = sweep(935, drift=0.01)
    assert judged["grey_step"].verdict == "pass" and not judged["grey_step"].advisory
    assert abs(judged["grey_nonlinearity"].value) <= judged["grey_nonlinearity"].uncertainty


def square_waves(hertz, phases=(0.0,), digits=5):
    """Readings of 1 A at half duty, shared by dies at these phases, on 50 Hz mains."""
    rng = np.random.default_rng(hertz)

    def lit_cycles(cycles):
        return math.floor(cycles) / 2 + min(cycles % 1, 0.5)

    def read(nplc):
        start, cycles = rng.random(), round(nplc, digits) * hertz / 50
        return np.mean([lit_cycles(start + at + cycles) - lit_cycles(start + at) for at in phases]) / cycles

    return read


@pytest.mark.parametrize(("hertz", "periods"), [(400, 1), (997, 2), (1002, 3), (4321, 9)])
def test_the_search_finds_the_fewest_whole_periods(hertz, periods):
    nplc = ApertureSearch(square_waves(hertz), 1.0, 0.0).exact(0.1, 3e-4, 0.0)
    assert nplc == pytest.approx(periods * 50 / hertz, rel=6e-4)


@pytest.mark.parametrize(("phases", "digits"), [((0.0,), 2), ((0.0, 0.2, 0.55), 5)])
def test_a_supply_that_rounds_or_dies_out_of_step_still_get_a_quiet_aperture(phases, digits):
    read = square_waves(935, phases, digits)
    search = ApertureSearch(read, 1.0, 0.0)
    nplc = search.exact(1.0, 7e-4, 0.0) or search.in_hundredths(7e-4, 0.0)
    assert nplc < 2 and max(abs(read(nplc) - 0.5) for _ in range(100)) <= 7e-4


@pytest.mark.parametrize(("hum", "brief"), [(0.0, True), (100e-6, False)])
def test_levels_are_read_briefly_only_without_hum_and_then_with_the_makers_added_error(hum, brief):
    with virtual_chain(RVS, 1, setup="standard") as (chain, virtual):
        draw = virtual.chain.draw

        def humming(start, end):
            first, last, drawn = 100 * math.pi * start, 100 * math.pi * end, draw(start, end)
            return replace(drawn, amps=drawn.amps + hum * (math.sin(last) - math.sin(first)) / (last - first))

        virtual.chain.draw = humming
        scale = chain.margins.trials.run(chain.margins.new_grey_scale)
        scale.glance(1)
        assert scale.only_glanced(1) == brief
        # 0.05 % of the 100 mA range, as a rectangular bound.
        assert (scale.deviation(1) >= 50e-6 / math.sqrt(3)) == brief


@pytest.mark.parametrize(("hertz", "code", "short_by"), [(430, 128, 2), (1155, 200, 1), (4700, 37, 2)])
def test_one_level_that_falls_or_stalls_is_named(hertz, code, short_by, monkeypatch):
    duties = np.arange(256.0)
    duties[code:] -= short_by

    def bend(virtual):
        monkeypatch.setattr(emission, "LINEARITY_CODES", np.arange(256))
        pixels = virtual.chain.population
        pixels.chip, pixels.pwm_frequency[:] = replace(pixels.chip, duties=duties / duties[-1]), hertz

    with virtual_chain(RVS, 1, tamper=bend, setup="standard") as (chain, _):
        step = judge_checks(chain, "grey_levels")["grey_step"]
    assert step.details["code"] == code
    assert step.verdict == "fail" if short_by > 1 else step.advisory
