"""Pixel 1's current against its code, with all its dies at that code. No bit error can reach pixel 1."""

import math
import random
import statistics
from itertools import accumulate, pairwise

from rig.judging import Reading
from rig.procedures.current.brief_reading import BRIEF_NPLC
from rig.procedures.current.sampler import SHORTEST_LINE_CYCLE, SLOWEST_PWM
from rig.procedures.trials.aperture import Aperture
from rig.procedures.trials.aperture_search import ApertureSearch, is_quiet
from rig.procedures.trials.trials import Trials

TOP = 255
HALF = TOP // 2
LONG_NPLC = 10.0
"""A reading that cuts a PWM cycle must span some 200 before that one weighs less than a grey level."""
PEAK_SHARE = 1.1
"""Of the current at code 255, where some dies still rest. A finer range allows briefer readings."""
QUIET_LEVELS = 0.18
"""The ripple, in grey levels, at which two single readings still tell one level from the next."""
BRIEF_QUIET_LEVELS = 0.09
"""Less ripple, to leave room for the error that the maker adds under one line cycle."""
BRIEF_LEVELS = 0.3
"""The most that a brief reading's standard uncertainty may be, or too many steps would be read again."""
SCATTER_READINGS = 6
OWN_SCATTER_FROM = 8
"""So many readings of one code show their own scatter."""
BRIEF_RETUNINGS = 4
"""A chip that drifts more often is read at the longer aperture, which allows twice the ripple."""
MOST_RETUNINGS = 8
DROPOUT_SHARE = 0.15
LINEARITY_CODES = (16, 32, 64, 128, 192)
"""Those at which the known chips' figures were taken."""


