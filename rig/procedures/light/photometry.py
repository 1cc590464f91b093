"""The light of every die that was found, taken in groups that lie well apart."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rig.procedures.evidence_sink import EvidenceSink
from rig.procedures.light.imager import Imager
from rig.procedures.light.mapping import ChainMap
from rig.vision.apertures import LEAST_SIGNAL_TO_NOISE, Apertures
from rig.vision.spots import Floats, Image, spaced_groups

Indices = NDArray[np.intp]

DARK = 0.04
"""Of a typical die's light."""
AGREEMENT, SLIGHT = 0.04, 0.02
RETAKE_GROUPS, MOST_RETAKES = 5, 4
MOST_FRAMES = 8
LIKELIEST_TO_CLIP = ("white", "blue", "green", "red")
MOVED = 0.2
"""In spot widths."""


@dataclass
class DieLight:
    """A row per pixel of the map and a column per slot, in linear camera units for one exposure."""

    flux: Floats
    core: Floats
    noise: Floats
    clipped: NDArray[np.bool_]
    shift: Floats
    """From the pixel's place on the map to this die's own."""

    @classmethod
    def empty(cls, pixels: int, slots: int) -> "DieLight":
        shape = (pixels, slots)
        flux, core = np.zeros((2, *shape, 3))
        return cls(flux, core, np.zeros(shape), np.zeros(shape, bool), np.zeros((*shape, 2)))

    def adopt(self, other: "DieLight", which: NDArray[np.bool_]) -> None:
        for name in vars(self):
            getattr(self, name)[which] = getattr(other, name)[which]

    @property
    def lit(self) -> NDArray[np.bool_]:
        peak = self.flux.max(axis=2)
        typical = np.percentile(peak.max(axis=1), 75)
        return np.asarray(peak > np.maximum(DARK * typical, LEAST_SIGNAL_TO_NOISE * self.noise))


