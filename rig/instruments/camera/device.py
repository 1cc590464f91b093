"""One opening of a camera through OpenCV: its controls, and pictures that are fresh."""

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from rig.errors import LinkError
from rig.instruments.camera.backends import BACKENDS
from rig.instruments.camera.role import CONTROL_SECONDS, SIMULATED_BACKEND
from rig.instruments.camera.settings import CameraSettings
from rig.instruments.camera.worker import Worker
from rig.instruments.ports import Ports, VideoCapture

FRAMES_IN_FLIGHT = 2
CONTROL_DELAY_FRAMES = 3
SNAP_SECONDS, SNAP_POLL_SECONDS = 1.1, 0.05
FOLLOWS_SECONDS = 0.1
"""A picture that follows the last within this time cannot find the queue full."""
WAITED_SECONDS = (0.004, 0.02)
"""Two frames in a row that take this long to come were not in the queue."""
FRESH_SECONDS = 0.036
"""The longest exposure, and a margin. Waits alone prove too little, as a busy host can stall a grab."""


class Device:
    """Its methods run on its worker. Exposures are in the backend's units."""

    def __init__(self, ports: Ports, settings: CameraSettings) -> None:
        self.worker = Worker("camera")
        self._ports = ports
        self._settings = settings
        self._backend = BACKENDS[settings.backend]
        self._address = str(settings.device)
        self._opened: list[VideoCapture] = []
        self.white_balance_taken = False
        self._exposure: int | None = None
        self._asked_at = 0.0
        self._exposure_is_new = False
        self._changed_at = 0.0
        self._read_at = -math.inf

    def open(self) -> bool:
        """Lock the controls, and tell whether the camera is a virtual one."""
        settings, backend = self._settings, self._backend
        device = self._ports.open_capture(settings.device, backend.api)
        self._opened.append(device)
        if not device.isOpened():
            raise self._lost(
                f"cannot be opened on {backend.title}. Check its cable and [camera] device, "
                "and close other programs that use it."
            )
        # In this order: on DirectShow a new rate restarts the device and forgets the rest.
        device.set(cv2.CAP_PROP_FPS, 30)
        device.set(cv2.CAP_PROP_FRAME_WIDTH, settings.width)
        device.set(cv2.CAP_PROP_FRAME_HEIGHT, settings.height)
        device.set(cv2.CAP_PROP_FOURCC, int.from_bytes(b"YUYV", "little"))
        if backend.exposures:
            # Many cameras lack some of these. What matters is proved from the pictures.
            device.set(cv2.CAP_PROP_AUTO_EXPOSURE, backend.manual_exposure)
            device.set(cv2.CAP_PROP_AUTO_WB, 0)
            self.white_balance_taken = any(
                device.set(each, settings.white_balance) for each in backend.white_balance_properties
            )
            device.set(cv2.CAP_PROP_GAIN, settings.gain)
            device.set(cv2.CAP_PROP_SHARPNESS, 0)
            device.set(cv2.CAP_PROP_BACKLIGHT, 0)
            device.set(cv2.CAP_PROP_AUTOFOCUS, 0)
            if settings.focus is not None:
                device.set(cv2.CAP_PROP_FOCUS, settings.focus)
            # Some cameras ignore an exposure that is set before they stream.
            self._read(device)
        return device.get(cv2.CAP_PROP_BACKEND) == SIMULATED_BACKEND

    def release(self) -> None:
        for device in self._opened:
            device.release()

    def find_exposure(self, value: int, may_snap: bool) -> int | None:
        """What the camera makes of this exposure; None if it refuses it."""
        if not self.ask(value):
            return None
        clock = self._ports.clock
        while (
            (held := self._held(value)) == value and may_snap and clock.now() < self._asked_at + SNAP_SECONDS
        ):
            clock.sleep(SNAP_POLL_SECONDS)
        if held != value:
            self._exposure_is_new, self._changed_at = True, clock.now()
        self._exposure = held
        return held

    def fresh_image(self, exposure: int | None, frames: int, settled: bool) -> NDArray[np.uint8]:
        """A `settled` exposure is one that the camera is known to have, so it must keep it."""
        device = self._opened[0]
        if exposure is not None and not self.ask(exposure):
            raise self._refused(exposure)
        last_stale = self._skip_stale(device)
        images = [self._read(device) for _ in range(frames)]
        self._read_at = self._ports.clock.now()
        if exposure is not None and settled and self._held(exposure) != exposure:
            raise self._refused(exposure)
        image = images[0]
        # A live sensor's noise never repeats; only a picture that is all black or all white can.
        if np.array_equal(last_stale, image) and 0 < np.median(image[::4, ::4]) < 255:
            raise self._lost("is frozen: it repeats one picture. Plug it in again.")
        if frames > 1:
            image = np.rint(np.mean(images, axis=0, dtype=np.float32)).astype(np.uint8)
        return np.asarray(cv2.cvtColor(image, cv2.COLOR_BGR2RGB), np.uint8)

    def _skip_stale(self, device: VideoCapture) -> NDArray[np.uint8]:
        """Drop every frame that may show an earlier pattern, and give the last of them."""
        clock, backend = self._ports.clock, self._backend
        began = clock.now()
        changing = self._exposure_is_new and began - self._changed_at < CONTROL_SECONDS
        left = backend.queue + FRAMES_IN_FLIGHT + CONTROL_DELAY_FRAMES * changing
        follows = not self._exposure_is_new and began - self._read_at < FOLLOWS_SECONDS
        self._exposure_is_new, waited = False, False
        while True:
            left, start = left - 1, clock.now()
            if waited or not left:
                image = self._read(device)
                if not left or clock.now() >= max(start + WAITED_SECONDS[1], began + FRESH_SECONDS):
                    return image
                waited = False
            elif device.grab() if backend.grab_waits else device.read()[0]:
                waited = follows and backend.grab_waits and clock.now() - start >= WAITED_SECONDS[0]
            else:
                raise self._lost("gives no pictures. Check its cable.")

    def ask(self, value: int) -> bool:
        if value != self._exposure:
            if not self._opened[0].set(cv2.CAP_PROP_EXPOSURE, value):
                self._require_open()
                return False
            self._exposure, self._exposure_is_new = value, True
            self._asked_at = self._changed_at = self._ports.clock.now()
        return True

    def _held(self, asked: int) -> int:
        if not self._backend.reads_back:
            return asked
        held = self._opened[0].get(cv2.CAP_PROP_EXPOSURE)
        if held != asked:
            self._require_open()
            if not 1e-5 < self._backend.exposure_seconds(round(min(held, 1000))) < 0.1:
                raise self._refused(asked)
        return round(held)

    def _require_open(self) -> None:
        if not self._opened[0].isOpened():
            raise self._lost("gives no pictures. Check its cable.")

    def _refused(self, value: int) -> LinkError:
        return self._lost(
            f"does not take a manual exposure of {self._backend.exposure_seconds(value) * 1e3:.3g} ms on "
            f"{self._backend.title}. Try another [camera] backend, or another camera."
        )

    def _read(self, device: VideoCapture) -> NDArray[np.uint8]:
        got, image = device.read()
        if not got or not isinstance(image, np.ndarray) or not image.size:
            raise self._lost("gives no pictures. Check its cable.")
        if image.dtype != np.uint8 or image.shape[2:] != (3,):
            raise self._lost("gives no 8-bit colour picture. Check [camera] device.")
        return image

    def _lost(self, problem: str) -> LinkError:
        return LinkError("camera", self._address, problem)
