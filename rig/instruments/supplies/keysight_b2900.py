"""Keysight and Agilent B2901 and its siblings, on their first channel."""

from rig.instruments.supplies.accuracy import Range
from rig.instruments.supplies.driver import NPLC_SLACK, ScpiSupply


class KeysightB2900(ScpiSupply):
    maker_pattern = "^(KEYSIGHT|AGILENT)"
    model_pattern = r"B29[01][12][AB]$"
    ranges: tuple[Range, ...] = (
        Range(1e-3, 0.02e-2, 200e-9, 1e-9, (0.01e-2, 0.05e-2)),
        Range(10e-3, 0.02e-2, 2.5e-6, 10e-9, (0.01e-2, 0.05e-2)),
        Range(0.1, 0.02e-2, 20e-6, 100e-9, (0.01e-2, 0.05e-2)),
        Range(1.0, 0.03e-2, 1.5e-3, 1e-6, (0.01e-2, 0.02e-2)),
        Range(1.5, 0.05e-2, 3.5e-3, 1e-6, (0.01e-2, 0.02e-2)),
        Range(3.0, 0.4e-2, 7e-3, 10e-6, (0.01e-2, 0.02e-2)),
    )
    voltage_range = Range(20.0, 0.015e-2, 5e-3, 10e-6)
    proof_range = 2.0
    max_voltage = 6.0
    nplc_span = (0.01, 100.0)

    def prepare(self) -> None:
        self.link.write("*RST")
        self.link.write("*CLS")
        self.set_switch(":OUTP", False)
        self.set_switch(":OUTP:ON:AUTO", False)  # Or taking a reading would switch the output on.
        self.set_word(":SOUR:FUNC:MODE", "VOLT")
        self.apply_sensing(self.settings.four_wire)
        self.set_switch(":SENS:CURR:RANG:AUTO", False)
        self.set_switch(":OUTP:HCAP", True)

    def apply_limit(self, amps: float, measuring_range: float) -> None:
        self.set_limit_and_range(":SENS:CURR:PROT", amps, measuring_range)

    def apply_voltage(self, volts: float) -> None:
        self.set_number(":SOUR:VOLT", volts, slack=1e-3)

    def apply_source_range(self, volts: float) -> None:
        self.set_switch(":SOUR:VOLT:RANG:AUTO", False)
        self.set_number(":SOUR:VOLT:RANG", volts, slack=volts * 0.06)

    def apply_sensing(self, remote: bool) -> None:
        self.set_switch(":SENS:REM", remote)

    def apply_nplc(self, nplc: float) -> None:
        self.set_number(":SENS:CURR:NPLC", nplc, slack=NPLC_SLACK)

    def read_current(self, work_seconds: float) -> tuple[float, bool]:
        return self._read("CURR", work_seconds)

    def read_voltage(self, work_seconds: float) -> tuple[float, bool]:
        return self._read("VOLT", work_seconds)

    def _read(self, quantity: str, work_seconds: float) -> tuple[float, bool]:
        wanted = f"{quantity}? (@1);:SENS:CURR:PROT:TRIP?;:OUTP?"
        value, limited, on = self.query_repeated(f":MEAS:{wanted};:FETC:{wanted}", work_seconds, 3)
        if not on:
            raise self.looks_off()
        return value, bool(limited)


class KeysightB2900L(KeysightB2900):
    """The B2901BL and B2910BL, which stop at 1.5 A."""

    confirmed = False
    model_pattern = r"B29(01|10)BL$"
    ranges = KeysightB2900.ranges[:-1]
