"""What the rig asks of a meter: something that reads the chain's current and VDD, and gives no power."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from rig.instruments.generator.sensing import Step
from rig.instruments.identity import Identity
from rig.instruments.supplies.role import Sample


class Floor(NamedTuple):
    amps: float
    more_nplc: float


class Meter(Protocol):
    """A reading lasts at least `nplc` cycles of 60 Hz, and starts after the call. A clipped one overflows."""

    @property
    def identity(self) -> Identity: ...

    @property
    def full_scale(self) -> float:
        """In amperes."""

    def measure_current(self, nplc: float = 1.0) -> Sample: ...

    def measure_voltage(self) -> Sample: ...

    def under_test_load(self, nplc: float) -> tuple[Sample, Sample]:
        """The current and the voltage, while a load ahead of the shunt pulls VDD down a little."""

    def walk(
        self, steps: Sequence[Step], nplc: float, settling: float, floors: Sequence[Floor] = ()
    ) -> list[Sample]:
        """The current at each step, which the generator's board shows and reads without the host.

        A step is read for longer by the first of up to three `floors` that it lies under.
        """

    def close(self) -> None: ...
