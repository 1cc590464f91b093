"""How much a meter's readings scatter. A few trial readings tell roughly, and every walk adds to them."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from rig.instruments.supplies.role import Sample

LEAST_STEP = 2e-3
BY_CHANCE = 1.35
"""The most by which the trial is taken to overstate the noise."""
STRAY = 4.0
"""Conversions that scatter so many times more than usual are a die's doing."""


class MeterNoise:
    """From readings of `nplc`, with a pixel `lit` and the chain `dark`."""

    def __init__(self, lit: NDArray[np.float64], dark: NDArray[np.float64], nplc: float) -> None:
        lit_variance, dark_variance = (float(np.var(each, ddof=1)) for each in (lit, dark))
        common = (dark_variance + min(lit_variance, 4 * dark_variance)) / 2
        step = max(float(lit.mean() - dark.mean()), LEAST_STEP)
        self.ripple = math.sqrt(max(lit_variance - common, 0.0)) * nplc / step
        """What a lit die's PWM adds over one line cycle, as a share of its current. Falls with time."""
        self._freedom = len(lit) + len(dark) - 2
        self._squares = common * nplc * self._freedom
        # Conversions in quick succession do not show hum or slow settling, as the trial did.
        self._least = math.sqrt(common * nplc) / BY_CHANCE

    def over(self, nplc: float) -> float:
        """The standard deviation of one reading, in amperes."""
        return max(math.sqrt(self._squares / self._freedom), self._least) / math.sqrt(nplc)

    def learn(self, samples: Iterable[Sample], nplc: float) -> None:
        most = STRAY * self.over(nplc)
        seen = [each.scatter for each in samples if each.scatter is not None and each.scatter <= most]
        self._squares += nplc * sum(each**2 for each in seen)
        self._freedom += len(seen)
