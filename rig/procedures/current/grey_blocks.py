"""Whether every die dims, from readings of many dies of about one strength together."""

import math
from collections import Counter, deque
from collections.abc import Iterable
from dataclasses import dataclass

from rig.bench.harness import Frame, Harness
from rig.judging import Reading
from rig.procedures.current.ammeter import Ammeter
from rig.procedures.current.die_meter import Die
from rig.procedures.current.sampler import SHORTEST_LINE_CYCLE, SLOWEST_PWM

NPLC = 4.0
CUT_CYCLE = 0.25 / math.sqrt(3) / (SLOWEST_PWM * NPLC * SHORTEST_LINE_CYCLE)
"""The most, as RMS, by which a reading can miss the mean of a pixel's dies. A share of their full current."""
ALIKE, DOUBT, SAG = 0.6, 0.2, 1.7
"""How far a block may differ, how uncertain that may be, and how much it may lose at code 255. Each is in
units of what its weakest die would have to be off by, to fail. A die that does not dim is off by 1.55."""
SIGMAS = (1.55 - ALIKE) / DOUBT
"""By so many deviations such a die stands out."""
WIDEST_MARGIN = 0.23
"""From the measured chips' share to the limit. A chip with more room is held to no less."""
MOST_AMPS = 0.6
"""Of a block at code 255. More would make the feed sag."""
LIKE_STRENGTH = 0.05
FEW_FAULTS = 0.05
"""Of a block's current. With a larger surplus too many of its dies are at fault for halving to pay."""
LEAST_BLOCKS, LEAST_BLOCKS_OF_A_COLOUR = 3, 2
"""A share that is off could cancel a fault in one block, but would then show in the others."""
BLOCKS_PER_BASELINE = 8

Dies = dict[Die, float]
"""With the current of each at code 255."""


@dataclass(frozen=True)
class _Block:
    dies: Dies
    surplus: float
    """Amperes over the usual share of its dies."""
    deviation: float


