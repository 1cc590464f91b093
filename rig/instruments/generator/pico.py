"""The generator role on a Raspberry Pi Pico that runs the rig's firmware."""

import contextlib
import logging
import math

import numpy as np
from numpy.typing import NDArray

from rig.errors import InstrumentError, LinkError, RigError
from rig.instruments.generator.firmware import firmware_module
from rig.instruments.generator.link import INSTALL, ROLE, Link, Refused
from rig.instruments.generator.mirror import Mirror, to_base64
from rig.instruments.generator.role import BitTiming, Generator, Traffic
from rig.instruments.generator.sensing import SENSING_PROTOCOL, Sensing
from rig.instruments.generator.settings import GeneratorSettings
from rig.instruments.identity import Identity
from rig.instruments.ports import Ports

# Generous, since it only lengthens a time-out: the board's work between frames, and per wrong bit.
_TURNAROUND = 0.01
_SECONDS_PER_COMPARED_BIT = 5e-6

_log = logging.getLogger(__name__)


def open_generator(ports: Ports, settings: GeneratorSettings) -> Generator:
    link = Link(ports, settings)
    try:
        generator = PicoGenerator(link)
        if settings.edge_timing:
            generator.sensing()
        generator.set_watchdog(settings.watchdog)
        if settings.din2:
            generator.set_lines(din=True, din2=True)
    except BaseException:
        link.close()
        raise
    return generator


