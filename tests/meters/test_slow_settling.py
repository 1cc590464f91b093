"""A current that takes its time to follow the dies, as behind a large capacitor."""

from dataclasses import replace

import numpy as np
import pytest

from rig.procedures.chain import Chain
from rig.sim.chain.chain import VirtualChain
from rig.sim.terminals import EMITTERS
from support.benches import site_of, virtual_bench


@pytest.mark.parametrize("time_constant", [0.007, 0.02])
def test_drive_currents_stay_within_their_uncertainty(monkeypatch, time_constant):
    draw, delays = VirtualChain.draw, -time_constant * np.log((np.arange(12) + 0.5) / 12)

    def lagging(self, start, end):
        amps = np.mean([draw(self, start - each, end - each).amps for each in delays])
        return replace(draw(self, start, end), amps=float(amps))

    monkeypatch.setattr(VirtualChain, "draw", lagging)
    with virtual_bench(6, setup="low-cost", seed=650400) as virtual:
        with site_of(virtual, ["camera"]).connect() as bench:
            readings = list(Chain(bench).drive_currents())
        true = virtual.chain.population.drive_current
    assert len(readings) == 18
    for each in readings:
        assert abs(each.value - true[each.pixel - 1, EMITTERS.index(each.colour)]) <= each.uncertainty
