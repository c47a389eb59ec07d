"""Regions, and `route` with no index beside one whole `sssp` of gapbs, on the NE roads."""

from collections.abc import Iterator
from pathlib import Path
from statistics import mean, median

from bench.core import Bench, Case
from bench.inputs import Graph
from bench.process import Argument, require
from bench.results import Result, Size
from bench.roundwise import MPI, THREADS, AppRun, Layout
from bench.suites.sssp import TRIALS, roads

QUERIES = 200
NEAR = ("--within", 20)


def shuffled_roads(bench: Bench) -> Graph:
    return bench.inputs.converted("NE-shuffled", "road/NE.gr.xz", weighted=True, shuffled=True)


def regions(bench: Bench, graph: Graph) -> Iterator[Result]:
    """The cut is the same on every run, so only its time is measured more than once."""

    def load(layout: Layout) -> AppRun:
        options = ("--partition", "regions", "--source", 0, "--target", 0)
        return bench.roundwise.run("sssp", layout, graph.binary(), *options)

    def turn(_: int) -> Iterator[Result]:
        seconds = load(MPI).stats["phases"]["build_seconds"]
        yield Result(f"{graph.name}, {MPI}: partition and build", [seconds], target=Size(2))

    yield from bench.settle(turn)
    for ranks, bound in [(2, 1.02), (16, 1.05)]:
        stats = load(Layout(ranks, threads=1)).stats
        what = f"{graph.name}, {stats['ranks']} ranks"
        mirrors = [100 * (stats["replication_factor"] - 1)]
        limit = Size(round(100 * (bound - 1)))
        yield Result(f"{what}: mirrors for 100 vertices", mirrors, target=limit, unit="number")
        edges = [rank["edges"] for rank in stats["per_rank"]]
        uneven = [max(100 * abs(count / mean(edges) - 1) for count in edges)]
        yield Result(f"{what}: edges, % from even", uneven, target=Size(15), unit="number")


def ask(bench: Bench, layout: Layout, queries: Path, *options: Argument) -> AppRun:
    graph, options = roads(bench).stored(layout), ("--index", "off", *options)
    return bench.roundwise.run("route", layout, graph, "--queries", queries, *options)


def distances(run: AppRun) -> list[str]:
    return [row[2] for row in run.rows()]


def latency(bench: Bench, layout: Layout, target: float, *, near: bool = False) -> list[Result]:
    """One query at a time, from its names to those of its path. The first few are verified."""
    graph, within = roads(bench), NEAR if near else ()
    queries = graph.work("queries", "--count", QUERIES, *within)
    first = bench.roundwise.scratch / "first-queries.txt"
    first.write_text("".join(queries.read_text().splitlines(keepends=True)[:10]))
    proven = distances(ask(bench, layout, first, "--verify"))
    what = f"NE, {layout}: {'median query within 20 hops' if near else 'mean random query'}"

    def turn(number: int) -> Iterator[Result]:
        ours, file = ask(bench, layout, queries), bench.gapbs.binary(graph)
        peer = bench.gapbs.sssp(graph, file, graph.source(number), trials=TRIALS).compute_seconds
        found = distances(ours)
        require(len(found) == QUERIES and found[: len(proven)] == proven, "route's answers differ")
        typical = (median if near else mean)(ours.stats["query_seconds"])
        yield Result(what, [typical], [peer], Size(target), peer_name="gapbs, one sssp")

    return bench.settle(turn)


CASES: dict[str, Case] = {
    "regions": lambda bench: regions(bench, roads(bench)),
    "regions-shuffled": lambda bench: regions(bench, shuffled_roads(bench)),
    "random": lambda bench: latency(bench, THREADS, 0.5),
    "random-mpi": lambda bench: latency(bench, MPI, 1),
    "near": lambda bench: latency(bench, THREADS, 0.02, near=True),
    "near-mpi": lambda bench: latency(bench, MPI, 0.02, near=True),
}
