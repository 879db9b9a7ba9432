"""Times whole processes side by side, checks that their costs agree, and prints a Markdown table."""

import argparse
import compileall
import json
import os
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from importlib.metadata import version
from itertools import product
from pathlib import Path

import commgrid
from benchmarks import everyday, sizing
from benchmarks.with_highs import MODEL_FILE
from benchmarks.work import EVENING_KW, GAP, make_work, write_work

PEERS = {"PyPSA": "with_pypsa", "oemof.solph": "with_oemof"}
MONTH_DAYS, YEAR_DAYS = 30, 365
# Rolling solves end their windows differently, so they agree less closely than proven ones.
ROLLING_AGREEMENT = 0.005


@dataclass(frozen=True)
class Timing:
    seconds: float  # of CPU time
    peak_mb: float
    cost: float | None  # None if it was stopped
    gap: float | None = None


def time_once(arguments: list[str], patience_s: float) -> Timing:
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        began_s = time.perf_counter()
        process = subprocess.Popen([sys.executable, "-m", *arguments], stdout=out, stderr=err)
        stopper = threading.Timer(patience_s, process.kill)
        stopper.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = usage.ru_utime + usage.ru_stime, os.waitstatus_to_exitcode(status)
        stopper.cancel()
        peak_mb = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        if time.perf_counter() - began_s >= patience_s:
            return Timing(seconds, peak_mb, None)
        out.seek(0), err.seek(0)
        if process.returncode:
            raise SystemExit(f"{' '.join(arguments)} failed:\n{err.read()[-2000:]}")
        text = out.read()
    result = json.loads(text[text.index("{") :])
    return Timing(seconds, peak_mb, result["annual_cost" if "sizes" in result else "cost"], result.get("gap"))


def time_all(commands: dict[str, list[str]], options: argparse.Namespace) -> dict[str, Timing]:
    """The median of each, taking turns so that a busy moment falls on all alike. Slow ones run once."""
    timings: dict[str, list[Timing]] = {tool: [] for tool in commands}
    for _ in range(options.repeats):
        for tool, arguments in commands.items():
            if not timings[tool] or timings[tool][0].seconds < 60:
                timings[tool].append(time_once(arguments, options.patience))
    return {
        tool: next(t for t in runs if t.seconds == statistics.median_low(run.seconds for run in runs))
        for tool, runs in timings.items()
    }


def commgrid_on(case_file: Path) -> list[str]:
    return ["commgrid", "solve", str(case_file), "--no-bills", "--json"]


def report(work: str, timings: dict[str, Timing], agreement: float) -> None:
    ours = timings["commgrid"]
    for tool, timing in timings.items():
        at_least = "over " if timing.cost is None else ""
        cost = "stopped" if timing.cost is None else f"{timing.cost:,.2f}"
        gap = "" if timing.gap is None else f" (gap {timing.gap:.3%})"
        figures = f"{at_least}{timing.seconds:.2f} | {timing.peak_mb:.0f} | {cost}{gap}"
        print(f"| {work} | {tool} | {figures} | {at_least}{timing.seconds / ours.seconds:.1f} |", flush=True)
        if ours.cost is None or (timing.cost is not None and abs(timing.cost - ours.cost) > agreement * abs(ours.cost)):
            raise SystemExit(f"The costs disagree: {tool} found {timing.cost}, and commgrid {ours.cost}.")


def one_day(houses: int, evening: str, folder: Path, options: argparse.Namespace) -> None:
    case_file = write_work(make_work(houses, 1, evening), folder)
    commands = {"commgrid": commgrid_on(case_file)}
    if houses <= options.most_peer_houses:
        commands |= {tool: [f"benchmarks.{module}", str(folder)] for tool, module in PEERS.items()}
    report(f"{houses:,} houses, {evening}", time_all(commands, options), 2 * GAP)


