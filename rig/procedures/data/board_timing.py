"""DIN and DOUT on the generator's own inputs, for a bench with no scope."""

import math
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from rig.bench.harness import Harness
from rig.errors import BenchError
from rig.instruments.generator.sensing import CYCLE
from rig.procedures.data.timing import DIM_BYTES, QUIET, TAIL_BYTES, Forwarding, Timing, dout_threshold
from rig.procedures.evidence_sink import EvidenceSink
from rig.waveform.edges import Edges
from rig.waveform.pulses import PulseTrain, find_pulses

Line = Literal["din", "dout"]

UNSEEN_BIAS = 10e-9
"""A bound on what the loop-back cannot show: the buffer switches below half of a slower, 5 V edge."""
UNCERTAINTY = 2 * math.sqrt(CYCLE**2 / 3 + CYCLE**2 / 6 + UNSEEN_BIAS**2 / 3)
"""The cycle counts twice: as a bound for the worst pulse, and for the two edges of the loop-back's."""
CRYSTAL_ERROR = 1e-4
MOST_BIAS = 50e-9
NOT_COVERED = {
    "data_voltages": "With no scope, the high and low levels of DIN and DOUT are not measured.",
    "edge_rates": "With no scope, rise times, fall times and ringing are not measured.",
}


class BoardTiming(Timing):
    din_fix = "Check the level shifter, its series resistor, and the wire from DIN to the input buffer."
    witness = "The generator's DIN input"

    def __init__(self, harness: Harness, sink: EvidenceSink) -> None:
        super().__init__(harness, sink, skew=0.0)
        self._sensing = harness.generator.sensing()
        self._delays: dict[Line, NDArray[np.float64]] = {}

    def bias(self, line: Line) -> float:
        """The seconds by which this line's buffer widens a pulse."""
        rise, fall = self._buffer_delays(line)
        return float(fall - rise) * CYCLE

    def _capture_din(self) -> tuple[PulseTrain, bytes]:
        for name, reason in NOT_COVERED.items():
            self._sink.not_covered(name, reason)
        self._buffer_delays("din")
        frame = self._rows(DIM_BYTES)[:1]
        self._harness.load(frame)
        timing = self._harness.timing
        return self._pulses("din", (timing.t0h + timing.t1h) / 2, frames=2), frame.tobytes()

    def _capture_forwarding(self) -> Forwarding:
        harness, tail = self._harness, self._rows(TAIL_BYTES)[:1]
        self._buffer_delays("din")
        self._buffer_delays("dout")
        harness.load(np.vstack([harness.dark_frame(), tail]))
        timing, kept = harness.timing, harness.pixels * harness.part.bits_per_pixel
        # The board sends the same frame to the cycle, so the two lines may be timed one after the other.
        # DOUT is watched from a little earlier, to show any extra bits.
        early = min(8 * tail.size, kept)
        harness.generator.set_trigger(kept - early)
        dout = self._pulses("dout", dout_threshold(harness), origin=-early * timing.zero_period)
        if not len(dout.bits):
            return Forwarding(tail.tobytes(), None, None)
        harness.generator.set_trigger(kept)
        din = self._pulses("din", (timing.t0h + timing.t1h) / 2, lead=CYCLE)
        if not len(din.bits):
            raise BenchError(f"{self.witness} sees no data. {self.din_fix}")
        return Forwarding(tail.tobytes(), din, dout)

    def _pulses(
        self, line: Line, threshold: float, frames: int = 1, origin: float = 0.0, lead: float = QUIET
    ) -> PulseTrain:
        """`origin` is the time of the trigger's bit, and `lead` how long the line was low before it."""
        cycles = self._cycles(line, frames)
        ticks = cycles - np.resize(self._delays[line], len(cycles)) + lead / CYCLE
        length = float(ticks[-1] if len(ticks) else 0) + QUIET / CYCLE
        edges = Edges(ticks, False, CYCLE, origin - lead, length, CYCLE, UNCERTAINTY, CRYSTAL_ERROR)
        return find_pulses(edges, threshold)

    def _cycles(self, line: Line, frames: int = 1, *, loop: bool = False) -> NDArray[np.float64]:
        seen = self._sensing.time_edges(line, frames, loop=loop)
        if seen.glitches:
            raise BenchError(
                f"The generator's {line.upper()} input sees spikes of a few nanoseconds, so it cannot time "
                "pulses. Shorten the wires around the input buffer, and run a ground beside each."
            )
        return np.array(seen.cycles, np.float64)

    def _buffer_delays(self, line: Line) -> NDArray[np.float64]:
        """Cycles, for a rise and for a fall, from pulses that the board sends to itself through it."""
        if line not in self._delays:
            frame = self._rows(DIM_BYTES)[:1]
            self._harness.load(frame)
            timing, bits = self._harness.timing, np.unpackbits(frame)
            cuts = timing.cuts(frame)
            rises = timing.period * np.arange(len(bits)) - (np.cumsum(cuts) - cuts)
            sent = np.stack((rises, rises + np.where(bits, timing.t1h, timing.t0h)), axis=1) / CYCLE
            seen = self._cycles(line, loop=True)
            late = seen.reshape(sent.shape) - sent if seen.size == sent.size else None
            if late is None or np.ptp(late) * CYCLE > MOST_BIAS:
                raise BenchError(
                    f"The loop-back to the generator's {line.upper()} input does not return the pulses that "
                    "were sent. Check the input buffer's power, its select on GP12 (pin 16), and its wire "
                    "from GP2; or remove [generator] edge_timing."
                )
            self._delays[line] = late.mean(axis=0)
        return self._delays[line]
