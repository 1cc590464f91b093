"""One look at the whole chain: map it, measure every die, and prove that the camera held still."""

import copy
import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rig.errors import InstrumentError
from rig.procedures.current.sampler import OFF_SHARE_AT_255, SLOWEST_PWM
from rig.procedures.evidence_sink import EvidenceSink
from rig.procedures.light.comparison import Comparison, compare
from rig.procedures.light.exposure import CameraSetup
from rig.procedures.light.imager import Imager
from rig.procedures.light.mapping import ChainMap, find_wide_pixel, map_chain
from rig.procedures.light.photometry import MOST_FRAMES, DieLight, Photometer
from rig.procedures.light.ratio_uncertainty import OUTLYING
from rig.vision.apertures import Apertures
from rig.vision.colours import COLOURS
from rig.vision.spots import Floats, Image, nearest_distances

ATTEMPTS = 3
STEADY = 0.05
SEPARATION_WIDTHS, SEPARATION_PITCHES = 3.5, 1.2
DIES_APART_WIDTHS, DIES_APART_PITCHES = 1.6, 0.45
SHORTENINGS = 2
ODD_OFFSETS, ODD_COLOUR_DISTANCES = (0.22, 0.43), (0.03, 0.1)
"""Where a die starts to stand out: in a tight lot, and in however wide a one."""
REPEATABILITY = 0.008
SAMPLING = 0.012
"""For where a spot falls on the colour mosaic. Sharp spots a few sensor pixels wide do worse."""
QUIET = 0.012
"""Noise against a typical die, above which pictures are averaged."""


@dataclass(frozen=True)
class Scan:
    setup: CameraSetup
    exposure: float
    """Shorter than the set-up's where a die clipped at that."""
    photometer: Photometer
    light: DieLight
    unsteadiness: float

    @property
    def chain(self) -> ChainMap:
        return self.photometer.chain

    @property
    def shape(self) -> tuple[int, int]:
        height, width = self.photometer.portrait.shape[:2]
        return height, width

    @property
    def cut_off(self) -> NDArray[np.bool_]:
        by_die = self.photometer.apertures.cut_off(self.die_positions.reshape(-1, 2), self.shape)
        return np.asarray(by_die.reshape(len(self.chain.pixels), -1).any(axis=1))

    @property
    def die_positions(self) -> Floats:
        """Shape (pixels, slots, 2). A die that gave no light is put amid the others of its pixel."""
        lit, shift = self.light.lit[..., None], self.light.shift
        amid = (shift * lit).sum(axis=1, keepdims=True) / np.maximum(lit.sum(axis=1, keepdims=True), 1)
        return np.asarray(self.chain.positions[:, None] + np.where(lit, shift, amid))

    def with_pixel(self, pixel: int, position: Floats) -> "Scan":
        """Add a pixel that is known to be there, though it answered to nothing."""
        chain, photometer = self.chain, copy.copy(self.photometer)
        photometer.chain = ChainMap(
            np.append(chain.pixels, pixel),
            np.vstack([chain.positions, position]),
            np.append(chain.crowded, False),
        )
        nothing = vars(DieLight.empty(1, photometer.imager.slots))
        light = DieLight(
            **{name: np.concatenate([each, nothing[name]]) for name, each in vars(self.light).items()}
        )
        return replace(self, photometer=photometer, light=light)

    def compare(self) -> Comparison:
        return compare(
            self.light, self.chain.positions, self.photometer.imager.harness.part.order, self.shape
        )

    def camera_error(self, comparison: Comparison) -> Floats:
        """Relative standard uncertainty of each die's level, but for noise."""
        banding = OFF_SHARE_AT_255 / max(SLOWEST_PWM * self.exposure, 1) / math.sqrt(12)
        halvings = np.abs(np.log2(np.clip(comparison.ratio, 0.25, 4)))
        fixed = math.hypot(REPEATABILITY, SAMPLING, banding, self.unsteadiness / math.sqrt(3))
        curve = self.setup.response.error * (0.3 + halvings)
        return np.asarray(np.sqrt(fixed**2 + curve**2))


