"""What one coupon of a lot leaves for the next. Each value is a starting point that the next must confirm."""

from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

from rig.bench.harness import Harness
from rig.judging import Reading


@dataclass
class CarryOver:
    in_lot: bool = False
    later: bool = False
    """A coupon has been tested before this one."""
    reset: Reading | None = None
    """The gap between frames at DIN. The generator's crystal sets it, so no lead can move it."""
    settling_pause: float | None = None
    scatter: dict[float, float] = field(default_factory=dict)
    """Of one reading of the dark chain, by current limit."""
    brief_scatter: float | None = None
    dies_rest: bool = False
    """At code 255, which rules out brief readings."""
    grey_share: tuple[float, float] | None = None
    """The one that all of a coupon's dies agreed on, and its standard deviation."""
    edges: dict[str, int] = field(default_factory=dict)
    """By search, the index of the first setting that worked."""


_LOTS: WeakKeyDictionary[Harness, CarryOver] = WeakKeyDictionary()


def start_carry_over(harness: Harness) -> None:
    """The next chain is measured in full, and those after it start from what it showed."""
    _LOTS[harness] = CarryOver(in_lot=True)


def carry_over(harness: Harness) -> CarryOver:
    """Outside a lot it is always empty."""
    return _LOTS.get(harness) or CarryOver()
