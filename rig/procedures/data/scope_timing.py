"""DIN and DOUT on the scope."""

import contextlib
from dataclasses import replace

import numpy as np

from rig.bench.harness import Harness
from rig.errors import BenchError
from rig.instruments.scopes.role import Acquisition, Channel, Scope
from rig.instruments.scopes.settings import ScopeSettings
from rig.judging import Reading, Verdict, judge
from rig.procedures.carry_over import carry_over
from rig.procedures.data.timing import DIM_BYTES, QUIET, TAIL_BYTES, Forwarding, Timing, dout_threshold
from rig.procedures.evidence_sink import EvidenceSink
from rig.units import format_quantity
from rig.waveform.analog import find_edges
from rig.waveform.levels import find_levels
from rig.waveform.plots import trace_curves
from rig.waveform.pulses import PulseTrain, find_pulses
from rig.waveform.timing import DIN_NAMES, timing_readings
from rig.waveform.trace import AnalogTrace

INTERVAL = 4e-9
LONGEST_DELAY = 0.6e-6
TRIGGER_SECONDS = 0.5
LEVEL_DOUBT = 0.15
"""Volts by which a scope and its probe may misread a logic level."""
DIN_FIX = "Check the level shifter, its series resistor, and the probe's compensation and ground lead."


class ScopeTiming(Timing):
    din_fix = DIN_FIX

    def __init__(self, harness: Harness, scope: Scope, settings: ScopeSettings, sink: EvidenceSink) -> None:
        super().__init__(harness, sink, scope.spec.skew)
        self.witness = f"Scope channel {settings.din}"
        self._scope = scope
        self._settings = settings
        self._forwarded_din: AnalogTrace | None = None

    def din(self) -> list[Reading]:
        """A lot's later coupon needs no capture of its own, if DIN is sound in the one taken for DOUT."""
        carried = carry_over(self._harness)
        if carried.reset is not None:
            with contextlib.suppress(BenchError):
                if readings := self._din_beside_dout(carried.reset):
                    return readings
            # With the bench in doubt, so is that capture. Its extra words may have lit a longer chain.
            self._forwarding = None
            self._harness.show(np.vstack([self._harness.dark_frame(), 0 * self._rows(TAIL_BYTES)]))
        readings = super().din()
        carried.reset = next((each for each in readings if each.name == "reset"), None)
        return readings

    def capture(
        self, channels: list[int], before: float, after: float, frames: int = 1
    ) -> list[AnalogTrace] | None:
        """Send the loaded frame and catch it, triggered by the first channel. None if nothing came."""
        vdd = self._harness.vdd or self._harness.part.test_voltage
        # A level shifter with a supply of its own stays high when VDD is lowered.
        top = max(vdd, self._harness.part.test_voltage) + 1.0
        setup = tuple(Channel(number, -1.0, top, self._settings.probe) for number in channels)
        # For every shot, as a knob may have been moved since the last one.
        self._scope.configure(Acquisition(setup, channels[0], 0.4 * vdd, before, after, INTERVAL))
        self._scope.arm()
        self._harness.generator.send(frames)
        if not self._scope.wait(TRIGGER_SECONDS):
            return None
        traces = [self._scope.read(number) for number in channels]
        for number, trace in zip(channels, traces, strict=True):
            if trace.clipped:
                raise BenchError(
                    f"Scope channel {number} is off the screen. Check [scope] probe against the probe."
                )
        return traces

    def _din_beside_dout(self, reset: Reading) -> list[Reading] | None:
        harness, seen = self._harness, self.forwarding()
        if seen.din is None or self._forwarded_din is None or len(seen.din.frames) != 1:
            return None
        # The capture begins among the chain's own words, which are dark.
        if not seen.din.end_seen or seen.din.frames[0].data.lstrip(b"\0") != seen.sent:
            return None
        self._require_levels(self._forwarded_din)
        readings = timing_readings(seen.din)
        readings["reset"] = replace(reset, details={"from_earlier_coupon": True})
        verdicts = [judge(each, harness.part.limit(name)).verdict for name, each in readings.items()]
        if len(readings) < len(DIN_NAMES) or not {Verdict.PASS, Verdict.INFO}.issuperset(verdicts):
            return None
        self._attach(seen.din, DIN_NAMES)
        return self._din_readings(readings)

    def _capture_din(self) -> tuple[PulseTrain, bytes]:
        harness = self._harness
        frame = self._rows(DIM_BYTES)
        harness.load(frame)
        timing, channel = harness.timing, self._settings.din
        span = 2 * 8 * frame.size * timing.period + timing.reset
        traces = self.capture([channel], QUIET, span + QUIET, frames=2)
        if traces is None:
            raise BenchError(
                f"The scope saw no data on channel {channel}. Check that its probe is on pixel 1's DIN, "
                "and that the level shifter has power."
            )
        train = self._pulses(traces[0], (timing.t0h + timing.t1h) / 2)
        self._sink.attach(
            trace_curves("DIN: the first bits", {"DIN": traces[0]}, -1e-6, 12 * timing.period, self._levels())
        )
        self._require_levels(traces[0])
        return train, frame.tobytes()

    def _capture_forwarding(self) -> Forwarding:
        harness, settings, tail = self._harness, self._settings, self._rows(TAIL_BYTES)
        harness.load(np.vstack([harness.dark_frame(), tail]))
        timing, delay = harness.timing, LONGEST_DELAY * harness.pixels
        # Triggering on DOUT keeps the record short however long the chain. Twice the tail shows extra bits.
        after = 2 * 8 * tail.size * timing.period + QUIET
        traces = self.capture([settings.dout, settings.din], QUIET + delay, after)
        if traces is None:
            return Forwarding(tail.tobytes(), None, None)
        din = self._pulses(traces[1], (timing.t0h + timing.t1h) / 2)
        dout = self._pulses(traces[0], dout_threshold(harness))
        if not len(din.bits):
            raise BenchError(f"Scope channel {settings.din} shows no DIN beside DOUT. Check its probe.")
        self._forwarded_din = traces[1]
        shown = {"DIN": traces[1], "DOUT": traces[0]}
        start, stop = -1e-6 - min(delay / 4, 8e-6), 14 * timing.period
        self._sink.attach(trace_curves("DIN and DOUT: the first forwarded bits", shown, start, stop))
        return Forwarding(tail.tobytes(), din, dout)

    def _require_levels(self, trace: AnalogTrace) -> None:
        """A pixel owes nothing to data outside its VIH and VIL, such as 3.3 V with no level shifter."""
        seen, limits = find_levels(trace.volts), self._levels()
        for name, volts, sign in (("VIH", seen.high, 1), ("VIL", seen.low, -1)):
            if name in limits and sign * (limits[name] - volts) > LEVEL_DOUBT:
                raise BenchError(
                    f"DIN only gets to {format_quantity(volts, 'V', 2)}, and the datasheet's {name} is "
                    f"{format_quantity(limits[name], 'V')}. {DIN_FIX}"
                )

    def _pulses(self, trace: AnalogTrace, threshold: float) -> PulseTrain:
        return find_pulses(find_edges(trace, timebase_error=self._scope.spec.timebase_error), threshold)

    def _levels(self) -> dict[str, float]:
        part = self._harness.part
        return {name: volts for name, volts in (("VIH", part.vih.low), ("VIL", part.vil.high)) if volts}
