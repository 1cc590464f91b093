"""The rules that every supply follows. A family supplies only its dialect and its accuracy."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from rig.errors import InputError, LinkError
from rig.instruments.scpi import ScpiLink
from rig.instruments.scpi_driver import ScpiDriver
from rig.instruments.supplies.accuracy import Range
from rig.instruments.supplies.role import Sample, SupplySpec
from rig.instruments.supplies.settings import SupplySettings

T = TypeVar("T")

CONFIRM_OFF_SECONDS = (0.3, 0.6, 1.5)
SECONDS_PER_PLC = 0.1
"""An allowance, as auto-zero and read-back each repeat the integration."""
NPLC_SLACK = 0.0099
"""An SMU may round or cut a finer aperture to hundredths."""
PROOF_VOLTS = 0.5
"""For proving the sense leads: too little to wake a chip, or to pass through a die."""
PROOF_TOLERANCE = 0.05
PROOF_PAUSES = (0.01, 0.1, 0.3)
"""Before each reading, while the supply is still limiting: a bulk capacitor takes time to charge."""


class ScpiSupply(ScpiDriver, ABC):
    ranges: tuple[Range, ...]
    """For current, rising."""
    voltage_range: Range
    over_range = 1.0
    least_limit = 1.1e-4
    max_voltage = 20.0
    nplc_span = (0.01, 10.0)
    channels = 1
    can_sense = True
    sinks = True
    proof_range: float | None = None
    """A source range of 2 V or less. With it, the sense leads are proved before each power-up."""
    off_command = ":OUTP OFF"

    def __init__(self, link: ScpiLink, settings: SupplySettings) -> None:
        super().__init__(link)
        if settings.channel > self.channels:
            raise InputError(
                f"The rig cannot use output {settings.channel} of the {self.identity.model}; "
                f"set [supply] channel to {' or '.join(str(n + 1) for n in range(self.channels))}."
            )
        if settings.four_wire and not self.can_sense:
            raise InputError(f"The {self.identity.model} has no sense inputs; remove [supply] four_wire.")
        self.settings = settings
        limits = tuple(round(each.full_scale * self.over_range, 9) for each in self.ranges)
        self.spec = SupplySpec(limits[-1], limits, self.sinks)
        self._range = self.ranges[-1]
        self._limit: float | None = None
        self._volts: float | None = None
        self._nplc: float | None = None
        self._on = False
        link.attempt(self._start)

    @abstractmethod
    def prepare(self) -> None:
        """Leave the output off, sourcing voltage, and with nothing left over that would alter readings."""

    @abstractmethod
    def apply_limit(self, amps: float, measuring_range: float) -> None: ...

    @abstractmethod
    def apply_voltage(self, volts: float) -> None: ...

    @abstractmethod
    def apply_nplc(self, nplc: float) -> None: ...

    @abstractmethod
    def read_current(self, work_seconds: float) -> tuple[float, bool]:
        """The reading, and whether the supply was limiting."""

    @abstractmethod
    def read_voltage(self, work_seconds: float) -> tuple[float, bool]: ...

    def apply_source_range(self, volts: float) -> None:
        """Fix the range, and any protection, which are all that hold the output if a sense lead is off."""
        raise NotImplementedError

    def apply_sensing(self, remote: bool) -> None:
        raise NotImplementedError

    def output_on(self) -> None:
        self.link.write(":OUTP ON")

    def output_is_on(self) -> bool:
        return self.query_switch(":OUTP?")

    def set_current_limit(self, amps: float) -> None:
        most = min(self.spec.max_current, self.settings.current_limit)
        if not self.least_limit <= amps <= most:
            raise InputError(
                f"A current limit of {amps:g} A is outside the {self.least_limit:g} to {most:g} A that the "
                f"{self.identity.model} and [supply] current_limit allow."
            )
        fitting = next(each for each, top in zip(self.ranges, self.spec.ranges, strict=True) if amps <= top)
        self._limit = None
        self._set(lambda: self.apply_limit(amps, fitting.full_scale), "its current limit was set")
        self._limit, self._range = amps, fitting

    def set_voltage(self, volts: float) -> None:
        if not 0 <= volts <= self.max_voltage:
            raise InputError(
                f"{volts:g} V is outside the 0 to {self.max_voltage:g} V that the rig takes from the "
                f"{self.identity.model}."
            )
        self._volts = None
        self._set(lambda: self.apply_voltage(volts), "its voltage was set")
        self._volts = volts

    def switch_on(self) -> None:
        if self._limit is None or self._volts is None:
            raise self.link.refusal("stays off until a current limit and a voltage have been set.")
        if self.settings.four_wire and self.proof_range and not self._on:
            self._set(partial(self._prove_and_switch_on, self.proof_range, self._volts), "it was switched on")
        else:
            self._set(self._switch_on, "it was switched on")
        self._on = True

    def switch_off(self) -> None:
        self._on = False
        usual = self.link.timeout
        try:
            for seconds in CONFIRM_OFF_SECONDS:
                self.link.timeout = min(seconds, usual)
                with contextlib.suppress(LinkError):
                    self.link.attempt(self._switch_off, attempts=1)
                    return
                self.link.close()
        finally:
            self.link.timeout = usual
        raise self.link.wrong_answer(
            f"did not confirm that its output is off after {self.off_command}. Switch it off by hand"
        )

    def measure_current(self, nplc: float = 1.0) -> Sample:
        value, limited = self._measure(self.read_current, nplc)
        return self._range.sample(value, nplc, limited)

    def measure_voltage(self) -> Sample:
        value, limited = self._measure(self.read_voltage, 1.0)
        return self.voltage_range.sample(value, 1.0, limited)

    def set_limit_and_range(self, limit_header: str, amps: float, measuring_range: float) -> None:
        """The range may never be far above the limit, so a rising limit goes first and a falling one last."""
        commands = [f"{limit_header} {amps:.9g}", f":SENS:CURR:RANG {measuring_range:g}"]
        if self.query_number(":SENS:CURR:RANG?") > measuring_range * 1.2:
            commands.reverse()
        for command in commands:
            self.link.write(command)
        self.expect_number(f"{limit_header}?", amps, slack=measuring_range * 1e-3)
        self.expect_number(":SENS:CURR:RANG?", measuring_range, slack=measuring_range * 0.06)

    def query_repeated(self, query: str, work_seconds: float, count: int) -> list[float]:
        """For a query that reads and then fetches the same `count` numbers, so that damage shows."""
        reply = self.link.query(query, work_seconds)
        fields = reply.replace(";", ",").split(",")
        if len(fields) != 2 * count or fields[:count] != fields[count:]:
            raise self.link.unreadable(query, reply)
        return [self.link.number(query, field) for field in fields[:count]]

    def looks_off(self) -> Exception:
        """The next attempt asks again, and gives up if it is so."""
        return self.link.fault("says that its output is off")

    def _start(self) -> None:
        self.prepare()
        self.require_no_errors("being set up")
        self._checked_over = self.link.connections

    def _switch_on(self) -> None:
        self.output_on()
        if not self.output_is_on():
            raise self.not_taken("its output", "ON", "OFF")

    def _prove_and_switch_on(self, proof_range: float, volts: float) -> None:
        """One step, so that no retry can reach the full voltage without the proof."""
        self._checked_over = 0  # If this is cut short, the next step sets the instrument up afresh.
        self._switch_off()
        self.apply_voltage(PROOF_VOLTS)
        self.apply_source_range(proof_range)
        sensed = self._sensed_volts(remote=True)
        # A short hides the leads' state. It stays on local sensing, which is safe, for the checks to find.
        shorted = sensed is None and self._sensed_volts(remote=False) is None
        if not shorted and (sensed is None or not abs(sensed - PROOF_VOLTS) <= PROOF_TOLERANCE):
            found = "runs into its limit" if sensed is None else f"senses {sensed:.2f} V"
            raise self.link.refusal(
                f"{found} when set to {PROOF_VOLTS:g} V, so a sense lead is off or swapped. The chain was "
                "not powered, as that could destroy it. Connect all four leads, or set four_wire = false."
            )
        self.apply_source_range(self.voltage_range.full_scale)
        self.apply_voltage(volts)
        self._checked_over = self.link.connections
        self._switch_on()

    def _sensed_volts(self, *, remote: bool) -> float | None:
        """With the output on for a moment. None if it stays at its current limit."""
        self.apply_sensing(remote)
        self._switch_on()
        for pause in PROOF_PAUSES:
            self.link.clock.sleep(pause)
            volts, limited = self.read_voltage((self._nplc or 1.0) * SECONDS_PER_PLC)
            if not limited:
                break
        self._switch_off()
        return None if limited else volts

    def _switch_off(self) -> None:
        # Down the old link too: there it is sure to come after any "on" that is still on its way.
        self.link.interject(self.off_command)
        if not self.link.in_step:
            self.link.write(self.off_command)
        if self.output_is_on():
            raise self.link.fault("did not switch off")

    def _set(self, apply: Callable[[], None], doing: str) -> None:
        def step() -> None:
            apply()
            self.require_no_errors(doing)

        self._guarded(step)

    def _measure(self, read: Callable[[float], tuple[float, bool]], nplc: float) -> tuple[float, bool]:
        if not self.nplc_span[0] <= nplc <= self.nplc_span[1]:
            raise InputError(
                f"NPLC must be from {self.nplc_span[0]:g} to {self.nplc_span[1]:g}, not {nplc:g}."
            )
        # Some instruments would switch the output on to take the reading.
        if not self._on or self._limit is None:
            raise self.link.refusal("cannot measure with its output off.")

        def step() -> tuple[float, bool]:
            if nplc != self._nplc:
                self._nplc = None
                self.apply_nplc(nplc)
                self._nplc = nplc
            return read(nplc * SECONDS_PER_PLC)

        return self._guarded(step)

    def _guarded(self, step: Callable[[], T]) -> T:
        def checked() -> T:
            if not self.link.in_step or self._checked_over != self.link.connections:
                self._recover()
            return step()

        return self.link.attempt(checked)

    def _recover(self) -> None:
        """A link can drop because the instrument restarted, and then it has forgotten its settings."""
        self.errors()
        if not self.output_is_on():
            if self._on:
                raise self.link.refusal("has switched its output off. Check its interlock, fuse and mains.")
            self.prepare()
            self._nplc = None
            if self._limit is not None:
                self.apply_limit(self._limit, self._range.full_scale)
            if self._volts is not None:
                self.apply_voltage(self._volts)
        self._checked_over = self.link.connections