class PicoGenerator:
    def __init__(self, link: Link) -> None:
        self._link = link
        self.address = link.address
        timing = firmware_module("timing")
        safe, cycle = timing.SAFE, timing.CYCLE_NS * 1e-9
        self._mirror = Mirror(BitTiming(*(n * cycle for n in (safe.t0h, safe.t1h, safe.period, safe.reset))))
        self._confirmed: dict[str, tuple[str, list[int]]] = {}
        """By verb: the setting that the board has, and its reply. It is not sent again."""
        self._set_up = False
        self._live = False
        """Something was sent since the last park, so a reading may depend on the board."""
        self._powered = False
        self._cut_off = False
        """The board has opened its load switch by itself, and nothing may go on as if it had not."""

    @property
    def identity(self) -> Identity:
        return self._link.identity

    def set_timing(self, timing: BitTiming) -> BitTiming:
        command = f"TIMING {self._nanoseconds(timing.t0h, timing.t1h, timing.zero_period, timing.reset)}"
        if not timing.difference:
            self._mirror.timing = BitTiming(*(used / 1e9 for used in self._configure(command, fields=4)))
            return self._mirror.timing
        try:
            used = self._configure(f"{command} {self._nanoseconds(timing.one_period)}", fields=5)
        except Refused as refusal:
            if refusal.code != "syntax":
                raise
            problem = 'has firmware that is too old for a part whose "0" and "1" differ in period.'
            raise InstrumentError(ROLE, self.address, f"{problem} {INSTALL}") from refusal
        t0h, t1h, zero, reset, one = used
        self._mirror.timing = BitTiming(*(n / 1e9 for n in (t0h, t1h, max(zero, one), reset, one - zero)))
        return self._mirror.timing

    def set_lines(self, *, din: bool, din2: bool) -> None:
        self._configure(f"LINES {din:d} {din2:d}")

    def set_watchdog(self, seconds: float) -> None:
        self._configure(f"WATCHDOG {math.ceil(int(self._nanoseconds(seconds)) / 1e6)}")

    def ping(self) -> None:
        self._ask("PING")

    def fill(self, pixel: bytes, count: int) -> None:
        self._ask(f"FILL {self._pixel(pixel)} {count:d}")
        self._mirror.fill(pixel, count)

    def write(self, first: int, data: bytes) -> None:
        size, length = self._mirror.pixel_size, len(self._mirror.data)
        # Checked here too, so that a write of several lines is refused whole.
        if len(data) % size or not 0 <= first * size <= length - len(data):
            reason = f"the data must be whole pixels within the frame of {length // size}"
            raise Refused(self._link.address, "WRITE", "range", reason)
        self._mirror.write(first, data)
        for command in self._mirror.write_commands(first, data, masks=self._link.version >= SENSING_PROTOCOL):
            self._ask(command)

    def set_bit_timing(self, bit: int, high: float, low: float) -> tuple[float, float]:
        command = f"BIT {bit:d} {self._nanoseconds(high, low)}"
        used_high, used_low = self._ask(command, fields=2)
        self._mirror.marks[bit] = command
        self._mirror.own_seconds[bit] = high + low
        return used_high / 1e9, used_low / 1e9

    def set_trigger(self, bit: int) -> None:
        command = f"TRIGGER {bit:d}"
        self._ask(command)
        self._mirror.marks[None] = command

    def send(self, frames: int = 1) -> None:
        self._play(f"SEND {frames:d}", frames * self._mirror.frame_seconds())

    def show_only(self, index: int, pixel: bytes) -> None:
        verb = "ONE" if self._link.version >= SENSING_PROTOCOL else "ONLY"
        self.request(f"{verb} {index:d} {self._pixel(pixel)}", frames=1)
        self._mirror.data = bytearray(len(self._mirror.data))
        self._mirror.write(index, pixel)

    @property
    def most_shown(self) -> int:
        return firmware_module("commands").MAX_MASK_PIXELS if self._link.version >= SENSING_PROTOCOL else 0

    def show(self, lit: NDArray[np.bool_], code: int) -> None:
        (pixels, size), mask = lit.shape, to_base64(np.packbits(lit).tobytes())
        wire = 8 * lit.size * self._mirror.timing.period + self._mirror.timing.reset
        self.request(f"SHOW {size:d} {pixels:d} {code:d} {mask}", work=wire, frames=1)
        self._mirror.fill(bytes(size), pixels)
        self._mirror.write(0, (code * lit).astype(np.uint8).tobytes())

    def echo(self, frames: int, consumed_bits: int, threshold: float) -> Traffic:
        compared = max(8 * len(self._mirror.data) - consumed_bits, 0)
        each = self._mirror.frame_seconds() + _TURNAROUND + compared * _SECONDS_PER_COMPARED_BIT
        return self._play(f"ECHO {frames:d} {consumed_bits:d} {self._nanoseconds(threshold)}", frames * each)

    def repeat(
        self,
        *,
        seed: int | None = None,
        mask: int = 0xFF,
        consumed_bits: int | None = None,
        threshold: float = 450e-9,
    ) -> None:
        compare = "" if consumed_bits is None else f" {consumed_bits:d} {self._nanoseconds(threshold)}"
        self._ask(f"REPEAT {'-' if seed is None else f'{seed:d}'} {mask:d}{compare}", work=0.5)
        self._live = True

    def traffic(self) -> Traffic:
        return _traffic(self._ask("COUNTS", fields=6))

    def stop(self) -> Traffic:
        return _traffic(self._ask("STOP", fields=6, work=self._mirror.frame_seconds()))

    def sensing(self) -> Sensing:
        self._link.require_version(SENSING_PROTOCOL, "a meter, a load switch or edge timing")
        return Sensing(self)

    def switch(self, on: bool) -> None:
        self._cut_off = False
        if on:
            self._ask("ON")
        else:
            self._powered = False
            self._link.park("OFF")
            self._live = False
        self._powered = on

    def request(self, command: str, *, work: float = 0.0, frames: int = 0) -> list[str]:
        reply = self._ask_words(command, 0, work + frames * self._mirror.frame_seconds())
        self._live |= frames > 0
        return reply

    def park(self) -> None:
        if self._link.park():
            self._live = False

    def close(self) -> None:
        try:
            with contextlib.suppress(RigError):
                if self._powered:
                    self.switch(False)
                else:
                    self.park()
        finally:
            self._link.close()

    def _configure(self, command: str, fields: int = 0) -> list[int]:
        verb = command.split()[0]
        # Forgotten until the reply is in, as a command that fails may yet have been carried out.
        held, reply = self._confirmed.pop(verb, ("", []))
        if held != command:
            reply = self._ask(command, fields)
        self._mirror.settings[verb], self._confirmed[verb] = command, (command, reply)
        return reply

    def _play(self, command: str, seconds: float) -> Traffic:
        counts = self._ask(command, fields=6, work=max(seconds, 0.0))
        self._live = True
        return _traffic(counts)

    def _ask(self, command: str, fields: int = 0, work: float = 0.0) -> list[int]:
        return [int(word) for word in self._ask_words(command, fields, work)[:fields]]

    def _ask_words(self, command: str, fields: int, work: float) -> list[str]:
        if self._cut_off:
            raise InstrumentError(ROLE, self.address, "switched the chain off after an earlier error.")
        try:
            return self._ask_once(command, fields, work)
        except Refused as refusal:
            if refusal.code != "restarted":
                raise
        _log.warning("The generator at %s restarted while parked, and is set up again.", self._link.address)
        return self._ask_once(command, fields, work)

    def _ask_once(self, command: str, fields: int, work: float) -> list[str]:
        link = self._link
        try:
            if not self._set_up:
                link.open_session()
                for step in self._mirror.commands():
                    link.ask(step)
                self._set_up = True
            return link.ask(command, fields=fields, work=work)
        except Refused as refusal:
            self._cut_off = self._powered
            if refusal.code not in ("restarted", "watchdog", "failed"):
                raise
            self._set_up = False
            live, self._live = self._live or self._powered, False
            if refusal.code == "watchdog":
                did = "switched the chain off" if self._powered else "blanked the chain"
                problem = f"heard nothing from this computer for its watchdog time, and {did}."
                raise InstrumentError(ROLE, link.address, problem) from refusal
            if refusal.code == "restarted" and live:
                problem = "restarted or was unplugged while in use, so what the chain showed is in doubt."
                raise LinkError(ROLE, link.address, problem) from refusal
            raise

    def _nanoseconds(self, *seconds: float) -> str:
        if not all(0 <= each < 1e6 for each in seconds):
            raise InstrumentError(ROLE, self._link.address, f"cannot use a time of {seconds} s.")
        return " ".join(str(round(each * 1e9)) for each in seconds)

    def _pixel(self, pixel: bytes) -> str:
        if len(pixel) not in (3, 4):
            raise InstrumentError(ROLE, self._link.address, f"takes 3 or 4 bytes a pixel, not {len(pixel)}.")
        return str(to_base64(pixel))


def _traffic(counts: list[int]) -> Traffic:
    frames, millis, expected, wrong, missing, extra = counts
    return Traffic(frames, millis / 1e3, expected, wrong, missing, extra)
