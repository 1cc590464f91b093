"""The chain as it is wired to the bench: power sequencing, the power budget, and showing patterns."""

import contextlib
import math
from collections.abc import Iterator
from typing import cast

import numpy as np
from numpy.typing import NDArray

from rig.bench.bit_timing import nominal_timing
from rig.bench.data_ceiling import UNSEEN, DataCeiling, DinProbe, find_ceiling, look_voltages
from rig.bench.data_levels import Rail
from rig.bench.fixed_supply import require_adapter_within_rating, require_five_volt_part
from rig.bench.guarded_generator import GuardedGenerator
from rig.bench.signals import uninterrupted
from rig.bench.uploads import upload
from rig.errors import BenchError, InputError, NotMeasurable, RigError
from rig.instruments.clock import Clock
from rig.instruments.generator.role import BitTiming, Generator
from rig.instruments.meters.metered_supply import MeteredSupply
from rig.instruments.supplies.role import Supply
from rig.parts.part import Part
from rig.units import format_quantity

Frame = NDArray[np.uint8]
"""Codes, with a row per pixel and a column per colour in wire order."""

POWER_UP_SECONDS = 0.1
DISCHARGE_SECONDS = 0.5
DRAIN_SECONDS = 0.02
EMPTY_VOLTS = 0.1
STEP_SECONDS, REACHED_VOLTS = 0.005, 0.01
USUAL_DIE_CURRENT = 14.5e-3
IDLE_ALLOWANCE = 1.25
PWM_SIGMAS = 4.0
FRAME_STEP = 24
"""A short frame has so many pixels in hand, as each new length costs an exchange."""


class PowerBudgetError(BenchError):
    """A pattern would draw more than the supply may give."""


