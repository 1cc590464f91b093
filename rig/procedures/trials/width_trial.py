"""The pulse width from which pixel 1 reads a "1"."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from rig.bench.bit_timing import TICK
from rig.errors import NotMeasurable
from rig.procedures.carry_over import carry_over
from rig.procedures.trials.current_witness import PATIENT_LOOKS, CurrentWitness
from rig.procedures.trials.search import Edge, find_edge, steps
from rig.procedures.trials.trials import UNLIT, Condition, Trials

WIDTHS = steps(64e-9, 2e-6, TICK)
ROOMY_LOW = 500e-9
SURE_ZERO = 200e-9


def sure_zero(trials: Trials) -> float:
    return min(SURE_ZERO, trials.nominal.timing.t0h)


class WidthTrial:
    """Sends pulses of one width, at one VDD. The rest of the chain stays dark whatever they are read as."""

    def __init__(self, trials: Trials, vdd: float) -> None:
        self._trials = trials
        self._base = replace(trials.nominal, vdd=vdd)
        self._dark = self._lit = 0.0
        if (current := trials.current) is not None:
            usual = trials.usual_step(1)
            trials.apply(self._base)
            self._dark = current.showing(current.frame(1, 0))
            self._lit = self._dark + usual
            trials.harness.load(current.frame(1))
            if not usual:
                self._try_extremes(current)

    def reads_one(self, width: float, looks: int = 1) -> bool:
        """Nothing else may load a frame between two calls."""
        trials = self._trials
        if trials.current is None:
            trials.apply(self._condition(width))
            return trials.require_dout().forwards_ones()
        enough, send = self._dark + (self._lit - self._dark) / 4, partial(self._send, width)
        if looks > 1:
            return trials.current.ever_above(enough, looks, send, partial(self._send, self._base.timing.t1h))
        send()
        return trials.current.rises_above(enough)

    @property
    def surely_reads_one(self) -> Callable[[float], bool]:
        return partial(self.reads_one, looks=PATIENT_LOOKS)

    def _try_extremes(self, current: CurrentWitness) -> None:
        """A pixel whose threshold lies outside the nominal widths only seems dead."""
        amps = []
        for width in (WIDTHS[0], WIDTHS[-1]):
            self._send(width)
            amps.append(current.amps())
        self._dark, self._lit = amps
        if self._lit - self._dark < current.least_step:
            raise NotMeasurable(UNLIT)

    def _send(self, width: float) -> None:
        self._trials.apply(self._condition(width))
        self._trials.harness.generator.send()

    def _condition(self, width: float) -> Condition:
        period = max(self._base.timing.period, width + ROOMY_LOW)
        return self._base.timed(t0h=sure_zero(self._trials), t1h=width, period=period)


def find_threshold(trials: Trials) -> Edge:
    """In the generator's own widths."""
    trial = WidthTrial(trials, trials.nominal.vdd)
    guess = carry_over(trials.harness).edges.get("threshold")
    return find_edge(WIDTHS, trial.reads_one, trial.surely_reads_one, guess)
