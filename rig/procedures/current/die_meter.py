"""Each die's drive current, taken in groups between dark readings, and again where it is in doubt."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from rig.bench.harness import Harness
from rig.instruments.meters.metered_supply import MeteredSupply
from rig.instruments.supplies.role import Sample, Supply
from rig.judging import Reading
from rig.procedures.carry_over import carry_over
from rig.procedures.current.board_walk import BoardWalk, PixelCodes
from rig.procedures.current.brief_reading import BRIEF_NPLC, WORST_OFFSET, brief_scatter, rests
from rig.procedures.current.sampler import (
    DIES_PER_BASELINE,
    PIXELS_TRIED,
    CurrentSampler,
    specified,
)
from rig.procedures.evidence_sink import EvidenceSink

RETAKE_NPLC = 10.0
DIES_PER_BATCH = 96
"""The board walks these in about a second."""
DIES_PER_DARK_STEP = 32
ASLEEP_AMPS_PER_PIXEL = 0.1e-3
"""No chip that is awake was measured under 0.23 mA."""
MOST_IDLE_AMPS = 3e-3
"""Of a pixel. The hungriest chip that was measured idles at 2.6 mA."""
WEAK_AMPS = 7e-3
"""Under this, the noise of an SMU's brief reading could reach 1 % of a die's current."""
COARSE_RETAKE_NPLC = 2.0
"""On a coarse range U is nearly all the instrument's accuracy, which no averaging lessens."""
RETAKE_NPLC_PER_DARK = 8.0
"""Retakes share their dark readings for no longer, as a leak could rise and fall again unseen."""
PAUSES_PER_DARK = 0.4
"""Seconds of waiting for a slow supply, likewise."""
CLOSEST_TRIED = 20
"""Of a batch. So many show a run of chips that rest, and a lot that crowds a limit is not read twice."""
HEADROOM, BENCH_SUPPLY_HEADROOM = 1.05, 1.15
"""Over a die's own reading. A bench supply behind a meter is slow to say whether it is near its limit."""

Die = tuple[int, str]
"""A pixel and a colour."""