class GreyScale:
    def __init__(self, trials: Trials) -> None:
        self._harness = harness = trials.harness
        self._current = trials.require_current()
        self._readings: dict[int, list[tuple[float, Aperture]]] = {}
        self._shown: int | None = None
        self._sent = 0.0
        self._pauses = random.Random(0)
        self._retunings = 0
        self.full = usual = trials.first_step()
        trials.apply(trials.nominal)
        harness.show(harness.dark_frame())
        harness.load(self._current.frame(1))
        harness.allow(min(harness.budget, harness.idle_current + PEAK_SHARE * usual))
        ammeter = trials.instruments.ammeter
        whole_cycle = ammeter.sample(LONG_NPLC if ammeter.has_meter else 1.0)
        self.resolution = whole_cycle.resolution
        self._planned_limit = harness.current_limit
        self._level = usual / TOP
        self._quiet = QUIET_LEVELS * self._level
        # A meter has only a few apertures, and a coarse supply would hide the ripple.
        if ammeter.has_meter or self.resolution > self._quiet / 2:
            self._sweeping = self._aperture = self._long_aperture()
        else:
            added = ammeter.sample(BRIEF_NPLC).offset_error - whole_cycle.offset_error
            self._brief_error = added / math.sqrt(3)
            self._tune()
        self.linearity = self._shares(LINEARITY_CODES)
        """The current at each of `LINEARITY_CODES`, as a share of that at 255."""

    def read(self, code: int, times: int = 1) -> None:
        """Over a line cycle or more. These readings take the place of a brief one."""
        for _ in range(times):
            self._take(code, self._aperture)

    def glance(self, code: int) -> None:
        """One reading, as brief as the bench allows."""
        # The maker's added error grows with the range.
        same_range = self._harness.current_limit == self._planned_limit
        self._take(code, self._sweeping if same_range else self._aperture)

    def only_glanced(self, code: int) -> bool:
        return self._whole(code)[0][1].brief

    def level(self, code: int) -> float:
        """Amperes above dark."""
        return statistics.fmean(amps for amps, _ in self._whole(code)) - self.dark

    def deviation(self, code: int) -> float:
        """The standard uncertainty of `level` against other codes."""
        duty, readings = self._duty(code), self._whole(code)
        single = math.sqrt(statistics.fmean(each.deviation(duty) ** 2 for _, each in readings))
        if len(readings) >= OWN_SCATTER_FROM:
            single = max(statistics.stdev(amps for amps, _ in readings), single / 2)
        return self._of_mean(single, len(readings))

    def worst_deviation(self, readings: int) -> float:
        """That of a mean of so many readings at half duty."""
        return self._of_mean(self._aperture.deviation(0.5), readings)

    def worst_glance(self) -> float:
        """That of the poorest single reading, had it been at half duty."""
        apertures = {aperture for readings in self._readings.values() for _, aperture in readings}
        return self._of_mean(max(each.deviation(0.5) for each in apertures), 1)

    def retuned(self, codes: list[int]) -> bool:
        """Whether the PWM has drifted off the aperture while these were read. They are then forgotten.

        A chip's oscillator moves as it cools. That shows as uneven steps, as a chip's own flaws would too.
        """
        aperture = self._sweeping
        if not aperture.whole_periods or len(codes) < 3:
            return False
        if not self._uneven(codes) or is_quiet(self._at_half, aperture.nplc, aperture.ripple):
            return False
        self._retunings += 1
        if self._retunings <= MOST_RETUNINGS:
            self._tune()
        else:
            self._sweeping = self._aperture = self._long_aperture()
        for code in codes:
            del self._readings[code]
        return True

    def _uneven(self, codes: list[int]) -> bool:
        steps = [self.level(a) - self.level(b) for a, b in pairwise(codes)]
        usual, middle = statistics.median(steps), codes[len(codes) // 2]
        misses = sorted(abs(each - usual) for each in steps)
        scatter = self._sweeping.scatter(self._duty(middle))
        # Readings that beat slowly with the PWM leave the line in steps that each look even.
        off_line = map(abs, accumulate(each - usual for each in steps))
        if any(4 * scatter < each < DROPOUT_SHARE * self.level(middle) for each in off_line):
            return True
        # The most uneven fifth may be those of a die that dropped out.
        return misses[4 * (len(steps) - 1) // 5] > 2.2 * scatter

    def _tune(self) -> None:
        self._at_half(BRIEF_NPLC)
        first, *dark = self._darks(BRIEF_NPLC, 1 + SCATTER_READINGS)
        # Mains hum shows in this noise, and slow settling in the first reading after a lit one.
        noise, settled = statistics.stdev(dark), abs(first - statistics.fmean(dark)) <= self._quiet
        search = ApertureSearch(self._at_half, self.full, noise)
        brief = self._brief_aperture(search, noise) if settled else None
        noise *= math.sqrt(BRIEF_NPLC)
        nplc = search.exact(1.0, self._quiet, noise) or search.in_hundredths(self._quiet, noise)
        if nplc is None:
            self._sweeping = self._aperture = self._long_aperture()
        else:
            self._aperture = Aperture(nplc, self._quiet, self._read_dark(nplc), whole_periods=True)
            self._sweeping = brief or self._aperture

    def _brief_aperture(self, search: ApertureSearch, noise: float) -> Aperture | None:
        ripple = BRIEF_QUIET_LEVELS * self._level
        fine = noise < ripple and math.hypot(ripple, noise, self._brief_error) <= BRIEF_LEVELS * self._level
        if not fine or self._retunings > BRIEF_RETUNINGS:
            return None
        # One that only just holds would soon be taken for a drift.
        nplc = search.exact(BRIEF_NPLC, 2 / 3 * ripple, noise)
        return None if nplc is None else Aperture(nplc, ripple, noise, True, self._brief_error)

    def _long_aperture(self) -> Aperture:
        noise = self._read_dark(LONG_NPLC)
        seen = [self._at_half(LONG_NPLC) for _ in range(SCATTER_READINGS)]
        seen = [each for each in seen if each >= self._least_whole(max(seen), noise)]
        pwm = self._harness.part.pwm_frequency.typical or SLOWEST_PWM
        cut_cycle = self.full / 4 / (pwm * LONG_NPLC * SHORTEST_LINE_CYCLE) / math.sqrt(3)
        # The chip may be slower than its datasheet says.
        ripple = max(cut_cycle, (max(seen) - min(seen)) / 2)
        return Aperture(LONG_NPLC, ripple, noise, whole_periods=False)

    def _read_dark(self, nplc: float) -> float:
        """Sets `dark`, and returns the noise."""
        dark = self._darks(nplc, SCATTER_READINGS)
        self.dark = statistics.fmean(dark)
        return statistics.stdev(dark)

    def _darks(self, nplc: float, count: int) -> list[float]:
        return [self._amps(0, nplc) for _ in range(count)]

    def _take(self, code: int, aperture: Aperture) -> None:
        self._readings.setdefault(code, []).append((self._amps(code, aperture.nplc), aperture))

    def _at_half(self, nplc: float) -> float:
        return self._amps(HALF, nplc)

    def _amps(self, code: int, nplc: float) -> float:
        harness = self._harness
        # Sending it again feeds the generator's watchdog.
        if code != self._shown or harness.clock.now() - self._sent > 1.0:
            harness.generator.show_only(0, bytes([code] * len(harness.part.order)))
            self._shown, self._sent = code, harness.clock.now()
        else:
            # Uneven pauses keep repeated readings out of step with the PWM.
            harness.clock.sleep(self._pauses.random() / SLOWEST_PWM)
        return self._current.amps(nplc)

    def _shares(self, codes: tuple[int, ...]) -> dict[int, Reading]:
        # In rounds, so that one dropout of a die cannot spoil all the readings of a code.
        for code in [*codes, TOP] * 3:
            self.read(code)
        self.full = self.level(TOP)
        ends, shares = (
            math.hypot(self._of_mean(self._aperture.noise, SCATTER_READINGS), self.deviation(TOP)),
            {},
        )
        for code in codes:
            uncertainty = 2 * math.hypot(self.deviation(code), ends) / self.full
            shares[code] = Reading("grey_share", self.level(code) / self.full, "", uncertainty, 1)
        return shares

    def _duty(self, code: int) -> float:
        return min(max(self.level(code) / self.full, 0.0), 1.0)

    def _of_mean(self, single: float, count: int) -> float:
        return math.hypot(single / math.sqrt(count), self.resolution / math.sqrt(12))

    def _least_whole(self, most: float, noise: float) -> float:
        return most - DROPOUT_SHARE * abs(most - self.dark) - 6 * noise - 2 * self.resolution

    def _whole(self, code: int) -> list[tuple[float, Aperture]]:
        """Without the readings in which a die had dropped out, and brief ones where there are better."""
        readings = self._readings[code]
        least = self._least_whole(max(amps for amps, _ in readings), self._aperture.noise)
        whole = [each for each in readings if each[0] >= least]
        return [each for each in whole if not each[1].brief] or whole
