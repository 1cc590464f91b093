"""A wave of white along the chain: as a few pixels have had their time and go dark, the next few light."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rig.bench.harness import Frame, Harness
from rig.instruments.supplies.role import Sample
from rig.judging import Reading
from rig.procedures.current.ammeter import Ammeter

BLOCK_PIXELS, METER_BLOCK_PIXELS = 6, 4
"""The most by which the number lit changes at once. Behind a shunt that moves VDD, and what the rest draw."""
ALIKE = 0.13
"""Of the weakest pixel lit, with U. A die that lets go shows twice: then, and when its pixel goes dark."""


def white_frame(harness: Harness, pixels: Sequence[int]) -> Frame:
    frame = harness.dark_frame()
    frame[np.array(pixels, int) - 1] = 255
    return frame


@dataclass(frozen=True)
class _Change:
    before: Sample
    darkened: list[int]
    added: list[int]
    kept: list[int]


class WhiteWave:
    def __init__(self, harness: Harness, ammeter: Ammeter, reach: int) -> None:
        self._harness = harness
        self._ammeter = ammeter
        lit = {pixel: ammeter.lit_dies(pixel) for pixel in range(1, reach + 1)}
        self._block = METER_BLOCK_PIXELS if ammeter.has_meter else BLOCK_PIXELS
        self._amps = {pixel: sum(dies.values()) for pixel, dies in lit.items() if dies}

    def shares(self, seconds: float) -> list[Reading] | None:
        """Each pixel, after `seconds` at white. None unless every step in current is the expected one."""
        with self._harness.planning_with(self._ammeter.planned_amps()):
            readings = self._roll(seconds)
            self._harness.blank()
        return readings

    def _roll(self, seconds: float) -> list[Reading] | None:
        harness = self._harness
        waiting, held = deque(self._amps), deque[tuple[float, int]]()
        harness.blank()
        # One range serves throughout.
        harness.allow(min(harness.budget, harness.demand(white_frame(harness, list(waiting)))))
        readings, change = list[Reading](), None
        while True:
            full = not (waiting and self._fit([*_pixels(held), waiting[0]]))
            darkened = self._due(held, self._block + min(len(waiting), self._block)) if full else []
            sample = self._ammeter.sample(self._ammeter.steady_nplc)
            if change is not None:
                if (shares := self._shares(change, sample)) is None:
                    return None
                readings += shares
            kept, added, most = _pixels(held), list[int](), self._block + min(len(darkened), self._block)
            while waiting and len(added) < most and self._fit([*kept, *added, waiting[0]]):
                added.append(waiting.popleft())
            if not (added or darkened):
                return None if waiting else readings
            harness.show(white_frame(harness, kept + added))
            due = harness.clock.now() + seconds
            held.extend((due, pixel) for pixel in added)
            change = _Change(sample, darkened, added, kept)

    def _due(self, held: deque[tuple[float, int]], most: int) -> list[int]:
        """Waits until the first has had its time, and takes those that have."""
        clock, pixels = self._harness.clock, list[int]()
        until = max(clock.now(), held[0][0]) if held else 0.0
        clock.sleep(max(until - clock.now(), 0.0))
        while held and held[0][0] <= until and len(pixels) < most:
            pixels.append(held.popleft()[1])
        return pixels

    def _fit(self, pixels: list[int]) -> bool:
        return self._harness.fits(white_frame(self._harness, pixels))

    def _shares(self, change: _Change, after: Sample) -> list[Reading] | None:
        """Each pixel that went dark answers for all that the step differs by."""
        ammeter, amps = self._ammeter, self._amps
        fall = ammeter.step("white_share", change.before, (after, after), ammeter.steady_nplc)
        lost, gained = (
            sum(amps[p] + ammeter.waking(p) for p in each) for each in (change.darkened, change.added)
        )
        surplus, weakest = (
            fall.value - lost + gained,
            min(amps[p] for p in (*change.darkened, *change.added, *change.kept)),
        )
        if fall.problem or abs(surplus) + fall.uncertainty > ALIKE * weakest:
            return None
        details = {"pixels_read_together": len(change.darkened) + len(change.added)}
        return [
            Reading("white_share", 1 + surplus / amps[p], "", fall.uncertainty / amps[p], p, details=details)
            for p in change.darkened
        ]


def _pixels(held: deque[tuple[float, int]]) -> list[int]:
    return [pixel for _, pixel in held]
