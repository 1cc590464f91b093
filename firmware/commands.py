"""What each command does. Every one checks all its arguments before it changes anything."""

from . import edges, meter, timing, walk
from .frame import MAX_BYTES, MAX_PIXELS, Frame
from .job import ENDLESS, Job, SilentJob
from .pins import Pins
from .protocol import NAME, VERSION, Refusal, from_base64, number, to_base64
from .tally import Tally
from .timing import CYCLE_NS, MAX_GAP, MAX_HIGH, MIN_HIGH, MIN_LOW, Timing, cycles

MAX_BURST = 1000
MAX_BURST_BITS = 1 << 22
# The watchdog cannot tell a waiting host from a dead one, so no wait may be long.
MAX_WAIT_SECONDS = 60
MAX_ECHOES = 30_000
MIN_THRESHOLD = 8
MAX_MASK_PIXELS = 240

# Each verb, with the numbers of arguments that it takes.
VERBS = {
    "HELLO": (0,),
    "OPEN": (0,),
    "PARK": (0,),
    "PING": (0,),
    "WATCHDOG": (1,),
    "TIMING": (4, 5),
    "LINES": (2,),
    "FILL": (2,),
    "WRITE": (2,),
    "MASK": (4,),
    "BIT": (3,),
    "TRIGGER": (1,),
    "SEND": (1,),
    "ONLY": (2,),
    "ONE": (2,),
    "SHOW": (4,),
    "ECHO": (3,),
    "REPEAT": (2, 4),
    "COUNTS": (0,),
    "STOP": (0,),
    "ON": (0,),
    "OFF": (0,),
    "PEEK": (3,),
    "POKE": (3,),
    "READ": (1, 2),
    "WALK": (3, 5, 7, 9),
    "EDGES": (3,),
}


