"""Keithley 2400 and 2450, in SCPI."""

from typing import ClassVar

from rig.instruments.supplies.accuracy import Range
from rig.instruments.supplies.driver import NPLC_SLACK, ScpiSupply

_FAST = (0.05e-2, 0.5e-2)
"""Not from the maker: five to ten times what the 2600B and the B2901 specify."""


class Keithley24xx(ScpiSupply):
    maker_pattern = "KEITHLEY"
    limit_header: ClassVar[str]
    sensing_header: ClassVar[str]
    over_range = 1.05
    proof_range = 2.0
    _terminals = ""

    def prepare(self) -> None:
        # A reset drops any offset, filter or formula, but would also move to the front terminals.
        if not self._terminals:
            terminals = self.link.query_twice(":ROUT:TERM?")
            if terminals not in ("FRON", "FRONT", "REAR"):
                raise self.link.unreadable(":ROUT:TERM?", terminals)
            self._terminals = terminals
        self.link.write("*RST")
        self.link.write("*CLS")
        self.set_word(":ROUT:TERM", self._terminals)
        self.set_word(":SOUR:FUNC", "VOLT")
        self.apply_source_range(self.voltage_range.full_scale)
        if self.output_is_on():
            raise self.not_taken("its output", "OFF", "ON")

    def apply_limit(self, amps: float, measuring_range: float) -> None:
        self.set_limit_and_range(self.limit_header, amps, measuring_range)

    def apply_voltage(self, volts: float) -> None:
        self.set_number(":SOUR:VOLT", volts, slack=1e-3)

    def apply_source_range(self, volts: float) -> None:
        self.set_number(":SOUR:VOLT:RANG", volts, slack=volts * 0.06)

    def apply_sensing(self, remote: bool) -> None:
        self.set_switch(self.sensing_header, remote)

    def apply_nplc(self, nplc: float) -> None:
        self.set_number(":SENS:CURR:NPLC", nplc, slack=NPLC_SLACK)


class Keithley2400(Keithley24xx):
    model_pattern = r"MODEL 240[01]$"
    limit_header = ":SENS:CURR:PROT"
    sensing_header = ":SYST:RSEN"
    ranges = (
        Range(1e-3, 0.027e-2, 60e-9, 10e-9, _FAST),
        Range(10e-3, 0.035e-2, 600e-9, 100e-9, _FAST),
        Range(0.1, 0.055e-2, 6e-6, 1e-6, _FAST),
        Range(1.0, 0.22e-2, 570e-6, 10e-6, _FAST),
    )
    voltage_range = Range(20.0, 0.015e-2, 1.5e-3, 100e-6)

    OVERFLOW, COMPLIANCE, RANGE_COMPLIANCE = 1 << 0, 1 << 3, 1 << 16

    def prepare(self) -> None:
        super().prepare()
        self.link.write(':SENS:FUNC "VOLT","CURR"')
        self.link.write(":FORM:ELEM VOLT,CURR,STAT")
        self.set_switch(":SENS:CURR:RANG:AUTO", False)
        self.apply_sensing(self.settings.four_wire)
        self.set_number(":SOUR:VOLT:PROT", 20, slack=1.0)  # Its lowest.
        # An unmeasured voltage field would hold the programmed value.
        if "VOLT" not in (functions := self.link.query(":SENS:FUNC?")):
            raise self.not_taken(":SENS:FUNC", "VOLT,CURR", functions)
        self.expect_word(":FORM:ELEM?", "VOLT,CURR,STAT")

    def read_current(self, work_seconds: float) -> tuple[float, bool]:
        return self._read(1, work_seconds)

    def read_voltage(self, work_seconds: float) -> tuple[float, bool]:
        return self._read(0, work_seconds)

    def _read(self, field: int, work_seconds: float) -> tuple[float, bool]:
        fields = self.query_repeated(":READ?;:FETC?", work_seconds, 3)
        status = int(fields[2])
        value = 9.9e37 if status & self.OVERFLOW else fields[field]
        return value, bool(status & (self.COMPLIANCE | self.RANGE_COMPLIANCE))


class Keithley2450(Keithley24xx):
    model_pattern = r"MODEL 2450$"
    limit_header = ":SOUR:VOLT:ILIM"
    sensing_header = ":SENS:CURR:RSEN"
    ranges = (
        Range(1e-3, 0.020e-2, 60e-9, 1e-9, _FAST),
        Range(10e-3, 0.020e-2, 600e-9, 10e-9, _FAST),
        Range(0.1, 0.025e-2, 6e-6, 100e-9, _FAST),
        Range(1.0, 0.03e-2, 500e-6, 1e-6, _FAST),
    )
    voltage_range = Range(20.0, 0.015e-2, 1e-3, 10e-6)

    LIMITED, OUTPUT_ON = 1 << 5, 1 << 7
    PROTECTIONS = (10, 20, 40)
    """Its steps, in volts. The one below, 5 V, would leave a 5 V chain no room."""
    _protection = 0

    def prepare(self) -> None:
        language = self.link.query_twice("*LANG?")
        if language in ("TSP", "SCPI2400"):
            raise self.link.refusal(
                f"is a 2450 set to the {language} command set. On its front panel choose MENU, Settings, "
                "Command Set, SCPI, and let it restart."
            )
        if language != "SCPI":
            raise self.link.unreadable("*LANG?", language)
        super().prepare()
        self.set_word(":SENS:FUNC", '"CURR"')
        self.set_switch(":SENS:CURR:RANG:AUTO", False)
        self.apply_sensing(self.settings.four_wire)
        self.set_switch(":SOUR:VOLT:READ:BACK", True)
        # One pixel's 100 nF capacitor is already more than the normal mode is stable with.
        self.set_switch(":SOUR:VOLT:HIGH:CAP", True)

    def apply_voltage(self, volts: float) -> None:
        step = next(each for each in self.PROTECTIONS if volts + 1 <= each)
        if step > self._protection:
            self._protect(step)
        super().apply_voltage(volts)

    def apply_source_range(self, volts: float) -> None:
        super().apply_source_range(volts)
        self._protect(min(round(volts), self.PROTECTIONS[0]))

    def _protect(self, volts: int) -> None:
        self.set_word(":SOUR:VOLT:PROT", f"PROT{volts}")
        self._protection = volts

    def read_current(self, work_seconds: float) -> tuple[float, bool]:
        return self._read("READ", work_seconds)

    def read_voltage(self, work_seconds: float) -> tuple[float, bool]:
        return self._read("SOUR", work_seconds)

    def _read(self, element: str, work_seconds: float) -> tuple[float, bool]:
        wanted = f'"defbuffer1",{element},SOURSTAT'
        value, status = self.query_repeated(f":READ? {wanted};:FETC? {wanted}", work_seconds, 2)
        if not int(status) & self.OUTPUT_ON:
            raise self.looks_off()
        return value, bool(int(status) & self.LIMITED)
