"""What the generator's board does besides sending: its I2C bus, its load switch and its edge timer."""

import struct
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from itertools import accumulate
from typing import Literal, Protocol

from rig.errors import InputError, InstrumentError
from rig.instruments.generator.firmware import firmware_module
from rig.instruments.generator.link import ROLE, protocol

SENSING_PROTOCOL = 2
"""The first that has these commands."""

_meter, _walk = firmware_module("meter"), firmware_module("walk")
CYCLE: float = firmware_module("timing").CYCLE_NS * 1e-9
# Generous, since it only lengthens a time-out.
_STEP_SECONDS = 0.02

Step = tuple[int, bytes]
"""A pixel's index, and the codes that it shows in place of those in the board's frame. Each is 0 or 255."""


@dataclass(frozen=True)
class Recipe:
    """How the board takes one conversion from a chip that it knows nothing about."""

    address: int
    start_register: int
    start_value: int
    flag_register: int
    ready_mask: int
    alarm_mask: int
    result_register: int
    result_bytes: int
    micros: int


@dataclass(frozen=True)
class Result:
    register: bytes
    alarm: bool
    switch_fault: bool


@dataclass(frozen=True)
class EdgeTimes:
    cycles: list[int]
    """From the trigger's rise, with a fixed delay. The first edge is a rise."""
    glitches: int


class Session(Protocol):
    @property
    def address(self) -> str: ...

    def request(self, command: str, *, work: float = 0.0, frames: int = 0) -> list[str]:
        """The words of the reply. `frames` is how many the command sends."""

    def switch(self, on: bool) -> None: ...


class Sensing:
    def __init__(self, session: Session) -> None:
        self._session = session

    def switch(self, on: bool) -> None:
        """Switching off also parks the data line, asks nothing first, and takes under a second."""
        self._session.switch(on)

    def read_register(self, address: int, register: int) -> int:
        return int.from_bytes(self._data(f"PEEK {address:d} {register:d} 2", 2))

    def write_register(self, address: int, register: int, value: int) -> None:
        self._session.request(f"POKE {address:d} {register:d} {value:d}")

    def convert(self, recipe: Recipe, *, loaded: bool = False) -> Result:
        """`loaded` switches the test load on meanwhile."""
        command = f"READ {_word(recipe)}" + " 1" * loaded
        return _result(self._data(command, recipe.result_bytes + 1, recipe.micros / 1e6))

    def walk(
        self,
        recipe: Recipe,
        steps: Sequence[Step],
        settling: float,
        floors: Sequence[tuple[bytes, Recipe]] = (),
    ) -> list[list[Result]]:
        """For each step the board sends its frame, waits `settling` and takes a conversion.

        It takes a second by the first of up to three `floors` that the result lies under, read as unsigned.
        """
        results: list[list[Result]] = []
        micros = recipe.micros + max((second.micros for _, second in floors), default=0)
        each = micros / 1e6 + settling + _STEP_SECONDS
        more = "".join(f" {protocol.to_base64(floor)} {_word(second)}" for floor, second in floors)
        # A batch is short, as the watchdog does not run while the board owes a reply.
        most = max(min(_walk.MAX_STEPS, int(3.2 / each)), 1)
        for first in range(0, len(steps), most):
            batch = steps[first : first + most]
            packed = protocol.to_base64(b"".join(map(_packed, batch)))
            command = f"WALK {_word(recipe)} {round(settling * 1e6)} {packed}{more}"
            data = self._data(command, None, each * len(batch), len(batch))
            results += self._by_step(data, recipe.result_bytes + 1, len(batch))
        return results

    def time_edges(self, line: Literal["din", "dout"], frames: int = 1, *, loop: bool = False) -> EdgeTimes:
        """Send the frame. With `loop`, that line's buffer is given the board's own DIN output."""
        command = f"EDGES {frames:d} {line == 'din':d} {loop:d}"
        glitches, *spans = map(int, self._session.request(command, work=0.5, frames=frames))
        return EdgeTimes(list(accumulate(spans)), glitches)

    def _data(self, command: str, size: int | None, work: float = 0.0, frames: int = 0) -> bytes:
        reply = self._session.request(command, work=work, frames=frames)
        data: bytes = protocol.from_base64(reply[0]) if reply else b""
        if size not in (None, len(data)):
            raise self._short_reply(command.split()[0])
        return data

    def _by_step(self, data: bytes, size: int, steps: int) -> list[list[Result]]:
        by_step: list[list[Result]] = [[]]
        for end in range(size, len(data) + 1, size):
            by_step[-1].append(_result(data[end - size : end]))
            if not data[end - 1] & _walk.MORE:
                by_step.append([])
        if by_step.pop() or len(by_step) != steps or len(data) % size:
            raise self._short_reply("WALK")
        return by_step

    def _short_reply(self, verb: str) -> InstrumentError:
        return InstrumentError(ROLE, self._session.address, f"gave a short reply to {verb}.")


def _packed(step: Step) -> bytes:
    index, codes = step
    if set(codes) - {0, 255}:
        raise InputError(f"The board walks dies at code 255 only, not at {list(codes)}.")
    return (index << 4 | sum(8 >> slot for slot, code in enumerate(codes) if code)).to_bytes(2)


def _word(recipe: Recipe) -> str:
    return str(protocol.to_base64(struct.pack(_meter.RECIPE, *astuple(recipe))))


def _result(data: bytes) -> Result:
    return Result(data[:-1], bool(data[-1] & _meter.ALARM), bool(data[-1] & _meter.SWITCH_FAULT))
