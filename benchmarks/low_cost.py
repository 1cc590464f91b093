"""The low-cost bench on lots that the datasheets allow: against the truth, and against the standard bench."""

import argparse
import contextlib
import io
import json
import os
import shutil
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from rig.cli.main import main as rig
from rig.judging import Limit, Measurement
from rig.parts.catalogue import built_in_parts
from rig.parts.part import Part
from rig.procedures.named_limits import named_limits
from rig.sim.chain.chain import SHIFTER_STRETCH
from rig.sim.options import SimOptions
from rig.sim.terminals import EMITTERS
from rig.sim.virtual_bench import VirtualBench

COUPON, SAMPLE = 125, 20
GOAL_SECONDS = 20
FAULTS = ("open@{}:blue", "dead@{}", "swapped@{}", "stuck-on@{}:green", "no-grey@{}:red", "hot-open@{}:blue")
NEAR_LIMIT = 0.1e-3


def drive_window(part: Part, colour: str) -> Limit:
    limits = named_limits(part, SAMPLE)
    return limits.get(f"drive_current_{colour}", limits["drive_current"])


def true_widths(virtual: VirtualBench, part: Part) -> dict[str, float]:
    """From one frame through the same chain, with no instrument in the way."""
    with virtual.prepared().connect() as bench:
        harness = bench.harness
        harness.show(np.vstack([harness.dark_frame(), np.full((1, len(part.order)), 0x55, np.uint8)]))
        zero, one = virtual.chain.bursts[-1].lines["dout"][0].widths[:2]
        stretch = SHIFTER_STRETCH + virtual.chain.population.din_stretch
        sent = {"t0h": harness.timing.t0h + stretch, "t1h": harness.timing.t1h + stretch}
    return {**sent, "dout_t0h": zero, "dout_t1h": one}


def inspect(part: Part, options: SimOptions, folder: Path, lot: list[str]) -> dict[str, Any]:
    words = ["inspect", "--part", part.name, "--bench", "sim", "--lot", "L", "--aql", "0.65", "--yes"]
    with contextlib.redirect_stdout(io.StringIO()):
        rig([*words, "--out", str(folder), *lot, *options.arguments])
    return json.loads((folder / "result.json").read_text(encoding="utf-8"))


def coupon(part: Part, seed: int, folder: Path) -> tuple[float, list[tuple[Measurement, float]]]:
    """The modelled seconds of one inspection, and its currents and widths with their true values."""
    options = SimOptions(seed=seed, setup="low-cost", spread="datasheet")
    result = inspect(part, options, folder, ["--lot-size", "1500", "--pixels", str(COUPON)])
    if result["verdict"] in ("error", "fail"):
        raise SystemExit(f"{part.name}, seed {seed}: {result['verdict']}, {result['findings']}")
    readings = [Measurement.from_json(each) for each in result["measurements"]]
    with contextlib.closing(VirtualBench(part, COUPON, options)) as virtual:
        amps, widths = virtual.chain.population.drive_current, true_widths(virtual, part)
    pairs = [(each, widths[each.name]) for each in readings if each.name in widths]
    for each in readings:
        if each.name == "drive_current" and each.pixel:
            pairs.append((each, amps[each.pixel - 1, EMITTERS.index(each.colour)]))
    shutil.rmtree(folder)
    return result["bench_seconds"], pairs


def decisions(part: Part, seed: int, folder: Path) -> tuple[list[str], bool]:
    """Each bench's verdict on one lot, and whether any of its dies lies within U of a current limit."""
    rng, window = np.random.default_rng(seed), drive_window(part, "red")
    pixel, edge = rng.integers(1, SAMPLE + 1), rng.choice([window.low or 0.009, window.high or 0.015])
    marginal = f"current@{pixel}:red={1e3 * edge + rng.uniform(-0.5, 0.5):.3f}mA"
    faults = ((), (marginal,), (str(rng.choice(FAULTS)).format(pixel),))[seed % 3]
    verdicts = []
    for setup in ("standard", "low-cost"):
        options = SimOptions(seed=seed, setup=setup, spread="datasheet", faults=faults)
        lot = ["--lot-size", "100", "--pixels", str(SAMPLE)]
        verdicts.append(inspect(part, options, folder / setup, lot)["verdict"])
    with contextlib.closing(VirtualBench(part, SAMPLE, options)) as virtual:
        amps = virtual.chain.population.drive_current
    windows = {colour: drive_window(part, colour) for colour in part.order}
    near = any(
        np.abs(amps[:, EMITTERS.index(colour)] - limit).min() < NEAR_LIMIT
        for colour, each in windows.items()
        for limit in (each.low, each.high)
        if limit
    )
    return verdicts, near


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--coupons", type=int, default=22)
    parser.add_argument("--lots", type=int, default=24)
    parser.add_argument("--first-seed", type=int, default=5000)
    asked, parts = parser.parse_args(), built_in_parts()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["RIG_HISTORY"] = str(Path(scratch) / "history.sqlite")
        pairs, seconds = [], {}
        for seed in range(asked.first_seed, asked.first_seed + asked.coupons):
            part = parts[seed % len(parts)]
            took, more = coupon(part, seed, Path(scratch) / f"coupon {seed}")
            seconds.setdefault(part.name, []).append(took)
            pairs += more
        for name, times in seconds.items():
            slow = sum(each > GOAL_SECONDS for each in times)
            print(
                f"{name}: {min(times):.1f} to {max(times):.1f} s for {COUPON} pixels, median "
                f"{np.median(times):.1f} s; {slow} of {len(times)} over {GOAL_SECONDS} s"
            )
        for title, unit, scale in (("Drive current", "A", 1e6), ("Pulse widths", "s", 1e9)):
            rows = [(m.value - true, m.uncertainty, true) for m, true in pairs if m.unit == unit]
            if rows:
                error, doubt, truth = np.abs(np.transpose(rows))
                print(
                    f"{title}: {len(rows)} readings; worst error {100 * (error / truth).max():.2f} %; "
                    f"U covers {100 * (error <= doubt).mean():.1f} %; U is {scale * np.median(doubt):.0f} "
                    f"(median) and {scale * doubt.max():.0f} (largest) {'µA' if unit == 'A' else 'ns'}"
                )
        outcomes: Counter[str] = Counter()
        for seed in range(asked.first_seed, asked.first_seed + asked.lots):
            part = parts[seed % len(parts)]
            (standard, low_cost), near = decisions(part, seed, Path(scratch) / f"lot {seed}")
            differs = f"standard {standard}, low-cost {low_cost} ({part.name}, seed {seed})"
            outcomes[f"both {standard}" if standard == low_cost else differs + ", near a limit" * near] += 1
        for outcome, count in sorted(outcomes.items()):
            print(f"Lots: {count} {outcome}")


if __name__ == "__main__":
    main()
