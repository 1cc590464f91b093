"""Keithley Series 2600B, in TSP."""

from rig.instruments.scpi import ScpiLink
from rig.instruments.supplies.accuracy import Range
from rig.instruments.supplies.driver import NPLC_SLACK, ScpiSupply
from rig.instruments.supplies.settings import SupplySettings

_FAST = (0.01e-2, 0.05e-2)


class Keithley2600(ScpiSupply):
    maker_pattern = "KEITHLEY"
    model_pattern = r"MODEL 26([013])([12456])B$"
    error_query = "print(errorqueue.next())"
    ranges: tuple[Range, ...] = (
        Range(1e-3, 0.02e-2, 200e-9, 1e-9, _FAST),
        Range(10e-3, 0.02e-2, 2.5e-6, 10e-9, _FAST),
        Range(0.1, 0.02e-2, 20e-6, 100e-9, _FAST),
        Range(1.0, 0.03e-2, 1.5e-3, 1e-6, _FAST),
        Range(3.0, 0.05e-2, 3.5e-3, 1e-6, _FAST),
    )
    voltage_range = Range(6.0, 0.015e-2, 1e-3, 10e-6)
    proof_range = 1.0
    max_voltage = 6.0
    nplc_span = (0.01, 25.0)

    def __init__(self, link: ScpiLink, settings: SupplySettings) -> None:
        model = self.parse_model(link.identity)
        self.channels = 1 if model[2] in "15" else 2
        if model[1] != "0":  # The 200 V models.
            self.ranges = (*self.ranges[:-1], Range(1.5, 0.05e-2, 3.5e-3, 1e-6, _FAST))
            self.voltage_range = Range(20.0, 0.015e-2, 5e-3, 10e-6)
            self.proof_range = 2.0
        self._smu = "smua" if settings.channel == 1 else "smub"
        self.off_command = f"{self._smu}.source.output = 0"
        super().__init__(link, settings)

    def prepare(self) -> None:
        for command in (f"{self._smu}.reset()", "errorqueue.clear()", "format.asciiprecision = 7"):
            self.link.write(command)
        self._assign("source.output", 0)
        self._assign("source.func", 1)
        self.apply_source_range(self.voltage_range.full_scale)
        self.apply_sensing(self.settings.four_wire)
        self._assign("source.highc", 1)

    def apply_limit(self, amps: float, measuring_range: float) -> None:
        """In high-capacitance mode the measuring range follows the limit, and cannot be set."""
        self._assign("source.limiti", amps)

    def apply_voltage(self, volts: float) -> None:
        self._assign("source.levelv", volts)

    def apply_source_range(self, volts: float) -> None:
        self._assign("source.rangev", volts)

    def apply_sensing(self, remote: bool) -> None:
        self._assign("sense", int(remote))

    def apply_nplc(self, nplc: float) -> None:
        self._assign("measure.nplc", nplc, NPLC_SLACK)

    def output_on(self) -> None:
        self.link.write(f"{self._smu}.source.output = 1")

    def output_is_on(self) -> bool:
        return self.query_number(f"print({self._smu}.source.output)") != 0

    def read_current(self, work_seconds: float) -> tuple[float, bool]:
        return self._read("i", work_seconds)

    def read_voltage(self, work_seconds: float) -> tuple[float, bool]:
        return self._read("v", work_seconds)

    def _assign(self, attribute: str, value: float, slack: float = 0.0) -> None:
        self.link.write(f"{self._smu}.{attribute} = {value:.9g}")
        self.expect_number(f"print({self._smu}.{attribute})", value, slack)

    def _read(self, quantity: str, work_seconds: float) -> tuple[float, bool]:
        smu = self._smu
        query = (
            f"local r = {smu}.measure.{quantity}() print(r, {smu}.source.compliance, {smu}.source.output, r)"
        )
        reply = self.link.query(query, work_seconds)
        fields = reply.split("\t")
        if len(fields) != 4 or fields[0] != fields[3] or fields[1] not in ("true", "false"):
            raise self.link.unreadable(query, reply)
        if self.link.number(query, fields[2]) != 1:
            raise self.looks_off()
        return self.link.number(query, fields[0]), fields[1] == "true"