def take_scan(imager: Imager, reach: int, setup: CameraSetup, sink: EvidenceSink) -> Scan | None:
    """None where no pixel is found."""
    apertures = Apertures(setup.spot_width, setup.response)
    imager.finish_meanwhile()
    seen_once = False
    for attempt in range(ATTEMPTS):
        if imager.camera.set_exposure(setup.exposure) != setup.exposure:
            raise imager.camera_error(
                f"has no exposure of {setup.exposure * 1e3:.3g} ms, which the stored calibration or baseline "
                "was taken at. Is it the same camera?"
            )
        imager.wide_pixel = None
        chain = map_chain(imager, reach, setup.response, setup.spot_width, sink)
        if not len(chain.pixels):
            if seen_once:
                continue
            return None
        seen_once = True
        pitch = float(np.median(nearest_distances(chain.positions))) if len(chain.pixels) > 1 else 0.0
        # Glow may be why the last attempt was unsteady.
        separation = 2**attempt * max(SEPARATION_WIDTHS * apertures.width, SEPARATION_PITCHES * pitch)
        die_reach = min(DIES_APART_WIDTHS * apertures.width, DIES_APART_PITCHES * (pitch or math.inf))
        scan = _measure(Photometer(imager, chain, apertures, separation, die_reach, sink), setup)
        all_still_there = scan.light.lit.any(axis=1).all()
        if scan.unsteadiness <= STEADY and (all_still_there or attempt):
            return scan
    raise unsteady_error(imager)


def unsteady_error(imager: Imager) -> InstrumentError:
    return imager.camera_error(
        "gives no steady picture: it or the chain keeps moving, or the brightness keeps changing. "
        "Fix both firmly, shade them, and turn off the camera's automatic gain."
    )


def _measure(photometer: Photometer, setup: CameraSetup) -> Scan:
    imager, chain = photometer.imager, photometer.chain
    asked = [COLOURS.index(colour) for colour in imager.harness.part.order]
    for exposure in itertools.chain(
        [setup.exposure], itertools.islice(imager.exposures(setup.exposure), SHORTENINGS)
    ):
        clean = exposure == setup.exposure and imager.clean()
        dark = imager.mapping_dark if clean and imager.mapping_dark is not None else imager.picture()
        if exposure == setup.exposure and not clean:
            imager.wide_pixel = find_wide_pixel(imager, chain, photometer.apertures, dark)
        light = _quiet_light(photometer, dark, until_clipped=True)
        if not light.clipped.any():
            break
    imager.camera.set_exposure(exposure)
    if light.clipped.any():
        light = _quiet_light(photometer, imager.picture(), until_clipped=False)
    first = Scan(setup, exposure, photometer, light, 0.0).compare()
    odd = ~first.lit | (first.seen != asked)
    odd |= np.abs(first.offset) > np.clip(OUTLYING * first.scatter, *ODD_OFFSETS)
    usual_distance = np.median(first.colour_distance, axis=0)
    odd |= first.colour_distance > np.clip(5 * usual_distance, *ODD_COLOUR_DISTANCES)
    # Room light may have changed on a few packages, or for a while, which `unsteadiness` would not show.
    new_dark = bool(odd.any())
    # Of a pixel's dies that were taken in the same company, its glow shows most in the dimmest.
    for slots in photometer.slots_in_one_company:
        dimmest = np.take(slots, np.where(first.lit, first.offset, np.inf)[:, slots].argmin(axis=1))
        odd[chain.crowded, dimmest[chain.crowded]] = True
    changed = photometer.confirm(light, odd, new_dark=new_dark)
    photometer.confirm(light, ~odd & (chain.crowded & changed.any(axis=1))[:, None], new_dark=False)
    return Scan(setup, exposure, photometer, light, photometer.unsteadiness(light))


def _quiet_light(photometer: Photometer, dark: Image, *, until_clipped: bool) -> DieLight:
    """Over several frames, if one proves too noisy."""
    imager, light = photometer.imager, photometer.measure_all(dark, until_clipped=until_clipped)
    noise = np.median(light.noise) / max(np.median(light.flux.max(axis=2)), 1e-9)
    if noise > QUIET and imager.frames == 1 and not (until_clipped and light.clipped.any()):
        imager.frames = min(math.ceil(2 * (noise / QUIET) ** 2), MOST_FRAMES)
        return photometer.measure_all(imager.picture(), until_clipped=until_clipped)
    return light