class DieMeter(CurrentSampler):
    """Remembers what each die drew."""

    def __init__(self, harness: Harness, supply: Supply, sink: EvidenceSink) -> None:
        super().__init__(harness, supply)
        self._sink = sink
        self._die_amps: dict[Die, float] = {}
        self._waking: dict[int, Reading | None] = {}

    def drive_currents(self, last_pixel: int) -> Iterator[Reading]:
        """Each die of pixels 1 to `last_pixel` alone at code 255, less the dark chain."""
        return itertools.chain.from_iterable(self.drive_current_groups(last_pixel))

    def drive_current_groups(self, last_pixel: int, *, brief: bool = False) -> Iterator[list[Reading]]:
        """`drive_currents`, as they are taken between two dark readings.

        With `brief`, an SMU reads for less than a line cycle if that proves to give the same.
        """
        dies = [(pixel, colour) for pixel in range(1, last_pixel + 1) for colour in self._harness.part.order]
        before, nplc = self.baseline(), self.quick_nplc
        if brief and self._board is None and not self._asleep(before):
            self._brief_scatter = self._try_brief([self._alone(*die) for die in dies], before)
            nplc = nplc if self._brief_scatter is None else BRIEF_NPLC
        if self._board is None:
            before = self.baseline(nplc=nplc)
        size = DIES_PER_BATCH if self.has_meter else DIES_PER_BASELINE * (2 if nplc < 1 else 1)
        for first in range(0, len(dies), size):
            self._sink.progress("Drive current", first, len(dies))
            group = dies[first : first + size]
            for pixel, _ in group:
                self._find_waking(pixel, before)
            if self._board is None:
                samples = self.walk([self._alone(*die) for die in group], nplc)
                after = self.baseline(nplc=nplc)
                readings = {
                    die: self._drive_current(*die, sample, (before, after), nplc)
                    for die, sample in zip(group, samples, strict=True)
                }
            else:
                # A picture may have warmed the chain since the last batch, and a dark step costs little.
                nplc = self.quick_nplc
                readings, _, after = self._between_darks(group, nplc, DIES_PER_DARK_STEP, before)
            yield list(self._settled(readings, after, nplc).values())
            before = after

    def _try_brief(self, steps: list[PixelCodes], dark: Sample) -> float | None:
        carried = carry_over(self._harness)
        if carried.dies_rest:
            return None
        earlier = carried.brief_scatter
        scatter = brief_scatter(self._whole_and_brief, steps, dark, self._lit_step, self._room, earlier)
        # On a coarse range U is far wider than any rest.
        if scatter is not None and earlier is None and dark.offset_error <= WORST_OFFSET:
            carried.dies_rest = rests(self.sample, self._harness.clock.sleep)
        carried.brief_scatter = None if carried.dies_rest else scatter
        return carried.brief_scatter

    def _whole_and_brief(self, steps: Sequence[PixelCodes]) -> tuple[list[Sample], list[Sample]]:
        if not carry_over(self._harness).later:
            return self.walk(steps, 1.0), self.walk(steps, BRIEF_NPLC)
        # Each step is shown once. The brief reading comes first, so slow settling still shows.
        pairs = [(self.walk([step], BRIEF_NPLC)[0], self.sample()) for step in steps]
        return [whole for _, whole in pairs], [brief for brief, _ in pairs]

    def _settled(self, readings: dict[Die, Reading], dark: Sample, nplc: float) -> dict[Die, Reading]:
        """Those in doubt are taken again together, so that they share their dark readings."""
        coarse = dark.offset_error > WORST_OFFSET
        if self._board is None and nplc < 1:
            dies = [die for die, each in readings.items() if self._too_brief(each, nplc, coarse=coarse)]
            readings = readings | self._again(dies, 1.0)[0]
        if self._board is None:
            longest = COARSE_RETAKE_NPLC if coarse else RETAKE_NPLC
            retaken, steady = self._again(self._in_doubt(readings), longest)
        else:
            retaken, steady = self._again_by_board(self._board, readings, nplc)
        for die, again in retaken.items():
            first = {"value": readings[die].value, "uncertainty": readings[die].uncertainty}
            details = {**again.details, "first_attempt": first}
            # Where the dark chain drifts, a die still gains from dark readings of its own.
            final = steady and not self.waking(die[0])
            readings[die] = replace(again, details=details, retake=None if final else again.retake)
        return readings

    def _in_doubt(self, readings: dict[Die, Reading], ripple: float = 0.0) -> list[Die]:
        """With `ripple`, also the closest of those that so much of it would put in doubt."""
        spare = {die: self._room(r.value, r.colour) - r.uncertainty for die, r in readings.items()}
        clear = sorted((die for die in readings if spare[die] >= 0), key=spare.__getitem__)
        close = [die for die in clear[:CLOSEST_TRIED] if spare[die] < ripple * readings[die].value]
        # A chip that sleeps needs its own current taken again too, which is left to its `retake`.
        return [die for die in readings if die in close or (spare[die] < 0 and not self.waking(die[0]))]

    def _again_by_board(
        self, board: BoardWalk, readings: dict[Die, Reading], nplc: float
    ) -> tuple[dict[Die, Reading], bool]:
        """Two dies chose the aperture. Others may rest at code 255, so it must not decide a close verdict."""
        if nplc >= 1:
            return self._again(self._in_doubt(readings), 4 * nplc)
        retaken, steady = self._again(self._in_doubt(readings, self._ripple(nplc)), max(4 * nplc, 1.0))
        moved = [
            self._alone(*die)
            for die, again in retaken.items()
            if abs(again.value - readings[die].value) > again.uncertainty + readings[die].uncertainty
        ]
        if board.allow_for_rest(moved[:PIXELS_TRIED], self._pause, self._ripple(1.0)):
            return self._again(list(readings), board.nplc)[0], False
        return retaken, steady

    def _again(self, dies: list[Die], nplc: float) -> tuple[dict[Die, Reading], bool]:
        """In one walk. Also says whether the dark chain kept steady meanwhile."""
        if not dies:
            return {}, True
        return self._between_darks(dies, nplc, max(int(RETAKE_NPLC_PER_DARK / nplc), 1))[:2]

    def _between_darks(
        self, dies: list[Die], nplc: float, size: int, dark: Sample | None = None
    ) -> tuple[dict[Die, Reading], bool, Sample]:
        """With a dark step around each `size` of them. Also gives whether those agree, and the last."""
        blank = (1, bytes(len(self._harness.part.order)))
        if self._pause:
            size = min(size, int(PAUSES_PER_DARK / self._pause))
        runs = [dies[first : first + size] for first in range(0, len(dies), size)]
        steps = [step for run in runs for step in (*(self._alone(*die) for die in run), blank)]
        samples = iter(self.walk([blank, *steps], nplc, dark))
        readings, steady, before = dict[Die, Reading](), True, next(samples)
        for run in runs:
            *lit, after = itertools.islice(samples, len(run) + 1)
            for die, each in zip(run, lit, strict=True):
                readings[die] = self._drive_current(*die, each, (before, after), nplc)
            undrifted = self.step("drive_current", lit[0], (before, before), nplc).uncertainty
            steady, before = steady and abs(after.value - before.value) <= undrifted, after
        return readings, steady, before

    def _too_brief(self, reading: Reading, nplc: float, *, coarse: bool) -> bool:
        """For a weak die, or one whose verdict or advisory more ripple than was seen would put in doubt."""
        amps, doubt = reading.value, reading.uncertainty + self._ripple(nplc) * reading.value
        low, high = self._harness.part.die_current(reading.colour or "").usual or (None, None)
        unusual_by = max((low or 0.0) - amps, amps - (high or math.inf))
        weak = self._lit_step < amps < WEAK_AMPS and not coarse
        return weak or 0 < unusual_by <= doubt or self._room(amps, reading.colour) <= doubt

    def _room(self, amps: float, colour: str | None = None) -> float:
        """How far it lies from a limit of that colour, or of any."""
        part = self._harness.part
        limits = map(part.die_current, [colour] if colour else part.order)
        ends = (end for each in limits for end in (each.low, each.high) if end is not None)
        return min((abs(amps - end) for end in ends), default=math.inf)

    def drive_current(self, pixel: int, colour: str, nplc: float = RETAKE_NPLC) -> Reading:
        if self._board is not None and not self._waking:
            # A meter's U is mostly its shunt's, which a longer reading would not lessen.
            dark, nplc = (1, bytes(len(self._harness.part.order))), min(nplc, max(4 * self.quick_nplc, 1.0))
            before, lit, after = self.walk([dark, self._alone(pixel, colour), dark], nplc)
            if not self._asleep(before):
                return self._drive_current(pixel, colour, lit, (before, after), nplc)
        before = self.baseline(nplc=nplc)
        self._find_waking(pixel, before, nplc)
        lit = self._lit(pixel, colour, nplc)
        return self._drive_current(pixel, colour, lit, (before, self.baseline(nplc=nplc)), nplc)

    def planned_amps(self) -> NDArray[np.float64]:
        """What to budget for each die, shaped as a frame. One not seen lit gets the usual allowance."""
        harness, order = self._harness, self._harness.part.order
        slow = isinstance(self._supply, MeteredSupply) and not self._supply.switched
        planned = np.full((harness.pixels, len(order)), harness.die_allowance)
        for (pixel, colour), amps in self._die_amps.items():
            if amps > self._lit_step:
                headroom = BENCH_SUPPLY_HEADROOM if slow else HEADROOM
                planned[pixel - 1, order.index(colour)] = headroom * amps + self.waking(pixel)
        return planned

    def lit_dies(self, pixel: int) -> dict[str, float]:
        """The current of each die of a pixel that draws one. A die that has been read is not read again."""
        order = self._harness.part.order
        for colour in order:
            if (pixel, colour) not in self._die_amps:
                self.drive_current(pixel, colour, 1.0)
        return {c: amps for c in order if (amps := self._die_amps[pixel, c]) > self._lit_step}

    def dies_read(self, pixel: int) -> float | None:
        """The sum of the pixel's dies, if each has been read and draws a current."""
        amps = [self._die_amps.get((pixel, colour), 0.0) for colour in self._harness.part.order]
        return sum(amps) + self.waking(pixel) if min(amps) > self._lit_step else None

    def waking(self, pixel: int) -> float:
        """What the pixel's chip draws of its own once a die is lit, where it sleeps while dark."""
        found = self._waking.get(pixel)
        return found.value if found else 0.0

    def _asleep(self, dark: Sample) -> bool:
        return not dark.value + 2 * specified(dark) > self._harness.pixels * ASLEEP_AMPS_PER_PIXEL

    def _find_waking(self, pixel: int, dark: Sample, nplc: float = 1.0) -> None:
        """Two dies lit apart wake the chip twice, and lit together once."""
        harness = self._harness
        if not self._asleep(dark) or (pixel in self._waking and nplc == 1):
            return
        apart = [self.step("", self._lit(pixel, c, nplc), (dark, dark), nplc) for c in harness.part.order[:2]]
        harness.show_pixel(pixel, bytes([255, 255]).ljust(len(harness.part.order), b"\0"))
        together = self.step("", self.sample(nplc), (dark, dark), nplc)
        amps = sum(each.value for each in apart) - together.value
        # The supply's gain cancels, so one die's U is ample for the three readings.
        found = Reading("waking_current", amps, "A", max(each.uncertainty for each in apart))
        self._waking[pixel] = found if found.uncertainty < amps < MOST_IDLE_AMPS else None

    def _drive_current(
        self, pixel: int, colour: str, lit: Sample, dark: tuple[Sample, Sample], nplc: float = 1.0
    ) -> Reading:
        reading = self.step("drive_current", lit, dark, nplc)
        if waking := self._waking.get(pixel):
            uncertainty = math.hypot(reading.uncertainty, waking.uncertainty)
            details = {waking.name: waking.value}
            reading = replace(
                reading, value=reading.value - waking.value, uncertainty=uncertainty, details=details
            )
        self._die_amps[pixel, colour] = reading.value
        return replace(reading, pixel=pixel, colour=colour, retake=partial(self.drive_current, pixel, colour))
