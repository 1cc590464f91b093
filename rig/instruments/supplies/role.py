"""What the rig asks of an SMU or a bench supply."""

from dataclasses import dataclass
from typing import Protocol

from rig.instruments.identity import Identity


@dataclass(frozen=True)
class SupplySpec:
    max_current: float
    """The most DC current at 5 V."""
    ranges: tuple[float, ...]
    """The largest current limit that each measuring range allows, rising."""
    sinks: bool = False
    """It takes current as well as gives it, as an SMU does."""


@dataclass(frozen=True)
class Sample:
    """One reading, within ±(gain_error × value + offset_error) by the maker's specification."""

    value: float
    gain_error: float
    offset_error: float
    resolution: float
    limited: bool = False
    """The supply was in compliance."""
    overflow: bool = False
    lengthened: float = 1.0
    """It is the mean over so many times the time that was asked for."""
    scatter: float | None = None
    """The standard deviation for that asked time, as the two parts of a lengthened reading suggest it."""


class Supply(Protocol):
    """A setting out of range is an error. Each call but `switch_off` returns once it has taken effect."""

    @property
    def identity(self) -> Identity: ...

    @property
    def spec(self) -> SupplySpec: ...

    def set_current_limit(self, amps: float) -> None:
        """Also fixes the finest measuring range that holds this limit. Safe with the output on."""

    def set_voltage(self, volts: float) -> None: ...

    def switch_on(self) -> None:
        """Refused until a current limit and a voltage have been set, and while a sense lead is off."""

    def switch_off(self) -> None:
        """Sends the command before it asks anything, over a new link if need be; then confirms briefly."""

    def measure_current(self, nplc: float = 1.0) -> Sample: ...

    def measure_voltage(self) -> Sample: ...

    def close(self) -> None: ...
