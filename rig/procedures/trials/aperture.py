"""How long a reading of a dimmed pixel lasts, and how far it may then be off."""

import math
from dataclasses import dataclass

from rig.procedures.current.sampler import OFF_SHARE_AT_255


@dataclass(frozen=True)
class Aperture:
    nplc: float
    ripple: float
    """The standard deviation at half duty."""
    noise: float
    whole_periods: bool
    added_error: float = 0.0
    """The standard uncertainty that the maker adds under one line cycle."""

    @property
    def brief(self) -> bool:
        return self.nplc < 1

    def scatter(self, duty: float) -> float:
        if not self.whole_periods:
            return math.hypot(4 * duty * (1 - duty) * self.ripple, self.noise)
        # The sliver by which it misses whole periods is either lit or dark.
        duty = min(duty, 1 - OFF_SHARE_AT_255)
        return math.hypot(2 * math.sqrt(duty * (1 - duty)) * self.ripple, self.noise)

    def deviation(self, duty: float) -> float:
        return math.hypot(self.scatter(duty), self.added_error)
