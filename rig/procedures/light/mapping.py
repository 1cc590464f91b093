"""Where each pixel is in the picture."""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rig.procedures.evidence_sink import EvidenceSink
from rig.procedures.light.imager import Imager
from rig.vision.addressing import Sighting, decode, plan_codes
from rig.vision.apertures import Apertures
from rig.vision.response import Response
from rig.vision.spots import Floats, Image, added_light, brightest_spot

SAME_SPOT, SAME_SPOT_ALONE = 0.8, 0.4
"""In spot widths."""
CROWDED, MIXED = 0.04, 0.15
MOST_ALONE = 64
FAINTEST_ALONE = 0.2
"""Of a pixel in plain view. Less may be a flicker of the room's light."""
CLEARLY_LIT = 0.3
"""Of the light that a pixel was found by."""
ONLY_FIRST_BYTE = 4.0
"""More than one die of a pixel can outshine the others."""


@dataclass(frozen=True)
class ChainMap:
    """The pixels that were found."""

    pixels: NDArray[np.int64]
    positions: Floats
    crowded: NDArray[np.bool_]
    """Another pixel's glow or reflection falls on it."""


def map_chain(imager: Imager, reach: int, response: Response, width: float, sink: EvidenceSink) -> ChainMap:
    found: dict[int, Sighting] = {}
    # Each round tries another die of the pixels still missing. The first slot comes late, because behind
    # a pixel that takes a byte too many it lights the pixel before.
    for slot in (*range(1, imager.slots), 0):
        missing = np.array([pixel for pixel in range(1, reach + 1) if pixel not in found])
        if not len(missing):
            break
        codes = plan_codes(len(missing), imager.most_lit_in(slot))
        dark = imager.picture() if imager.spare_dark is None else imager.spare_dark
        imager.mapping_dark, imager.spare_dark = dark, None

        def picture(step: int, lit: NDArray[np.int64], slot: int = slot, total: int = len(codes)) -> Image:
            sink.progress("Finding the pixels", step + 1, total)
            return imager.picture(lit, slot)

        pictures = (picture(step, missing[row]) for step, row in enumerate(codes))
        sightings = decode((added_light(each, dark, response.table) for each in pictures), codes, width)
        earlier = list(found.values())
        for index, sighting in sightings.items():
            if _is_free(sighting.position, earlier, SAME_SPOT * width):
                found[int(missing[index])] = sighting
    _find_alone(imager, found, reach, response, width)
    pixels = sorted(found)
    return ChainMap(
        np.array(pixels, np.int64),
        np.array([found[pixel].position for pixel in pixels]).reshape(-1, 2),
        np.array([found[pixel].leakage > CROWDED for pixel in pixels], bool),
    )


def _find_alone(
    imager: Imager, found: dict[int, Sighting], reach: int, response: Response, width: float
) -> None:
    """Where spots overlap, codes mix: a pixel is lost, or put on something that it lights."""
    if not any(each.leakage > MIXED for each in found.values()):
        return
    doubtful = sorted(
        range(1, reach + 1), key=lambda pixel: -found[pixel].leakage if pixel in found else -np.inf
    )
    dark, alone = imager.picture(), {}
    for pixel in doubtful[:MOST_ALONE]:
        light = added_light(imager.picture([pixel], 1), dark, response.table)
        position, level = brightest_spot(light, width)
        if pixel not in found or _is_free(position, [found[pixel]], SAME_SPOT_ALONE * width):
            # Twice, since a corrupted frame can light anything once.
            again = added_light(imager.picture([pixel], 1), dark, response.table)
            position, level = brightest_spot(np.minimum(light, again), width)
        alone[pixel] = level, Sighting(position, 1.0)
    faintest = FAINTEST_ALONE * np.percentile([level for level, _ in alone.values()], 75)
    alone = {pixel: seen for pixel, seen in alone.items() if seen[0] > faintest}
    by_code = {pixel: found.pop(pixel) for pixel in alone if pixel in found}
    # The brighter has the better claim to a place.
    for pixel in sorted(alone, key=lambda pixel: -alone[pixel][0]):
        for sighting in (alone[pixel][1], by_code.get(pixel)):
            if sighting is not None and _is_free(sighting.position, found.values(), SAME_SPOT_ALONE * width):
                found[pixel] = sighting
                break


def _is_free(position: Floats, others: Iterable[Sighting], radius: float) -> bool:
    taken = np.array([each.position for each in others]).reshape(-1, 2)
    return not (np.linalg.norm(taken - position, axis=1) < radius).any()


def find_wide_pixel(imager: Imager, chain: ChainMap, apertures: Apertures, dark: Image) -> int | None:
    """The pixel that takes a byte too many: from it on, each pixel shows the next one's first byte."""
    faintest = CLEARLY_LIT * 0.05 * apertures.width**2

    def seen(index: int, slots: list[int]) -> Floats:
        """On this pixel and the next on the map, when those bytes of the pixel after it are sent."""
        lit = imager.picture([chain.pixels[index] + 1] * len(slots), slots)
        return np.asarray(apertures.measure(lit, dark, chain.positions[index : index + 2]).flux.max(axis=1))

    def shows_next(index: int) -> bool:
        # Twice, since a corrupted frame can light anything once.
        for _ in range(2):
            here, *after = seen(index, [0])
            if here < max([faintest, *after]):
                return False
        # A neighbour that is hidden lights this package too, but with all of its dies.
        return bool(here > ONLY_FIRST_BYTE * seen(index, [1, 2][: imager.most_lit])[0])

    last = len(chain.pixels) - 1
    if last < 0 or not shows_next(last):
        return None
    return int(chain.pixels[bisect_left(range(last), True, key=shows_next)])
