"""Dies that dim a little more than expected must not hide one that does not dim at all."""

import pytest

from rig.judging import judge
from rig.procedures.carry_over import start_carry_over
from rig.procedures.chain import Chain
from rig.sim.chain.emission import Emission
from rig.sim.terminals import EMITTERS
from support.benches import site_of, virtual_bench


def dim_further(monkeypatch, colours, by):
    emit = Emission.__init__

    def lowered(self, *arguments, **keywords):
        emit(self, *arguments, **keywords)
        for colour in colours:
            duty = self.duty[:, EMITTERS.index(colour)]
            duty[(duty > 0) & (duty < 0.9)] -= by

    monkeypatch.setattr(Emission, "__init__", lowered)


def blamed(bench):
    chain = Chain(bench)
    list(chain.drive_currents())
    limit = chain.harness.part.limit("grey_share")
    return {each.pixel for each in chain.grey_shares() if judge(each, limit).verdict != "pass"}


def test_on_a_later_coupon_of_slightly_other_chips(monkeypatch):
    with (
        virtual_bench(25, setup="low-cost", seed=609000) as virtual,
        site_of(virtual, ["camera"]).connect() as bench,
    ):
        start_carry_over(bench.harness)
        assert blamed(bench) == set()
        dim_further(monkeypatch, EMITTERS, 0.015)
        virtual.chain.population.no_grey[2] = True
        assert blamed(bench) == {3}


@pytest.mark.parametrize("red", ["12mA", "10.6mA"])
def test_in_a_colour_with_a_share_of_its_own(monkeypatch, red):
    dim_further(monkeypatch, ["red"], 0.016)
    faults = [f"current@all:red={red}", "no-grey@22:red"]
    with (
        virtual_bench(25, setup="low-cost", seed=609001, faults=faults) as virtual,
        site_of(virtual, ["camera"]).connect() as bench,
    ):
        assert blamed(bench) == {22}
