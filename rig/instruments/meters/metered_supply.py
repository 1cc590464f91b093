"""One supply to the procedures, made of something that gives the volts and a meter that reads them."""

from collections.abc import Sequence
from dataclasses import replace

from rig.errors import InstrumentError
from rig.instruments.generator.sensing import Step
from rig.instruments.meters.load_switch import LoadSwitch
from rig.instruments.meters.role import Floor, Meter
from rig.instruments.supplies.role import Sample, Supply, SupplySpec
from rig.units import format_quantity

NEAR_LIMIT = 0.9
"""From this share of the limit, less `LIMIT_DOUBT`, the supply is asked whether it is limiting."""
LIMIT_DOUBT = 0.02
NO_LOAD = 50e-6


class MeteredSupply:
    """A `Supply` and a `Meter`. A bench supply takes 0.3 s to answer, so it is asked only near its limit."""

    def __init__(self, source: Supply, meter: Meter) -> None:
        self.identity = source.identity
        self.full_scale = meter.full_scale
        # The meter has one range, so there is nothing to gain from a lower limit.
        self.spec = SupplySpec(min(source.spec.max_current, 0.98 * meter.full_scale), ())
        self.switched = isinstance(source, LoadSwitch)
        self._source = source
        self._meter = meter
        self._limit = self._volts = 0.0
        self._on = False

    def set_current_limit(self, amps: float) -> None:
        self._source.set_current_limit(amps)
        self._limit = amps

    def set_voltage(self, volts: float) -> None:
        self._source.set_voltage(volts)
        self._volts = volts

    def switch_on(self) -> None:
        self._source.switch_on()
        self._on = True

    def switch_off(self) -> None:
        self._on = False
        self._source.switch_off()

    def measure_current(self, nplc: float = 1.0) -> Sample:
        (sample,) = self._screened([self._meter.measure_current(nplc)])
        if self._near_limit(sample) and not sample.limited:
            return replace(sample, limited=self._source.measure_voltage().limited)
        return sample

    def measure_voltage(self) -> Sample:
        return self._meter.measure_voltage()

    def under_test_load(self, nplc: float) -> tuple[Sample, Sample]:
        return self._meter.under_test_load(nplc)

    def walk(
        self, steps: Sequence[Step], nplc: float, settling: float, floors: Sequence[Floor] = ()
    ) -> list[Sample]:
        """A step near the limit counts as limited, since it is over before the supply could be asked."""
        samples = self._screened(self._meter.walk(steps, nplc, settling, floors))
        return [replace(each, limited=True) if self._near_limit(each) else each for each in samples]

    def close(self) -> None:
        self._source.close()

    def _near_limit(self, sample: Sample) -> bool:
        return not self.switched and sample.value > NEAR_LIMIT * self._limit - LIMIT_DOUBT

    def _screened(self, samples: list[Sample]) -> list[Sample]:
        """A meter reads zero whether the dies are open or the power has gone."""
        if not self._on:
            raise InstrumentError("supply", self.identity.address, "cannot measure with its output off.")
        if any(each.value < -NO_LOAD - 10 * each.offset_error for each in samples):
            problem = "reads a negative current. Exchange the leads at its IN+ and IN−."
            raise InstrumentError("meter", self._meter.identity.address, problem)
        unloaded = any(each.value < NO_LOAD + each.offset_error for each in samples)
        if unloaded and (volts := self._meter.measure_voltage().value) < self._volts / 2:
            problem = f"gives only {format_quantity(volts, 'V', 2)} at the meter. Check its mains and leads."
            raise InstrumentError("supply", self.identity.address, problem)
        return [replace(each, limited=each.limited or each.value > self._limit) for each in samples]
