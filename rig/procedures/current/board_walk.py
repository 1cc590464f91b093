"""Readings that the generator's board takes with its meter, a batch at a time."""

import math
from collections.abc import Sequence

import numpy as np

from rig.bench.harness import Harness
from rig.errors import InputError
from rig.instruments.meters.metered_supply import MeteredSupply
from rig.instruments.meters.role import Floor
from rig.instruments.supplies.role import Sample
from rig.procedures.current.meter_noise import MeterNoise

PixelCodes = tuple[int, bytes]
"""A pixel, counted from 1, and its codes in wire order."""

SLOW_PWM = 1000.0
"""Taken where the datasheet is silent. It is about that of the slowest chip that was measured."""
TURNAROUND = 0.5e-3
"""At least this passes anyway, from the latch to the start of a conversion."""
APERTURES = (0.125, 0.25, 0.5, 1.0)
"""In line cycles. A meter on an adapter has no mains hum to reject."""
QUIET_AMPS = 25e-6
NOISE_SHARE = 0.00165
"""The most noise, as RMS, in a reading of a die. It leaves four times that between other errors and 1 %."""
REPEATS = 8
GLIMPSE_NPLC, GLIMPSES = 0.03, 6
"""Shorter than a slow PWM cycle, so that a die's rest shows even where an aperture holds whole cycles."""
GLIMPSE_DELAYS = (0.0, 0.13e-3, 0.34e-3)
"""Three paces, as one may keep step with the PWM."""
REST_AMPS = 0.25e-3
SAG_DIES = 20
LEAST_SAG_AMPS = 2e-3
UNSEEN_SAG_DOUBT = 0.5
"""With no test load, idle current is assumed to follow VDD to a power between 0.5 and 1.5."""
DRIVE_PER_VOLT = 0.01
"""The most by which a die's regulated current is assumed to follow VDD."""
KNEE_VOLTS, KNEE_PER_VOLT = 4.75, 0.02
"""Under this VDD a die loses headroom, and is assumed to follow by so much more."""
MOST_HIDDEN = 0.03
"""The largest share of a step that the dark pixels of any chain hide."""


