"""`betweenness` beside gapbs' `bc` from random sources, and beside igraph."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from math import isclose
from random import Random

from bench.core import Bench, Case
from bench.inputs import Graph
from bench.libraries import Igraph
from bench.process import Argument, require
from bench.results import Result, Size, Speed
from bench.roundwise import MPI, THREADS, AppRun, Layout

LEVELS: tuple[Argument, ...] = ("--algorithm", "levels", "--replicas", 1)
MIN_ROUNDS: tuple[Argument, ...] = ("--algorithm", "min-rounds", "--replicas", 1, "--batch", 64)


def kronecker(bench: Bench) -> Graph:
    return bench.inputs.kronecker(18, weighted=False)


def enron(bench: Bench) -> Graph:
    return bench.inputs.converted("email-Enron", "snap/email-Enron.txt.gz", weighted=False)


def roads(bench: Bench) -> Graph:
    return bench.inputs.roads("NY", weighted=False)


def large_roads(bench: Bench) -> Graph:
    return bench.inputs.roads("NE", weighted=False)


def scores(run: AppRun) -> list[float]:
    return [float(score) for _, score in run.rows()]


def require_same(found: list[float], expected: list[float]) -> None:
    pairs = zip(found, expected, strict=True)
    require(all(isclose(a, b, rel_tol=1e-9) for a, b in pairs), "betweenness gave wrong scores")


def sampled(
    make: Callable[[Bench], Graph], count: int, targets: tuple[float, float, float], bench: Bench
) -> list[Result]:
    """gapbs draws its own sources, so each of our runs is checked against a verified one."""
    graph = make(bench)
    sources = graph.work("sources", "--count", count)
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
        peer = bench.gapbs.run("bc", bench.gapbs.binary(graph), "-i", count, "-n", 1)
        for name, layout, options, target in entrants:
            run = solve(layout, *options)
            require_same(scores(run), expected)
            seconds = [run.compute_seconds], [peer.compute_seconds]
            yield Result(f"{graph.name}, {layout}, {name}", *seconds, Speed(target))
            if make is roads and options is MIN_ROUNDS:
                peak = sum(rank["peak_rss_bytes"] for rank in run.stats["per_rank"])
                yield Result("min-rounds: peak memory of all ranks", [peak], (), Size(1e9), "bytes")

    return bench.settle(turn)


def require_same_as_igraph(
    bench: Bench, graph: Graph, sample: Sequence[int], expected: list[float]
) -> None:
    sources = bench.roundwise.scratch / "sample.txt"
    sources.write_text("".join(f"{source}\n" for source in sample))
    options: tuple[Argument, ...] = (
        "--sources",
        sources,
        *(["--weighted"] if graph.weighted else []),
    )
    run = bench.roundwise.run("betweenness", THREADS, graph.binary(), *options)
    require_same(scores(run), expected)


def exact(bench: Bench) -> list[Result]:
    """igraph would take minutes, so each turn times it on a new sample of the sources.

    The exact scores must add up to the inner vertices of all shortest paths, which `apsp` counts.
    """
    graph = enron(bench)
    peer = Igraph(graph.text())
    summary = bench.roundwise.run("apsp", THREADS, graph.binary(), "--summary")
    inner = sum(int(row[2]) - (int(row[1]) - 1) for row in summary.rows()) / 2

    def turn(number: int) -> Iterator[Result]:
        sample = Random(number).sample(range(peer.vertices), 200)
        seconds, expected = peer.estimate("betweenness", "sources", sample, peer.vertices)
        require_same_as_igraph(bench, graph, sample, expected)
        run = bench.roundwise.run("betweenness", THREADS, graph.binary())
        require_same([sum(scores(run))], [inner])
        what = f"{graph.name}, {THREADS}, exact"
        yield Result(what, [run.compute_seconds], [seconds], Speed(45), peer_name="igraph")

    return bench.settle(turn)


def weighted(bench: Bench) -> list[Result]:
    """Each turn times igraph on an eighth of our 64 sources."""
    graph = bench.inputs.roads("NY", weighted=True)
    peer, sources = Igraph(graph.text()), graph.work("sources", "--count", 64)

    def turn(number: int) -> Iterator[Result]:
        sample = [graph.source(8 * number + index) for index in range(8)]
        seconds, expected = peer.estimate("betweenness", "sources", sample, 64)
        require_same_as_igraph(bench, graph, sample, expected)
        options = ("--weighted", "--sources", sources)
        run = bench.roundwise.run("betweenness", THREADS, graph.binary(), *options)
        what = f"{graph.name}, {THREADS}, weighted, 64 sources"
        yield Result(what, [run.compute_seconds], [seconds], Speed(8), peer_name="igraph")

    return bench.settle(turn)


def cutoff(bench: Bench) -> list[Result]:
    """igraph takes no sample under a cutoff, so it runs once: the interval is our own spread."""
    graph = bench.inputs.roads("NY", weighted=True)
    seconds, expected = Igraph(graph.text()).call("betweenness", cutoff=1500)

    def turn(_: int) -> Iterator[Result]:
        options = ("--weighted", "--cutoff", 1500)
        run = bench.roundwise.run("betweenness", THREADS, graph.binary(), *options)
        require_same(scores(run), expected)
        what = f"{graph.name}, {THREADS}, weighted, cutoff 1,500"
        yield Result(what, [run.compute_seconds], [seconds], Speed(8), peer_name="igraph")

    return bench.settle(turn)


CASES: dict[str, Case] = {
    "kron": partial(sampled, kronecker, 256, (6, 2, 0.5)),
    "enron": partial(sampled, enron, 256, (3, 1.2, 0.6)),
    "ny": partial(sampled, roads, 256, (1.5, 1, 0.6)),
    "ne": partial(sampled, large_roads, 64, (1.5, 1, 0.6)),
    "enron-exact": exact,
    "ny-weighted": weighted,
    "ny-cutoff": cutoff,
}
