"""The PWM's period, from how far readings at half duty spread. Times are in line cycles.

The sliver by which an aperture misses whole periods is either lit or dark. So readings spread over the lit
current times that sliver's share of the aperture: a triangle against aperture, with a zero at each period.
"""

import math

import numpy as np

SHORTEST, LONGEST = 0.002, 0.25
"""25 kHz to 200 Hz on 50 Hz mains."""
STEP = 2e-4
"""From one candidate to the next, as a share of it."""
HEIGHT_DOUBT = 0.04
"""The lit current is known from code 255, at which some dies still rest."""
STRAY = 1e-3
"""The odds of a spread that has another cause, such as a die that dropped out."""


class PeriodFit:
    def __init__(self) -> None:
        self._periods = np.exp(np.arange(math.log(SHORTEST), math.log(LONGEST), STEP))
        self._log_likelihood = np.zeros_like(self._periods)

    @property
    def period(self) -> float:
        """The likeliest so far."""
        return float(self._periods[self._log_likelihood.argmax()])

    def add(self, nplc: float, readings: int, spread: float, noise: float) -> None:
        """`spread` is their range and `noise` their standard deviation in the dark, over the lit current."""
        cycles = nplc / self._periods
        sliver = np.abs(cycles - np.round(cycles))
        widest = sliver / cycles
        doubt = np.sqrt((HEIGHT_DOUBT * widest) ** 2 + (2 * noise) ** 2 + (STEP / 2) ** 2)
        # Only a sliver that is wholly lit and one that is wholly dark show the widest spread.
        wholly = 0.5 - sliver
        both_ends = 1 - 2 * (1 - wholly) ** readings + (1 - 2 * wholly) ** readings
        beyond = (spread - widest) / doubt
        near = np.exp(-np.minimum(beyond**2 / 2, 50.0))
        at_widest = near / (doubt * math.sqrt(2 * math.pi))
        under_it = np.where(beyond < 0, 1.0, near) / (widest + doubt)
        stray = STRAY / (spread + STEP)
        self._log_likelihood += np.log(both_ends * at_widest + (1 - both_ends) * under_it + stray)
