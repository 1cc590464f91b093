"""What the rig asks of a pattern generator. Pixel and bit indices count from 0; bytes are in wire order."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from rig.instruments.generator.sensing import Sensing
from rig.instruments.identity import Identity


@dataclass(frozen=True)
class BitTiming:
    t0h: float
    t1h: float
    period: float
    """Of the longer bit, if they differ."""
    reset: float
    """The whole low between two frames, from the last falling edge to the next rising one."""
    difference: float = 0.0
    """How much longer a "1" lasts than a "0"."""

    @property
    def zero_period(self) -> float:
        return self.period - max(self.difference, 0.0)

    @property
    def one_period(self) -> float:
        return self.period + min(self.difference, 0.0)

    def cuts(self, data: NDArray[np.uint8]) -> NDArray[np.float64]:
        """By how much each bit of the data falls short of `period`."""
        return self.period - np.where(np.unpackbits(data), self.one_period, self.zero_period)


@dataclass(frozen=True)
class Traffic:
    """What the board sent, and what its return input saw of it."""

    frames: int
    seconds: float
    """By the board's own clock."""
    bits_expected: int
    bits_wrong: int
    bits_missing: int
    bits_extra: int


class Generator(Protocol):
    """The board holds one frame. Editing it sends nothing. A setting out of range is an error."""

    @property
    def identity(self) -> Identity: ...

    def set_timing(self, timing: BitTiming) -> BitTiming:
        """Returns the timing really used. The frame's data stays."""

    def set_lines(self, *, din: bool, din2: bool) -> None: ...

    def set_watchdog(self, seconds: float) -> None:
        """After this much silence the board blanks the chain, and the next call raises. 0 is off.

        It runs from the first frame sent until `park`, since a parked chain may be unpowered.
        """

    def ping(self) -> None: ...

    def fill(self, pixel: bytes, count: int) -> None:
        """Make the frame `count` copies of one 3- or 4-byte pixel. Clears bit timings and the trigger."""

    def write(self, first: int, data: bytes) -> None:
        """Overwrite whole pixels of the frame, from pixel `first` on."""

    def set_bit_timing(self, bit: int, high: float, low: float) -> tuple[float, float]:
        """Give one bit its own timing until the next `fill`. Returns the times really used."""

    def set_trigger(self, bit: int) -> None:
        """Raise the trigger output at this bit of each frame, in place of the first."""

    def send(self, frames: int = 1) -> None:
        """Send the frame, back to back with exactly `reset` between. Returns after the last reset."""

    def show_only(self, index: int, pixel: bytes) -> None:
        """In one exchange: zero the frame but for this pixel, and send it."""

    @property
    def most_shown(self) -> int:
        """The most pixels that `show` takes; 0 with firmware that lacks it."""

    def show(self, lit: NDArray[np.bool_], code: int) -> None:
        """In one exchange: a new frame with these dies at `code`, a row for each pixel, and send it."""

    def echo(self, frames: int, consumed_bits: int, threshold: float) -> Traffic:
        """Send the frame, and compare the return input with it less its first `consumed_bits`.

        Frames are compared one by one, so the gap between them is about a millisecond over `reset`.
        """

    def repeat(
        self,
        *,
        seed: int | None = None,
        mask: int = 0xFF,
        consumed_bits: int | None = None,
        threshold: float = 450e-9,
    ) -> None:
        """Send frames until `stop`.

        With `seed` the data changes pseudo-randomly from frame to frame; `mask` is ANDed into every byte
        that the chain keeps, to bound its current. With `consumed_bits` the return input is compared.
        """

    def traffic(self) -> Traffic:
        """The counts since `repeat` began."""

    def stop(self) -> Traffic: ...

    def sensing(self) -> Sensing:
        """The board's meter, load switch and edge timer. Refused with firmware that has none."""

    def park(self) -> None:
        """Stop sending and hold every output low. Returns or raises within a second."""

    def close(self) -> None: ...
