"""256 grey levels: each must draw more than the one before."""

import math
from itertools import pairwise

import numpy as np

from rig.errors import NotMeasurable
from rig.judging import Cause, Kind, Limit, Reading
from rig.judging.evidence import Curves
from rig.procedures.current.grey_share import PAUSE_SECONDS
from rig.procedures.trials.grey_scale import TOP, GreyScale
from rig.procedures.trials.trials import Trials

RISING = Limit("grey_step", "A", low=0.0, source="datasheet", reference="256 grey levels", screen=True)
"""Real chips have dark lowest codes, so a step that is merely flat is an advisory."""
MOST_FLAT = 16
IDLE_DRIFT = 0.005
"""Of the dark chain's current, as pixel 1 warms and cools during the sweep."""
WANDER = 0.02
"""Of a grey level: allowed for the idle current to move between two codes, however often they are read."""
RETAKES = (2, 4, 8)
LONGEST_STRIDE = 64
RUN_CODES = 24
"""After so many, the readings are checked for a drift of the PWM."""
NOTE = "Pixel 1, with all its dies at the same code."


def grey_levels(trials: Trials, scale: GreyScale) -> list[Reading]:
    """The step that is least surely a rise, and the largest departure from a straight line."""
    sink = trials.sink
    codes = _resolvable_codes(scale)
    if len(codes) <= TOP:
        sink.not_covered(
            "single_grey_levels",
            f"The supply cannot resolve one grey level, so only {len(codes)} of the 256 codes were compared.",
        )
    _sweep(scale, codes, trials)
    levels = np.array([scale.level(code) for code in codes])
    line = scale.full * np.array(codes) / TOP
    series = {"measured": np.array([codes, levels]), "straight line": np.array([[0, TOP], [0, scale.full]])}
    sink.attach(Curves("Grey levels", "Code", "", "Current above dark", "A", series, caption=NOTE))
    worst = int(np.abs(levels - line).argmax())
    bow = Reading(
        "grey_nonlinearity",
        float(levels[worst] - line[worst]) / scale.full,
        "",
        # The largest of many errors is picked, so it needs more cover than one would.
        3 * math.hypot(scale.worst_glance(), scale.deviation(TOP)) / scale.full,
        1,
        details={"code": codes[worst], "note": f"As a share of code 255. {NOTE}"},
    )
    return [_least_step(scale, codes), bow]


def _sweep(scale: GreyScale, codes: list[int], trials: Trials) -> None:
    """Downwards, so that the pixel has cooled by the end."""
    risen, flat, falling = [], 0, codes[::-1]
    for first in range(1, len(codes), RUN_CODES):
        trials.sink.progress("Grey levels", first, len(codes))
        run, spoilt = falling[first : first + RUN_CODES], True
        while spoilt:
            for code in run:
                scale.glance(code)
            spoilt = scale.retuned(run)
        for code, before in pairwise([falling[first - 1], *run]):
            if flat <= MOST_FLAT and _settle(scale, trials, before, code):
                risen.append((before, code))
            else:
                flat += 1
    # Settling a step moves the code that it shares with its neighbour, and a dropout may span many codes.
    for _ in RETAKES:
        risen = [pair for pair in reversed(risen) if _settle(scale, trials, *pair)]


def _settle(scale: GreyScale, trials: Trials, before: int, code: int) -> bool:
    """Whether the step surely rises, with more readings if it takes them."""
    rise, uncertainty = _step(scale, before, code)
    if abs(rise) <= uncertainty:
        for each in filter(scale.only_glanced, (before, code)):
            scale.read(each)
    for times in (*RETAKES, 0):
        rise, uncertainty = _step(scale, before, code)
        if rise > uncertainty:
            return True
        for _ in range(times // 2):
            if rise < -uncertainty:
                trials.harness.wait(PAUSE_SECONDS)
            scale.read(before, 2)
            scale.read(code, 2)
    return False


def _resolvable_codes(scale: GreyScale) -> list[int]:
    doubt = 2 * math.sqrt(2) * scale.worst_deviation(2)
    stride = math.ceil(max(doubt, 4 * scale.resolution) / (scale.full / TOP))
    if stride > LONGEST_STRIDE:
        raise NotMeasurable("The supply is too coarse or too noisy to tell grey levels apart.")
    return [round(each) for each in np.linspace(0, TOP, TOP // stride + 1)]


def _step(scale: GreyScale, before: int, code: int) -> tuple[float, float]:
    doubt = math.hypot(scale.deviation(before), scale.deviation(code), WANDER * scale.full / TOP)
    return scale.level(code) - scale.level(before), 2 * doubt


def _least_step(scale: GreyScale, codes: list[int]) -> Reading:
    found = {pair: _step(scale, *pair) for pair in pairwise(codes)}
    (before, code), (rise, uncertainty) = min(found.items(), key=lambda item: item[1][0] / item[1][1])
    details = {"code": code, "codes_compared": len(codes), "note": f"From code {before} to {code}. {NOTE}"}
    flat = sum(each <= doubt for each, doubt in found.values())
    if not flat:
        return Reading("grey_step", rise, "A", uncertainty, 1, details=details)
    # The least of many steps is picked, so it needs more cover before it counts as a fall.
    uncertainty = 2 * uncertainty + IDLE_DRIFT * abs(scale.dark)
    falls = rise < -uncertainty
    text = f"Pixel 1 draws {'less' if falls else 'no more'} at code {code} than at code {before}."
    text += f" In all, {flat} steps are not seen to rise." if flat > 1 else ""
    problem = (
        f"{flat} steps of the grey scale are not seen to rise." if flat > MOST_FLAT and not falls else None
    )
    cause = Cause(Kind.GREY_LEVELS, text)
    return Reading("grey_step", rise, "A", uncertainty, 1, problem=problem, details=details, cause=cause)
