"""Pixel 1's inputs: the levels that DIN must accept, and the backup input."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from rig.errors import NotMeasurable
from rig.judging import Basis, Cause, Kind, Reading
from rig.procedures.corners.vdd import CORNER_FRAMES
from rig.procedures.corners.works import outcome
from rig.procedures.margins.margins import Margins
from rig.procedures.trials.current_witness import PATIENT_LOOKS
from rig.procedures.trials.trials import FIRST_PIXEL_NOTE, SAME_STEP, Condition, Trials
from rig.units import format_quantity

BACKUP_NOTE = "Assumed rule: with DIN silent, a pixel skips one word on DIN2 and shows the next."
HIDDEN_BY_BACKUP = (
    "Only pixel 1's DIN2 can be driven alone. Further on, an open backup input stays hidden, "
    "and so does an open DOUT, which the backup line bridges."
)


def lowest_high(margins: Margins) -> Reading:
    trials, offset, volts = margins.trials, margins.stimulus.high, margins.trials.part.vih.low
    if volts is None:
        raise NotMeasurable(f"{trials.part.name} states no VIH.")
    setting = min(offset.at_least(volts), trials.nominal.vdd)
    note = f"A high level of {format_quantity(setting + offset.value, 'V', 3)}. {FIRST_PIXEL_NOTE}"
    return _try(trials, replace(trials.nominal, high=setting), Kind.VIH, note, margins.input_threshold)


def highest_low(margins: Margins) -> Reading:
    trials, offset, volts = margins.trials, margins.stimulus.low, margins.trials.part.vil.high
    if volts is None:
        raise NotMeasurable(f"{trials.part.name} states no VIL.")
    setting = max(offset.at_most(volts), 0.0)
    note = f"A low level of {format_quantity(setting + offset.value, 'V', 3)}. {FIRST_PIXEL_NOTE}"
    return _try(trials, replace(trials.nominal, low=setting), Kind.VIL, note, margins.input_threshold_low)


def _try(trials: Trials, level: Condition, kind: Kind, note: str, search: Callable[[], Reading]) -> Reading:
    cause = None
    if not (trials.first_pixel_works(level) and trials.chain_works(level, CORNER_FRAMES)):
        cause = search().cause or Cause(kind, f"Pixel 1 misreads data at the datasheet's {kind.name}.")
    return outcome(f"works_at_{kind}", note, cause, 1)


def backup_input(trials: Trials) -> Reading:
    if not trials.bench.config.generator.din2:
        raise NotMeasurable("The generator is not wired to pixel 1's DIN2: [generator] din2 is false.")
    harness, current, usual = trials.harness, trials.require_current(), trials.first_step()
    trials.restart()
    dark = current.amps()
    harness.generator.set_lines(din=False, din2=True)
    # Two words reach no further than pixel 1, if it skips the first.
    harness.show(current.frame(2))
    takes_over = current.rises_above(dark + SAME_STEP * usual, PATIENT_LOOKS)
    first, second = (partial(harness.show, each) for each in (current.frame(2)[::-1], current.frame(2)))
    shifted = current.ever_above(dark + usual / 4, PATIENT_LOOKS, first, second)
    if takes_over and trials.dout is not None:
        frame = np.vstack([current.frame(1, 0), trials.dout.frame()])
        harness.load(frame)
        count = trials.dout.reader.read(frame, harness.pixels + 1)
        shifted |= count.errors >= trials.part.bits_per_pixel
    trials.restart()
    failure = None
    if shifted:
        failure = Cause(
            Kind.BACKUP_SHIFT, "Pixel 1 takes data from DIN2, but the addresses shift.", basis=Basis.ADVISORY
        )
    elif not takes_over:
        text = "Pixel 1 ignores its backup input, DIN2. A loose wire from the generator would look the same."
        failure = Cause(Kind.BACKUP_OPEN, text)
    return outcome("backup_takes_over", f"{BACKUP_NOTE} {FIRST_PIXEL_NOTE}", failure, 1)
