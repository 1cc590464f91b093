"""Readings of the chain's current, and the differences between them with their uncertainty."""

import math
from collections.abc import Sequence
from itertools import product

from rig.bench.harness import Harness
from rig.instruments.meters.metered_supply import MeteredSupply
from rig.instruments.supplies.role import Sample, Supply
from rig.judging import Reading
from rig.procedures.carry_over import carry_over
from rig.procedures.current.board_walk import BoardWalk, PixelCodes
from rig.procedures.current.brief_reading import BRIEF_NPLC
from rig.procedures.current.scatter import find_scatter

DIES_PER_BASELINE = 12
RECENT_SECONDS = 1.0
SHORTEST_LINE_CYCLE = 1 / 60
OFF_SHARE_AT_255 = 0.05
"""Some dies rest for this much of each PWM cycle even at code 255."""
SLOWEST_PWM = 400.0
MEASURED_PWM = 1e3
"""SK6812 chips were measured near this, so a faster typical rate is not relied on."""
LIT_SHARE = 0.2
PIXELS_TRIED = 3
"""For a die that lights, to learn the bench from."""
SETTLING_PAUSES = (0.0, 0.0, 0.002, 0.005, 0.02, 0.1)
"""Tried in turn. Zero comes twice, so that one stray reading does not slow the whole run."""
SETTLED_SHARE, SETTLED_SCATTERS = 0.01, 6


def specified(sample: Sample) -> float:
    """The standard uncertainty of one reading, taking the maker's bounds as rectangular."""
    bound = sample.gain_error * abs(sample.value) + sample.offset_error
    return math.sqrt(bound**2 / 3 + sample.resolution**2 / 12)


def trouble(*samples: Sample) -> str | None:
    if any(sample.limited for sample in samples):
        return "The supply was at its current limit."
    if any(sample.overflow for sample in samples):
        return "The supply's reading overflowed."
    return None


