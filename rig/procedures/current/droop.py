"""Whether VDD holds up at the far end of a lit chain. Sag there would pass for dim dies."""

import math

from rig.bench.harness import Harness
from rig.errors import NotMeasurable
from rig.judging import Cause, Kind, Reading
from rig.procedures.current.ammeter import Ammeter
from rig.procedures.current.sampler import LIT_SHARE

CANDIDATES = 4
ATTEMPTS = 3
GOOD_ENOUGH, NO_SAG = 0.9, 0.95
FIX = (
    "VDD sags along the chain, which is the fault of its wiring and not of its pixels. Feed it at both ends "
    "or with thicker wire, or lower [supply] current_limit so that fewer dies are lit at once."
)


def far_end_share(harness: Harness, ammeter: Ammeter, reach: int) -> Reading:
    """A far die's current while as many others are lit as any check lights, over its current alone."""
    order, slot = harness.part.order, _first_to_starve(harness)
    for pixel in range(reach, max(reach - CANDIDATES, 0), -1):
        dark = ammeter.baseline()
        harness.show_die(pixel, order[slot])
        alone = ammeter.step("drive_current", ammeter.sample(), (dark, dark))
        if alone.problem is None and alone.value > LIT_SHARE * harness.die_current:
            break
    else:
        raise NotMeasurable("No die at the far end draws a current that could show a sag.")
    # Sag is there every time; a die that drops out for a moment is not.
    tries = []
    for _ in range(ATTEMPTS):
        tries.append(_added_by(harness, ammeter, pixel, slot))
        if abs(tries[-1].value / alone.value - 1) < 1 - GOOD_ENOUGH:
            break
    harness.blank()
    loaded = min(tries, key=lambda each: abs(each.value - alone.value))
    share = loaded.value / alone.value
    uncertainty = math.hypot(loaded.uncertainty, share * alone.uncertainty) / alone.value
    details, cause = {"at_pixel": pixel}, Cause(Kind.DROOP, bench_fix=FIX)
    return Reading(
        "loaded_current_share", share, "", uncertainty, problem=loaded.problem, details=details, cause=cause
    )


def holds_up(harness: Harness, ammeter: Ammeter, reach: int) -> bool:
    """Whether the last pixel's die keeps the current that was read of it, under as much load as now fits."""
    slot = _first_to_starve(harness)
    if (alone := ammeter.lit_dies(reach).get(harness.part.order[slot])) is None:
        return False
    loaded = _added_by(harness, ammeter, reach, slot)
    harness.blank()
    return loaded.problem is None and loaded.value - ammeter.waking(reach) > NO_SAG * alone


def _first_to_starve(harness: Harness) -> int:
    """Blue needs the most forward voltage, so it is the first to lose regulation."""
    return harness.part.order.index("blue") if "blue" in harness.part.order else 0


def _added_by(harness: Harness, ammeter: Ammeter, pixel: int, slot: int) -> Reading:
    """By one die, to as many others of its colour as fit."""
    frame = harness.dark_frame()
    frame[max(pixel - harness.max_dies_among(slot), 0) : pixel - 1, slot] = 255
    lit = frame.copy()
    lit[pixel - 1, slot] = 255
    harness.allow(harness.demand(lit))  # One range serves both loads.
    samples, nplc = [], ammeter.steady_nplc
    for each in (frame, lit, frame):
        harness.show(each)
        samples.append(ammeter.sample(nplc))
    return ammeter.step("drive_current", samples[1], (samples[0], samples[2]), nplc)
