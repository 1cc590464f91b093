"""Putting the chain under a condition, and asking whether it works there."""

import contextlib
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ParamSpec, TypeVar

from rig.bench.bit_timing import TICK, sendable
from rig.errors import NotMeasurable
from rig.instruments.generator.role import BitTiming
from rig.parts.timing_table import Bits
from rig.procedures.data.data_path import DataPath
from rig.procedures.instrumentation import Instrumentation
from rig.procedures.trials.current_witness import PATIENT_LOOKS, CurrentWitness
from rig.procedures.trials.dout_witness import DoutWitness, Reader, ReturnWire, ScopeReader

P = ParamSpec("P")
T = TypeVar("T")

SAME_STEP = 0.9
"""At the test voltage, a pixel that has latched its word draws what it usually does."""
SOME_STEP = 0.15
"""At a low VDD only red may have the headroom to light."""
UNLIT = "Pixel 1 does not light, so what it reads cannot be seen."
FIRST_PIXEL_NOTE = "Only pixel 1 sees the generator's pulses and levels, so this speaks for it alone."


@dataclass(frozen=True)
class Condition:
    timing: BitTiming
    vdd: float
    high: float | None = None
    """With `low`, the data line's levels; by default VDD and 0 V."""
    low: float | None = None

    def timed(self, t0h: float, t1h: float, period: float) -> "Condition":
        """Widths that need not meet the datasheet, with one period for both bits."""
        return replace(self, timing=BitTiming(t0h, t1h, period, self.timing.reset))

    def lawful(self, bits: Bits) -> "Condition":
        """A timing from the part's table, which keeps the difference between its two periods."""
        return replace(self, timing=replace(self.timing, **bits._asdict()))


