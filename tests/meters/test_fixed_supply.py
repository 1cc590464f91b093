"""The low-cost bench on an adapter that is not quite 5 V, and on awkward chains."""

import contextlib
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from rig.errors import BenchError
from rig.procedures.chain import Chain
from rig.sim.meters.ina import VirtualIna226
from rig.sim.terminals import EMITTERS
from support.benches import site_of, virtual_bench


@contextlib.contextmanager
def on_adapter(volts, pixels=4, **options):
    with virtual_bench(pixels, setup="low-cost", **options) as virtual:
        virtual.circuit.switch.volts = volts
        with site_of(virtual, ["camera"]).connect() as bench:
            yield virtual, Chain(bench)


def drive_errors(virtual, readings, duty=1.0):
    true = duty * virtual.chain.population.drive_current
    lit = [each for each in readings if each.value > 1e-3]
    errors = [each.value - true[each.pixel - 1, EMITTERS.index(each.colour)] for each in lit]
    return np.array(errors), np.array([each.uncertainty for each in lit])


@pytest.mark.parametrize("pixels", [4, 125])
@pytest.mark.parametrize("volts", [4.55, 5.45])
def test_idle_current_is_that_at_5_v(volts, pixels):
    with on_adapter(volts, pixels) as (virtual, chain):
        idle, true = chain.idle_current(), virtual.chain.population.idle_current.mean()
    assert abs(idle.value - true) < min(idle.uncertainty, 0.025 * true)
    assert idle.uncertainty < (0.03 if pixels == 125 else 0.08) * true


def test_u_covers_dies_that_a_low_adapter_starves():
    with on_adapter(4.55, 12, seed=31) as (virtual, chain):
        errors, uncertainties = drive_errors(virtual, chain.drive_currents())
    assert np.mean(abs(errors) <= uncertainties) >= 0.95


@pytest.mark.parametrize(("dark", "most"), [(1, 0.1e-3), (3, 0.5e-3)])
def test_dark_first_pixels_do_not_bias_the_dies_behind_them(tmp_path, dark, most):
    table = tmp_path / "hungry.csv"
    table.write_text("pixel,idle_current\n" + "".join(f"{pixel},0.001\n" for pixel in range(1, 126)))
    faults = [f"open@{pixel + 1}:{colour}" for pixel in range(dark) for colour in EMITTERS[:3]]
    with on_adapter(5.0, 125, pixel_table=table, faults=faults, seed=32) as (virtual, chain):
        errors, uncertainties = drive_errors(virtual, islice(chain.drive_currents(), 36))
    assert np.all(abs(errors) <= uncertainties)
    assert uncertainties.max() < most


def test_slow_pwm_is_seen_though_the_first_dies_cycles_fit_the_reading(tmp_path):
    """These dies rest for 5 % at code 255. Two cycles of pixel 1 last as long as a short reading."""
    table, hertz = tmp_path / "slow.csv", [463, *np.linspace(420, 510, 19)]
    table.write_text("pixel,pwm_frequency\n" + "".join(f"{n},{f:.0f}\n" for n, f in enumerate(hertz, 1)))
    with on_adapter(5.0, 20, pixel_table=table, seed=41) as (virtual, chain):
        pixels = virtual.chain.population
        object.__setattr__(pixels, "chip", replace(pixels.chip, duties=(*pixels.chip.duties[:-1], 0.95)))
        errors, uncertainties = drive_errors(virtual, chain.drive_currents(), duty=0.95)
    assert abs(errors).max() < 0.12e-3
    assert np.mean(abs(errors) <= uncertainties) >= 0.95


def test_dies_too_weak_to_show_in_their_pixel_are_dimmed_among_their_like():
    with on_adapter(5.0, 20, faults=("current@all:red=3.5mA", "no-grey@7:red")) as (virtual, chain):
        list(chain.drive_currents())
        start = virtual.clock.now()
        shares = list(chain.grey_shares())
        assert virtual.clock.now() - start < 2.5
    assert {each.pixel for each in shares} == set(range(1, 21))
    assert [(each.pixel, each.colour) for each in shares if each.value > 0.7] == [(7, "red")]


def test_a_short_that_clips_the_meter_is_a_short():
    with virtual_bench(3, setup="low-cost", faults=["leak@2=900mA"]) as virtual:
        virtual.circuit.i2c[0x40] = VirtualIna226(virtual.circuit.switch.draw, 0.1, virtual.rng("ina226"))
        with site_of(virtual, ["camera"]).connect() as bench:
            idle = Chain(bench).idle_current()
    assert (idle.problem, idle.cause.kind) == (None, "leak")
    assert 0.7 < 3 * idle.value < 0.9


def test_an_adapter_over_the_parts_own_maximum_is_switched_off(abuses):
    with on_adapter(5.4, part="WS2812B") as (virtual, chain):
        with pytest.raises(BenchError, match=r"gives 5\.40 V, and WS2812B stands at most 5\.3 V"):
            chain.harness.power_on()
        assert virtual.chain.volts == 0
    # The meter is behind the switch, so the chain has to see it for a moment.
    assert abuses() == ["VDD was 5.4 V."]


def test_a_part_that_is_not_tested_at_5_v_is_refused_unpowered():
    with on_adapter(5.0) as (virtual, chain):
        chain.harness.part = replace(chain.harness.part, test_voltage=4.2)
        with pytest.raises(BenchError, match=r"tested at 4\.2 V"):
            chain.harness.power_on()
        assert virtual.chain.volts == 0
