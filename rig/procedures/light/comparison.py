"""Each die against the others of its colour. Arrays have a row per pixel of the map and a column per slot."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rig.procedures.light.photometry import DieLight
from rig.procedures.light.spectral_error import surely_deeper_blue, wavelengths_apart
from rig.vision.colours import COLOURS, identify, main_channel, shares
from rig.vision.shading import Shading, fit_shading
from rig.vision.spots import Floats

LEAST_SCATTER = 0.04
"""Of log ratios. A few dies can agree better than their lot does."""


@dataclass(frozen=True)
class Comparison:
    lit: NDArray[np.bool_]
    seen: NDArray[np.intp]
    """An index into COLOURS. For a dark die, the colour that was asked for."""
    level: Floats
    """The flux in that colour's own channel."""
    shading: Shading
    ratio: Floats
    peers: NDArray[np.int64]
    """How many lit dies show this colour."""
    colour_distance: Floats
    nm_apart: Floats
    """The most that this die's wavelength differs from its peers'; NaN where its colour cannot tell."""
    deeper_blue: NDArray[np.bool_]
    offset: Floats
    """The logarithm of `ratio`, or 0 for a dark die."""
    scatter: Floats
    """A robust standard deviation of its peers' offsets."""
    typical_level: Floats
    """What a median die would give in this place."""


def compare(light: DieLight, positions: Floats, order: tuple[str, ...], shape: tuple[int, int]) -> Comparison:
    lit = light.lit
    seen = np.where(lit, identify(light.flux), [COLOURS.index(colour) for colour in order])
    level = main_channel(light.flux, seen)

    def peer_median(values: Floats, fallback: float) -> Floats:
        medians = [
            np.median(values[of], axis=0) if (of := lit & (seen == c)).any() else None for c in range(4)
        ]
        missing = np.full(values.shape[2:], fallback)
        return np.asarray(np.array([missing if each is None else each for each in medians])[seen])

    any_colour = float(np.median(level[lit])) if lit.any() else 1.0
    logs = np.log(np.where(lit & ~light.clipped, level / peer_median(level, any_colour), np.nan))
    shading = fit_shading(positions, logs, shape)
    factors = shading.factors(positions)[:, None]
    typical_level = factors * peer_median(level / factors, any_colour)
    own = shares(light.flux)
    usual = peer_median(own, 1 / 3)
    offset = np.log(np.where(lit, level / typical_level, 1.0))
    return Comparison(
        lit=lit,
        seen=seen,
        level=level,
        shading=shading,
        ratio=level / typical_level,
        peers=np.bincount(seen[lit], minlength=len(COLOURS))[seen],
        colour_distance=np.linalg.norm(own - usual, axis=2),
        nm_apart=wavelengths_apart(own, usual, seen),
        deeper_blue=lit & surely_deeper_blue(own, usual, seen),
        offset=offset,
        scatter=np.maximum(1.48 * peer_median(np.abs(offset), 0.0), LEAST_SCATTER),
        typical_level=typical_level,
    )
