"""Finding where a yes-or-no trial turns, in few trials."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Edge:
    """The last setting that failed and the first that worked. None where the search ran out of range."""

    fails: float | None
    works: float | None

    @property
    def value(self) -> float:
        found = [each for each in (self.fails, self.works) if each is not None]
        return sum(found) / len(found)

    def uncertainty(self, setting: float = 0.0) -> float:
        """Expanded, with that of the setting itself. The edge may lie anywhere between the two trials."""
        step = 0.0 if self.fails is None or self.works is None else abs(self.works - self.fails)
        return math.hypot(step / math.sqrt(3), setting)


def steps(first: float, last: float, step: float) -> list[float]:
    """From `first` towards `last`, rising or falling."""
    count = int(abs(last - first) / step + 1e-6) + 1
    return [first + math.copysign(step * index, last - first) for index in range(count)]


def ratio_steps(first: float, last: float, ratio: float) -> list[float]:
    count = math.ceil(math.log(last / first) / math.log(ratio)) + 1
    return [float(each) for each in np.geomspace(first, last, count)]


def find_edge(
    settings: list[float],
    works: Callable[[float], bool],
    surely_works: Callable[[float], bool] | None = None,
    guess: int | None = None,
) -> Edge:
    """`settings` run from those that fail to those that work.

    `works` may now and then fail wrongly where the slower `surely_works` confirms the result.
    """
    first = _first_working(settings, works, guess)
    if surely_works is not None and first > 0 and surely_works(settings[first - 1]):
        first = bisect_left(settings, True, hi=first - 1, key=surely_works)
    return _edge_before(settings, first)


def find_edge_again(
    settings: list[float], works: Callable[[float], bool], last: dict[str, int], name: str
) -> Edge:
    """`find_edge`, from where the search of that name ended before. It notes its own end in `last`."""
    last[name] = _first_working(settings, works, last.get(name))
    return _edge_before(settings, last[name])


def _first_working(settings: list[float], works: Callable[[float], bool], guess: int | None) -> int:
    if guess is None:
        return bisect_left(settings, True, key=works)
    tried = follow_edge(settings, works, guess)
    return min((index for index, worked in tried.items() if worked), default=len(settings))


def _edge_before(settings: list[float], first: int) -> Edge:
    return Edge(settings[first - 1] if first else None, settings[first] if first < len(settings) else None)


def follow_edge(settings: list[float], works: Callable[[float], bool], guess: int) -> dict[int, bool]:
    """The trials, by index, that bracket an edge which lies near `settings[guess]`."""
    tried: dict[int, bool] = {}
    low, high, index, stride = -1, len(settings), min(max(guess, 0), len(settings) - 1), 1
    while high - low > 1:
        tried[index] = works(settings[index])
        low, high = (low, index) if tried[index] else (index, high)
        index += -stride if tried[index] else stride
        stride *= 2 if len(tried) > 1 else 1
        if not low < index < high:
            index = (low + high) // 2
    return tried