class GreyBlocks:
    """Starts from a die that was seen to dim. Each block that agrees sharpens the share for a larger one."""

    def __init__(
        self, harness: Harness, ammeter: Ammeter, code: int, usual: float, deviation: float = CUT_CYCLE
    ) -> None:
        """`deviation` is that of `usual`, by default a single reading's."""
        self._harness = harness
        self._ammeter = ammeter
        self._code = code
        self._usual, self._usual_deviation = usual, deviation
        self._fell_short = False
        limit = harness.part.limit("grey_share")
        self._margin = min((limit.high or 1.0) - usual, usual - (limit.low or 0.0), WIDEST_MARGIN)

    @property
    def learnt(self) -> tuple[float, float]:
        """The usual share, and a deviation that allows for the next coupon's chips to differ."""
        return self._usual, max(self._usual_deviation, CUT_CYCLE / 2)

    def shares(self, pixels: Iterable[int]) -> dict[int, Reading]:
        """For each pixel whose dies all lie in blocks that agree. It answers for all that they differ by."""
        harness, ammeter = self._harness, self._ammeter
        lit = {pixel: own for pixel in pixels if (own := ammeter.lit_dies(pixel))}
        # A sleeping chip's own current would add up over a block.
        dies = {(p, colour): amps for p in lit if not ammeter.waking(p) for colour, amps in lit[p].items()}
        with harness.planning_with(ammeter.planned_amps()):
            blocks = self._agreeing(dies)
            if blocks and self._sags(max((each.dies for each in blocks), key=_prone_to_sag)):
                blocks = []
            harness.blank()
        home = {die: index for index, block in enumerate(blocks) for die in block.dies}
        return {
            pixel: self._reading(pixel, sum(own.values()), [blocks[n] for n in {home[pixel, c] for c in own}])
            for pixel, own in lit.items()
            if all((pixel, colour) in home for colour in own)
        }

    def _agreeing(self, dies: Dies) -> list[_Block]:
        """None if one draws too little, as whatever lowers it could cancel a fault in another."""
        order = sorted(dies, key=lambda die: (-round(math.log(dies[die]) / LIKE_STRENGTH), self._turn(die)))
        waiting = deque((die, dies[die]) for die in order)
        blocks: list[_Block] = []
        most, pixels = math.ceil(len(dies) / LEAST_BLOCKS), len({pixel for pixel, _ in dies})
        self._read_dark()
        while waiting and not self._fell_short:
            # In blocks of one size, a share that is a little off could cancel one pixel's fault in all.
            size = most if blocks else math.ceil(most / 2)
            if members := self._next_block(waiting, size, math.ceil(pixels / LEAST_BLOCKS_OF_A_COLOUR)):
                blocks += self._sift(members)
        return [] if self._fell_short else blocks

    def _turn(self, die: Die) -> int:
        """Keeps a pixel's dies apart, as their ripple adds. Colours are mixed, as their shares may differ."""
        order = self._harness.part.order
        return (die[0] + order.index(die[1])) % len(order)

    def _sift(self, dies: Dies, *, known_to_differ: bool = False) -> list[_Block]:
        """The block if it agrees, or else those of its halves, and so on."""
        if not known_to_differ:
            allowed = ALIKE * self._margin * min(dies.values())
            block = self._read(dies, allowed)
            self._fell_short |= not block.surplus >= -allowed
            if abs(block.surplus) <= allowed:
                self._learn(block)
                return [block]
            if self._fell_short or block.surplus > max(FEW_FAULTS * sum(dies.values()), 4 * allowed):
                return []
        if len(dies) == 1:
            return []
        items = list(dies.items())
        first, second = dict(items[: len(items) // 2]), dict(items[len(items) // 2 :])
        found = self._sift(first)
        return found + self._sift(second, known_to_differ=[each.dies for each in found] == [first])

    def _read_dark(self) -> None:
        """On the range that the largest block needs."""
        harness, ammeter = self._harness, self._ammeter
        self._dark = dark = ammeter.baseline(min(harness.dark_frame().size, harness.max_dies))
        self._left_on_dark = BLOCKS_PER_BASELINE
        deviation = ammeter.step("grey_share", dark, (dark, dark), NPLC).uncertainty / 2
        # The offset does not average out, so it is kept apart.
        self._noise = math.sqrt(max(deviation**2 - dark.offset_error**2 / 3, 0.0))

    def _next_block(self, waiting: deque[tuple[Die, float]], most: int, of_a_colour: int) -> Dies:
        """As many as leave the weakest in plain view. One that is not so even alone is passed over."""
        harness, members = self._harness, Dies()
        while waiting and len(members) < most:
            die, amps = waiting[0]
            if sum(colour == die[1] for _, colour in members) >= of_a_colour:
                break
            more = members | {die: amps}
            doubt = self._deviation(more) + self._dark.offset_error / SIGMAS
            in_view = doubt <= DOUBT * self._margin * min(more.values())
            if not (in_view and sum(more.values()) <= MOST_AMPS and harness.fits(self._frame(more, 255))):
                if not members:
                    waiting.popleft()
                break
            members = more
            waiting.popleft()
        return members

    def _scatter(self, dies: Dies) -> float:
        # The dies of a pixel share one PWM.
        by_pixel: Counter[int] = Counter()
        for (pixel, _), amps in dies.items():
            by_pixel.update({pixel: amps})
        return math.hypot(CUT_CYCLE * math.hypot(*by_pixel.values()), self._noise)

    def _deviation(self, dies: Dies) -> float:
        return math.hypot(self._scatter(dies), self._usual_deviation * sum(dies.values()))

    def _read(self, dies: Dies, allowed: float) -> _Block:
        """One that is only just off is read again, as a slow PWM can do that."""
        if not self._left_on_dark:
            self._read_dark()
        self._left_on_dark -= 1
        if not self._show(dies, self._code):
            return _Block(dies, math.nan, math.nan)
        expected = self._usual * sum(dies.values())
        surplus = self._amps(NPLC) - expected
        if allowed < abs(surplus) < 1.5 * allowed:
            surplus = (surplus + self._amps(2 * NPLC) * 2 - 2 * expected) / 3
        return _Block(dies, surplus, self._deviation(dies))

    def _learn(self, block: _Block) -> None:
        full = sum(block.dies.values())
        known, seen = self._usual_deviation**-2, (self._scatter(block.dies) / full) ** -2
        self._usual += block.surplus / full * seen / (known + seen)
        self._usual_deviation = (known + seen) ** -0.5

    def _sags(self, dies: Dies) -> bool:
        """At the grey code a block loses under 0.4 of what it does at 255."""
        if not self._show(dies, 255):
            return True
        return not sum(dies.values()) - self._amps(1.0) <= SAG * self._margin * min(dies.values())

    def _show(self, dies: Dies, code: int) -> bool:
        """False if a leak has grown since the block was planned, and left no room for it."""
        frame = self._frame(dies, code)
        if fits := self._harness.fits(frame):
            self._harness.show(frame)
        return fits

    def _amps(self, nplc: float) -> float:
        step = self._ammeter.step("grey_share", self._ammeter.sample(nplc), (self._dark, self._dark), nplc)
        return math.nan if step.problem else step.value

    def _frame(self, dies: Dies, code: int) -> Frame:
        frame, order = self._harness.dark_frame(), self._harness.part.order
        for pixel, colour in dies:
            frame[pixel - 1, order.index(colour)] = code
        return frame

    def _reading(self, pixel: int, amps: float, blocks: list[_Block]) -> Reading:
        share = self._usual + sum(each.surplus for each in blocks) / amps
        uncertainty = (
            2 * math.hypot(self._dark.offset_error / math.sqrt(3), *(b.deviation for b in blocks)) / amps
        )
        together = len({pixel for block in blocks for pixel, _ in block.dies})
        details = {"code": self._code, "pixels_read_together": together}
        return Reading("grey_share", share, "", uncertainty, pixel, details=details)


def _prone_to_sag(dies: Dies) -> float:
    """Red needs the least forward voltage, and blue the most."""
    weights = {"red": 0.2, "green": 0.7}
    starved = sum(amps * weights.get(colour, 1.0) for (_, colour), amps in dies.items())
    return sum(dies.values()) * starved / min(dies.values())
