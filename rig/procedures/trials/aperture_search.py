"""Short readings that span whole PWM periods. The supply alone finds them, as no sensor need show the PWM."""

import copy
import math
from collections.abc import Callable

from rig.procedures.trials.pwm_period import PeriodFit

SURVEY_NPLCS = (0.01, 0.02, 0.03, 0.05, 0.08, 0.13)
SURVEY_READINGS = 4
READINGS = 10
"""A cut period moves about half of all readings up and the rest down, so ten rarely agree by chance."""
GUESSES = 12
HUNDREDTHS = [each / 100 for each in range(100, 500)]
"""Every SMU can make these."""
BLIND_NPLCS = (*HUNDREDTHS[:60], *HUNDREDTHS[60:200:3])


class ApertureSearch:
    """The fitted period only proposes an aperture. One is taken once it has been seen to be quiet."""

    def __init__(self, at_half: Callable[[float], float], lit: float, brief_noise: float) -> None:
        """`at_half` reads dies at half duty, which add `lit` amperes while they are on."""
        self._at_half = at_half
        self._lit = lit
        self._fit = PeriodFit()
        for nplc in SURVEY_NPLCS:
            self._learn(nplc, [at_half(nplc) for _ in range(SURVEY_READINGS)], brief_noise)
        self._survey = copy.deepcopy(self._fit)

    def exact(self, least: float, ripple: float, noise: float) -> float | None:
        """The fewest whole periods from `least` NPLC up, if readings then stay within ±`ripple`."""
        for _ in range(GUESSES):
            period = self._fit.period
            nplc = max(round(math.ceil(least / period) * period, 5), least)
            if self._try(nplc, ripple, noise):
                return nplc
        return None

    def in_hundredths(self, ripple: float, noise: float) -> float | None:
        """From 1 NPLC up: for an SMU that rounds its aperture, or dies that do not switch together."""
        # Rounded apertures have misled the fit.
        self._fit = copy.deepcopy(self._survey)
        for _ in range(GUESSES):
            period = self._fit.period
            slivers = {each: abs(math.remainder(each, period)) / each for each in HUNDREDTHS}
            nplc = min(slivers, key=lambda each: max(slivers[each], 1.5 * ripple / self._lit))
            if self._try(nplc, ripple, noise):
                return nplc
        return next((each for each in BLIND_NPLCS if is_quiet(self._at_half, each, ripple)), None)

    def _try(self, nplc: float, ripple: float, noise: float) -> bool:
        seen = _until_spread(self._at_half, nplc, ripple)
        self._learn(nplc, seen, noise)
        return max(seen) - min(seen) <= 2 * ripple

    def _learn(self, nplc: float, seen: list[float], noise: float) -> None:
        self._fit.add(nplc, len(seen), (max(seen) - min(seen)) / self._lit, noise / self._lit)


def is_quiet(at_half: Callable[[float], float], nplc: float, ripple: float) -> bool:
    """Whether readings of a die at half duty stay within ±`ripple`."""
    seen = _until_spread(at_half, nplc, ripple)
    return max(seen) - min(seen) <= 2 * ripple


def _until_spread(at_half: Callable[[float], float], nplc: float, ripple: float) -> list[float]:
    """A wrong aperture mostly shows after two or three readings."""
    seen = [at_half(nplc)]
    while len(seen) < READINGS and max(seen) - min(seen) <= 2 * ripple:
        seen.append(at_half(nplc))
    return seen
