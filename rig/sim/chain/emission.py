"""Current, heat and light of a chain while its codes and supply stay the same."""

import math

import numpy as np
from numpy.typing import NDArray

from rig.sim.chain.chips import LINEARITY_CODES
from rig.sim.chain.logic import Logic
from rig.sim.chain.population import Population
from rig.sim.terminals import Draw, Floats

FORWARD_VOLTS = np.array([2.0, 2.9, 3.0, 3.0])
KNEE_VOLTS = 0.25
LIGHT_PER_KELVIN = np.array([-0.006, -0.0018, -0.0018, -0.0018])
IDLE_PER_KELVIN = 0.001
KELVIN_PER_WATT = 120.0
THERMAL_SECONDS = 10.0
DROPOUT_WARMTH = 2.0
DROPOUT_SLOT_SECONDS = 0.2
DROPOUT_SHARE = 0.2
HOT_OPEN_SECONDS = 0.15
_REVERSED = np.packbits(np.unpackbits(np.arange(256, dtype=np.uint8)), bitorder="little")


class Emission:
    """Holds from `since` until the next one. It takes over the heat of the one `before`."""

    def __init__(
        self,
        pixels: Population,
        logic: Logic,
        *,
        since: float,
        volts: float,
        current_limit: float,
        ambient: float | Floats,
        before: "Emission | None",
    ) -> None:
        self.since = since
        self._pixels = pixels
        self._ambient = ambient
        self.pwm_frequency, self._drive_share = logic.pwm_frequency, logic.drive_share
        self._warmth: Floats = before.warmth(since) if before else np.zeros(pixels.pixels)
        chip, codes = pixels.chip, np.take_along_axis(logic.words, pixels.byte_of_emitter, axis=1)
        self._white_since: Floats = np.where(
            codes[:, :3].min(axis=1) == 255,
            np.minimum(before._white_since if before else since, since),
            math.inf,
        )
        codes[pixels.reversed_bits] = _REVERSED[codes[pixels.reversed_bits]]
        codes[pixels.no_grey & (codes > 0)] = 255
        duties = np.interp(np.arange(256), LINEARITY_CODES, chip.duties)
        duties[: chip.dark_codes + 1] = 0.0
        self.duty: Floats = duties[codes]
        self.duty[pixels.byte_of_emitter >= pixels.word_bytes[:, None]] = 0.0
        self.duty[pixels.stuck_on & pixels.alive[:, None]] = 1.0
        self._lit = rows, emitters = np.nonzero(self.duty)
        idle = pixels.idle_current * np.where(logic.addressed, 1.0, chip.first_idle)
        if chip.sleep_current is not None:
            idle = np.where(codes.any(axis=1), idle, np.minimum(idle, chip.sleep_current))
        self._idle = (idle * pixels.alive + pixels.leak) * volts * pixels.core_share / 5.0
        self._local_volts = local_volts = self._solve_droop(volts)
        self.amps = np.zeros_like(self.duty)
        """Through each die while its PWM has it on."""
        self.amps[self._lit] = self._sink(local_volts)
        wanted = float(self._idle.sum() + (self.amps * self.duty).sum())
        self._limited = wanted > current_limit
        self._volts = volts
        if self._limited:
            share = current_limit / wanted
            self.amps *= share
            self._idle *= share
            self._volts = min(volts, FORWARD_VOLTS.max()) * share**0.25
        self._mcd = self.amps[self._lit] * pixels.mcd_per_amp[rows, emitters]
        watts = (self._idle + (self.amps * self.duty).sum(axis=1)) * local_volts
        self._final_warmth = KELVIN_PER_WATT * watts

    def warmth(self, time: float) -> Floats:
        left = math.exp(-max(time - self.since, 0.0) / THERMAL_SECONDS)
        warmth: Floats = self._final_warmth + (self._warmth - self._final_warmth) * left
        return warmth

    def muted(self, time: float) -> NDArray[np.bool_]:
        """The pixels that are too warm to forward."""
        warmth, pixels = self.warmth(time), self._pixels
        return np.asarray((warmth > pixels.mute_warmth) | (self._ambient + warmth > pixels.mute_temperature))

    def idle_current(self, time: float) -> float:
        return float(self._idle @ (1 + IDLE_PER_KELVIN * (self._ambient - 25 + self.warmth(time))))

    def draw(self, start: float, end: float) -> Draw:
        middle = (start + end) / 2
        rows = self._lit[0]
        frequency, phase = self.pwm_frequency[rows], self._pixels.pwm_phase[rows]
        duty = self.duty[self._lit]
        first = (phase + frequency * start) % 1
        cycles = np.maximum(frequency * (end - start), 1e-9)
        on = (_cycles_on(first + cycles, duty) - _cycles_on(first, duty)) / cycles
        dies = float((self.amps[self._lit] * on) @ self._conducting(middle))
        return Draw(self.idle_current(middle) + dies, self._volts, self._limited)

    def share_after(self, drop: float) -> float:
        """Of the lit dies' current, what is left when the feed gives `drop` volts less."""
        duty = self.duty[self._lit]
        whole = float(self._sink(self._local_volts) @ duty)
        return float(self._sink(self._local_volts - drop) @ duty) / whole if whole else 1.0

    def light(self, time: float) -> Floats:
        rows, emitters = self._lit
        kelvins = (self._ambient - 25 + self.warmth(time))[rows]
        heat = np.maximum(1 + LIGHT_PER_KELVIN[emitters] * kelvins, 0.0)
        light = np.zeros_like(self.duty)
        light[self._lit] = self._mcd * self.duty[self._lit] * heat * self._conducting(time)
        return light

    def _conducting(self, time: float) -> NDArray[np.bool_]:
        """For each lit die."""
        hot = time - self._white_since[self._lit[0]] > HOT_OPEN_SECONDS
        return ~(self._pixels.opens_at_white[self._lit] & hot) & ~self._dropped_out(time)

    def _dropped_out(self, time: float) -> NDArray[np.bool_]:
        """A cracked bond opens now and then once its pixel has warmed."""
        cracked = self._pixels.intermittent[self._lit]
        if not cracked.any():
            return cracked
        slot = int(time / DROPOUT_SLOT_SECONDS)
        unlucky = np.random.default_rng([slot, int(self._pixels.pwm_phase[0] * 2**32)]).random()
        warm = self.warmth(time)[self._lit[0]] > DROPOUT_WARMTH
        return cracked & warm & (unlucky < DROPOUT_SHARE)

    def _sink(self, local_volts: Floats) -> Floats:
        rows, emitters = self._lit
        share = sink_share(local_volts[rows] * self._pixels.core_share, emitters)
        amps: Floats = self._pixels.drive_current[self._lit] * share * self._drive_share[rows]
        return amps

    def _solve_droop(self, volts: float) -> Floats:
        """VDD at each pixel, by damped iteration: the tracks drop what the pixels beyond them draw."""
        local_volts = np.full(self._pixels.pixels, volts)
        for attempt in range(200):
            lit = self._sink(local_volts) * self.duty[self._lit]
            drawn = self._idle + np.bincount(self._lit[0], lit, self._pixels.pixels)
            dropped = np.cumsum(self._pixels.feed_resistance * np.cumsum(drawn[::-1])[::-1])
            solved: Floats = np.maximum(volts - dropped, 0.0)
            if np.abs(solved - local_volts).max() < (0.2 if attempt == 0 else 0.005):
                return solved
            local_volts = local_volts + (solved - local_volts) / (2 + attempt / 4)
        return local_volts


def sink_share(volts: float | Floats, emitters: NDArray[np.intp]) -> Floats:
    """Of its current at 5 V. A current sink holds it until the die leaves too little headroom."""
    forward = FORWARD_VOLTS[emitters]
    headroom = np.tanh(np.maximum(volts - forward, 0.0) / (2 * KNEE_VOLTS))
    at_five_volts = np.tanh((5.0 - forward) / (2 * KNEE_VOLTS))
    share: Floats = headroom / at_five_volts * (1 + 0.01 * (volts - 5.0))
    return share


def _cycles_on(cycles: Floats, duty: Floats) -> Floats:
    return np.floor(cycles) * duty + np.minimum(cycles % 1, duty)
