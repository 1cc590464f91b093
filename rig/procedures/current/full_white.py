"""Each pixel at full white against the sum of its dies, for a die that lets go under load and stays open."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from rig.bench.harness import Harness
from rig.instruments.supplies.role import Sample
from rig.judging import Cause, Kind, Reading
from rig.procedures.current.ammeter import Ammeter
from rig.procedures.current.white_wave import WhiteWave, white_frame

HOLD_SECONDS = 0.22
"""Before the reading starts. A bond that opens under load does so within 0.2 s."""
SUSPECT = 0.92
"""Under this share a pixel is tried again alone, where no sag of the feed can be the cause."""

DarkColours = Callable[[int, Callable[[], None]], list[str]]
"""The colours of a pixel that a camera sees dark once the given call has lit it white."""


def white_groups(harness: Harness, reach: int) -> list[range]:
    """As many pixels in each as the supply can light white at once."""
    size = max(harness.max_dies // len(harness.part.order), 1)
    return [range(first, min(first + size, reach + 1)) for first in range(1, reach + 1, size)]


class FullWhite:
    def __init__(self, harness: Harness, ammeter: Ammeter, dark_colours: DarkColours) -> None:
        self._harness = harness
        self._ammeter = ammeter
        self._dark_colours = dark_colours

    def shares(self, reach: int) -> Iterator[Reading]:
        if (readings := WhiteWave(self._harness, self._ammeter, reach).shares(HOLD_SECONDS)) is not None:
            yield from readings
            return
        for group in white_groups(self._harness, reach):
            self._hold(group, HOLD_SECONDS)
            yield from self.step_down(group, HOLD_SECONDS)

    def prepare(self, group: range) -> None:
        """Reading a die darkens the rest, so it has to be done before the group is lit."""
        for pixel in group:
            self._ammeter.lit_dies(pixel)

    def step_down(self, group: range, held: float) -> list[Reading]:
        """Darkens a group that has been white for `held` seconds, and reads what each pixel was drawing."""
        readings, lit = [], self._ammeter.sample()
        for pixel in reversed(group):
            self._harness.show(white_frame(self._harness, range(group[0], pixel)))
            dark = self._ammeter.sample()
            if self._ammeter.lit_dies(pixel):
                readings.append(self._share(pixel, lit, dark))
            lit = dark
        return [self._alone(each, held) if each.value < SUSPECT else each for each in reversed(readings)]

    def lost_colour(self, pixel: int, seconds: float) -> str | None:
        """The one die that lights alone, and is seen dark once its pixel has been white for `seconds`."""
        alone = self._ammeter.lit_dies(pixel)
        dark = self._dark_colours(pixel, lambda: self._hold([pixel], seconds))
        lost = [colour for colour in dark if colour in alone]
        return lost[0] if len(lost) == 1 else None

    def _alone(self, suspect: Reading, seconds: float) -> Reading:
        pixel, ammeter = suspect.pixel or 0, self._ammeter
        ammeter.baseline(dies := len(self._harness.part.order))
        self._hold([pixel], seconds)
        # The dark reading follows at once, as a leak may drift while the pixel is held.
        reading = self._share(pixel, ammeter.sample(), ammeter.baseline(dies))
        if reading.value >= SUSPECT or reading.problem:
            return reading
        colour = self.lost_colour(pixel, seconds)
        die = f"The {colour} die" if colour else "A die"
        text = (
            f"{die} of pixel {pixel} lights alone, but lets go at full "
            f"white: the pixel then draws {100 * max(reading.value, 0.0):.0f} % of the sum of its dies."
        )
        return replace(reading, colour=colour, cause=Cause(Kind.INTERMITTENT, text))

    def _hold(self, pixels: Sequence[int], seconds: float) -> None:
        self._harness.show(white_frame(self._harness, pixels))
        self._harness.wait(seconds)

    def _share(self, pixel: int, lit: Sample, dark: Sample) -> Reading:
        step = self._ammeter.step("white_share", lit, (dark, dark))
        dies = sum(self._ammeter.lit_dies(pixel).values())
        share = (step.value - self._ammeter.waking(pixel)) / dies
        return Reading("white_share", share, "", step.uncertainty / dies, pixel, problem=step.problem)
