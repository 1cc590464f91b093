"""Chains that are not the same all along, or from one second to the next."""

import contextlib
import math
from dataclasses import replace

import numpy as np
import pytest

from rig.judging import judge
from rig.procedures.chain import Chain
from rig.sim.chain.emission import Emission
from rig.sim.terminals import EMITTERS
from support.benches import site_of, virtual_bench


@contextlib.contextmanager
def low_cost(pixels, limit="1 A", **options):
    with virtual_bench(pixels, setup="low-cost", **options) as virtual:
        prepared = site_of(virtual, ["camera"], supply={"current_limit": f'"{limit}"'})
        with prepared.connect() as bench:
            yield virtual, Chain(bench)


def share_within_u(virtual, readings):
    true = virtual.chain.population.drive_current
    return np.mean(
        [abs(r.value - true[r.pixel - 1, EMITTERS.index(r.colour)]) <= r.uncertainty for r in readings]
    )


def not_passed(chain, readings):
    limit = chain.harness.part.limit
    return {each.pixel for each in readings if judge(each, limit(each.name)).verdict != "pass"}


@pytest.mark.parametrize(
    ("resting", "weak"), [(slice(6, None), []), (slice(3, 9), [5, 6, 7])], ids=["far end", "middle"]
)
def test_dies_that_rest_at_code_255_among_steady_ones(monkeypatch, resting, weak):
    emit = Emission.__init__

    def with_rests(self, *arguments, **keywords):
        emit(self, *arguments, **keywords)
        self.duty[resting] *= 0.95
        self.amps[resting] /= 0.95

    monkeypatch.setattr(Emission, "__init__", with_rests)
    with low_cost(12, faults=[f"current@{pixel}:red=10.42mA" for pixel in weak], seed=600001) as bench:
        virtual, chain = bench
        virtual.chain.population.pwm_frequency[:] = np.linspace(680, 720, 12)
        readings = list(chain.drive_currents())
    assert not_passed(chain, readings) == set(weak)
    assert share_within_u(virtual, readings) >= 0.95


def test_a_leak_that_rises_and_falls_within_a_batch_blames_no_die():
    with low_cost(32, seed=600002) as (virtual, chain):
        readings, steady, start = chain.drive_currents(), virtual.chain.draw, virtual.clock.now()

        def leaky(begin, end):
            drawn, phase = steady(begin, end), min((begin - start) / 0.6, 1.0)
            return replace(drawn, amps=drawn.amps + 3e-3 * math.sin(math.pi * phase) ** 2)

        virtual.chain.draw = leaky
        judged = [judge(each, chain.harness.part.drive_current) for each in readings]
    assert len(judged) == 96 and "fail" not in {each.verdict for each in judged}


def test_the_dark_chains_noise_does_not_shrink_the_budget_under_a_plan():
    with low_cost(20) as (virtual, chain):
        chain.ammeter.baseline()
        planned = chain.harness.idle_current
        for leak, grows in ((0.01, False), (0.05, True)):
            virtual.chain.population.leak[0] = leak * planned
            virtual.chain.refresh()
            chain.ammeter.baseline()
            assert (chain.harness.idle_current > planned) == grows


def test_a_leak_that_leaves_a_grey_block_no_room_is_no_bench_error(monkeypatch):
    with low_cost(30, "100 mA") as (virtual, chain):
        list(chain.drive_currents())
        baseline, calls = chain.ammeter.baseline, []

        def after_a_leak(*arguments, **keywords):
            calls.append(arguments)
            if len(calls) == 3:
                virtual.chain.population.leak[0] = 20e-3
                virtual.chain.refresh()
            return baseline(*arguments, **keywords)

        monkeypatch.setattr(chain.ammeter, "baseline", after_a_leak)
        readings = list(chain.grey_shares())
    assert {each.pixel for each in readings} == set(range(1, 31))
    assert not not_passed(chain, readings)
