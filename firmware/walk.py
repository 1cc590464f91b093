"""A batch of steps: light some dies of one pixel, send the frame, and read the meter."""

from .frame import Frame
from .job import Job
from .meter import Conversion
from .pins import Pins
from .protocol import Refusal, to_base64
from .timing import Timing

MAX_STEPS = 100
MAX_SETTLING_MICROS = 200_000
LENGTH_STEP = 4
"""Pixels. Each new length costs a new list of runs."""
MORE = 4
"""In a status byte: a second conversion of the same step follows."""


class Walk(Job):
    """A step is 12 bits of a pixel's index, and a bit for each of its dies. The rest show the frame as it is.

    A weak current needs more averaging, so a step gets the conversion of the first floor that it lies under.
    """

    def __init__(
        self,
        frame: Frame,
        timing: Timing,
        steps: bytes,
        conversion: Conversion,
        settling: int,
        floors: "list[tuple[bytes, Conversion]]",
    ):
        size = frame.pixel_size
        count, odd = divmod(len(steps), 2)
        if odd or not 1 <= count <= MAX_STEPS:
            raise Refusal("range", f"a walk has 1 to {MAX_STEPS} steps of 2 bytes")
        if any(len(floor) != conversion.size for floor, _ in floors):
            raise Refusal("range", f"a floor has {conversion.size} bytes, as the result does")
        self._steps = [
            ((steps[at] << 4 | steps[at + 1] >> 4) * size, steps[at + 1] & 15)
            for at in range(0, len(steps), 2)
        ]
        if max(self._steps)[0] >= len(frame.data):
            raise Refusal("range", f"a step lies outside the frame of {frame.pixels} pixels")
        super().__init__(frame, timing, rounds=count)
        used = {dies for _, dies in self._steps}
        self._codes = {dies: bytes([255 * (dies >> 3 - slot & 1) for slot in range(size)]) for dies in used}
        self._floors = floors
        self.longest_step_micros = (
            settling + conversion.micros + max([0] + [each.micros for _, each in floors])
        )
        self._whole = self._data
        self._conversion = conversion
        self._settling = settling
        self._results = bytearray()
        self._size = size
        self._last = len(frame.data)
        """Where the last step's pixel starts. The first frame is sent whole."""

    def advance(self, pins: Pins) -> bool:
        pins.pause(self._settling)
        results, first = self._results, self._conversion.take(pins)
        results.extend(first)
        for floor, second in self._floors:
            if first < floor:
                results[-1] |= MORE
                results.extend(second.take(pins))
                break
        return super().advance(pins)

    def report(self) -> str:
        return to_base64(bytes(self._results))

    def _play(self, pins: Pins) -> None:
        start, dies = self._steps[-self.rounds_left]
        # One pixel to spare, for a pixel that takes a byte too many. Those behind keep what they have.
        step = LENGTH_STEP * self._size
        length = min((max(start, self._last) + 2 * self._size + step - 1) // step * step, len(self._whole))
        if length != len(self._data):
            self._runs_by_last_bit = {}
        self._data, self._last = self._whole[:length], start
        memoryview(self._data)[start : start + self._size] = self._codes[dies]
        super()._play(pins)
