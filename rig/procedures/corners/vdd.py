"""The ends of the VDD range, and a dip far below it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rig.bench.harness import DISCHARGE_SECONDS, Frame
from rig.judging import Cause, Kind, Reading
from rig.procedures.corners.works import outcome, subject
from rig.procedures.current.power_up import with_lit_pixel
from rig.procedures.trials.stimulus import Stimulus
from rig.procedures.trials.trials import Condition, Trials
from rig.units import format_quantity

CORNER_FRAMES = 4
PIXELS_PER_BASELINE = 16
DIP_VOLTS = 1.0
DIP_CODE = 64
DIP_PIXELS = 22


def vdd_corners(trials: Trials, stimulus: Stimulus) -> Iterator[Reading]:
    window, offset, nominal = trials.part.vdd, stimulus.vdd, trials.nominal
    low, high = window.low or nominal.vdd, window.high or nominal.vdd
    settings = {
        "minimum": offset.at_least(low),
        "typical": window.typical or nominal.vdd,
        "maximum": offset.at_most(high),
    }
    condition = nominal
    for corner, volts in settings.items():
        if condition != nominal:
            trials.restart()
        condition = replace(nominal, vdd=min(round(volts, 3), high))
        name = f"works_at_{corner}_vdd"
        if (
            condition.vdd < nominal.vdd
            and condition.vdd < (ceiling := trials.harness.data_ceiling()).lowest_vdd
        ):
            trials.sink.not_covered(f"{corner}_vdd", ceiling.reason)
            yield Reading(name, math.nan, "", 0.0, problem=ceiling.reason)
            continue
        whole = trials.chain_works(condition, CORNER_FRAMES)
        # The drive-current check has seen every pixel latch at the test voltage.
        pixel = None if whole and condition.vdd == nominal.vdd else _first_deaf_pixel(trials, condition)
        given = format_quantity(condition.vdd + offset.value, "V")
        text = f"{subject(pixel)} does not follow its data at {given}, the datasheet's {corner} VDD."
        failure = None if whole and pixel is None else Cause(Kind.VDD, text)
        yield outcome(name, f"At {given}, by {trials.witnesses}.", failure, pixel)


def _first_deaf_pixel(trials: Trials, condition: Condition) -> int | None:
    """One by one: a pixel that forwards without latching, or is bypassed, leaves no trace behind it."""
    harness, current, dark = trials.harness, trials.require_current(), None
    for pixel in range(1, harness.pixels + 1):
        trials.apply(condition)
        if dark is None or pixel % PIXELS_PER_BASELINE == 0:
            trials.sink.progress("VDD corners", pixel, harness.pixels)
            harness.blank()
            dark = current.amps()
        harness.show_pixel(pixel, bytes([255] * len(trials.part.order)))
        if not current.rises_above(dark + current.least_step):
            harness.blank()
            if not trials.latches(pixel, condition):
                return pixel
            dark = None
    return None


def dip_current(trials: Trials) -> Reading:
    """What a lit chain draws after VDD has dipped and come back, over what it draws once blanked."""
    harness, ammeter = trials.harness, trials.instruments.ammeter
    lit = np.full((min(harness.pixels, DIP_PIXELS), len(trials.part.order)), DIP_CODE, np.uint8)
    while len(lit) > 1 and not harness.fits(lit):
        lit = lit[:-1]
    _dip(trials, lit)
    after = ammeter.sample()
    # The darkest of three, since a corrupted frame can only add light.
    blanked = []
    for _ in range(3):
        harness.blank()
        blanked.append(ammeter.sample())
    darkest, second, _ = sorted(blanked, key=lambda sample: sample.value)
    reading = ammeter.step("dip_current", after, (darkest, second))
    note = f"After {DISCHARGE_SECONDS:g} s at {DIP_VOLTS:g} V, with pixels up to {len(lit)} lit before."
    reading = replace(reading, details={"note": note})
    return with_lit_pixel(reading, harness, ammeter, lambda: _dip(trials, lit), "after a dip in the supply,")


def _dip(trials: Trials, lit: Frame) -> None:
    harness = trials.harness
    harness.show(lit)
    harness.power_on(DIP_VOLTS)
    harness.wait(DISCHARGE_SECONDS)
    harness.power_on()
