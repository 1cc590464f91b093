"""Supply voltage and idle current, beside the dies' currents."""

import math
from functools import cached_property, partial

from rig.errors import BenchError
from rig.instruments.supplies.role import Sample
from rig.judging import Basis, Cause, Kind, Reading
from rig.parts.catalogue import chain_idle_limit
from rig.procedures.current.die_meter import MOST_IDLE_AMPS, RETAKE_NPLC, DieMeter
from rig.procedures.current.sampler import (
    specified,
    trouble,
)
from rig.units import format_quantity

NO_CHAIN_AMPS_PER_PIXEL = 20e-6
SHORT_AMPS = 0.2
"""Beyond `MOST_IDLE_AMPS` a pixel, in the whole chain: a watt, which no package could shed."""


def _short(drawn: str) -> Cause:
    advice = "Look for a short in a pixel, the board or the leads; the bench cannot tell which."
    return Cause(Kind.LEAK, f"The dark chain draws {drawn}. {advice}", basis=Basis.DEFECT)


class Ammeter(DieMeter):
    def require_power(self) -> None:
        sample, pixels = self.recent_baseline(), self._harness.pixels
        at_most = sample.value + 2 * specified(sample)
        # A very short chain that draws nothing may simply be dead.
        if pixels <= 2 or trouble(sample) or at_most >= pixels * NO_CHAIN_AMPS_PER_PIXEL:
            return
        # A chain that sleeps draws a little, or wakes when it is told to light.
        lit = (self._lit(1, colour).value for colour in self._harness.part.order)
        if sample.value < 4 * specified(sample) and not any(each > at_most + self._lit_step for each in lit):
            drawn = format_quantity(sample.value, "A", 2)
            raise BenchError(f"The chain draws only {drawn}, so it has no power. Check the supply's leads.")

    @cached_property
    def shorted(self) -> bool:
        """Whether a leak takes most of what the supply may give, both blanked and before any data."""
        harness = self._harness
        allowed = max(chain_idle_limit(harness.part, harness.pixels).high or 0.0, MOST_IDLE_AMPS)
        if harness.budget <= allowed * harness.pixels:
            return False

        def excessive(sample: Sample) -> bool:
            # A meter's range ends above the budget, and may end below what its switch lets through.
            beyond = sample.limited or (sample.overflow and self.has_meter)
            return beyond or sample.value - allowed * harness.pixels > harness.budget / 2

        if not excessive(self.recent_baseline()):
            return False
        harness.power_cycle()
        return excessive(self.sample())

    def vdd(self) -> Reading:
        self.baseline()
        sample = self._supply.measure_voltage()
        cause = Cause(Kind.BENCH, bench_fix="Check the supply's leads and its sense wiring.")
        return Reading("vdd", sample.value, "V", 2 * specified(sample), problem=trouble(sample), cause=cause)

    def idle_current(self, nplc: float = 1.0) -> Reading:
        """The dark chain's current, per pixel. On a fixed supply it is referred to the test voltage."""
        pixels = self._harness.pixels
        if self.shorted:
            sample = self.baseline()
            amps = self._harness.budget if trouble(sample) else sample.value
            cause = _short(f"{format_quantity(amps, 'A', 2)} or more")
            return Reading("idle_current", amps / pixels, "A", 0.0, details={"bound_only": True}, cause=cause)
        sample = self.recent_baseline() if nplc == 1 else self.baseline(nplc=nplc)
        scatter = self._scatter.get(self._harness.current_limit, 0.0)
        scale, doubt = (1.0, 0.0) if self._board is None or trouble(sample) else self._board.idle_scale()
        uncertainty = 2 * scale * math.hypot(specified(sample), scatter, doubt * sample.value)
        shorted = sample.value - pixels * MOST_IDLE_AMPS > SHORT_AMPS
        return Reading(
            "idle_current",
            scale * sample.value / pixels,
            "A",
            uncertainty / pixels,
            problem=trouble(sample),
            details={"chain_current": scale * sample.value},
            retake=partial(self.idle_current, RETAKE_NPLC),
            cause=_short(format_quantity(sample.value, "A", 2)) if shorted else None,
        )
