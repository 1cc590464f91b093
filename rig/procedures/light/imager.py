"""The chain before the camera: light some dies, take a picture."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from rig.bench.harness import Harness, PowerBudgetError
from rig.errors import InstrumentError
from rig.instruments.camera.role import CONTROL_SECONDS, Camera
from rig.vision.spots import Image

NEXT_STEP = 0.75
"""An exposure counts as shorter than another from this share of it."""
EXPOSURE_SECONDS = 0.5
"""About what a webcam takes to move to a step of its own."""


class Imager:
    """Pixels count from 1. A slot is a die's place in wire order. Dies are only ever lit at code 255."""

    def __init__(self, harness: Harness, camera: Camera, clean: Callable[[], bool] = lambda: False) -> None:
        self.harness = harness
        self.camera = camera
        self.slots = len(harness.part.order)
        self.clean = clean
        """Whether DOUT has shown that every pixel takes one word and corrupts nothing."""
        self.mapping_dark: Image | None = None
        """The dark picture that the last map began with."""
        self.spare_dark: Image | None = None
        """One that the set-up has just taken at its exposure, for the first map."""
        self.frames = 1
        """How many frames each picture averages."""
        self.wide_pixel: int | None = None
        """One that takes a byte too many. It is given that byte, so that later pixels get their own."""
        self.meanwhile: Callable[[], object] | None = None
        """Other work, done while the camera finds an exposure or fills its queue. True if some is left."""
        self._shown: tuple[ArrayLike, ArrayLike] = (), 0

    @property
    def most_lit(self) -> int:
        if self.harness.max_dies < 1:
            raise PowerBudgetError(
                "The supply has no current left to light a die. Test fewer pixels, "
                "or raise [supply] current_limit."
            )
        return self.harness.max_dies

    def most_lit_in(self, slot: int) -> int:
        return max(self.most_lit, self.harness.max_dies_among(slot))

    def finish_meanwhile(self) -> None:
        """For when the camera has no more waits to fill. What it finds may let more dies be lit at once."""
        while self.meanwhile is not None and not self.camera.waits_for_queue and self.meanwhile():
            pass

    def show(self, pixels: ArrayLike = (), slots: ArrayLike = 0) -> None:
        # One row more than the chain, so that its last pixel is served even behind a wide one.
        frame = np.zeros((self.harness.pixels + 1, self.slots), np.uint8)
        frame[np.asarray(pixels, int) - 1, np.asarray(slots, int)] = 255
        if self.wide_pixel is not None:
            frame = np.insert(frame.ravel(), self.wide_pixel * self.slots, 0)[:-1].reshape(frame.shape)
        self.harness.show(frame)
        self._shown = pixels, slots

    def picture(self, pixels: ArrayLike = (), slots: ArrayLike = 0) -> Image:
        if self.meanwhile is not None and self.camera.waits_for_queue:
            self.meanwhile()
        self.show(pixels, slots)
        return self.capture()

    def exposures(self, below: float = math.inf) -> Iterator[float]:
        """Set each that the camera really has in turn, longest first."""
        for asked in self.camera.exposures:
            if asked >= NEXT_STEP * below:
                continue
            if self.meanwhile is not None and self.camera.ask_exposure(asked):
                self._work_for(EXPOSURE_SECONDS)
            held = self.camera.set_exposure(asked)
            if self.meanwhile is not None:
                self._work_for(CONTROL_SECONDS)
                self.show(*self._shown)
            if held < NEXT_STEP * below:
                yield (below := held)

    def _work_for(self, seconds: float) -> None:
        until = self.harness.clock.now() + seconds
        while self.meanwhile is not None and self.meanwhile() and self.harness.clock.now() < until:
            pass

    def capture(self) -> Image:
        return self.camera.capture(self.frames)

    def camera_error(self, problem: str) -> InstrumentError:
        return InstrumentError("camera", self.camera.identity.address, problem)
