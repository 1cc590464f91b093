"""Choosing the exposure and measuring the tone curve, from one sweep over a steady pattern."""

import contextlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from rig.errors import InputError, NotMeasurable
from rig.instruments.camera.role import Camera
from rig.procedures.light.imager import Imager
from rig.procedures.light.neutral_filter import excess_light, filter_advice
from rig.vision.response import NoResponse, Response, fit_response
from rig.vision.spots import Image, added_light, spot_width, spot_widths

SETUP_FORMAT = 1
BRIGHTEST_CODE = 220
"""Leaves room for a die about a third brighter than the brightest in the pattern."""
LEAST_RISE = 40
BRIGHT_ROOM = 100
SWEEP_STEPS = 3
PATTERN_DIES = 24
WORST_RESPONSE_ERROR = 0.1
UNLIKE_WIDTHS, SPOTS_IN_VIEW = 1.5, 3
DEAF_TO_EXPOSURE = (
    "does not follow its exposure control: half the exposure must give half the light. "
    "Turn off its automatic exposure and gain, try another [camera] backend, or use another camera."
)


@dataclass(frozen=True)
class CameraSetup:
    """What makes brightness comparable from one day to the next."""

    settings: Mapping[str, str | float | None]
    exposure: float
    response: Response
    spot_width: float

    def require_same(self, camera: Camera, what: str) -> None:
        """`what` names the stored thing in the error, such as "The calibration cal.json"."""
        for key, now in camera.locked_settings.items():
            # Version 0.1 recorded a white balance even where the camera had refused it.
            if (then := self.settings.get(key)) != now and (key, now) != ("white_balance", None):
                raise InputError(
                    f"{what} was made with camera {key} {then}, and it is now {now}. "
                    "Restore that setting, or start afresh."
                )
        if not camera.exposures or not 1e-5 < self.exposure <= camera.exposures[0]:
            raise InputError(f"{what} needs an exposure of {self.exposure:g} s, which this camera lacks.")

    def to_json(self) -> dict[str, Any]:
        return {
            "format": SETUP_FORMAT,
            "settings": dict(self.settings),
            "exposure": self.exposure,
            "spot_width": self.spot_width,
            "ceiling": self.response.ceiling,
            "response_error": self.response.error,
            "response": list(self.response.levels),
        }

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> "CameraSetup":
        try:
            if document["format"] > SETUP_FORMAT:
                raise InputError("The stored camera set-up is from a newer release; upgrade sk681x-rig.")
            levels = tuple(map(float, document["response"]))
            response = Response(levels, int(document["ceiling"]), float(document["response_error"]))
            width = float(document["spot_width"])
            rising = len(levels) == 256 and bool((np.diff(levels) >= 0).all()) and levels[-1] == 1
            if rising and 1 <= width <= 500 and 0 < response.ceiling < 256 and 0 <= response.error < 1:
                return cls(dict(document["settings"]), float(document["exposure"]), response, width)
        except (KeyError, TypeError, ValueError, OverflowError):
            pass
        raise InputError("The stored camera set-up is damaged; restore it from a copy, or start afresh.")


def set_up(imager: Imager, reach: int) -> CameraSetup | None:
    """None where the camera sees no pixel light up."""
    # A knock or a passing shadow spoils one sweep; a dead control spoils both.
    for _ in range(2):
        with contextlib.suppress(NoResponse):
            return _sweep(imager, reach)
    raise imager.camera_error(DEAF_TO_EXPOSURE)


def _sweep(imager: Imager, reach: int) -> CameraSetup | None:
    camera = imager.camera
    count = min(PATTERN_DIES, imager.most_lit, reach if reach < 6 else reach // 2)
    pattern = np.linspace(1, reach, count).round().astype(int), (np.arange(count) + 1) % imager.slots
    sweep: dict[float, Image] = {}
    spots, chosen = None, None
    for exposure in imager.exposures():
        if spots is None:
            dark = imager.picture()
            lit = imager.picture(*pattern)
            if (spots := _changed(lit, dark)) is None:
                if np.percentile(dark, 90) < BRIGHT_ROOM:
                    return None
                continue
        else:
            lit = camera.capture()
        sweep[exposure] = lit
        if chosen is None and lit[spots].max() <= BRIGHTEST_CODE:
            chosen = exposure
        if chosen is not None and len(sweep) >= SWEEP_STEPS:
            break
    if spots is None:
        return None
    response = fit_response(list(sweep.values()), spots, list(sweep))
    if response.error > WORST_RESPONSE_ERROR:
        raise NoResponse
    if chosen is None:
        raise _too_bright(sweep, spots)
    camera.set_exposure(chosen)
    imager.finish_meanwhile()
    dark = imager.spare_dark = imager.picture()
    together = added_light(sweep[chosen], dark, response.table) * spots
    width, widths = spot_width(together), spot_widths(together)
    if widths and max(widths) > UNLIKE_WIDTHS * min(widths):
        # Some have merged, or are mere glints.
        alone = (added_light(imager.picture([n], 1), dark, response.table) for n in pattern[0][::2])
        # The brightest are those in plain view.
        seen = sorted((float(cv2.blur(light, (5, 5)).max()), spot_width(light)) for light in alone)
        width = float(np.median([each for _, each in seen[-SPOTS_IN_VIEW:]]))
    return CameraSetup(dict(camera.locked_settings), chosen, response, width)


def _too_bright(sweep: dict[float, Image], spots: NDArray[np.bool_]) -> NotMeasurable:
    *_, long, short = sweep
    before, after = (int((sweep[each][spots].max(axis=1) > BRIGHTEST_CODE).sum()) for each in (long, short))
    return NotMeasurable(
        f"The pixels clip the camera even at its shortest exposure, {short * 1e3:.3g} ms. "
        + filter_advice(short, excess_light((before, after), (long, short)))
    )


def _changed(lit: Image, dark: Image) -> NDArray[np.bool_] | None:
    """The sensor pixels around those that the pattern brightened. Lamps and windows stay out."""
    risen = np.asarray(cv2.blur(cv2.subtract(lit, dark), (2, 2)).max(axis=2) > LEAST_RISE)
    if not risen.any():
        return None
    # A spot's middle may have been clipped already by room light on its white package.
    return np.asarray(cv2.dilate(risen.astype(np.uint8), np.ones((5, 5), np.uint8)) > 0)
