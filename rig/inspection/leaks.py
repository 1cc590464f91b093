"""Leaks, found by holding each coupon's idle current against the lot's other coupons."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from rig.judging import Basis, Finding, Kind, NotCovered, Verdict
from rig.parts.catalogue import chain_idle_limit
from rig.parts.part import Part
from rig.procedures.current.ammeter import SHORT_AMPS
from rig.procedures.current.die_meter import MOST_IDLE_AMPS
from rig.records.stored_run import StoredRun
from rig.units import format_quantity

UNADDRESSED = 1.3
"""Some chips idle a quarter higher until their first frame, which behind a break never comes."""
_GARBLING = (Kind.BIT_ERRORS, Kind.THRESHOLD, Kind.RGBW)


@dataclass(frozen=True)
class Idle:
    """A dark coupon's current, and what is known to draw it."""

    coupon: int
    amps: float
    uncertainty: float
    sound: int
    """Pieces of the lot that answer to data."""
    dark: int = 0
    """Dead or behind a break: they may idle, or not."""
    fillers: int = 0
    stuck: tuple[float, float] = (0.0, 0.0)
    """The least and the most that its stuck dies draw."""

    def share(self, typical: float) -> float:
        """The most that a sound piece of it can idle at, on average."""
        amps = self.amps + self.uncertainty - self.stuck[0]
        if not self.sound or amps <= 0:
            return math.inf
        return max(amps / (self.sound + self.fillers), (amps - self.fillers * typical) / self.sound)

    def expected(self, share: float, typical: float) -> float:
        """The most that it draws if its pieces idle at `share`."""
        return (self.sound + UNADDRESSED * self.dark) * share + self.fillers * max(share, typical)


@dataclass(frozen=True)
class Comparison:
    coupon: int
    amps: float
    expected: float
    limit: float
    doubted: bool = False
    """It would leak against the coupon that idles lowest, which was set aside."""

    @property
    def leaks(self) -> bool:
        return self.amps > self.limit

    def finding(self) -> Finding:
        amps, expected = (format_quantity(each, "A", 3) for each in (self.amps, self.expected))
        text = (
            f"Coupon {self.coupon} idles at {amps}, where the lot's other coupons lead one to expect "
            f"{expected}. Something leaks, and the bench cannot tell where. It counts as one defective piece."
        )
        return Finding(Kind.LEAK, text, details={"coupon": self.coupon}, basis=Basis.DEFECT)


def idle_of(run: StoredRun, coupon: int, pieces: int, part: Part) -> Idle | None:
    """`pieces` of the run's pixels are the lot's. None where the coupon may not have been dark."""
    result, pixels = run.result, run.pixels or pieces
    reading = next((each for each in result.measurements if each.name == "idle_current"), None)
    if reading is None or reading.problem or "chain_current" not in reading.details:
        return None
    if any(each.pixel is None or each.kind in _GARBLING for each in result.findings):
        return None
    breaks = (m for m in result.measurements if m.name == "pixels_unreached" and m.verdict is Verdict.FAIL)
    dark = {each.pixel for each in result.findings if each.kind == Kind.DEAD}
    dark |= set(range(pixels - round(sum(each.value for each in breaks)) + 1, pixels + 1))
    sound = sum(pixel not in dark for pixel in range(1, pieces + 1))
    least = most = 0.0
    for each in (finding for finding in result.findings if finding.kind == Kind.STUCK_ON):
        for colour in [each.colour] if each.colour else part.order:
            die = ("drive_current", each.pixel, colour)
            # What a die adds when it is asked to light, it did not draw before.
            added = next(
                (m.value for m in result.measurements if (m.name, m.pixel, m.colour) == die), math.nan
            )
            window = part.die_current(colour)
            least += max((window.low or 0.0) - added, 0.0) if math.isfinite(added) else 0.0
            most += window.high or 0.0
    amps, fillers = reading.details["chain_current"], pixels - sound - len(dark)
    return Idle(coupon, amps, reading.uncertainty * pixels, sound, len(dark), fillers, (least, most))


def compare(readings: Sequence[Idle], part: Part) -> list[Comparison]:
    """Each against a low one of the others, as a leak only adds, and most coupons may have one."""
    typical = part.limit("idle_current").typical or 0.0
    ratio, leak = (part.limit(name).high or math.inf for name in ("coupon_idle_ratio", "coupon_idle_leak"))

    def against(each: Idle, share: float) -> Comparison:
        expected, stuck = each.expected(share, typical), each.stuck[1]
        limit = ratio * expected + stuck + leak + each.uncertainty
        return Comparison(each.coupon, each.amps, expected + stuck, limit)

    compared = []
    for each in readings:
        shares = (other.share(typical) for other in readings if other.coupon != each.coupon)
        others = sorted(filter(math.isfinite, shares))
        if others:
            # The lowest third may be the odd ones, unless the datasheet bears one of them out.
            *lowest, usual = others[: len(others) // 3 + 1]
            share = next((low for low in lowest if typical / ratio <= low <= typical * ratio), usual)
            found = against(each, share)
            compared.append(replace(found, doubted=against(each, others[0]).leaks and not found.leaks))
    return compared


def uneven_idle(compared: Sequence[Comparison]) -> list[Finding]:
    """An advisory, where the bench cannot tell one low coupon from a leak on each of the rest."""
    coupons = list(dict.fromkeys(each.coupon for each in compared if each.doubted))
    text = (
        f"Coupon {', '.join(map(str, coupons))}: the idle current is far above the lowest coupon's, but like "
        "most of the lot's. That coupon may have other chips, or each of these may leak."
    )
    return [Finding(Kind.LEAK, text, details={"coupon": coupons[0], "coupons": coupons})] if coupons else []


def what_can_hide(
    compared: Sequence[Comparison], coupons: Iterable[int], part: Part, pixels: int
) -> NotCovered:
    said = []
    if rooms := [each.limit - each.amps for each in compared if not each.leaks]:
        said.append(
            f"Idle current is compared between coupons, so a leak under about {_amps(max(rooms))} may pass. "
            "So may a larger one that most coupons have, and several on one coupon count as one."
        )
    if alone := sorted(set(coupons) - {each.coupon for each in compared}):
        usual = chain_idle_limit(part, pixels)
        high = (usual.usual or (None, usual.high))[1]
        short = SHORT_AMPS + pixels * MOST_IDLE_AMPS
        said.append(f"The idle current of coupon {', '.join(map(str, alone))} was compared with no other's.")
        if high is not None and usual.rests_on is not Basis.ADVISORY and usual.high is not None:
            said.append(f"A leak passes unless the coupon then draws over {_amps(usual.high * pixels)}.")
        else:
            advised = f" Over {_amps(high * pixels)} in all, it gets an advisory." if high else ""
            said.append(f"A leak there changes no verdict short of about {_amps(short)}.{advised}")
    return NotCovered("small_leaks", " ".join(said) or "No idle current was compared.")


def _amps(amps: float) -> str:
    return format_quantity(amps, "A", 2)
