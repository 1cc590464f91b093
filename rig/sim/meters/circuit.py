"""What the low-cost bench wires to the generator's board: a shunt, a load switch and an input buffer."""

import math
from dataclasses import dataclass, field

import numpy as np

from rig.sim.chain.chain import VirtualChain
from rig.sim.chain.probes import EDGES
from rig.sim.clock import VirtualClock
from rig.sim.meters.sense_chip import SenseChip
from rig.sim.terminals import Draw, Floats, Pulses

BUFFER_THRESHOLD = (1.3, 1.7)
"""Volts, for a 74LVC input at 3.3 V."""


class Leads:
    """The chain behind a resistance. VDD falls with the load, and with it what each pixel and die draws."""

    def __init__(self, chain: VirtualChain, source_ohms: float, shunt_ohms: float) -> None:
        self.chain = chain
        self.loaded = False
        self.test_load_ohms = 47.0
        """Ahead of the shunt."""
        self._source_ohms = source_ohms
        self._ohms = source_ohms + shunt_ohms

    def draw(self, start: float, end: float) -> Draw:
        stiff = self.chain.draw(start, end)
        if stiff.limited or not stiff.volts:
            return stiff
        states = list(self.chain.states(start, end))
        idle = sum(share * state.idle_current(at) for state, at, _, share in states)
        siemens = idle / stiff.volts
        drop = self.loaded * stiff.volts * self._source_ohms / (self._source_ohms + self.test_load_ohms)
        kept = sum(share * state.share_after(drop + self._ohms * stiff.amps) for state, _, _, share in states)
        amps = (idle + kept * (stiff.amps - idle) - siemens * drop) / (1 + self._ohms * siemens)
        return Draw(amps, stiff.volts - drop - self._ohms * amps, limited=False)


class VirtualLoadSwitch:
    """A TPS2065C on a 5 V adapter, whose volts are as far off as USB allows."""

    def __init__(self, clock: VirtualClock, leads: Leads, rng: np.random.Generator) -> None:
        self.volts = rng.uniform(4.85, 5.25)
        self.discharge_ohms = rng.uniform(300, 800)
        self.on = False
        self._limit = rng.uniform(1.3, 1.8)
        self._clock = clock
        self._leads = leads
        self._off_since = -math.inf

    def switch(self, on: bool) -> None:
        if on != self.on:
            self.on, self._off_since = on, self._clock.now()
            self._leads.chain.apply(self.volts if on else 0.0, self._limit)

    def fault(self, now: float) -> bool:
        return self.on and self._leads.chain.draw(now - 1e-4, now).limited

    def draw(self, start: float, end: float) -> Draw:
        if self.on:
            return self._leads.draw(start, end)
        if self._off_since == -math.inf:
            return Draw(0.0, 0.0, limited=False)
        # A few more microfarads sit on the switch's own output.
        seconds = self.discharge_ohms * (self._leads.chain.capacitance + 10e-6)
        return Draw(0.0, self.volts * math.exp(-max(start - self._off_since, 0.0) / seconds), limited=False)


class InputBuffer:
    """Two channels of a 74LVC157A. Each picks a line of the chain, or the board's DIN output."""

    def __init__(self, chain: VirtualChain, rng: np.random.Generator) -> None:
        self._chain = chain
        self._rng = rng
        self._threshold = rng.uniform(*BUFFER_THRESHOLD)
        self.delays = rng.uniform(2e-9, 14e-9, (2, 2))
        """Of rises and of falls, for each channel with its wire."""
        self._mismatch = rng.uniform(-1e-9, 1e-9, (2, 2))
        """Between a channel's two inputs, which the loop-back cannot see."""

    def edges(self, line: int, looped: Pulses | None) -> Floats:
        """At the board's pin, during the last burst."""
        name = ("dout", "din")[line]
        pulses, _, high = self._chain.bursts[-1].lines[name]
        delays = self.delays[line]
        if looped is not None:
            pulses = looped
        elif high <= self._threshold:
            return np.empty(0)
        else:
            # The threshold lies below half of a 5 V swing, so a pulse is seen early and ends late.
            early = (0.5 - self._threshold / high) / 0.8 * np.array(EDGES[name][:2])
            delays = delays + self._mismatch[line] + early * (-1, 1)
        edges = np.stack((pulses.rises, pulses.rises + pulses.widths), axis=1) + delays
        return np.asarray(edges.ravel() + self._rng.normal(0.0, 0.3e-9, edges.size))


@dataclass
class Circuit:
    """Empty on the standard bench."""

    i2c: dict[int, SenseChip] = field(default_factory=dict)
    switch: VirtualLoadSwitch | None = None
    buffer: InputBuffer | None = None
    leads: Leads | None = None
