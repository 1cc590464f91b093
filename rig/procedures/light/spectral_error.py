"""A camera does not weigh wavelengths as the eye does. How far that may have moved a die's reading."""

import math

import numpy as np
from numpy.typing import NDArray

from rig.parts.part import Part
from rig.vision.colours import COLOURS
from rig.vision.spots import Floats

ERROR_PER_NM = np.array([0.029, 0.015, 0.062, 0.0])
"""By colour: how far a camera's count departs from luminous intensity, per nm of wavelength."""
ERROR_PER_KELVIN = np.array([0.006, 0.0018, 0.0018, 0.002])
TELLING_CHANNELS = {"green": (2, 1, 0.12, 0.032), "blue": (1, 2, 0.3, 0.04)}
"""A weak and a strong channel, their least ratio on a bare sensor, and its least relative change per nm."""
CUT_TO_ZERO = 0.025
"""A colour matrix can take the weak channel below zero. Under this ratio, it tells nothing."""
SURELY_LESS = 0.1
"""In that ratio. The noise of a die at a fifth of its peers' light moves it by 0.02."""
LEAST_NM = 0.7
SHARE_OF_SCATTER = 0.75
"""Intensity and wavelength both scatter a lot's readings, and are taken to do so about equally."""
UNKNOWN_WINDOW_NM = 10.0


def window_spans(part: Part) -> Floats:
    """The width in nm of each of COLOURS' wavelength windows."""
    spans = np.full(len(COLOURS), UNKNOWN_WINDOW_NM)
    for colour, window in part.by_colour("wavelength").items():
        if window.low and window.high:
            spans[COLOURS.index(colour)] = window.high - window.low
    return spans


def wavelengths_apart(own: Floats, usual: Floats, colours: NDArray[np.intp]) -> Floats:
    """The most nm between two sets of channel shares; NaN where they cannot tell, as red's never can."""
    apart = np.full(colours.shape, np.nan)
    for colour, (minor, major, bare, per_nm) in TELLING_CHANNELS.items():
        one, other = (each[..., minor] / each[..., major] for each in (own, usual))
        telling = (colours == COLOURS.index(colour)) & (np.minimum(one, other) > CUT_TO_ZERO)
        # A matrix takes a constant off the ratio, so a small one's relative change would overstate.
        change = np.abs(one - other) / np.maximum((one + other) / 2, bare)
        apart = np.where(telling, np.hypot(LEAST_NM, change / per_nm), apart)
    return apart


def surely_deeper_blue(own: Floats, usual: Floats, colours: NDArray[np.intp]) -> NDArray[np.bool_]:
    """Blue dies of a shorter wavelength than their peers. The eye sees less of them than a camera does."""
    minor, major, *_ = TELLING_CHANNELS["blue"]
    one, other = (each[..., minor] / np.maximum(each[..., major], 1e-9) for each in (own, usual))
    return np.asarray((colours == COLOURS.index("blue")) & (one + SURELY_LESS < other))


def spectral_errors(
    offsets: Floats, scatter: Floats, outlying: NDArray[np.bool_], apart: Floats, per_nm: Floats, span: Floats
) -> Floats:
    """The most that wavelength adds to `offsets`, each die's log ratio to its peers, which `scatter` so.

    Wavelength spreads a lot no more than its readings spread, nor more than an evenly filled window would.
    An outlier may lie at one end of the window and its peers at the other, unless its colour says otherwise.
    """
    in_lot = 2 * np.minimum(SHARE_OF_SCATTER * scatter, per_nm * span / math.sqrt(12))
    alone = np.maximum(in_lot, np.minimum(np.abs(offsets), per_nm * span))
    by_colour = np.minimum(per_nm * apart, np.where(outlying, np.abs(offsets), 2 * scatter))
    return np.where(np.isnan(apart), np.where(outlying, alone, in_lot), by_colour)
