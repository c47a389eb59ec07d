"""`betweenness` beside gapbs' `bc` from 256 random sources, and exact beside igraph."""

from collections.abc import Callable, Iterator
from functools import partial
from math import isclose

from bench.core import Bench, Case
from bench.inputs import Graph
from bench.libraries import igraph_betweenness
from bench.process import Argument, require
from bench.results import Result, Size, Speed
from bench.roundwise import MPI, THREADS, AppRun, Layout

SOURCES = 256
LEVELS: tuple[Argument, ...] = ("--algorithm", "levels", "--replicas", 1)
MIN_ROUNDS: tuple[Argument, ...] = ("--algorithm", "min-rounds", "--replicas", 1, "--batch", 64)


def kronecker(bench: Bench) -> Graph:
    return bench.inputs.kronecker(18, weighted=False)


def enron(bench: Bench) -> Graph:
    return bench.inputs.converted("email-Enron", "snap/email-Enron.txt.gz", weighted=False)


def roads(bench: Bench) -> Graph:
    return bench.inputs.roads("NY", weighted=False)


def scores(run: AppRun) -> list[float]:
    return [float(score) for _, score in run.rows()]


def require_same(found: list[float], expected: list[float]) -> None:
    pairs = zip(found, expected, strict=True)
    require(all(isclose(a, b, rel_tol=1e-9) for a, b in pairs), "betweenness gave wrong scores")


def sampled(
    make: Callable[[Bench], Graph], targets: tuple[float, float, float], bench: Bench
) -> list[Result]:
    """gapbs draws its own sources, so each of our runs is checked against a verified one."""
    graph = make(bench)
    sources = graph.work("sources", "--count", SOURCES)
    auto, levels, min_rounds = targets
    entrants = [
        ("auto", THREADS, (), auto),
        ("auto", MPI, (), auto),
        ("levels, partitioned", MPI, LEVELS, levels),
        ("min-rounds, partitioned", MPI, MIN_ROUNDS, min_rounds),
    ]

    def solve(layout: Layout, *options: Argument) -> AppRun:
        file = graph.binary()
        return bench.roundwise.run("betweenness", layout, file, "--sources", sources, *options)

    expected = scores(solve(THREADS, "--verify"))

    def turn(_: int) -> Iterator[Result]:
        peer = bench.gapbs.run("bc", bench.gapbs.binary(graph), "-i", SOURCES, "-n", 1)
        for name, layout, options, target in entrants:
            run = solve(layout, *options)
            require_same(scores(run), expected)
            seconds = [run.compute_seconds], [peer.compute_seconds]
            yield Result(f"{graph.name}, {layout}, {name}", *seconds, Speed(target))
            if make is roads and options is MIN_ROUNDS:
                peak = sum(rank["peak_rss_bytes"] for rank in run.stats["per_rank"])
                yield Result("min-rounds: peak memory of all ranks", [peak], (), Size(1e9), "bytes")

    return bench.settle(turn)


def exact(bench: Bench) -> list[Result]:
    """igraph takes minutes, so it runs once, and the interval shows only our own spread."""
    graph = enron(bench)
    peer, expected = igraph_betweenness(graph.text())

    def turn(_: int) -> Iterator[Result]:
        run = bench.roundwise.run("betweenness", THREADS, graph.binary())
        require_same(scores(run), expected)
        what = f"{graph.name}, {THREADS}, exact"
        yield Result(what, [run.compute_seconds], [peer], Speed(15), peer_name="igraph")

    return bench.settle(turn)


CASES: dict[str, Case] = {
    "kron": partial(sampled, kronecker, (6, 2, 0.5)),
    "enron": partial(sampled, enron, (3, 1.2, 0.4)),
    "ny": partial(sampled, roads, (1.5, 0.5, 0.3)),
    "enron-exact": exact,
}
