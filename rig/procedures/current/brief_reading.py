"""Whether an SMU may read a die for a fraction of a line cycle. Hum, PWM and slow settling all forbid it."""

import math
import statistics
from collections.abc import Callable, Sequence

from rig.instruments.supplies.role import Sample
from rig.procedures.current.board_walk import PixelCodes

BRIEF_NPLC = 0.1
DIES_TRIED, DIES_TRIED_AGAIN = 6, 3
LEAST_DIES = 36
"""With fewer, the trial takes longer than it can save."""
QUIET_AMPS = 20e-6
WORST_OFFSET = 70e-6
"""Of the maker's bound at that speed. With `QUIET_AMPS`, it keeps U under 0.1 mA."""
COARSE_SHARE, COARSE_QUIET = 0.25, 40e-6
"""On a range whose own bound is worse: the most that it may be of the dies' room, and the most scatter."""
FEW_READINGS = 1.3
"""Student's t for so few, over the coverage factor of 2."""
GLIMPSE_NPLC = 0.03
GLIMPSE_PAUSES = (0.0, 0.0, 0.13e-3, 0.34e-3, 0.55e-3, 0.21e-3, 0.89e-3, 0.47e-3)
"""Uneven, so that they cannot keep step with the PWM."""
REST_AMPS = 0.2e-3


def rests(sample: Callable[[float], Sample], sleep: Callable[[float], None]) -> bool:
    """Whether the lit die is off for a part of each PWM cycle, which a brief reading can miss."""
    amps = []
    for pause in GLIMPSE_PAUSES:
        sleep(pause)
        amps.append(sample(GLIMPSE_NPLC).value)
    return not max(amps) - min(amps) <= REST_AMPS


def brief_scatter(
    whole_and_brief: Callable[[Sequence[PixelCodes]], tuple[list[Sample], list[Sample]]],
    dies: Sequence[PixelCodes],
    dark: Sample,
    least_lit: float,
    room: Callable[[float], float],
    earlier: float | None,
) -> float | None:
    """The relative standard deviation of brief readings from whole ones. None where they will not do.

    `room` says how far a current lies from the nearest limit. Fewer dies need bear out an `earlier` result.
    """
    if len(dies) < LEAST_DIES:
        return None
    # Along the whole chain, with a full step down and up again among them.
    tried = DIES_TRIED if earlier is None else DIES_TRIED_AGAIN
    steps = list(dies[:: len(dies) // tried + 1])
    steps.insert(1, (1, bytes(len(steps[0][1]))))
    whole, brief = whole_and_brief(steps)
    lit = [amps for each in whole if (amps := each.value - dark.value) > least_lit]
    if len(lit) < tried - 1:
        return None
    worst, quiet = WORST_OFFSET, QUIET_AMPS
    if dark.offset_error > WORST_OFFSET:
        worst, quiet = COARSE_SHARE * statistics.median(map(room, lit)), COARSE_QUIET
    if any(each.offset_error > worst or each.limited for each in brief):
        return None
    squares = [(a.value - b.value) ** 2 for a, b in zip(whole, brief, strict=True)]
    scatter = FEW_READINGS * math.sqrt(sum(squares) / len(lit))
    return max(scatter / statistics.median(lit), earlier or 0.0) if scatter <= quiet else None
