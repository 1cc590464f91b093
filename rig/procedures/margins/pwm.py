"""The PWM frequency, from a shunt or a photodiode on a scope channel."""

import math
from dataclasses import replace

import numpy as np

from rig.bench.bench import require
from rig.errors import NotMeasurable
from rig.instruments.scopes.role import Acquisition, Channel
from rig.judging import Limit, Reading
from rig.parts.part import Part
from rig.procedures.data.scope_timing import TRIGGER_SECONDS
from rig.procedures.trials.trials import Trials
from rig.waveform.analog import find_edges
from rig.waveform.plots import trace_curves

HALF_CODE = 128
SPAN = 20e-3
INTERVAL = 2e-6
LEAST_CYCLES = 3
IRREGULAR = 0.1


def pwm_limit(part: Part) -> Limit:
    """The datasheet's or the lab's window; else the house ratios about the typical value, if there is one."""
    limit, ratios = part.limit("pwm_frequency"), part.limit("pwm_to_typical")
    if limit.bounded or limit.typical is None:
        return limit
    low, high = (None if each is None else each * limit.typical for each in (ratios.low, ratios.high))
    return replace(limit, low=low, high=high, source="house", reference=ratios.reference, basis=ratios.basis)


def pwm_frequency(trials: Trials) -> Reading:
    """Of pixel 1, by the first of its dies that the sensor sees."""
    bench, harness = trials.bench, trials.harness
    sensor = bench.config.pwm
    if sensor is None:
        raise NotMeasurable("The bench has no shunt or photodiode on a scope channel: no [pwm] table.")
    scope, settings = require(bench.scope, "scope"), require(bench.config.scope, "scope")
    trials.apply(trials.nominal)
    vdd = trials.nominal.vdd
    # DIN triggers, as the sensor's level is not known beforehand.
    channels = (
        Channel(settings.din, -1.0, vdd + 1.0, settings.probe),
        Channel(sensor.channel, -0.2 * sensor.full_scale, 1.2 * sensor.full_scale, sensor.probe),
    )
    scope.configure(Acquisition(channels, settings.din, 0.4 * vdd, 0.0, SPAN, INTERVAL))
    advice = "Check its aim or wiring, and [pwm] channel and full_scale."
    for colour in trials.part.order:
        harness.show(np.array([[HALF_CODE * (each == colour) for each in trials.part.order]], np.uint8))
        scope.arm()
        harness.generator.send()
        if not scope.wait(TRIGGER_SECONDS):
            continue
        trace = scope.read(sensor.channel)
        # Edges are looked for in swings of logic size, and a shunt gives millivolts.
        scaled = replace(trace, volts=trace.volts * (vdd / sensor.full_scale))
        edges = find_edges(scaled, timebase_error=scope.spec.timebase_error)
        rises = edges.seconds(edges.ticks[int(edges.starts_high) :: 2])
        if len(rises) <= LEAST_CYCLES:
            continue
        periods, span = np.diff(rises), float(rises[-1] - rises[0])
        frequency = len(periods) / span
        scatter = 2 * float(periods.std()) * math.sqrt(len(periods))
        uncertainty = frequency * math.hypot(edges.uncertainty_of(span), scatter) / span
        regular = np.ptp(periods) * frequency < IRREGULAR
        problem = None if regular else f"The {sensor.sensor}'s pulses are not evenly spaced. {advice}"
        title = f"PWM of pixel 1: {colour} at code {HALF_CODE}"
        trials.sink.attach(trace_curves(title, {sensor.sensor: trace}, 0.0, min(6 / frequency, SPAN)))
        return Reading("pwm_frequency", frequency, "Hz", uncertainty, 1, problem=problem)
    raise NotMeasurable(f"The {sensor.sensor} shows no PWM from pixel 1. {advice}")