class BoardWalk:
    def __init__(self, harness: Harness, supply: MeteredSupply) -> None:
        self._harness = harness
        self._supply = supply
        self.nplc = APERTURES[-1]
        self.noise: MeterNoise | None = None
        self.gain = 1.0
        """Restores the part of a step in current that the dark pixels hide, by drawing less as VDD sags."""
        self.doubt = 0.0
        """The relative standard uncertainty of that, and of a VDD that is not quite the test voltage."""
        self._idle_power = 1.0, UNSEEN_SAG_DOUBT
        """The power of VDD that idle current follows, and a bound on its error."""

    def take(
        self,
        steps: Sequence[PixelCodes],
        nplc: float,
        pause: float,
        dark: Sample | None = None,
        beside: Sequence[PixelCodes] = (),
    ) -> list[Sample]:
        """Only those `beside` are lit too. A step that lies little above `dark` is averaged for longer."""
        harness = self._harness
        if outside := [pixel for pixel, _ in steps if not 1 <= pixel <= harness.pixels]:
            raise InputError(f"There is no pixel {outside[0]}; this chain has pixels 1 to {harness.pixels}.")
        frame = harness.dark_frame()
        for pixel, codes in beside:
            frame[pixel - 1] |= np.frombuffer(codes, np.uint8)
        harness.load(frame)
        dies = max((sum(map(bool, codes)) for _, codes in steps), default=0)
        harness.allow(harness.demand(frame) + dies * harness.die_allowance)
        # A chip may show new codes only from its next PWM cycle on.
        cycle = 1 / min(harness.part.pwm_frequency.typical or SLOW_PWM, SLOW_PWM)
        settling = pause + cycle - TURNAROUND
        floors = [] if dark is None or dark.overflow else self._floors(dark.value, nplc)
        samples = self._supply.walk([(pixel - 1, codes) for pixel, codes in steps], nplc, settling, floors)
        if self.noise is not None:
            self.noise.learn(samples, nplc)
        return samples

    def _floors(self, dark: float, nplc: float) -> list[Floor]:
        """The longest second conversion first. Each serves the dies for which the next would be too short."""
        more = [each for each in reversed(APERTURES[:-1]) if each >= nplc]
        if self.noise is None or not more:
            return []
        # Two dark readings, each with the longest.
        dark_noise = self.noise.over(2 * (nplc + more[0]))
        too_short = (math.hypot(self.noise.over(nplc + each), dark_noise) for each in (*more[1:], 0.0))
        return [Floor(dark + noise / NOISE_SHARE, each) for noise, each in zip(too_short, more, strict=True)]

    def idle_scale(self) -> tuple[float, float]:
        """What takes the dark chain's current to the test voltage, and its relative standard uncertainty."""
        if not self._supply.switched:
            return 1.0, 0.0
        ratio = self._harness.part.test_voltage / self._supply.measure_voltage().value
        power, doubt = self._idle_power
        return ratio**power, doubt * abs(math.log(ratio)) / math.sqrt(3)

    def study(self, lit: PixelCodes | None, pause: float, rest_ripple: float) -> None:
        """Learn this chain and its wiring, from a die that lights. The chain is left dark.

        `rest_ripple` is the least ripple to allow for a die that is seen to rest at code 255.
        """
        self.doubt = MOST_HIDDEN / math.sqrt(3)
        if lit is None:
            return
        blank = 1, bytes(len(lit[1]))
        white = lit[0], bytes([255] * len(lit[1]))
        # Half of the readings follow a full step, so slow settling counts as scatter.
        samples = self.take([white, white, blank, blank] * REPEATS, APERTURES[0], pause)
        if not any(each.limited or each.overflow for each in samples):
            amps = np.reshape([each.value for each in samples], (REPEATS, 2, 2))
            self.noise = noise = MeterNoise(amps[:, 0].ravel(), amps[:, 1].ravel(), APERTURES[0])
            ripple = noise.ripple * self._harness.die_current
            quiet = (each for each in APERTURES if math.hypot(noise.over(each), ripple / each) <= QUIET_AMPS)
            self.nplc = next(quiet, APERTURES[-1])
            # A spliced strip has other chips at its far end.
            self.allow_for_rest([lit, (self._harness.pixels, lit[1])], pause, rest_ripple)
            self._find_sag(pause)

    def allow_for_rest(self, dies: Sequence[PixelCodes], pause: float, rest_ripple: float) -> bool:
        """Whether one of them rests at code 255. Readings are then longer from now on, and less certain."""
        if self.noise is None or not dies or not self._rests(dies, pause):
            return False
        self.nplc, self.noise.ripple = APERTURES[-1], max(self.noise.ripple, rest_ripple)
        return True

    def _rests(self, dies: Sequence[PixelCodes], pause: float) -> bool:
        """Whether any is off for a part of each PWM cycle, which repeats of one reading can miss."""
        first, *others = sorted(dies)[: max(self._harness.max_dies, 1)]
        amps = [
            each.value
            for delay in GLIMPSE_DELAYS
            for each in self.take([first] * GLIMPSES, GLIMPSE_NPLC, pause + delay, beside=others)
        ]
        self._harness.blank()
        return not np.ptp(amps) <= REST_AMPS

    def _find_sag(self, pause: float) -> None:
        """A lit load shows the resistance of the feed, and the test load how idle current follows VDD."""
        harness, supply = self._harness, self._supply
        # What is left of the last lit dies' current would pass for the test load's far smaller effect.
        harness.clock.sleep(2 * pause)
        dark, unloaded = supply.measure_current(), supply.measure_voltage()
        less, lower = supply.under_test_load(1.0)
        siemens, doubt = dark.value / unloaded.value, UNSEEN_SAG_DOUBT
        # Each reading scatters by about a step or two of its converter.
        drop, blur = unloaded.value - lower.value, 2 * unloaded.resolution
        if drop > 10 * blur:
            siemens = (dark.value - less.value) / drop
            doubt = blur / drop + 4 * dark.resolution / max(abs(dark.value - less.value), dark.resolution)
            power = siemens * unloaded.value / max(dark.value, dark.resolution)
            if doubt * max(power, 1.0) < UNSEEN_SAG_DOUBT:
                self._idle_power = power, doubt * max(power, 1.0)
        frame = harness.dark_frame()
        frame.ravel()[: min(SAG_DIES, harness.max_dies // 2)] = 255
        harness.show(frame)
        harness.clock.sleep(pause)
        lit, loaded = supply.measure_current(max(self.nplc, 0.25)), supply.measure_voltage()
        harness.blank()
        # The pause was found for one die, and these were many.
        harness.clock.sleep(pause)
        share = 0.0
        if not lit.limited and (step := lit.value - dark.value) > LEAST_SAG_AMPS:
            share = siemens * max(unloaded.value - loaded.value, 0.0) / step
        off_nominal = DRIVE_PER_VOLT * abs(unloaded.value - harness.part.test_voltage)
        off_nominal += KNEE_PER_VOLT * max(KNEE_VOLTS - unloaded.value, 0.0)
        self.gain, self.doubt = 1 + share, math.hypot(doubt * share, off_nominal) / math.sqrt(3)
