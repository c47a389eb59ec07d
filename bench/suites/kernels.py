"""The standard kernels on Kronecker 20: beside gapbs' on one rank, and beside that on two."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial

from bench.core import Bench, Case
from bench.inputs import Graph
from bench.process import require
from bench.results import Result, Speed
from bench.roundwise import MPI, THREADS, Layout

TRIALS = 9
"""Solves on one load, of the kernels that take milliseconds. Each side reports its median."""

ITERATIONS = 20

Measure = tuple[float, float]
"""Seconds, and a figure of the answer that both sides tell."""


def kronecker(bench: Bench) -> Graph:
    return bench.inputs.kronecker(20, weighted=False)


def race(
    bench: Bench,
    what: str,
    target: float,
    ours: Callable[[Layout, int], Measure],
    peer: Callable[[int], Measure],
    tolerance: float = 0,
) -> list[Result]:
    """Runs both layouts and gapbs in turn, and requires the same answer of all three."""

    def turn(number: int) -> Iterator[Result]:
        threads, (seconds, expected), mpi = ours(THREADS, number), peer(number), ours(MPI, number)
        for _, found in (threads, mpi):
            close = abs(found - expected) <= tolerance * expected
            require(close, f"{what} gave {found}, and gapbs {expected}")
        yield Result(f"{what}, {THREADS}", [threads[0]], [seconds], Speed(target))
        yield Result(f"{what}, {MPI}", [mpi[0]], [threads[0]], Speed(0.5), peer_name=str(THREADS))

    return bench.settle(turn)


def bfs(bench: Bench) -> list[Result]:
    """From a new source each turn. The figure is the vertices reached."""
    graph = kronecker(bench)

    def ours(layout: Layout, turn: int) -> Measure:
        options = ("--source", graph.source(turn), "--runs", TRIALS)
        run = bench.roundwise.run("bfs", layout, graph.stored(layout), *options)
        return run.compute_seconds, sum(distance != "inf" for _, distance in run.rows())

    def peer(turn: int) -> Measure:
        options = ("-r", graph.source(turn), "-n", TRIALS, "-a")
        run = bench.gapbs.run("bfs", bench.gapbs.binary(graph), *options)
        return run.compute_seconds, run.numbers(r"Tree has (\d+) nodes")[0]

    return race(bench, "bfs", 1, ours, peer)


def components(bench: Bench) -> list[Result]:
    """The figure is the size of the largest component."""
    graph = kronecker(bench)

    def ours(layout: Layout, _: int) -> Measure:
        run = bench.roundwise.run("components", layout, graph.stored(layout), "--runs", TRIALS)
        return run.compute_seconds, max(Counter(label for _, label in run.rows()).values())

    def peer(_: int) -> Measure:
        run = bench.gapbs.run("cc", bench.gapbs.binary(graph), "-n", TRIALS, "-a")
        return run.compute_seconds, max(run.numbers(r"(?m)^\d+:(\d+)$"))

    return race(bench, "components", 0.5, ours, peer)


def pagerank(bench: Bench) -> list[Result]:
    """gapbs loses the scores of vertices without edges, so the figure is a ratio of two scores."""
    graph = kronecker(bench)

    def lead(scores: list[float]) -> float:
        first, second = sorted(scores, reverse=True)[:2]
        return first / second

    def ours(layout: Layout, _: int) -> Measure:
        options = ("--iterations", ITERATIONS, "--runs", 3)
        run = bench.roundwise.run("pagerank", layout, graph.stored(layout), *options)
        return run.compute_seconds / ITERATIONS, lead([float(score) for _, score in run.rows()])

    def peer(_: int) -> Measure:
        options = ("-i", ITERATIONS, "-t", 0, "-n", 3, "-a")
        run = bench.gapbs.run("pr_spmv", bench.gapbs.binary(graph), *options)
        return run.compute_seconds / ITERATIONS, lead(run.numbers(r"(?m)^\d+:(\S+)$"))

    return race(bench, "pagerank, one iteration", 1, ours, peer, tolerance=1e-2)


def clustering(bench: Bench) -> list[Result]:
    """Ours counts for each vertex, and gapbs only the total, which is the figure."""
    graph = kronecker(bench)

    def ours(layout: Layout, _: int) -> Measure:
        run = bench.roundwise.run("clustering", layout, graph.stored(layout))
        return run.compute_seconds, sum(int(row[1]) for row in run.rows()) / 3

    def peer(_: int) -> Measure:
        run = bench.gapbs.run("tc", bench.gapbs.binary(graph), "-n", 1, "-a")
        return run.compute_seconds, run.numbers(r"(\d+) triangles")[0]

    return race(bench, "clustering", 0.5, ours, peer)


def unrivalled(app: str, bench: Bench) -> list[Result]:
    """gapbs has no such kernel, so the two layouts are held against each other."""

    def run(layout: Layout) -> tuple[float, bytes]:
        run = bench.roundwise.run(app, layout, kronecker(bench).stored(layout))
        return run.compute_seconds, run.output.read_bytes()

    def turn(_: int) -> Iterator[Result]:
        (mpi, found), (threads, expected) = run(MPI), run(THREADS)
        require(found == expected, f"{app}'s answers differ")
        yield Result(f"{app}, {MPI}", [mpi], [threads], Speed(0.5), peer_name=str(THREADS))

    return bench.settle(turn)


CASES: dict[str, Case] = {
    "bfs": bfs,
    "components": components,
    "pagerank": pagerank,
    "clustering": clustering,
    "kcore": partial(unrivalled, "kcore"),
    "communities": partial(unrivalled, "communities"),
}