def everyday_day(day: str, folder: Path, options: argparse.Namespace) -> None:
    """HiGHS is timed until it reaches commgrid's cost, and is not charged for building the model."""
    case_file = everyday.write_day(day, options.everyday_houses, folder)
    export = [sys.executable, "-m", "commgrid", "export", str(case_file), "--out", str(folder / MODEL_FILE)]
    subprocess.run(export, check=True, capture_output=True)
    timings = time_all({"commgrid": commgrid_on(case_file)}, options)
    timings |= time_all({"HiGHS alone": ["benchmarks.with_highs", str(folder), str(timings["commgrid"].cost)]}, options)
    report(f"{options.everyday_houses:,} houses, {day}", timings, (timings["commgrid"].gap or 0) + 2 * GAP)


def one_year(folder: Path, options: argparse.Namespace) -> None:
    month_file = write_work(make_work(100, MONTH_DAYS, "light"), folder / "month")
    peer = [f"benchmarks.{PEERS['PyPSA']}", str(month_file.parent)]
    month = time_all({"commgrid": commgrid_on(month_file), "PyPSA": peer}, options)
    report(f"100 houses, {MONTH_DAYS} days rolling", month, ROLLING_AGREEMENT)
    year = time_all({"commgrid": commgrid_on(write_work(make_work(100, YEAR_DAYS, "light"), folder / "year"))}, options)
    report("100 houses, a year rolling", year, 0)
    peer_s = month["PyPSA"].seconds * YEAR_DAYS / MONTH_DAYS
    ratio = peer_s / year["commgrid"].seconds
    print(f"| 100 houses, a year rolling | PyPSA, scaled from its month | {peer_s:.0f} | | | {ratio:.1f} |")


def sizing_a_year(folder: Path, options: argparse.Namespace) -> None:
    ours = ["commgrid", "size", str(sizing.write_year(folder)), "--no-bills", "--no-backtest", "--no-curves", "--json"]
    timings = time_all({"commgrid": ours, "PyPSA": ["benchmarks.sizing", str(folder)]}, options)
    report("Sizing PV and a battery for a year", timings, sizing.GAP)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--houses", type=int, nargs="*", default=[100, 1000, 10_000])
    parser.add_argument("--evenings", nargs="*", choices=EVENING_KW, default=list(EVENING_KW))
    parser.add_argument("--days", nargs="*", choices=everyday.DAYS, default=everyday.DAYS, help="on everyday tariffs")
    parser.add_argument("--everyday-houses", type=int, default=100)
    parser.add_argument("--year", action=argparse.BooleanOptionalAction, default=True)
    parser.add_argument("--sizing", action=argparse.BooleanOptionalAction, default=True)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--most-peer-houses", type=int, default=1000, help="larger work is timed for commgrid alone")
    parser.add_argument("--patience", type=float, default=300, help="seconds after which a process is stopped")
    options = parser.parse_args()
    # pip compiles the peers as it installs them, but not an editable commgrid.
    compileall.compile_dir(Path(commgrid.__file__).parent, quiet=1)
    packages = ", ".join(f"{name} {version(name)}" for name in ("commgrid", "highspy", "pyomo", "pypsa", "oemof.solph"))
    print(f"{packages}; Python {sys.version.split()[0]}; {os.cpu_count()} cores\n")
    print(
        "| Work | Tool | CPU seconds | Peak MB | Cost | Times commgrid's |\n|---|---|---:|---:|---:|---:|", flush=True
    )
    with tempfile.TemporaryDirectory() as scratch:
        for evening, houses in product(options.evenings, options.houses):
            one_day(houses, evening, Path(scratch, f"{houses}-{evening}"), options)
        for day in options.days:
            everyday_day(day, Path(scratch, day), options)
        if options.sizing:
            sizing_a_year(Path(scratch, "sizing"), options)
        if options.year:
            one_year(Path(scratch), options)


if __name__ == "__main__":
    main()
