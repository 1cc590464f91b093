"""What the rig asks of a camera."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from rig.instruments.identity import Identity

SIMULATED_BACKEND = 6812
"""What a virtual camera answers for CAP_PROP_BACKEND, as cameras have no serial number in OpenCV."""
CONTROL_SECONDS = 0.6
"""A new exposure is in force after three frames, and a camera may give as few as five a second."""


class Camera(Protocol):
    """Exposure, gain, white balance and focus never change by themselves."""

    @property
    def identity(self) -> Identity: ...

    @property
    def locked_settings(self) -> Mapping[str, str | float | None]:
        """All but the exposure that decides how bright a spot reads. Plain JSON."""

    @property
    def exposures(self) -> tuple[float, ...]:
        """To ask for, in seconds, each half the one before. Empty where exposure cannot be locked."""

    @property
    def waits_for_queue(self) -> bool:
        """Whether each picture costs the whole frame queue, even straight after another."""

    def ask_exposure(self, seconds: float) -> bool:
        """Ahead of `set_exposure`. True if the camera may take a while to say what it makes of it."""

    def set_exposure(self, seconds: float) -> float:
        """Returns the one that the camera really has: a step of its own, or its shortest."""

    def capture(self, frames: int = 1) -> NDArray[np.uint8]:
        """The RGB mean of `frames` pictures, all exposed after this call began."""

    def close(self) -> None: ...
