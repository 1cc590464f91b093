"""The searches, as a test plan sees them. Each is made once."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

from rig.bench.bit_timing import LOWS, TICK
from rig.errors import NotMeasurable
from rig.instruments.meters.load_switch import FIXED_VDD
from rig.judging import Limit, Reading
from rig.judging.evidence import Shmoo
from rig.procedures.data.timing import dout_threshold
from rig.procedures.fingerprint import traits
from rig.procedures.fingerprint.known_chips import chip_readings
from rig.procedures.margins.pwm import pwm_frequency
from rig.procedures.margins.shmoo import reset_shmoo, width_shmoo
from rig.procedures.margins.windows import explained, margin_limits
from rig.procedures.trials.gap_trial import GapTrial, Latch
from rig.procedures.trials.grey_scale import GreyScale
from rig.procedures.trials.search import Edge, find_edge, steps
from rig.procedures.trials.stimulus import Offset, Stimulus, on_ticks
from rig.procedures.trials.trials import FIRST_PIXEL_NOTE, Trials
from rig.procedures.trials.width_trial import find_threshold, sure_zero

CLEAR_OF_THRESHOLD = 48e-9
CRYSTAL_ERROR = 1e-4
VOLT_STEP = 0.02
LOWEST_VDD_TRIED = 1.5
LOWEST_LEVEL_TRIED = 0.3


class Margins:
    """Each reading is where the chain stops working; `limit` is where the datasheet allows that to be."""

    def __init__(self, trials: Trials) -> None:
        self.trials = trials
        self.stimulus = Stimulus(self.trials)
        self._part = trials.part
        self._grey_scale: GreyScale | None = None

    def limit(self, name: str) -> Limit:
        return margin_limits(self._part)[name]

    def threshold(self) -> Reading:
        """The high time from which pixel 1 reads a "1"."""
        edge, offset = self._threshold
        reading = self._reading("threshold", "s", edge, offset, 1, FIRST_PIXEL_NOTE)
        return reading if reading.cause else replace(reading, problem=self.trials.latching_unseen)

    def shortest_period(self) -> Reading:
        trials, threshold = self.trials, self.threshold().value
        with trials.session():
            # The shortest "1" that both pixel 1 and the return input read leaves most room for the period.
            one = on_ticks(max(threshold, dout_threshold(trials.harness)) + CLEAR_OF_THRESHOLD)
            periods = steps(one + LOWS.low, max(2 * trials.nominal.timing.period, 2 * one), TICK)

            def works(period: float) -> bool:
                return trials.chain_works(trials.nominal.timed(t0h=sure_zero(trials), t1h=one, period=period))

            edge = find_edge(periods, works)
        offset = Offset(0.0, CRYSTAL_ERROR * edge.value)
        return self.traced(
            self._reading("shortest_period", "s", edge, offset, None, "That of the slowest pixel.")
        )

    def latch_time(self) -> Reading:
        """The low that the pixel slowest to reset needs at its own input."""
        latch = self._latch
        self._list_hidden_latches(latch)
        note = "Each pixel lengthens the gap for the next by one word, so only the first few can be seen."
        reading = self._reading(
            "latch_time", "s", latch.gap, Offset(0.0, 0.0), latch.pixel, note, judged=False
        )
        details = {**reading.details, "gap_at_din": latch.gap.value}
        reading = replace(reading, value=latch.seconds, uncertainty=latch.uncertainty, details=details)
        return explained(reading, self._part)

    def lowest_vdd(self) -> Reading:
        trials = self.trials
        with trials.session():
            offset = self.stimulus.vdd

            def works(volts: float, looks: int = 1) -> bool:
                return trials.chain_works(replace(trials.nominal, vdd=volts), looks=looks)

            ceiling = trials.harness.data_ceiling()
            lowest = max(LOWEST_VDD_TRIED, ceiling.lowest_vdd)
            if lowest > (self._part.vdd.low or 0.0):
                raise NotMeasurable(ceiling.reason)
            if lowest > LOWEST_VDD_TRIED:
                trials.sink.not_covered("vdd_margin", ceiling.reason)
            volts = steps(lowest, trials.nominal.vdd - VOLT_STEP, VOLT_STEP)
            edge = find_edge(volts, works, partial(works, looks=4))
            trials.restart()
        note = "For data to pass and latch. Green and blue grow dim well above it."
        if self._part.backup_input:
            note += " The backup line bridges single pixels that stop sooner."
        return self.traced(self._reading("lowest_vdd", "V", edge, offset, None, note))

    def input_threshold(self) -> Reading:
        """The lowest high level that pixel 1 reads."""
        vdd = self.trials.nominal.vdd
        return self._level("input_threshold", "high", steps(vdd, LOWEST_LEVEL_TRIED, VOLT_STEP)[::-1])

    def input_threshold_low(self) -> Reading:
        """The highest low level that pixel 1 reads."""
        vdd = self.trials.nominal.vdd
        return self._level("input_threshold_low", "low", steps(vdd - LOWEST_LEVEL_TRIED, 0.1, VOLT_STEP))

    def traced(self, reading: Reading) -> Reading:
        """A threshold moves with VDD, so one that is out of its window is behind pixel 1's other failures."""
        if reading.cause and reading.pixel in (None, 1):
            with contextlib.suppress(NotMeasurable):
                if cause := self.threshold().cause:
                    return replace(reading, pixel=1, cause=cause)
        return reading

    def plot_width_shmoo(self) -> None:
        self._plot(width_shmoo, lambda: self._threshold[0].value, "threshold")

    def plot_reset_shmoo(self) -> None:
        self._plot(reset_shmoo, lambda: self._latch.gap.value, "latch_time")

    def pwm_frequency(self) -> Reading:
        return self._pwm_frequency

    def new_grey_scale(self) -> GreyScale:
        """In a session. The fingerprint takes its linearity from the last one."""
        self._grey_scale = GreyScale(self.trials)
        return self._grey_scale

    def fingerprint(self, *, linearity: bool = True) -> list[Reading]:
        """The traits of the chip that this bench can measure. Linearity takes longer than all the rest."""
        return self._timing_traits + (self._linearity_traits if linearity else [])

    def quick_fingerprint(self) -> list[Reading]:
        """The traits that a coupon has time for. Raises `NotMeasurable` on a broken one."""
        with self.trials.session():
            return [
                traits.latch_trait(self.first_latch),
                *traits.measurable(
                    lambda: traits.quick_threshold(self.trials, self.stimulus.width), self._pwm_trait
                ),
            ]

    def die(self, quick: list[Reading] | None = None) -> list[Reading]:
        """How the fingerprint, or else a `quick` one with DOUT's timing, compares with known chips'."""
        if quick is None:
            return chip_readings(self.fingerprint(), self._part)
        return chip_readings([*quick, *traits.dout_traits(self.trials.instruments.timing)], self._part)

    @cached_property
    def first_latch(self) -> Latch:
        """Pixel 1's own."""
        if self._latch.pixel == 1:
            return self._latch
        with self.trials.session():
            return GapTrial(self.trials).find(1)

    @cached_property
    def _threshold(self) -> tuple[Edge, Offset]:
        data_path = self.trials.data_path
        # Pixel 1 may be what breaks the chain, by reading every bit alike.
        blamed = data_path.reach == 1 and self.trials.current is not None and not data_path.probed.wide_pixel
        with self.trials.session(first_pixel_only=blamed):
            offset = self.stimulus.width
            return find_threshold(self.trials), offset

    @cached_property
    def _latch(self) -> Latch:
        with self.trials.session():
            return GapTrial(self.trials).find()

    @cached_property
    def _pwm_frequency(self) -> Reading:
        with self.trials.session(only_nominal=True):
            return pwm_frequency(self.trials)

    @cached_property
    def _timing_traits(self) -> list[Reading]:
        with self.trials.session():
            return traits.measurable(
                lambda: traits.trait("die_threshold", self.threshold()),
                lambda: traits.reshaping_traits(self.trials),
                lambda: traits.latch_trait(self.first_latch),
                self._pwm_trait,
            )

    def _pwm_trait(self) -> Reading:
        return traits.trait("die_pwm_frequency", self.pwm_frequency())

    @cached_property
    def _linearity_traits(self) -> list[Reading]:
        if self._grey_scale is not None:
            return traits.linearity_traits(self._grey_scale)
        with self.trials.session(only_nominal=True):
            return traits.measurable(lambda: traits.linearity_traits(self.new_grey_scale()))

    def _level(self, name: str, level: str, settings: list[float]) -> Reading:
        trials = self.trials
        with trials.session():
            offset = self.stimulus.high if level == "high" else self.stimulus.low

            def works(volts: float, looks: int = 1) -> bool:
                high, low = (volts, None) if level == "high" else (None, volts)
                return trials.first_pixel_works(replace(trials.nominal, high=high, low=low), looks)

            edge = find_edge(settings, works, partial(works, looks=6))
        return self._reading(name, "V", edge, offset, 1, FIRST_PIXEL_NOTE)

    def _list_hidden_latches(self, latch: Latch) -> None:
        """Pixel k sees the gap plus k − 1 words, so further on even the shortest gap outlasts the limit."""
        spare = (self._part.reset.low or 0.0) - latch.gap.value
        seen = min(1 + int(max(spare, 0.0) / latch.word_seconds), latch.watched)
        if seen < self.trials.harness.pixels:
            self.trials.sink.not_covered(
                "latch_time_further_on",
                f"Each pixel lengthens the reset gap for the next, so after pixel {seen} one that needs "
                "a longer reset than the datasheet's may go unseen.",
            )

    def _plot(self, sweep: Callable[..., Shmoo], edge: Callable[[], float], limit: str) -> None:
        trials = self.trials
        if trials.current is None:
            trials.sink.not_covered("shmoo", "The bench has no supply, so VDD cannot be swept.")
        elif trials.bench.config.fixed_vdd:
            trials.sink.not_covered("shmoo", FIXED_VDD)
        else:
            with trials.session():
                trials.sink.attach(sweep(trials, self.stimulus, edge(), self.limit(limit)))

    def _reading(
        self,
        name: str,
        unit: str,
        edge: Edge,
        offset: Offset,
        pixel: int | None,
        note: str,
        judged: bool = True,
    ) -> Reading:
        details: dict[str, object] = {"note": note}
        if edge.fails is None or edge.works is None:
            end = "It works even here" if edge.fails is None else "It fails even here"
            details = {"note": f"{end}, where the search ends. {note}", "bound_only": True}
        uncertainty = edge.uncertainty(offset.uncertainty)
        reading = Reading(name, edge.value + offset.value, unit, uncertainty, pixel, details=details)
        return explained(reading, self._part) if judged else reading
