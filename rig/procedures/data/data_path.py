"""Which pixels can be tested. That is found once, before any of them is judged."""

from functools import cached_property, partial

from rig.errors import NotMeasurable
from rig.judging.result import UNTESTED
from rig.procedures.carry_over import carry_over
from rig.procedures.data.dout_bits import watch_dout
from rig.procedures.data.reach import Reach, find_reach
from rig.procedures.instrumentation import Instrumentation


class DataPath:
    def __init__(self, instruments: Instrumentation) -> None:
        self._instruments = instruments
        self._bench = instruments.bench

    @cached_property
    def probed(self) -> Reach:
        instruments, bench = self._instruments, self._bench
        timing = None if bench.scope is None else instruments.timing
        watch = partial(watch_dout, bench.harness, bench.config.generator.dout_return, timing)
        instruments.require_no_short()
        instruments.ammeter.require_power()
        instruments.ammeter.find_settling_pause()
        probed = find_reach(bench.harness, instruments.ammeter, watch)
        first, last = probed.reach + 1, bench.harness.pixels
        if first <= last:
            which = f"Pixel {last} is" if first == last else f"Pixels {first} to {last} are"
            instruments.sink.not_covered(
                UNTESTED, f"{which} untested: data does not get past pixel {probed.reach} whole."
            )
        return probed

    @property
    def reach(self) -> int:
        """The last pixel that can be tested. Without a supply to tell, all are taken to be reached."""
        return self._bench.harness.pixels if self._bench.supply is None else self.probed.reach

    def shifted(self) -> bool:
        """Whether a pixel may be taking too many bits. Without a supply to tell, one may."""
        return self._bench.supply is None or self.probed.wide_pixel is not None

    def clean_reach(self) -> int:
        """`reach`, for checks that rely on every pixel showing exactly what it was sent."""
        if self._bench.supply is not None and self.probed.corrupts:
            raise NotMeasurable("The chain corrupts data, so its pixels do not show what they are sent.")
        return self.reach

    def clean_bits(self) -> int:
        """How many bits probing saw come out of a lot's coupon, if every one was right. Else 0."""
        bench = self._bench
        if (
            not carry_over(bench.harness).in_lot
            or bench.supply is None
            or not bench.config.generator.dout_return
        ):
            return 0
        seen = self.probed.dout_bits
        return seen.bits if seen is not None and seen.intact and not seen.wrong else 0

    def require_sound(self) -> None:
        """For checks that would only repeat a break or a shift in the addresses as failures of their own."""
        if self._bench.supply is not None and (self.probed.broken or self.probed.wide_pixel):
            raise NotMeasurable(f"Data does not get past pixel {self.reach} whole.")
