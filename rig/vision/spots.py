"""Finding spots of light in a picture, and how they lie to each other. Positions are x, then y."""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Grey = NDArray[np.float32]
Image = NDArray[np.uint8]
Offsets = NDArray[np.int64]

NARROWEST = 2.0
SPOTS_SAMPLED = 5


def added_light(lit: Image, dark: Image, table: NDArray[np.float32]) -> Grey:
    """The linear light that `lit` has over `dark`, in each sensor pixel's most changed channel."""
    red, green, blue = cv2.split(cv2.subtract(cv2.LUT(lit, table), cv2.LUT(dark, table)))
    return np.asarray(np.maximum(np.maximum(red, green), np.maximum(blue, 0)), np.float32)


def spot_width(light: Grey) -> float:
    """The full width at half maximum of the brightest spots."""
    return max(float(np.median(spot_widths(light) or [0])), NARROWEST)


def spot_widths(light: Grey) -> list[float]:
    light = light.copy()
    brightest, widths = float(light.max()), []
    for _ in range(SPOTS_SAMPLED):
        _, peak, _, (x, y) = cv2.minMaxLoc(light)
        if peak <= 0.4 * brightest:
            break
        blobs = cv2.connectedComponents((light > peak / 2).astype(np.uint8))[1]
        widths.append(2 * math.sqrt(np.count_nonzero(blobs == blobs[y, x]) / math.pi))
        cv2.circle(light, (x, y), math.ceil(1.2 * widths[-1]), (0,), -1)
    return widths


def brightest_spot(light: Grey, width: float) -> tuple[Floats, float]:
    """Its centre, even where its top is flat, and its level."""
    smooth = cv2.GaussianBlur(light, (0, 0), min(width / 3, NARROWEST))
    _, peak, _, (x, y) = cv2.minMaxLoc(smooth)
    blobs = cv2.connectedComponents((smooth >= 0.8 * peak).astype(np.uint8))[1]
    return np.asarray(np.argwhere(blobs == blobs[y, x]).mean(axis=0)[::-1]), peak


def find_spots(light: Grey, width: float, floor: float) -> Floats:
    """The centres of the peaks that stand `floor` above their surroundings."""
    contrast = cv2.GaussianBlur(light, (0, 0), width / 4) - cv2.GaussianBlur(light, (0, 0), width)
    window = np.ones((2 * round(width / 2) + 1,) * 2, np.uint8)
    peaks = (contrast == cv2.dilate(contrast, window)) & (contrast > floor)
    centres = np.asarray(cv2.connectedComponentsWithStats(peaks.astype(np.uint8))[3][1:], np.float64)
    offsets = disc(0, 0.8 * width)
    values = light.take(sample_places(light.shape, centres, offsets))
    weights = values - values.min(axis=1, keepdims=True) + 1e-9
    return np.asarray(np.rint(centres) + weights @ offsets / weights.sum(axis=1, keepdims=True))


def disc(inner: float, outer: float) -> Offsets:
    """Offsets of the sensor pixels between two radii."""
    steps = np.arange(-math.floor(outer), math.floor(outer) + 1)
    offsets = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    radii = np.hypot(*offsets.T)
    return np.asarray(offsets[(radii >= inner) & (radii <= outer)])


def sample_places(shape: tuple[int, ...], centres: Floats, offsets: Offsets) -> NDArray[np.int64]:
    """Flat indices of the sensor pixels around each centre, with the picture's edge repeated."""
    places = np.rint(centres).astype(np.int64)[:, None] + offsets
    return np.asarray(places[..., 1].clip(0, shape[0] - 1) * shape[1] + places[..., 0].clip(0, shape[1] - 1))


def nearest_distances(positions: Floats) -> Floats:
    """From each position to its nearest neighbour; infinite where it has none."""
    points = positions @ np.array([1, 1j])
    if len(points) < 2:
        return np.full(len(points), np.inf)
    return np.array([np.partition(np.abs(points - point), 1)[1] for point in points])


def spaced_groups(positions: Floats, separation: float, capacity: int) -> list[NDArray[np.intp]]:
    """Split the indices into groups of at most `capacity`, each with its members `separation` apart."""
    points = positions @ np.array([1, 1j])
    waiting = np.ones(len(points), bool)
    groups = []
    while waiting.any():
        free, members = waiting.copy(), list[int]()
        while len(members) < capacity and free.any():
            members.append(int(free.argmax()))
            free &= np.abs(points - points[members[-1]]) > separation
        waiting[members] = False
        groups.append(np.array(members))
    # Filling one group after another can leave some half empty.
    fewer = range(max(math.ceil(len(points) / max(capacity, 1)), len(groups) - 2, 1), len(groups))
    return next(filter(None, (_dealt(points, separation, capacity, count) for count in fewer)), groups)


def _dealt(
    points: NDArray[np.complex128], separation: float, capacity: int, count: int
) -> list[NDArray[np.intp]] | None:
    """Each point goes to the smallest group that it may join. None if there is none."""
    homes, sizes = np.empty(len(points), int), np.zeros(count, int)
    for index, point in enumerate(points):
        open_sizes = sizes.copy()
        open_sizes[homes[:index][np.abs(points[:index] - point) <= separation]] = capacity
        homes[index] = home = int(open_sizes.argmin())
        if open_sizes[home] >= capacity:
            return None
        sizes[home] += 1
    return [np.flatnonzero(homes == home) for home in range(count)]
