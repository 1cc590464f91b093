"""Whether any pixel is lit before it has been sent data: after power-up, or after a dip in the supply."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from rig.bench.harness import Harness
from rig.judging import Basis, Cause, Kind, Reading
from rig.procedures.current.ammeter import Ammeter
from rig.procedures.current.die_meter import RETAKE_NPLC

LIT_STEP = 0.3
"""Of a die's current. A chip that settles down or falls asleep on its first frame saves far less."""


def power_up_current(harness: Harness, ammeter: Ammeter, nplc: float = 1.0) -> Reading:
    """What the chain draws before its first frame, over what it draws once blanked."""
    harness.power_cycle()
    before_data = ammeter.sample(nplc)
    dark = ammeter.baseline(2, nplc), ammeter.sample(nplc)
    reading = ammeter.step("power_up_current", before_data, dark, nplc)
    reading = replace(reading, retake=partial(power_up_current, harness, ammeter, RETAKE_NPLC))
    return with_lit_pixel(reading, harness, ammeter, harness.power_cycle, "from power-up")


def with_lit_pixel(
    extra: Reading, harness: Harness, ammeter: Ammeter, disturb: Callable[[], object], when: str
) -> Reading:
    """Extra current is a defect only where one pixel draws it. `disturb` brings that current back."""
    step = LIT_STEP * harness.die_current
    if extra.problem or extra.value <= step:
        return extra
    disturb()
    before = ammeter.sample().value
    floor = before - extra.value
    for pixel in range(1, harness.pixels + 1):
        harness.show(harness.dark_frame()[:pixel])
        after = ammeter.sample().value
        if before - after > step:
            text = f"Pixel {pixel} is lit {when} until it is sent a frame."
            extra = replace(extra, pixel=pixel, cause=Cause(Kind.POWER_ON_LIT, text, basis=Basis.DEFECT))
        if extra.cause or after - floor <= step:
            break
        before = after
    harness.blank()
    return extra