class CurrentSampler:
    """Keeps the supply on its finest range, and knows its scatter and how long it takes to settle."""

    def __init__(self, harness: Harness, supply: Supply) -> None:
        self._harness = harness
        self._supply = supply
        self._scatter: dict[float, float] = {}
        """Standard deviation of one reading, for each current limit and so each range."""
        self._pause = 0.0
        """Before each reading, for the supply and the chain's capacitors to follow a change."""
        self._board = BoardWalk(harness, supply) if isinstance(supply, MeteredSupply) else None
        self.has_meter = self._board is not None
        self._idle_known = False
        self._brief_scatter: float | None = None
        self._last_dark: tuple[float, Sample] | None = None
        """With its time."""

    @property
    def quick_nplc(self) -> float:
        """How long a reading of a walk lasts by default."""
        return 1.0 if self._board is None else self._board.nplc

    @property
    def steady_nplc(self) -> float:
        """Long enough for a chain with many dies at code 255."""
        return min(2 * self.quick_nplc, 1.0)

    def sample(self, nplc: float = 1.0) -> Sample:
        """A load above the present limit gets the next range up, as far as the budget allows."""
        harness = self._harness
        if self._pause:
            harness.clock.sleep(self._pause)
        sample = self._supply.measure_current(nplc)
        while trouble(sample) and harness.current_limit < harness.budget:
            harness.allow(min(harness.budget, harness.current_limit * 1.5))
            harness.clock.sleep(0.02 + self._pause)
            sample = self._supply.measure_current(nplc)
        return sample

    def walk(self, steps: Sequence[PixelCodes], nplc: float, dark: Sample | None = None) -> list[Sample]:
        """A reading for each step, with that pixel at those codes and the rest dark. The last stays shown.

        A meter averages for longer those that lie little above `dark`.
        """
        board = self._board
        taken = [None] * len(steps) if board is None else board.take(steps, nplc, self._pause, dark)
        samples: list[Sample] = []
        again = False
        for step, sample in zip(steps, taken, strict=True):
            # After one step has been shown again, the last must be too.
            if sample is None or sample.limited or (again and len(samples) == len(steps) - 1):
                self._harness.show_pixel(*step)
                sample, again = self.sample(nplc), True
            samples.append(sample)
        return samples

    def baseline(self, dies: int = 1, nplc: float = 1.0) -> Sample:
        """Blank the chain and read it, on the finest range that also holds `dies` lit dies."""
        harness = self._harness
        harness.blank()
        harness.allow(min(harness.budget, harness.idle_current + dies * harness.die_allowance))
        sample = self.sample(nplc)
        if not trouble(sample):
            idle = 1.03 * max(sample.value, 0.0) + sample.offset_error
            # A near short must leave the budget for powering up, or it could not be reported.
            if (
                harness.vdd == harness.part.test_voltage
                and idle + 2 * harness.die_allowance <= harness.budget
                # Patterns are planned up to the budget, so noise and warming are left to the margin.
                and not (self._idle_known and sample.value <= harness.idle_current < idle)
            ):
                harness.idle_current, self._idle_known = idle, True
            if harness.current_limit not in self._scatter:
                self._scatter[harness.current_limit] = find_scatter(harness, sample, self.sample)
        fine = dies == 1 and nplc >= 1 and not trouble(sample)
        self._last_dark = (harness.clock.now(), sample) if fine else None
        return sample

    def let_pattern_fade(self) -> None:
        """Blank the chain. The pause was found for one die, and many take longer to fall as low."""
        self._harness.blank()
        self._harness.clock.sleep(self._pause)

    def recent_baseline(self) -> Sample:
        """`baseline`, unless a lot's coupon has just given one and has been blanked since."""
        harness, last = self._harness, self._last_dark
        fresh = last is not None and harness.clock.now() - last[0] < RECENT_SECONDS
        return (
            last[1] if last and fresh and harness.at_rest and carry_over(harness).in_lot else self.baseline()
        )

    def step(self, name: str, lit: Sample, dark: tuple[Sample, Sample], nplc: float = 1.0) -> Reading:
        """`lit` less the mean of two dark readings taken either side of it."""
        samples = (lit, *dark)
        value = lit.value - (dark[0].value + dark[1].value) / 2
        ripple = self._ripple(nplc) * value
        if self._brief_scatter is not None and nplc == BRIEF_NPLC and name == "drive_current":
            ripple = math.sqrt(3) * self._brief_scatter * value
        scatter = self._scatter.get(self._harness.current_limit, max(self._scatter.values(), default=0.0))
        noise = 1.5 * scatter**2 / nplc
        # On one range the offset cancels, and counts once as the bound on linearity between the two points.
        bound = lit.gain_error * abs(value) + lit.offset_error
        if len({sample.offset_error for sample in samples}) > 1:
            bound += sum(each.gain_error * abs(dark[0].value) + each.offset_error for each in samples)
        if self._board is not None and self._board.noise is not None:
            ripple = math.sqrt(3) * self._board.noise.ripple / nplc * value
            readings = 1 / lit.lengthened + sum(0.25 / each.lengthened for each in dark)
            noise = max(readings * self._board.noise.over(nplc) ** 2, 1.5 * scatter**2 / max(nplc, 1.0))
        drift = (dark[1].value - dark[0].value) / 2
        variance = (bound**2 + ripple**2 + drift**2) / 3 + lit.resolution**2 / 6 + noise
        if self._board is not None:
            value, variance = value * self._board.gain, variance + (self._board.doubt * value) ** 2
        return Reading(name, value, "A", 2 * math.sqrt(variance), problem=trouble(*samples))

    def find_settling_pause(self) -> None:
        """The shortest pause after which a die reads as it does once the supply has had ample time."""
        harness = self._harness
        dark, carried = self.recent_baseline(), carry_over(harness)
        # A pattern since `dark` may have left a coarser range, whose U would hide a slow rise.
        harness.allow(min(harness.budget, harness.idle_current + harness.die_allowance))
        lit: PixelCodes | None
        # The last coupon's is tried first, or else none at all.
        if self._settles_within(carried.settling_pause or 0.0, dark):
            lit = self._alone(1, harness.part.order[0])
        else:
            self._pause = 0.0
            lit = self._search_pause(dark)
        if lit is not None:
            carried.settling_pause = self._pause
        if self._board is not None:
            self._board.study(lit, self._pause, self._ripple(1.0))

    def _search_pause(self, dark: Sample) -> PixelCodes | None:
        """Returns the die that it was found with. The chain is left dark."""
        harness, ample, lit = self._harness, SETTLING_PAUSES[-1], None
        for pixel, colour in product(range(1, min(harness.pixels, PIXELS_TRIED) + 1), harness.part.order):
            harness.show_die(pixel, colour)
            harness.wait(ample)
            settled = self.step("drive_current", self.sample(), (dark, dark))
            if settled.value > self._lit_step:
                for pause in SETTLING_PAUSES:
                    harness.blank()
                    harness.wait(ample)
                    self._pause = pause
                    soon = self.step("drive_current", self._lit(pixel, colour), (dark, dark))
                    if self._has_settled(soon, settled):
                        break
                lit = self._alone(pixel, colour)
                break
        harness.blank()
        return lit

    @property
    def _lit_step(self) -> float:
        return LIT_SHARE * self._harness.die_current

    def _settles_within(self, pause: float, dark: Sample) -> bool:
        """Whether the first die, lit from `dark`, reads after `pause` as it does after ample time."""
        harness, self._pause = self._harness, pause
        soon = self.step("drive_current", self._lit(1, harness.part.order[0]), (dark, dark))
        harness.wait(SETTLING_PAUSES[-1])
        settled = self.step("drive_current", self.sample(), (dark, dark))
        harness.blank()
        return settled.value > self._lit_step and self._has_settled(soon, settled)

    def _has_settled(self, soon: Reading, settled: Reading) -> bool:
        """A coarse range's U is mostly its offset, which the two share, and would hide a slow rise."""
        noise = SETTLED_SCATTERS * self._scatter.get(self._harness.current_limit, math.inf)
        allowed = min(settled.uncertainty, max(SETTLED_SHARE * settled.value, noise))
        return abs(soon.value - settled.value) <= allowed

    def _ripple(self, nplc: float) -> float:
        """The share by which a cut PWM cycle may move a die's reading at code 255."""
        pwm_frequency = min(self._harness.part.pwm_frequency.typical or SLOWEST_PWM, MEASURED_PWM)
        return OFF_SHARE_AT_255 / (pwm_frequency * nplc * SHORTEST_LINE_CYCLE)

    def _lit(self, pixel: int, colour: str, nplc: float = 1.0) -> Sample:
        return self.walk([self._alone(pixel, colour)], nplc)[0]

    def _alone(self, pixel: int, colour: str) -> PixelCodes:
        return pixel, bytes(255 * (each == colour) for each in self._harness.part.order)
