"""The meter role on an INA228 or INA226. The current is computed here, from the shunt's voltage alone."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from rig.errors import InputError, InstrumentError
from rig.instruments.generator.link import Refused
from rig.instruments.generator.role import Generator
from rig.instruments.generator.sensing import Recipe, Result, Sensing, Step
from rig.instruments.identity import Identity
from rig.instruments.meters.chips import AVERAGES, BUS, CHIPS, SHUNT, TEXAS_INSTRUMENTS, Chip, Input
from rig.instruments.meters.role import Floor, Meter
from rig.instruments.meters.settings import MeterSettings
from rig.instruments.supplies.role import Sample

ROLE = "meter"
ADDRESSES = range(0x40, 0x50)
RESET = (0x00, 1 << 15)
SHUNT_DRIFT = 500e-6
"""Allowed beside its tolerance: 50 ppm/K over 10 K."""
LINE_CYCLE_MICROS = 0.98e6 / 60
"""A little short, so that the chips' own times fit."""
MAX_NPLC = 10.0
VOLTAGE_NPLC = 0.25


def open_meter(generator: Generator, settings: MeterSettings) -> Meter:
    sensing, board = generator.sensing(), generator.identity
    where = f"{board.address}, I2C address 0x{settings.address:02X}"
    try:
        chip, revision = identify(sensing, settings.address, where)
    except Refused as refusal:
        if refusal.code != "meter":
            raise
        found = find_addresses(sensing)
        advice = "Check its 3.3 V and ground, SDA on GP8 (pin 11) and SCL on GP9 (pin 12)."
        if found:
            advice = f"A chip answers at 0x{found[0]:02X}; set [meter] address to that."
        raise InstrumentError(ROLE, where, f"does not answer. {advice}") from None
    for register, value in (RESET, *chip.set_up):
        sensing.write_register(settings.address, register, value)
    identity = Identity(ROLE, where, "TI", chip.name, board.serial, f"revision {revision}")
    return InaMeter(sensing, chip, settings, identity)


def find_addresses(sensing: Sensing) -> list[int]:
    """Where anything answers on the board's own bus."""
    found = []
    for address in ADDRESSES:
        try:
            sensing.read_register(address, 0x00)
        except Refused as refusal:
            if refusal.code != "meter":
                raise
        else:
            found.append(address)
    return found


def identify(sensing: Sensing, address: int, where: str) -> tuple[Chip, int]:
    """The chip and its revision. Nothing is written to it."""
    seen = []
    for chip in CHIPS:
        try:
            maker, device = (sensing.read_register(address, each) for each in chip.id_registers)
        except Refused:
            # A chip may not acknowledge a register that it lacks, but every one has register 0.
            sensing.read_register(address, 0x00)
            continue
        if (maker, device >> 4) == (TEXAS_INSTRUMENTS, chip.device):
            return chip, device & 15
        seen.append(
            f"{maker:04X} {device:04X} for an {chip.name}'s {TEXAS_INSTRUMENTS:04X} {chip.device:03X}x"
        )
    raise InstrumentError(
        ROLE,
        where,
        f"is neither an INA228 nor an INA226 ({'; '.join(seen) or 'it has no ID'}), so its accuracy is "
        "unknown. Some modules carry a look-alike; use a chip from a distributor.",
    )


class InaMeter:
    def __init__(self, sensing: Sensing, chip: Chip, settings: MeterSettings, identity: Identity) -> None:
        self.identity = identity
        self.full_scale = chip.shunt.step * (1 << chip.result_bits - 1) / settings.shunt
        self._sensing = sensing
        self._chip = chip
        self._settings = settings
        self._recipe = cache(self._make_recipe)

    def measure_current(self, nplc: float = 1.0) -> Sample:
        return self._amps(self._sensing.convert(self._recipe(SHUNT, nplc)))

    def measure_voltage(self) -> Sample:
        return self._bus(loaded=False)

    def under_test_load(self, nplc: float) -> tuple[Sample, Sample]:
        return self._amps(self._sensing.convert(self._recipe(SHUNT, nplc), loaded=True)), self._bus(
            loaded=True
        )

    def walk(
        self, steps: Sequence[Step], nplc: float, settling: float, floors: Sequence[Floor] = ()
    ) -> list[Sample]:
        recipe = self._recipe(SHUNT, nplc)
        seconds = [(self._register(each.amps), self._recipe(SHUNT, each.more_nplc)) for each in floors]
        samples = []
        for first, *more in self._sensing.walk(recipe, steps, settling, seconds):
            sample = self._amps(first)
            if more:
                second = next((each for floor, each in seconds if first.register < floor), recipe)
                sample = _mean(sample, self._amps(more[0]), second.micros / recipe.micros)
            samples.append(sample)
        return samples

    def close(self) -> None:
        """It has no link of its own."""

    def _make_recipe(self, which: int, nplc: float) -> Recipe:
        if not 0 < nplc <= MAX_NPLC:
            raise InputError(f"NPLC must be over 0 and at most {MAX_NPLC:g}, not {nplc:g}.")
        chip = self._chip
        micros, time, averages = min(
            (micros * count, time, averages)
            for time, micros in chip.micros.items()
            for averages, count in enumerate(AVERAGES)
            if micros * count >= nplc * LINE_CYCLE_MICROS
        )
        return Recipe(
            self._settings.address,
            chip.start_register,
            chip.start(which, time, averages),
            chip.flag_register,
            chip.ready_mask,
            chip.alarm_mask,
            (chip.shunt if which == SHUNT else chip.bus).register,
            (chip.result_bits + 7) // 8,
            micros,
        )

    def _register(self, amps: float) -> bytes:
        size = (self._chip.result_bits + 7) // 8
        top = 1 << 8 * size - 1
        return min(max(round(top * amps / self.full_scale), 0), top - 1).to_bytes(size)

    def _bus(self, *, loaded: bool) -> Sample:
        result = self._sensing.convert(self._recipe(BUS, VOLTAGE_NPLC), loaded=loaded)
        return self._volts(replace(result, alarm=False), self._chip.bus)

    def _volts(self, result: Result, source: Input) -> Sample:
        bits = self._chip.result_bits
        code = int.from_bytes(result.register, signed=True) >> 8 * len(result.register) - bits
        # Past its range a chip just holds the end code. The alarm catches a peak that an average hides.
        clipped = result.alarm or abs(code) >= (1 << bits - 1) - 1
        volts = float("nan") if clipped else code * source.step
        return Sample(
            volts, source.gain_error, source.offset_error, source.step, result.switch_fault, clipped
        )

    def _amps(self, result: Result) -> Sample:
        volts, ohms = self._volts(result, self._chip.shunt), self._settings.shunt
        return replace(
            volts,
            value=volts.value / ohms,
            gain_error=volts.gain_error + self._settings.tolerance + SHUNT_DRIFT,
            offset_error=volts.offset_error / ohms + self._chip.input_current,
            resolution=volts.resolution / ohms,
        )


def _mean(first: Sample, second: Sample, times_as_long: float) -> Sample:
    return replace(
        first,
        value=(first.value + times_as_long * second.value) / (1 + times_as_long),
        limited=first.limited or second.limited,
        overflow=first.overflow or second.overflow,
        lengthened=1 + times_as_long,
        scatter=abs(first.value - second.value) / math.sqrt(1 + 1 / times_as_long),
    )
