"""Whether every die dims: its current at one code between 0 and 255, as a share of its current at 255."""

import math
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rig.bench.harness import Harness
from rig.judging import Cause, Kind, Reading, Verdict, judge
from rig.procedures.carry_over import carry_over
from rig.procedures.current.ammeter import Ammeter
from rig.procedures.current.grey_blocks import NPLC, GreyBlocks
from rig.procedures.current.sampler import DIES_PER_BASELINE, PIXELS_TRIED, SHORTEST_LINE_CYCLE, SLOWEST_PWM
from rig.procedures.evidence_sink import EvidenceSink

CODE = 159
"""Measured chips give about 0.6 here. Read low bit first it is 249, which adds current as a die that does not
dim does. So the two cannot cancel among dies that are read together."""
ALIKE = 0.04
"""One die that does not dim moves its pixel's share by 0.07 or more; a cut PWM cycle, by up to 0.03."""
LEAST_DIE = 0.19
"""Of a pixel's current. A weaker die that does not dim adds less than that 0.07."""
LEAST_FOR_BLOCKS = 12
"""Fewer pixels are read as quickly one by one."""
LOOKS = 3
PAUSE_SECONDS = 0.25
"""Between two looks at a die that may have dropped out for a moment."""


class GreyShares:
    """Dies are read in blocks. Of the pixels left, one is read die by die, and so is any that differs."""

    def __init__(self, harness: Harness, ammeter: Ammeter, sink: EvidenceSink) -> None:
        self._harness = harness
        self._ammeter = ammeter
        self._sink = sink
        self._limit = harness.part.limit("grey_share")
        self._usual: float | None = None
        self._left_on_dark = 0
        """How many more pixels the last dark reading serves."""

    def readings(self, reach: int) -> Iterator[Reading]:
        together = self._in_blocks(range(1, reach + 1)) if reach >= LEAST_FOR_BLOCKS else {}
        for pixel in range(1, reach + 1):
            self._sink.progress("Grey shares", pixel, reach)
            yield from [together[pixel]] if pixel in together else self._alone(pixel)
        if len(together) < reach:
            self._harness.blank()

    def _in_blocks(self, pixels: range) -> dict[int, Reading]:
        """Against the last coupon's share if every block agrees with that, or else against one die."""
        harness, ammeter, carried = self._harness, self._ammeter, carry_over(self._harness)
        lit = {pixel: dies for pixel in pixels if (dies := ammeter.lit_dies(pixel))}
        if carried.grey_share is not None:
            shares = GreyBlocks(harness, ammeter, CODE, *carried.grey_share).shares(pixels)
            if len(shares) == len(lit) >= LEAST_FOR_BLOCKS:
                return shares
        for pixel in [each for each in lit if not ammeter.waking(each)][:PIXELS_TRIED]:
            self._dark = ammeter.baseline()
            if self._dims(first := self._share(pixel, [max(lit[pixel], key=lit[pixel].__getitem__)], NPLC)):
                blocks = GreyBlocks(harness, ammeter, CODE, first.value)
                shares = blocks.shares(pixels)
                carried.grey_share = blocks.learnt if len(shares) == len(lit) else None
                return shares
        return {}

    def _alone(self, pixel: int) -> list[Reading]:
        if not (lit := self._ammeter.lit_dies(pixel)):
            return []
        if not self._left_on_dark:
            self._dark = self._ammeter.baseline(len(self._harness.part.order))
        self._left_on_dark = (self._left_on_dark - 1) % DIES_PER_BASELINE
        if self._usual is not None and min(lit.values()) >= LEAST_DIE * sum(lit.values()):
            whole = self._share(pixel, list(lit), 1.0)
            if whole.problem is None and abs(whole.value - self._usual) <= ALIKE:
                return [whole]
        dies = [self._die(pixel, colour) for colour in lit]
        if self._usual is None and (sound := [each.value for each in dies if self._dims(each)]):
            self._usual = statistics.median(sound)
        if len(dies) > 1 and all(judge(each, self._limit).verdict is Verdict.FAIL for each in dies):
            return [_explained(replace(dies[0], colour=None))]
        return [_explained(each) for each in dies]

    def _codes(self, colours: Sequence[str]) -> bytes:
        return bytes(CODE * (each in colours) for each in self._harness.part.order)

    def _die(self, pixel: int, colour: str) -> Reading:
        """A brief dropout, a corrupted frame or a drifting leak is no fault of its grey scale."""
        for look in range(LOOKS):
            self._harness.wait(PAUSE_SECONDS if look else 0.0)
            reading = replace(self._share(pixel, [colour], NPLC, own_darks=look == LOOKS - 1), colour=colour)
            if self._dims(reading):
                break
        return reading

    def _dims(self, reading: Reading) -> bool:
        return judge(reading, self._limit).verdict is Verdict.PASS

    def _share(self, pixel: int, colours: Sequence[str], nplc: float, *, own_darks: bool = False) -> Reading:
        ammeter, dies = self._ammeter, len(self._harness.part.order)
        before = ammeter.baseline(dies) if own_darks else self._dark
        self._harness.show_pixel(pixel, self._codes(colours))
        lit = ammeter.sample(nplc)
        after = ammeter.baseline(dies) if own_darks else before
        full = sum(ammeter.lit_dies(pixel)[colour] for colour in colours)
        step = ammeter.step("grey_share", lit, (before, after), nplc)
        cut_cycle = 0.25 / (SLOWEST_PWM * nplc * SHORTEST_LINE_CYCLE)
        share, uncertainty = (step.value - ammeter.waking(pixel)) / full, step.uncertainty / full
        return Reading(
            "grey_share",
            share,
            "",
            math.hypot(uncertainty, cut_cycle),
            pixel,
            problem=step.problem,
            details={"code": CODE},
        )


def _explained(reading: Reading) -> Reading:
    who = f"The {reading.colour} die of pixel" if reading.colour else "Pixel"
    text = (
        f"{who} {reading.pixel} does not dim as it should: at code {CODE} of 255 it draws "
        f"{100 * max(reading.value, 0.0):.0f} % of its full current."
    )
    return replace(reading, cause=Cause(Kind.GREY_LEVELS, text))