@dataclass
class Photometer:
    imager: Imager
    chain: ChainMap
    apertures: Apertures
    separation: float
    """Between dies that are lit together, in sensor pixels."""
    die_reach: float
    """How far a die may lie from its pixel's place on the map."""
    sink: EvidenceSink
    portrait: Image = field(init=False)
    """Every die lit at once, as no supply might allow."""
    slots_in_one_company: list[list[int]] = field(init=False)
    """Those whose dies `measure_all` took in the same groups."""
    _dark: Image = field(init=False)
    _first_group: Indices = field(init=False)

    def measure_all(self, dark: Image, *, until_clipped: bool = False) -> DieLight:
        groups = self._groups_by_slot()
        light = DieLight.empty(len(self.chain.pixels), self.imager.slots)
        self.portrait, self._dark, self._first_group = dark.copy(), dark, groups[0][0]
        order = self.imager.harness.part.order
        slots = sorted(range(self.imager.slots), key=lambda slot: LIKELIEST_TO_CLIP.index(order[slot]))
        patterns = [(rows, slot) for slot in slots for rows in groups[slot]]
        for done, (rows, slot) in enumerate(patterns, 1):
            picture = self._measure(light, rows, np.full(len(rows), slot), dark)
            np.maximum(self.portrait, picture, out=self.portrait)
            self.sink.progress("Measuring light", done, len(patterns))
            if until_clipped and light.clipped.any():
                break
        return light

    def confirm(self, light: DieLight, doubted: NDArray[np.bool_], *, new_dark: bool) -> NDArray[np.bool_]:
        """Take these dies again in other company, until two readings agree. Returns those that changed.

        That removes a neighbour's glow, a reflection and a corrupted frame alike. Without `new_dark` the
        first retake shares the first reading's dark picture, and so any error from a change of room light.
        """
        scale = np.maximum(light.flux.max(axis=2), 0.2 * np.median(light.flux.max(axis=(1, 2))))
        tolerance = AGREEMENT * scale + 4 * light.noise
        earlier = [light.flux.copy()]
        while doubted.any() and len(earlier) <= MOST_RETAKES:
            again = self._retake(doubted, seed=len(earlier), new_dark=new_dark or len(earlier) > 1)
            light.adopt(again, doubted)
            doubted = doubted & (np.abs(np.array(earlier) - again.flux).max(axis=3) > tolerance).all(axis=0)
            earlier.append(again.flux)
        return np.asarray(np.abs(earlier[0] - light.flux).max(axis=2) > tolerance)

    def average(self, light: DieLight, die: tuple[int, int]) -> None:
        """Take one die again, alone and over more frames."""
        usual, self.imager.frames = self.imager.frames, MOST_FRAMES
        try:
            self._measure(light, np.array(die[:1]), np.array(die[1:]), self.imager.picture())
        finally:
            self.imager.frames = usual

    def unsteadiness(self, light: DieLight) -> float:
        """How much the scene has changed since `measure_all`: by drift, glow, room light or movement."""
        rows, slots, picture = self._light_witnesses(light)
        change = max(
            abs(self._against_first(light, rows, slots, picture, self._dark) - 1),
            self._room_change(light, picture, rows),
        )
        if change < SLIGHT:
            return change
        # Only now is a new dark frame worth its time.
        dark = self.imager.picture()
        return max(
            abs(self._against_first(light, rows, slots, picture, dark) - 1),
            self._room_change(light, dark, []),
        )

    def relight(self, light: DieLight, dark: Image) -> float:
        """Light a few dies far apart: their flux over their first reading, or 0 if they are not in place."""
        return self._against_first(light, *self._light_witnesses(light), dark)

    def _groups_by_slot(self) -> list[list[Indices]]:
        """Weaker colours may go in fewer groups."""
        capacities = [self.imager.most_lit_in(slot) for slot in range(self.imager.slots)]
        by_count: dict[int, list[Indices]] = {}
        counts = {}
        for capacity in sorted(set(capacities)):
            groups = spaced_groups(self.chain.positions, self.separation, capacity)
            counts[capacity] = len(by_count.setdefault(len(groups), groups))
        by_slot = [counts[each] for each in capacities]
        self.slots_in_one_company = [
            [n for n, each in enumerate(by_slot) if each == count] for count in by_count
        ]
        return [by_count[count] for count in by_slot]

    def _light_witnesses(self, light: DieLight) -> tuple[Indices, Indices, Image]:
        lit = light.lit
        shining = np.asarray(lit.any(axis=1))
        rows = self._first_group if shining[self._first_group].all() else np.flatnonzero(shining)
        if len(rows):
            rows = rows[
                spaced_groups(self.chain.positions[rows], 2.5 * self.separation, self.imager.most_lit)[0]
            ]
        slots = lit[rows].argmax(axis=1)
        picture = self.imager.picture(self.chain.pixels[rows], slots)
        self.imager.show()
        return rows, slots, picture

    def _against_first(
        self, light: DieLight, rows: Indices, slots: Indices, picture: Image, dark: Image
    ) -> float:
        now = self.apertures.measure(picture, dark, self.chain.positions[rows] + light.shift[rows, slots])
        if not len(rows) or np.median(np.hypot(*now.shift.T)) > MOVED * self.apertures.width:
            return 0.0
        return float(np.median(now.flux.max(axis=1) / light.flux[rows, slots].max(axis=1)))

    def _room_change(self, light: DieLight, picture: Image, lit_rows: ArrayLike) -> float:
        """What the unlit packages have gained or lost, against a typical die."""
        unlit = np.delete(self.chain.positions, np.asarray(lit_rows, int), axis=0)
        if not len(unlit):
            return 0.0
        changes = np.abs(self.apertures.measure(picture, self._dark, unlit).core.mean(axis=1))
        typical = max(float(np.median(light.core.max(axis=(1, 2)))), 1e-9)
        return float(np.percentile(changes, 75, method="lower")) / typical

    def _retake(self, dies: NDArray[np.bool_], seed: int, *, new_dark: bool) -> DieLight:
        rows, slots = np.random.default_rng(seed).permutation(np.argwhere(dies)).T
        capacity = min(self.imager.most_lit, math.ceil(len(rows) / RETAKE_GROUPS))
        if self.imager.clean() and not new_dark:
            dark = self._dark
        elif self.imager.clean():
            dark = self.imager.picture()
        else:
            # Of two, since a corrupted frame can light a die in one.
            dark = np.minimum(self.imager.picture(), self.imager.picture())
        light = DieLight.empty(*dies.shape)
        for group in spaced_groups(self.chain.positions[rows], 2 * self.separation, capacity):
            self._measure(light, rows[group], slots[group], dark)
        return light

    def _measure(self, light: DieLight, rows: Indices, slots: Indices, dark: Image) -> Image:
        picture = self.imager.picture(self.chain.pixels[rows], slots)
        spots = self.apertures.follow(picture, dark, self.chain.positions[rows], self.die_reach)
        for name in vars(light):
            getattr(light, name)[rows, slots] = getattr(spots, name)
        return picture
