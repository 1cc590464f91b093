"""The chain as it warms at full white: dies whose bond opens, and pixels that stop forwarding."""

from bisect import bisect_left
from collections.abc import Callable, Iterator

import numpy as np

from rig.bench.harness import Frame, Harness
from rig.judging import Cause, Kind, Reading
from rig.procedures.current.ammeter import Ammeter
from rig.procedures.current.full_white import FullWhite, white_groups
from rig.procedures.current.sampler import LIT_SHARE, trouble
from rig.procedures.current.white_wave import white_frame
from rig.procedures.evidence_sink import EvidenceSink

WATCH_SECONDS = 10.0
NPLC = 5.0
"""Long readings, back to back, leave few gaps for a dropout to hide in."""
DROPOUT_SHARE = 0.25
"""Of one die's current, from one reading to the next. Warming moves the current far more slowly."""
INRUSH_SECONDS = 0.3
"""Left out: the supply settles and the junctions heat, and over many dies that could pass for one."""
COARSE = "The supply reads too coarsely to show one die dropping out."

Die = tuple[int, int]
"""A pixel, and a place in its word."""


class WarmUp:
    def __init__(self, harness: Harness, ammeter: Ammeter, sink: EvidenceSink, white: FullWhite) -> None:
        self._harness = harness
        self._ammeter = ammeter
        self._sink = sink
        self._white = white

    def readings(self, reach: int, forwards: Callable[[Frame], bool] | None) -> Iterator[Reading]:
        """For each group of pixels that the supply can light white at once.

        `forwards` tells whether data leaves the last DOUT whole while the chain shows a frame.
        """
        harness = self._harness
        self._ammeter.baseline()
        self._white.prepare(range(1, reach + 1))
        # A part with no current window is budgeted far above what it draws, and each group costs a watch.
        with harness.planning_with(np.minimum(self._ammeter.planned_amps(), harness.die_allowance)):
            yield from self._by_group(reach, forwards)

    def _by_group(self, reach: int, forwards: Callable[[Frame], bool] | None) -> Iterator[Reading]:
        harness = self._harness
        for group in white_groups(harness, reach):
            self._sink.progress("Warm-up", group[0], reach)
            dies = [(pixel, slot) for pixel in group for slot in range(len(harness.part.order))]
            count, problem = self._watch(dies)
            details = {"first_pixel": group[0], "last_pixel": group[-1], "seconds": WATCH_SECONDS}
            if forwards is not None:
                mute = None if forwards(white_frame(harness, group)) else self._first_mute(group)
                yield _warm_forwarding(mute, details)
                if mute is not None:
                    # Those behind it cannot be blanked, or tested, until it has cooled.
                    harness.power_cycle()
                    harness.wait(WATCH_SECONDS)
                    harness.blank()
                    continue
            yield from self._white.step_down(group, INRUSH_SECONDS + WATCH_SECONDS)
            if count and problem is None:
                yield self._blame(dies, count, details)
            else:
                yield Reading("dropouts", count, "", 0.0, problem=problem, details=details)
        harness.blank()

    def _first_mute(self, group: range) -> int:
        """Only the group is warm, so it is the pixel before the first of them that no longer obeys."""
        harness, ammeter = self._harness, self._ammeter

        def deaf(pixel: int) -> bool:
            harness.show(white_frame(harness, group))
            lit = ammeter.sample().value
            harness.show(white_frame(harness, [each for each in group if each != pixel]))
            return lit - ammeter.sample().value < LIT_SHARE * harness.die_current

        behind = [pixel for pixel in group[1:] if ammeter.lit_dies(pixel)]
        index = bisect_left(behind, True, key=deaf)
        return behind[index] - 1 if index < len(behind) else group[-1]

    def _watch(self, dies: list[Die], *, until_first: bool = False) -> tuple[int, str | None]:
        """How many times the current jumped, and any reason not to trust that."""
        harness = self._harness
        frame = harness.dark_frame()
        pixels, slots = np.transpose(dies)
        frame[pixels - 1, slots] = 255
        harness.show(frame)
        harness.wait(INRUSH_SECONDS)
        jump, jumps = DROPOUT_SHARE * harness.die_current, 0
        end = harness.clock.now() + WATCH_SECONDS
        last = self._ammeter.sample(NPLC)
        problem = COARSE if last.resolution > jump / 2 else trouble(last)
        while harness.clock.now() < end and problem is None and not (until_first and jumps):
            sample = self._ammeter.sample(NPLC)
            jumps += abs(sample.value - last.value) > jump
            last, problem = sample, trouble(sample)
            harness.generator.ping()
        return jumps, problem

    def _blame(self, group: list[Die], count: int, details: dict[str, float]) -> Reading:
        """Halve the group until one die is left, and name it only if it drops out alone."""
        suspects = group
        while len(suspects) > 1:
            half = suspects[: len(suspects) // 2]
            suspects = half if self._watch(half, until_first=True)[0] else suspects[len(half) :]
        pixel = colour = None
        text = f"A die among pixels {group[0][0]} to {group[-1][0]} drops out now and then; it was not found."
        if self._watch(suspects, until_first=True)[0]:
            pixel, colour = suspects[0][0], self._harness.part.order[suspects[0][1]]
            text = f"The {colour} die of pixel {pixel} drops out now and then as it warms."
        return Reading(
            "dropouts", count, "", 0.0, pixel, colour, details=details, cause=Cause(Kind.INTERMITTENT, text)
        )


def _warm_forwarding(mute: int | None, details: dict[str, float]) -> Reading:
    cause = None
    if mute is not None:
        text = f"Pixel {mute} stops forwarding data when it is warm, or else the next one stops reading it."
        cause = Cause(Kind.INTERMITTENT, text)
    return Reading("forwards_when_warm", float(mute is None), "", 0.0, mute, details=details, cause=cause)