class Harness:
    """Procedures power and light the chain only through this. Pixels count from 1."""

    def __init__(
        self,
        part: Part,
        pixels: int,
        generator: Generator,
        supply: Supply | None,
        clock: Clock,
        budget: float,
        rails: tuple[Rail, Rail] | None = None,
    ) -> None:
        self.part = part
        self.pixels = pixels
        self._guard = GuardedGenerator(generator, self._permit_data)
        self.generator = cast(Generator, self._guard)
        """It refuses to send while that could harm the chain."""
        self.supply = supply
        self.clock = clock
        self.budget = budget
        self.data_high, self.data_low = rails or (Rail("data_high", None), Rail("data_low", None))
        self.vdd: float | None = None
        """The volts applied, or None while the chain is off."""
        self.timing = self.nominal_timing
        self.current_limit = 0.0
        self.idle_current = pixels * IDLE_ALLOWANCE * (part.limit("idle_current").typical or 1e-3)
        """What the budget allows for the dark chain: an estimate until a procedure has measured it."""
        self.die_allowance = part.current_span[1]
        """What the budget allows for any lit die."""
        tops = ((each.usual and each.usual[1]) or each.high for each in map(part.die_current, part.order))
        self.die_current = min(top or USUAL_DIE_CURRENT for top in tops)
        """The most that the weakest colour usually draws. Shares of it tell a lit die from noise."""
        self._die_amps: NDArray[np.float64] | None = None
        self._confirmed = isinstance(supply, MeteredSupply) and supply.switched
        """A load switch returns from switching off only once the meter has seen VDD go."""
        self._emptied = False
        self._ceiling = UNSEEN
        self._din_probe: DinProbe | None = None
        self._unsent: Frame | None = None
        self._shows_loaded = False
        self._short_frames = False
        self._only_lit: int | None = None
        """The pixel that `show_pixel` left lit, or 0. None once anything else may be."""
        self.at_rest = False
        """Since `rest`, no data has been sent and VDD has not moved."""

    def expect_data(self, ceiling: DataCeiling, probe: DinProbe | None) -> None:
        """What is known of the data's high level. With `probe`, it is looked at before it is relied on."""
        self._ceiling, self._din_probe = ceiling, probe

    def data_ceiling(self) -> DataCeiling:
        """The first call may send data at two other VDDs. A chain that shows the loaded frame keeps it."""
        if self._din_probe is None or (voltages := look_voltages(self.part)) is None:
            return self._ceiling
        probe, expected, self._din_probe, self._ceiling = self._din_probe, self._ceiling, None, UNSEEN
        vdd, timing, unsent, afresh = self.vdd, self.timing, self._unsent, not self._shows_loaded
        if afresh:
            self.power_on(voltages[0])
            self.load(self.dark_frame()[:1])

        def look(volts: float) -> float | None:
            self.power_on(volts)
            return probe.high_level(self.generator.ping if self._guard.repeating else self.generator.send)

        self._ceiling = find_ceiling(look, *voltages) or expected
        if afresh:
            self.power_off()
        if vdd is not None:
            self.power_on(vdd)
            self.set_timing(timing)
            if unsent is not None:
                self.load(unsent)
        return self._ceiling

    @property
    def nominal_timing(self) -> BitTiming:
        """Well inside the part's timing table, so that the bench's own error cannot take it outside."""
        return nominal_timing(self.part)

    def power_on(self, volts: float | None = None) -> None:
        """Bring VDD to `volts`, by default the datasheet's test voltage.

        It sends no data, except that the first VDD under 4.75 V calls `data_ceiling`.
        """
        volts = self.part.test_voltage if volts is None else volts
        if not 0 < volts <= (self.part.vdd.high or self.part.test_voltage):
            raise InputError(f"{volts:g} V is outside what {self.part.name} allows; lower it.")
        if volts == self.vdd:
            return
        self.at_rest = False
        if self._confirmed:
            require_five_volt_part(self.part)
        if self.supply is not None and volts < UNSEEN.lowest_vdd:
            self._prepare_for_low(volts)
        if self.vdd is None:
            self.generator.park()
            self.generator.set_lines(din=True, din2=False)
            self.set_timing()
            self.allow(self.idle_current + 2 * self.die_allowance)
            self.discharge()
            self._emptied = False
        else:
            # The data levels stay at or under VDD, whichever way it moves.
            self.data_low.off()
            self.data_high.set(min(volts, self.vdd), self.vdd)
        if self.supply is not None:
            self.supply.set_voltage(volts)
            if self.vdd is None:
                self.supply.switch_on()
                if self._confirmed:
                    require_adapter_within_rating(self.part, self.supply)
            if self.vdd is None or not self._has_reached(volts):
                self.clock.sleep(POWER_UP_SECONDS)
        self.vdd = volts
        self.data_high.set(volts, volts)

    def set_data_levels(self, high: float | None = None, low: float | None = None) -> None:
        """By default VDD and 0 V, to which any change of VDD also returns them."""
        if self.vdd is None:
            self.power_on()
        vdd = self.vdd or 0.0
        for rail, asked, default in ((self.data_high, high, vdd), (self.data_low, low, 0.0)):
            if asked is not None:
                rail.require()
            rail.set(default if asked is None else asked, vdd)

    def power_off(self) -> None:
        """Data low, then VDD off. The supply goes off even if the data line cannot be parked."""
        with uninterrupted():
            self.vdd, self._shows_loaded, self._only_lit, self.at_rest = None, False, None, False
            try:
                with contextlib.suppress(RigError):
                    self.generator.park()
                with contextlib.suppress(RigError):
                    self.data_low.off()
            finally:
                if self.supply is not None:
                    self.supply.switch_off()
            self.data_high.off()

    def discharge(self) -> None:
        """Wait, with the chain off: pixels reset and go dark only once their capacitors have emptied."""
        if not (self._confirmed or self._emptied or self._drained()):
            self.clock.sleep(DISCHARGE_SECONDS)
        self._emptied = self.vdd is None

    def power_cycle(self) -> None:
        if self.vdd is not None:
            self.power_off()
        self.power_on()

    def rest(self) -> None:
        """Back to a dark chain at the nominal timing and voltage, if it is powered."""
        if self.vdd is not None:
            if self._guard.repeating:
                self.generator.park()
            self.generator.set_lines(din=True, din2=False)
            self.set_timing()
            self.power_on()
            self.set_data_levels()
            self.show(self.dark_frame())
            self.at_rest = True

    def set_timing(self, timing: BitTiming | None = None) -> BitTiming:
        """By default the nominal timing. Returns what the generator really uses."""
        self.at_rest = False
        self.timing = self.generator.set_timing(timing or self.nominal_timing)
        return self.timing

    def allow(self, amps: float) -> None:
        """Set the supply's limit, and so its range, for a load of `amps`. Refuses one over the budget."""
        self._require_budget(amps)
        limit = self.budget
        if self.supply is not None:
            limit = min([limit, *(each for each in self.supply.spec.ranges if each >= amps)])
            if limit != self.current_limit:
                self.supply.set_current_limit(limit)
        self.current_limit = limit

    def dark_frame(self) -> Frame:
        return np.zeros((self.pixels, len(self.part.order)), np.uint8)

    def demand(self, frame: Frame) -> float:
        """The peak current to plan for. Each pixel's PWM runs free, so their peaks rarely coincide."""
        duty = frame[: self.pixels] / 255.0
        amps = self.die_allowance if self._die_amps is None else self._die_amps[: len(duty)]
        spread = math.sqrt(len(self.part.order) * float((amps**2 * duty * (1 - duty)).sum()))
        peak = min(float((amps * duty).sum()) + PWM_SIGMAS * spread, float((amps * (duty > 0)).sum()))
        return self.idle_current + peak

    def fits(self, frame: Frame) -> bool:
        return self.demand(frame) <= self.budget

    @property
    def max_dies(self) -> int:
        """How many dies may be fully on at once."""
        return self.max_dies_among(slice(None))

    def max_dies_among(self, slots: int | slice) -> int:
        """`max_dies`, if they are all in these places of their pixels' words."""
        room = self.budget - self.idle_current
        if self._die_amps is None:
            return int(room / self.die_allowance)
        return int((np.cumsum(np.sort(self._die_amps[:, slots], axis=None)[::-1]) <= room).sum())

    @contextlib.contextmanager
    def planning_with(self, die_amps: NDArray[np.float64]) -> Iterator[None]:
        """Budget each die at these amperes, shaped as a frame, in place of `die_allowance`."""
        before, self._die_amps = self._die_amps, die_amps
        try:
            yield
        finally:
            self._die_amps = before

    def load(self, frame: Frame, *, gap: tuple[int, float] | None = None) -> None:
        """Power the chain for a frame and put it on the generator, unsent. Extra rows pass out of DOUT.

        `gap` is a bit that reads as "0", and the low that follows it.
        """
        self._power_for(self.demand(frame))
        if gap is None or not self._guard.holds_with_gap(frame, gap[0]):
            upload(self._guard, frame)
        if gap is not None:
            self.generator.set_bit_timing(gap[0], self.timing.t0h, gap[1])
        self._unsent, self._shows_loaded = frame, False

    def show(self, frame: Frame) -> None:
        lit, held = np.flatnonzero(frame.any(axis=1)), self._guard.held
        self._power_for(self.demand(frame))
        if len(lit) > 1 or held is None or held.shape != frame.shape:
            code = int(frame.max())
            if len(frame) <= self.generator.most_shown and np.isin(frame, (0, code)).all():
                self.generator.show(frame > 0, code)
                return
            self.load(frame if len(lit) > 1 else np.zeros_like(frame))
        if len(lit) > 1:
            self.generator.send()
        else:
            row = int(lit[0]) if len(lit) else 0
            self.generator.show_only(row, frame[row].tobytes())

    def show_die(self, pixel: int, colour: str, code: int = 255) -> None:
        """Light one die and nothing else."""
        self.show_pixel(pixel, bytes(code if each == colour else 0 for each in self.part.order))

    def show_pixel(self, pixel: int, codes: bytes) -> None:
        """Light one pixel and nothing else. `codes` are in wire order."""
        if not 1 <= pixel <= self.pixels:
            raise InputError(f"There is no pixel {pixel}; this chain has pixels 1 to {self.pixels}.")
        held, rows = self._guard.held, self._rows_for(pixel if any(codes) else 0)
        if held is None or len(held) - rows not in (0, 1) or self.vdd is None:
            self.load(self.dark_frame()[:rows])
        self._power_for(self.idle_current + self.die_allowance * sum(code > 0 for code in codes))
        self.generator.show_only(pixel - 1, codes)
        self._only_lit = pixel if any(codes) else 0

    @contextlib.contextmanager
    def short_frames(self) -> Iterator[None]:
        """`show_pixel` stops soon after the last pixel that changes. For a chain that corrupts no data."""
        self._short_frames = True
        try:
            yield
        finally:
            self._short_frames = False

    @property
    def may_show_many(self) -> bool:
        """Whether the chain was last sent anything but `show_pixel` or `blank`."""
        return self._only_lit is None

    def blank(self) -> None:
        self.show_pixel(1, bytes(len(self.part.order)))

    def wait(self, seconds: float) -> None:
        """Let time pass without tripping the generator's watchdog."""
        deadline = self.clock.now() + seconds
        while (left := deadline - self.clock.now()) > 0:
            self.clock.sleep(min(left, 2.0))
            self.generator.ping()

    def _rows_for(self, lit: int) -> int:
        held = self._guard.held
        if not self._short_frames or self._only_lit is None or held is None:
            return self.pixels
        # One to spare, for a pixel that takes a byte too many.
        needed = min(max(lit, self._only_lit) + 1, self.pixels)
        if needed <= len(held) <= self.pixels and (not lit or len(held) <= needed + 2 * FRAME_STEP):
            return len(held)
        return min(needed + FRAME_STEP, self.pixels)

    def _has_reached(self, volts: float) -> bool:
        """An SMU moves VDD either way within milliseconds, and can see that it has."""
        if self.supply is None or not self.supply.spec.sinks:
            return False
        self.clock.sleep(STEP_SECONDS)
        seen = self.supply.measure_voltage()
        return abs(seen.value - volts) < REACHED_VOLTS and not seen.limited

    def _drained(self) -> bool:
        """An SMU at 0 V empties the capacitors itself, and can see that it has."""
        supply = self.supply
        if supply is None or not supply.spec.sinks or self.vdd is not None or not self.current_limit:
            return False
        supply.set_voltage(0.0)
        try:
            supply.switch_on()
            self.clock.sleep(DRAIN_SECONDS)
            left = supply.measure_voltage()
        finally:
            supply.switch_off()
        return abs(left.value) < EMPTY_VOLTS and not left.limited

    def _prepare_for_low(self, volts: float) -> None:
        ceiling = self.data_ceiling()
        if volts < ceiling.lowest_vdd:
            if self._guard.repeating:
                raise NotMeasurable(ceiling.reason)
            # Or its watchdog would send a frame, should this process die.
            self.generator.park()

    def _permit_data(self) -> None:
        if self.supply is not None:
            if self.vdd is None:
                raise InputError("Data must not be sent while the chain is off; call power_on() first.")
            if self.vdd < self._ceiling.lowest_vdd:
                raise NotMeasurable(self._ceiling.reason)
        self._unsent, self._shows_loaded, self._only_lit, self.at_rest = None, True, None, False

    def _power_for(self, amps: float) -> None:
        self._require_budget(amps)
        if self.vdd is None:
            self.power_on()
        if amps > self.current_limit:
            self.allow(amps)

    def _require_budget(self, amps: float) -> None:
        if amps > self.budget:
            raise PowerBudgetError(
                f"This pattern could draw {format_quantity(amps, 'A', 3)}, and the supply may give "
                f"{format_quantity(self.budget, 'A', 3)}. Test fewer pixels, or raise [supply] current_limit."
            )
