"""The uncertainty of each die's intensity over its peers'."""

import numpy as np

from rig.judging import Limit
from rig.parts.part import Part
from rig.procedures.light.comparison import Comparison
from rig.procedures.light.spectral_error import ERROR_PER_KELVIN, ERROR_PER_NM, spectral_errors, window_spans
from rig.vision.colours import COLOURS
from rig.vision.spots import Floats

KELVIN_APART = 1.5
"""Standard deviation among the dies of one chain."""
OUTLYING = 3.0
"""In standard deviations of its peers."""
FLOOR = 0.003


def ratio_limits(part: Part, comparison: Comparison) -> tuple[Floats, Floats]:
    """The part's low and high limit on each die's ratio."""
    shared = part.limit("relative_intensity")
    limits: list[Limit] = [part.house_limits.get(f"{shared.name}_{colour}", shared) for colour in COLOURS]
    ends = np.array([(each.low or 0.0, each.high or np.inf) for each in limits])[comparison.seen]
    return ends[..., 0], ends[..., 1]


def ratio_uncertainty(part: Part, comparison: Comparison, positions: Floats, camera: Floats) -> Floats:
    """Expanded. `camera` is the standard uncertainty of each level."""
    ratio, offset, seen = comparison.ratio, comparison.offset, comparison.seen
    low, high = ratio_limits(part, comparison)
    outlying = (np.abs(offset) > OUTLYING * comparison.scatter) | (ratio < low) | (ratio > high)
    per_nm, span = ERROR_PER_NM[seen], window_spans(part)[seen]
    spectral = spectral_errors(offset, comparison.scatter, outlying, comparison.nm_apart, per_nm, span)
    shading = comparison.shading.errors(positions, positions)[:, None]
    own = np.hypot(shading, ERROR_PER_KELVIN[seen] * KELVIN_APART)
    of_peers = np.hypot(own, spectral / 2)
    medians = [np.median(of_peers[of]) if (of := seen == c).any() else 0.0 for c in range(len(COLOURS))]
    median = 1.25 * np.array(medians)[seen] / np.sqrt(np.maximum(comparison.peers, 1))
    rest = 2 * np.sqrt(ratio**2 * (own**2 + median**2) + (camera / comparison.typical_level) ** 2 + FLOOR**2)
    # An outlier may fail, so its wavelength counts in full, as a bias towards its peers.
    # A deeper blue can only be dimmer than it reads.
    direction = np.where(comparison.deeper_blue, -1.0, -np.sign(offset))
    bias = np.abs(ratio * np.expm1(direction * spectral))
    return np.asarray(np.where(outlying, rest + bias, np.hypot(rest, ratio * spectral)))
