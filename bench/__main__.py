"""The command line: chooses cases, runs them, and prints a Markdown table."""

import argparse
import importlib
import multiprocessing
import pkgutil
import sys
import tempfile
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from bench import suites
from bench.core import Bench, Case
from bench.gapbs import Gapbs
from bench.inputs import Inputs
from bench.process import BenchError, require
from bench.results import HEADER
from bench.roundwise import Roundwise
from bench.routingkit import RoutingKit

ROOT = Path(__file__).resolve().parent.parent


def all_cases() -> dict[str, Case]:
    """Every case, named `suite/case`."""
    return {
        f"{module.name}/{name}": case
        for module in pkgutil.iter_modules(suites.__path__)
        for name, case in importlib.import_module(f"bench.suites.{module.name}").CASES.items()
    }


def choose(cases: Mapping[str, Case], patterns: Sequence[str]) -> dict[str, Case]:
    chosen = {}
    for pattern in patterns or ["*"]:
        names = [n for n in cases if fnmatchcase(n, pattern) or n.startswith(f"{pattern}/")]
        require(bool(names), f"{pattern} is no suite or case: see --list")
        chosen.update({name: cases[name] for name in names})
    return chosen


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python3 -m bench",
        description="Times Roundwise beside its peers. The status is 1 if a program fails or an "
        "answer is wrong; a missed target only shows in the table.",
        epilog="example: python3 -m bench headline --gapbs ~/gapbs",
    )
    add = parser.add_argument
    add("cases", nargs="*", metavar="SUITE[/CASE]", help="may hold wildcards (default: all)")
    add("--list", action="store_true", help="name the cases, and run nothing")
    add("--gapbs", type=Path, metavar="DIR", help="a built GAP Benchmark Suite")
    add("--routingkit", type=Path, metavar="DIR", help="a built RoutingKit")
    for option, default, purpose in [
        ("--data", ROOT / "target/bench", "where prepared inputs are kept"),
        ("--graphs", ROOT.parent / "shared/graphs", "the public graphs"),
        ("--bin", ROOT / "target/release", "Roundwise's executables"),
    ]:
        add(option, type=Path, metavar="DIR", default=default, help=f"{purpose} (%(default)s)")
    add("--repeats", type=int, metavar="N", default=40, help="turns at most (%(default)s)")
    add("--seconds", type=float, metavar="S", default=45, help="a case's cap on time (%(default)s)")
    options = parser.parse_args()
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")
    return options


def measure_case(name: str, case: Case, bench: Bench) -> None:
    """Prints each row as it is known, and exits with 1 if the case fails."""
    try:
        for result in case(bench):
            print(result.row(name), flush=True)
    except BenchError as error:
        print(f"| {name} | **failed** | | | | | | **no** |", flush=True)
        print(f"bench: {name}: {error}", file=sys.stderr)
        sys.exit(1)


def measure(cases: Mapping[str, Case], bench: Bench) -> bool:
    """Returns whether every case ran to its end.

    Each has a process of its own, or its peak memory would hide that of a later case's programs.
    """
    print(HEADER, flush=True)
    sound = True
    for name, case in cases.items():
        process = multiprocessing.get_context("fork").Process(
            target=measure_case, args=(name, case, bench)
        )
        process.start()
        process.join()
        sound &= process.exitcode == 0
    return sound


def main() -> int:
    options = parse()
    try:
        cases = choose(all_cases(), options.cases)
    except BenchError as error:
        print(f"bench: {error}", file=sys.stderr)
        return 2
    if options.list:
        print(*cases, sep="\n")
        return 0
    with tempfile.TemporaryDirectory(prefix="roundwise-bench-") as scratch:
        roundwise = Roundwise(options.bin.resolve(), Path(scratch))
        inputs = Inputs(roundwise, options.data, options.graphs)
        gapbs = Gapbs(options.gapbs and options.gapbs.resolve())
        routingkit = RoutingKit(options.routingkit and options.routingkit.resolve())
        bench = Bench(roundwise, gapbs, inputs, options.repeats, options.seconds, routingkit)
        return 0 if measure(cases, bench) else 1


if __name__ == "__main__":
    sys.exit(main())
