"""A generator that asks before it sends, and knows its frame, whoever holds it."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from rig.instruments.generator.role import Generator, Traffic
from rig.instruments.generator.sensing import Sensing, Session


class GuardedGenerator:
    """`permit` raises where data must not be sent. Calls that send nothing go straight through."""

    def __init__(self, generator: Generator, permit: Callable[[], None]) -> None:
        self._generator = generator
        self._permit = permit
        self.repeating = False
        self.held: NDArray[np.uint8] | None = None
        """The board's frame, a row for each pixel. None if in doubt, or with bit timings or a trigger."""
        self._timed: tuple[NDArray[np.uint8], int] | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)

    def fill(self, pixel: bytes, count: int) -> None:
        self._forget()
        self._generator.fill(pixel, count)
        self.held = np.tile(np.frombuffer(pixel, np.uint8), (count, 1))

    def write(self, first: int, data: bytes) -> None:
        held = self._forget()
        self._generator.write(first, data)
        if held is not None:
            rows = np.frombuffer(data, np.uint8).reshape(-1, held.shape[1])
            held[first : first + len(rows)] = rows
        self.held = held

    def set_bit_timing(self, bit: int, high: float, low: float) -> tuple[float, float]:
        timed, held = self._timed, self._forget()
        used = self._generator.set_bit_timing(bit, high, low)
        self._timed = (held, bit) if held is not None else timed if timed and timed[1] == bit else None
        return used

    def holds_with_gap(self, frame: NDArray[np.uint8], bit: int) -> bool:
        """Whether the board has this frame, and only that bit has its own timing."""
        return self._timed is not None and self._timed[1] == bit and np.array_equal(self._timed[0], frame)

    def set_trigger(self, bit: int) -> None:
        self._forget()
        self._generator.set_trigger(bit)

    def send(self, frames: int = 1) -> None:
        self._permit()
        self._generator.send(frames)

    def show_only(self, index: int, pixel: bytes) -> None:
        self._permit()
        held = self._forget()
        self._generator.show_only(index, pixel)
        if held is not None:
            self.held = np.zeros_like(held)
            self.held[index] = list(pixel)

    def show(self, lit: NDArray[np.bool_], code: int) -> None:
        self._permit()
        self._forget()
        self._generator.show(lit, code)
        self.held = (code * lit).astype(np.uint8)

    def echo(self, frames: int, consumed_bits: int, threshold: float) -> Traffic:
        self._permit()
        return self._generator.echo(frames, consumed_bits, threshold)

    def repeat(self, **settings: Any) -> None:
        self._permit()
        self.repeating = True
        self._forget()
        self._generator.repeat(**settings)

    def sensing(self) -> Sensing:
        self._generator.sensing()
        return Sensing(self)

    def request(self, command: str, *, work: float = 0.0, frames: int = 0) -> list[str]:
        """Of a `Sensing`, some of whose commands send frames."""
        if frames:
            self._permit()
        return cast(Session, self._generator).request(command, work=work, frames=frames)

    def stop(self) -> Traffic:
        traffic = self._generator.stop()
        self.repeating = False
        return traffic

    def park(self) -> None:
        self._generator.park()
        self.repeating = False

    def _forget(self) -> NDArray[np.uint8] | None:
        """Before each change, as one that fails may yet have been made."""
        held, self.held, self._timed = self.held, None, None
        return held
