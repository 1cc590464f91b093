"""Sending a frame: once, as a burst, or round after round while the return input is compared."""

from array import array

from .frame import Frame
from .pattern import Pattern
from .pins import Pins
from .tally import Tally
from .timing import Timing

ENDLESS = -1
# A pixel delays its 24 bits by up to some 500 ns, and a frame is not over until its tail is back.
_DELAY_CYCLES_PER_BIT = 3


class Job:
    """Works on a copy of the frame, so that editing the frame meanwhile sends nothing."""

    def __init__(self, frame: Frame, timing: Timing, rounds: int = 1, burst: int = 1) -> None:
        self.tally = Tally()
        self.rounds_left = rounds
        self._burst = burst
        self._data = bytearray(frame.data)
        self._own_timings = dict(frame.own_timings)
        self._trigger = frame.trigger
        self._timing = timing
        self._runs_by_last_bit: dict[int, array[int]] = {}
        self._pattern: Pattern | None = None
        self._kept = len(frame.data)
        self._threshold = 0
        self._started = 0

    def compare_return(self, consumed_bits: int, threshold: int) -> None:
        self._kept = min(consumed_bits // 8, len(self._data))
        self._threshold = threshold
        self.wait_for_tail()

    def wait_for_tail(self) -> None:
        old = self._timing
        reset = max(old.reset, 8 * self._kept * _DELAY_CYCLES_PER_BIT)
        self._timing = Timing(old.t0h, old.t1h, old.period, reset, old.one_period)

    def randomise(self, seed: int, mask: int) -> None:
        self._pattern = Pattern(seed, mask, len(self._data), self._kept)

    def start(self, pins: Pins, din: bool, din2: bool) -> None:
        pins.prepare(din, din2, self._timing.inverted, self._timing.two_periods)
        self._started = pins.millis()
        self._play(pins)

    def advance(self, pins: Pins) -> bool:
        """Count the round that has ended and start the next. Returns whether there is one."""
        tally = self.tally
        if self._threshold:
            count, heard = pins.heard()
            tally.compare(memoryview(self._data)[self._kept :], count, memoryview(heard))
        tally.frames += self._burst
        tally.millis = pins.millis() - self._started
        if self.rounds_left != ENDLESS:
            self.rounds_left -= 1
        if self.rounds_left:
            self._play(pins)
        return self.rounds_left != 0

    def report(self) -> str:
        return self.tally.report()

    def _play(self, pins: Pins) -> None:
        data = self._data
        if self._pattern is not None:
            self._pattern.fill(data)
        last_bit = data[-1] & 1
        if last_bit not in self._runs_by_last_bit:
            runs = self._timing.runs(8 * len(data), last_bit, self._own_timings, self._trigger)
            self._runs_by_last_bit[last_bit] = runs
        if self._threshold:
            pins.listen(self._threshold)
        pins.play(data, self._runs_by_last_bit[last_bit], self._burst)


class SilentJob(Job):
    """Its reply has no counts, which would take a slow link over a millisecond."""

    def report(self) -> str:
        return ""