class Commands:
    """A method returns the fields of its reply, or None if the reply must wait for `job` to end."""

    def __init__(self, pins: Pins) -> None:
        self.pins = pins
        self.session = 0
        self.job: Job | None = None
        self._forget()

    def _forget(self) -> None:
        self.do_off()
        self.tripped = False
        self.watchdog_ms = 0
        self._timing = timing.SAFE
        self._lines = (True, False)
        self._frame: Frame | None = None
        self._repeated = Tally()

    def halt(self) -> None:
        self.job = None
        self.pins.park()

    def trip_watchdog(self) -> None:
        """Switch off; or else blank the longest chain there can be, whatever the host left behind."""
        self.tripped = True
        if self.pins.powered:
            self.do_off()
            return
        self._lines = (True, self._lines[1])
        # Twice, because the first frame may run on from one that was cut short.
        self._start(Job(Frame(bytes(4), MAX_PIXELS), timing.SAFE, burst=2))
        self.live = False

    def do_hello(self) -> str:
        return f"{NAME} {VERSION} {self.pins.serial} {self.session}"

    def do_open(self) -> str:
        self._forget()
        self.session += 1
        return str(self.session)

    def do_park(self) -> str:
        self.halt()
        # A parked chain may be unpowered, and then the watchdog must not drive its input.
        self.live = False
        return str(self.session)

    def do_on(self) -> str:
        if not self.watchdog_ms:
            raise Refusal("range", "the load switch stays off while the watchdog is off")
        self.pins.switch(True)
        return ""

    def do_off(self) -> str:
        try:
            return self.do_park()
        finally:
            self.pins.switch(False)

    def do_ping(self) -> str:
        return ""

    def do_watchdog(self, millis: str) -> str:
        self.watchdog_ms = number(millis, int(self.pins.powered), 86_400_000, "the watchdog time in ms")
        return ""

    def do_timing(self, t0h: str, t1h: str, period: str, reset: str, one_period: str = "") -> str:
        used = Timing(
            cycles(t0h, MIN_HIGH, MAX_HIGH, "T0H"),
            cycles(t1h, MIN_HIGH, MAX_HIGH, "T1H"),
            cycles(period, MIN_HIGH + MIN_LOW, timing.MAX_PERIOD, "the period"),
            cycles(reset, timing.MIN_RESET, MAX_GAP, "the reset"),
            cycles(one_period or period, MIN_HIGH + MIN_LOW, timing.MAX_PERIOD, "the period of a 1"),
        )
        if self._frame and any(high > used.max_own_high for high, _ in self._frame.own_timings.values()):
            raise Refusal("range", "a bit's own high is too long for two periods; fill the frame first")
        self._timing = used
        reply = _nanoseconds(used.t0h, used.t1h, used.period, used.reset)
        return reply + " " + _nanoseconds(used.one_period) if one_period else reply

    def do_lines(self, din: str, din2: str) -> str:
        self._lines = (number(din, 0, 1, "DIN") == 1, number(din2, 0, 1, "DIN2") == 1)
        return ""

    def do_fill(self, pixel: str, count: str) -> str:
        self._frame = Frame(from_base64(pixel), number(count, 1, MAX_PIXELS, "the number of pixels"))
        return ""

    def do_write(self, first: str, data: str) -> str:
        frame = self._held()
        frame.write(number(first, 0, frame.pixels - 1, "the pixel index"), from_base64(data))
        return ""

    def do_mask(self, first: str, count: str, code: str, mask: str) -> str:
        frame = self._held()
        start = number(first, 0, frame.pixels - 1, "the pixel index")
        pixels = number(count, 1, MAX_MASK_PIXELS, "the number of pixels")
        frame.write_mask(start, pixels, number(code, 0, 255, "the code"), from_base64(mask))
        return ""

    def do_bit(self, bit: str, high: str, low: str) -> str:
        frame = self._held()
        index = number(bit, 0, frame.bits - 1, "the bit index")
        longest = self._timing.max_own_high
        used = cycles(high, MIN_HIGH, longest, "the high"), cycles(low, MIN_LOW, MAX_GAP, "the low")
        frame.time_bit(index, *used)
        return _nanoseconds(used[0], self._timing.reset if index == frame.bits - 1 else used[1])

    def do_trigger(self, bit: str) -> str:
        frame = self._held()
        frame.trigger = number(bit, 0, frame.bits - 1, "the bit index")
        return ""

    def do_send(self, frames: str) -> None:
        frame = self._held()
        burst = self._frames(frames, min(MAX_BURST, MAX_BURST_BITS // frame.bits))
        self._start(Job(frame, self._timing, burst=burst))

    def do_only(self, index: str, pixel: str) -> None:
        self._start(Job(self._with_only(index, pixel), self._timing))

    def do_one(self, index: str, pixel: str) -> None:
        self._start(SilentJob(self._with_only(index, pixel), self._timing))

    def _with_only(self, index: str, pixel: str) -> Frame:
        frame = self._held()
        self._frames("1", 1)
        frame.keep_only(number(index, 0, frame.pixels - 1, "the pixel index"), from_base64(pixel))
        return frame

    def do_show(self, size: str, count: str, code: str, mask: str) -> None:
        pixels = number(count, 1, MAX_MASK_PIXELS, "the number of pixels")
        frame = Frame(bytes(number(size, 3, 4, "the bytes of a pixel")), pixels)
        frame.write_mask(0, pixels, number(code, 0, 255, "the code"), from_base64(mask))
        self._frame = frame
        self._start(SilentJob(frame, self._timing))

    def do_echo(self, frames: str, consumed: str, threshold: str) -> None:
        job = Job(self._held(), self._timing, self._frames(frames, MAX_ECHOES))
        _compare_return(job, consumed, threshold)
        self._start(job)

    def do_repeat(self, seed: str, mask: str, consumed: str = "", threshold: str = "") -> str:
        job = Job(self._held(), self._timing, ENDLESS)
        if consumed:
            _compare_return(job, consumed, threshold)
        kept_bits = number(mask, 0, 255, "the mask")
        if seed != "-":
            job.randomise(number(seed, 0, (1 << 64) - 1, "the seed"), kept_bits)
        self._repeated = job.tally
        self._start(job)
        return ""

    def do_counts(self) -> str:
        return self._repeated.report()

    def do_stop(self) -> str | None:
        if self.job is None:
            return self._repeated.report()
        self.job.rounds_left = 1
        return None

    def do_peek(self, address: str, register: str, size: str) -> str:
        place = _register(address, register)
        return to_base64(meter.read_register(self.pins, place[0], place[1], number(size, 1, 5, "the size")))

    def do_poke(self, address: str, register: str, value: str) -> str:
        place = _register(address, register)
        meter.write_register(self.pins, place[0], place[1], number(value, 0, 0xFFFF, "the value"))
        return ""

    def do_read(self, recipe: str, loaded: str = "0") -> str:
        conversion = meter.Conversion(recipe)
        try:
            if number(loaded, 0, 1, "the test load"):
                self.pins.test_load(True)
                self.pins.pause(meter.LOAD_SETTLING_MICROS)
            return to_base64(conversion.take(self.pins))
        finally:
            self.pins.test_load(False)

    def do_walk(self, recipe: str, settling: str, steps: str, *more: str) -> None:
        conversion = meter.Conversion(recipe)
        micros = number(settling, 0, walk.MAX_SETTLING_MICROS, "the settling time in us")
        floors = [(from_base64(more[at]), meter.Conversion(more[at + 1])) for at in range(0, len(more), 2)]
        job = walk.Walk(self._held(), self._timing, from_base64(steps), conversion, micros, floors)
        self._frames(str(job.rounds_left), walk.MAX_STEPS, extra_ns=1000 * job.longest_step_micros)
        self._start(job)

    def do_edges(self, frames: str, line: str, loop: str) -> None:
        burst = self._frames(frames, 4, edges.MAX_SECONDS)
        which, looped = number(line, 0, 1, "the input"), number(loop, 0, 1, "the loop-back")
        self._start(edges.EdgeJob(self._held(), self._timing, burst, which, looped == 1))

    def _held(self) -> Frame:
        if self._frame is None:
            raise Refusal("empty", "there is no frame yet; fill one first")
        return self._frame

    def _frames(self, word: str, most: int, seconds: int = MAX_WAIT_SECONDS, extra_ns: int = 0) -> int:
        frames = number(word, 1, most, "the number of frames")
        frame = self._held()
        length = frame.bits * max(self._timing.period, self._timing.one_period) + self._timing.reset
        length += sum([high + low for high, low in frame.own_timings.values()])
        if frames * (length * CYCLE_NS + extra_ns) > seconds * 1_000_000_000:
            raise Refusal("range", f"that would take over {seconds} s; send fewer frames")
        return frames

    def _start(self, job: Job) -> None:
        if self.job is not None:
            self.halt()
        self.job = job
        self.live = True
        job.start(self.pins, *self._lines)


def _compare_return(job: Job, consumed: str, threshold: str) -> None:
    bits = number(consumed, 0, 8 * MAX_BYTES, "the consumed bits")
    if bits % 8:
        raise Refusal("range", f"the consumed bits must be whole bytes, not {bits}")
    job.compare_return(bits, cycles(threshold, MIN_THRESHOLD, MAX_HIGH, "the threshold"))


def _register(address: str, register: str) -> tuple[int, int]:
    return number(address, 8, 119, "the I2C address"), number(register, 0, 255, "the register")


def _nanoseconds(*counts: int) -> str:
    return " ".join([str(count * CYCLE_NS) for count in counts])
