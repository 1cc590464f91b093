"""Where the modelled bench time goes, by check, on the standard bench.

python benchmarks/bench_time.py [--parts NAME ...] [--seed 0] [--spread typical]
python benchmarks/bench_time.py --parts all --seeds 1 20 [--jobs validation coupon lot]
"""

import argparse
import contextlib
import io
import statistics
import sys
import tempfile
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from rig.parts.catalogue import built_in_parts
from support.bench_time import JOBS, seconds_by_check
from support.runs import PARTS

LEAST_SHOWN = 0.5
JOB_NAMES = dict(zip(("validation", "coupon", "lot"), JOBS, strict=True))


def timed(job: str, part: str, seed: int, spread: str) -> Counter[str]:
    # A lot drawn from the whole datasheet may lie too near a limit to call.
    codes = (0, 3) if spread == "datasheet" else (0,)
    words = ("--part", part, "--seed", str(seed), "--spread", spread)
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        return seconds_by_check(job, Path(folder) / "run", *words, codes=codes)


def print_header(title: str, jobs: list[str]) -> None:
    print(f"| {title} | {' | '.join(jobs)} |\n|---|{'---|' * len(jobs)}")


def survey(jobs: list[str], parts: list[str], seeds: range, spread: str) -> None:
    print_header("Part: median, and worst with its seed", jobs)
    for part in parts:
        cells = []
        for job in jobs:
            totals = {seed: timed(job, part, seed, spread).total() for seed in seeds}
            worst = max(totals, key=totals.__getitem__)
            cells.append(f"{statistics.median(totals.values()):.1f} s, {totals[worst]:.1f} s ({worst}) |")
        print(f"| {part} |", *cells, flush=True)


def by_check(jobs: list[str], parts: list[str], seed: int, spread: str) -> None:
    print_header("Part", jobs)
    first = []
    for part in parts:
        times = [timed(job, part, seed, spread) for job in jobs]
        print(f"| {part} |", *(f"{each.total():.1f} s |" for each in times), flush=True)
        first = first or times
    print()
    print_header(f"Check, for {parts[0]}", jobs)
    checks = dict.fromkeys(check for each in first for check in each)
    shown = [check for check in checks if any(each[check] >= LEAST_SHOWN for each in first)]
    for check in shown:
        print(f"| `{check}` |", *(f"{each[check]:.1f} |" if check in each else "|" for each in first))
    print("| All others |", *(f"{each.total() - sum(each[c] for c in shown):.1f} |" for each in first))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", default=PARTS, help='part numbers, or "all"')
    parser.add_argument("--jobs", nargs="+", default=list(JOB_NAMES), choices=JOB_NAMES)
    parser.add_argument("--spread", default="typical")
    seeds = parser.add_mutually_exclusive_group()
    seeds.add_argument("--seed", type=int, default=0)
    seeds.add_argument("--seeds", type=int, nargs=2, metavar=("FIRST", "LAST"))
    options = parser.parse_args()
    parts = [each.name for each in built_in_parts()] if options.parts == ["all"] else options.parts
    jobs = [JOB_NAMES[each] for each in options.jobs]
    if options.seeds is None:
        by_check(jobs, parts, options.seed, options.spread)
    elif chosen := range(options.seeds[0], options.seeds[1] + 1):
        survey(jobs, parts, chosen, options.spread)
    else:
        parser.error("--seeds takes the lower seed first.")


if __name__ == "__main__":
    main()
