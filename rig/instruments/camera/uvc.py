"""A USB camera through OpenCV."""

from collections.abc import Callable, Mapping
from typing import TypeVar

import cv2
import numpy as np
from numpy.typing import NDArray

from rig.errors import InputError, InstrumentError, LinkError
from rig.instruments.camera.backends import BACKENDS
from rig.instruments.camera.device import CONTROL_DELAY_FRAMES, FRAMES_IN_FLIGHT, Device
from rig.instruments.camera.lost import LostCamera
from rig.instruments.camera.role import Camera
from rig.instruments.camera.settings import CameraSettings
from rig.instruments.identity import SIMULATED_SERIAL, Identity
from rig.instruments.ports import Ports

T = TypeVar("T")

SLOWEST_FRAME_SECONDS = 0.2
OPEN_TIMEOUTS = 5
REOPENINGS = 2
REOPEN_PAUSE_SECONDS = 0.5
RELEASE_SECONDS = 0.5


def open_camera(ports: Ports, settings: CameraSettings) -> Camera:
    return UvcCamera(ports, settings)


def open_camera_or_lost(ports: Ports, settings: CameraSettings) -> Camera:
    try:
        return UvcCamera(ports, settings)
    except InstrumentError as error:
        return LostCamera(error)


class UvcCamera:
    def __init__(self, ports: Ports, settings: CameraSettings) -> None:
        self._ports = ports
        self._settings = settings
        self._backend = BACKENDS[settings.backend]
        self._address = str(settings.device)
        self.exposures = self._backend.exposures
        self.waits_for_queue = not self._backend.grab_waits
        # No known camera has the longest among its steps, so one that keeps it keeps any.
        self._exposure = self._longest = (
            self._backend.exposure_value(self.exposures[0]) if self.exposures else None
        )
        self._held: dict[int, int] = {}
        """What the camera makes of each exposure, in the backend's units."""
        self._device: Device | None = None
        self._white_balance_taken = False
        self._size: tuple[int, int] | None = None
        self._simulated = False
        self._capture(1, reopenings=1)
        serial = SIMULATED_SERIAL if self._simulated else ""
        model = f"{self.locked_settings['size']} camera on {self._backend.title}"
        self.identity = Identity("camera", self._address, "UVC", model, serial, f"OpenCV {cv2.__version__}")

    @property
    def locked_settings(self) -> Mapping[str, str | float | None]:
        height, width = self._size or (0, 0)
        kept = self._settings.model_dump(include={"backend", "gain", "white_balance", "focus"})
        ignored = {} if self._white_balance_taken else {"white_balance": None}
        return {"size": f"{width}x{height}", **kept, **ignored}

    def ask_exposure(self, seconds: float) -> bool:
        value = self._backend.exposure_value(seconds)
        if self._longest not in self._held or value in self._held or not self._may_snap:
            return False
        return self._call(lambda device: device.ask(value), 1, REOPENINGS)

    def set_exposure(self, seconds: float) -> float:
        if self._longest is None or not 1e-5 < seconds <= 1.1 * self.exposures[0]:
            raise InputError(f"The camera has no exposure of {seconds:g} s on {self._backend.title}.")
        # It was asked for at opening, so its wait is usually over.
        self._find(self._longest)
        self._exposure = held = self._find(self._backend.exposure_value(seconds))
        # It then comes into force during other work. The next picture deals with a refusal.
        self._call(lambda device: device.ask(held), 1, REOPENINGS)
        return self._backend.exposure_seconds(self._exposure)

    def capture(self, frames: int = 1) -> NDArray[np.uint8]:
        return self._capture(frames, REOPENINGS)

    def close(self) -> None:
        device, self._device = self._device, None
        if device is not None:
            device.worker.finish(device.release, RELEASE_SECONDS)

    @property
    def _may_snap(self) -> bool:
        keeps_any = self._longest is not None and self._held.get(self._longest) == self._longest
        return self._backend.snaps and not keeps_any

    def _find(self, value: int) -> int:
        if value not in self._held:
            may_snap = self._may_snap
            held = self._call(lambda device: device.find_exposure(value, may_snap), 1, REOPENINGS)
            if held is None:
                held = min(self._held.values(), default=value)
            self._held |= {value: held, held: held}
        return self._held[value]

    def _capture(self, frames: int, reopenings: int) -> NDArray[np.uint8]:
        def picture(device: Device) -> NDArray[np.uint8]:
            image = device.fresh_image(self._exposure, frames, self._exposure in self._held.values())
            if self._size not in (None, image.shape[:2]):
                raise LinkError("camera", self._address, "changed its picture size. Is it the same camera?")
            self._size = image.shape[:2]
            return image

        return self._call(picture, frames, reopenings)

    def _call(self, job: Callable[[Device], T], frames: int, reopenings: int) -> T:
        """Reopening is always safe: it locks every control again and changes nothing on the chain."""
        try:
            return self._call_once(job, frames)
        except InstrumentError as error:
            self.close()
            if not reopenings or not isinstance(error, LinkError):
                raise
        self._ports.clock.sleep(REOPEN_PAUSE_SECONDS)
        return self._call(job, frames, reopenings - 1)

    def _call_once(self, job: Callable[[Device], T], frames: int) -> T:
        most_frames = self._backend.queue + FRAMES_IN_FLIGHT + CONTROL_DELAY_FRAMES + frames
        try:
            if (device := self._device) is None:
                device = self._device = Device(self._ports, self._settings)
                self._simulated = device.worker.call(device.open, OPEN_TIMEOUTS * self._settings.timeout)
                self._white_balance_taken = device.white_balance_taken
            timeout = self._settings.timeout + most_frames * SLOWEST_FRAME_SECONDS
            return device.worker.call(lambda: job(device), timeout)
        except TimeoutError:
            raise LinkError("camera", self._address, "does not answer. Plug it in again.") from None
        except (cv2.error, OSError) as error:
            raise LinkError("camera", self._address, f"failed: {error}. Plug it in again.") from None
