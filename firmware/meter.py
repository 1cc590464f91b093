"""One conversion of a current-sense chip on the I2C bus. The host says which registers do what."""

import struct

from .pins import Pins
from .protocol import Refusal, from_base64

RECIPE = ">BBHBHHBBI"
"""Address; register and value that start it; flag register, ready and alarm masks; result, its size; µs."""
ALARM, SWITCH_FAULT = 1, 2
"""Bits of the status byte that follows each result."""
# The board answers nothing during a conversion, and a PARK must not wait long.
MAX_MICROS = 300_000
LOAD_SETTLING_MICROS = 5000
_POLLS = 25
_POLL_MICROS = 250
"""At least this passes before a poll reads the flags."""


class Conversion:
    def __init__(self, word: str) -> None:
        recipe = from_base64(word)
        if len(recipe) != struct.calcsize(RECIPE):
            raise Refusal("syntax", "that is no recipe for a conversion")
        self._recipe = fields = struct.unpack(RECIPE, recipe)
        self.size: int = fields[-2]
        self.micros: int = fields[-1]
        if fields[0] > 127 or not 1 <= self.size <= 5 or self.micros > MAX_MICROS:
            raise Refusal("range", f"a conversion has 1 to 5 bytes and takes up to {MAX_MICROS} us")

    def take(self, pins: Pins) -> bytes:
        """The result and a status byte. It starts afresh, so it holds nothing from before this call."""
        address, start, mode, flag_register, ready, alarm, result, size, micros = self._recipe
        write_register(pins, address, start, mode)
        pins.pause(max(micros - _POLL_MICROS, 0))
        flags = 0
        for _ in range(_POLLS):
            # Reading the flags clears them, so those of every poll are kept.
            high, low = read_register(pins, address, flag_register, 2)
            flags |= high << 8 | low
            if flags & ready:
                status = (ALARM if flags & alarm else 0) | (SWITCH_FAULT if pins.switch_fault() else 0)
                return read_register(pins, address, result, size) + bytes((status,))
            pins.pause(micros // 64 + 100)
        raise Refusal("meter", "the meter did not finish its conversion")


def read_register(pins: Pins, address: int, register: int, size: int) -> bytes:
    try:
        return pins.i2c_read(address, register, size)
    except OSError:
        raise _silence(address)  # noqa: B904


def write_register(pins: Pins, address: int, register: int, value: int) -> None:
    try:
        pins.i2c_write(address, register, bytes((value >> 8, value & 0xFF)))
    except OSError:
        raise _silence(address)  # noqa: B904


def _silence(address: int) -> Refusal:
    return Refusal("meter", f"nothing answers at I2C address 0x{address:02X}")