class Trials:
    """Uses whichever of its two witnesses the bench has: `dout` and `current`."""

    def __init__(self, instruments: Instrumentation, data_path: DataPath) -> None:
        self.instruments = instruments
        self.data_path = data_path
        self.bench, self.sink = instruments.bench, instruments.sink
        self.harness = harness = self.bench.harness
        self.part = harness.part
        self.nominal = Condition(harness.nominal_timing, self.part.test_voltage)
        self._timing: tuple[BitTiming, BitTiming] | None = None
        """As last asked for, and as the generator rounded it."""
        self._usual_steps: dict[int, float] = {}
        self._depth = 0
        self._unprovoked = False
        """Nothing that could send a pixel to its backup input came between the last restart and rest."""

    @property
    def nominal_bits(self) -> Bits:
        timing = self.nominal.timing
        return Bits(timing.t0h, timing.t1h, timing.period)

    @property
    def fastest(self) -> Condition:
        """The nominal widths at the shortest period that the datasheet allows them."""
        bits = sendable(self.part.timing_table).fastest(self.nominal_bits, TICK)
        return self.nominal.lawful(bits)

    @property
    def slowest(self) -> Condition:
        bits = sendable(self.part.timing_table).slowest(self.nominal_bits, TICK)
        return self.nominal.lawful(bits)

    @contextlib.contextmanager
    def session(self, *, first_pixel_only: bool = False, only_nominal: bool = False) -> Iterator[None]:
        """Starts and ends at the nominal conditions. Pixel 1's current tells even in a broken chain.

        One that is `only_nominal` sends data at no others, so the next needs no restart.
        """
        whole_chain = not first_pixel_only or self.current is None
        if whole_chain:
            self.data_path.require_sound()
        if self._depth == 0:
            self.restart()
            if whole_chain:
                _ = self.dout
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1
            self._unprovoked &= only_nominal or self.harness.at_rest
        if self._depth == 0:
            self.harness.rest()

    def run(self, procedure: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        """In a session. A generator would run only after that has ended, so it cannot be one."""
        with self.session():
            return procedure(*args, **kwargs)

    def restart(self) -> None:
        """A pixel that has gone over to its backup input stays there, hiding the one before it."""
        harness = self.harness
        if self.part.backup_input and not (self._unprovoked and harness.at_rest):
            harness.power_cycle()
            self.apply(self.nominal)
            harness.rest()
            self._unprovoked = True
        elif harness.vdd is None:
            harness.power_on()
            harness.show(harness.dark_frame())
        self.apply(self.nominal)

    def apply(self, condition: Condition) -> None:
        harness = self.harness
        harness.power_on(condition.vdd)
        if self._timing != (condition.timing, harness.timing):
            self._timing = condition.timing, harness.set_timing(condition.timing)
        harness.set_data_levels(condition.high, condition.low)

    @cached_property
    def dout(self) -> DoutWitness | None:
        """None where the bench cannot see DOUT, or the last pixel forwards nothing."""
        config = self.bench.config
        reader: Reader
        if config.generator.dout_return:
            reader = ReturnWire(self.harness)
        elif config.scope is not None:
            reader = ScopeReader(self.harness, self.instruments.scope_timing, config.scope.dout)
        else:
            return None
        dout = DoutWitness(self.harness, reader, self.data_path.clean_bits())
        return None if dout.silent else dout

    @cached_property
    def current(self) -> CurrentWitness | None:
        return None if self.bench.supply is None else CurrentWitness(self.harness, self.instruments.ammeter)

    def require_dout(self) -> DoutWitness:
        if self.dout is None:
            raise NotMeasurable("The bench sees no data from the last DOUT, by return wire or by scope.")
        return self.dout

    def require_current(self) -> CurrentWitness:
        if self.current is None:
            raise NotMeasurable("The bench has no supply.")
        return self.current

    def usual_step(self, pixel: int) -> float:
        """What the pixel draws when lit at the nominal conditions, which this may return to."""
        if pixel not in self._usual_steps:
            self.apply(self.nominal)
            self._usual_steps[pixel] = self.require_current().usual_step(pixel)
        return self._usual_steps[pixel]

    def first_step(self) -> float:
        if not (step := self.usual_step(1)):
            raise NotMeasurable(UNLIT)
        return step

    def latches(self, pixel: int, condition: Condition, looks: int = PATIENT_LOOKS) -> bool:
        """A pixel that never lights is another check's business, and counts as latching."""
        usual = self.usual_step(pixel)
        share = SAME_STEP if condition.vdd == self.nominal.vdd else SOME_STEP
        self.apply(condition)
        if not usual or self.require_current().steps_up(pixel, share * usual, looks):
            return True
        # Corrupted data lights other pixels at random, so the usual step may have been read far too high.
        corrupted = pixel > 1 and self.data_path.probed.corrupts
        return corrupted and self.require_current().steps_up(pixel, self.require_current().least_step, looks)

    def first_pixel_works(self, condition: Condition, looks: int = PATIENT_LOOKS) -> bool:
        if self.current is None:
            return self.chain_works(condition)
        self.first_step()
        return self.latches(1, condition, looks)

    def chain_works(self, condition: Condition, frames: int = 1, looks: int = PATIENT_LOOKS) -> bool:
        """Data comes out of DOUT whole, and the last pixel latches its own."""
        last = self._last_lit
        if self.dout is None and last is None:
            raise NotMeasurable("The bench sees neither DOUT nor the chain's current follow the data.")
        self.apply(condition)
        if self.dout is not None and not self.dout.forwards(frames):
            return False
        return last is None or self.latches(last, condition, looks)

    def first_pixel_failing(self, condition: Condition) -> int | None:
        """By bisection, so it holds where the pixels behind a failing one fail too."""
        if self.current is None:
            return None
        pixels = range(1, self.harness.pixels + 1)

        def fails(pixel: int) -> bool:
            lit = self._lit_pixel_up_to(pixel)
            return lit is not None and not self.latches(lit, condition)

        index = bisect_left(pixels, True, key=fails)
        return pixels[index] if index < len(pixels) else None

    @property
    def latching_unseen(self) -> str | None:
        """The problem with a good result for pixel 1's widths, where only DOUT bears witness."""
        if self.current is not None:
            return None
        return (
            'Without a supply only forwarding is seen, and a pixel may forward a "1" that it latches as "0".'
        )

    @property
    def witnesses(self) -> str:
        names = (("DOUT", self.dout), ("current", self.current))
        return " and ".join(name for name, witness in names if witness is not None)

    @cached_property
    def _last_lit(self) -> int | None:
        return None if self.current is None else self._lit_pixel_up_to(self.harness.pixels)

    def _lit_pixel_up_to(self, pixel: int) -> int | None:
        return next((each for each in range(pixel, 0, -1) if self.usual_step(each)), None)
