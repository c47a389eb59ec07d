"""`sssp` on several ranks and from other files, beside gapbs' from the same sources."""

from collections.abc import Iterator
from pathlib import Path

from bench.core import Bench, Case
from bench.inputs import Graph
from bench.process import Argument, require
from bench.results import Result, Size, Speed
from bench.roundwise import MPI, THREADS, AppRun, Layout

TRIALS = 5
"""Solves on one load. Each side reports its median."""

D_GALOIS_BYTES = 6.5e6
"""What D-Galois sent between 2 ranks on a Kronecker graph of this size. It is not run here."""


def kronecker(bench: Bench) -> Graph:
    return bench.inputs.kronecker(20, weighted=True)


def roads(bench: Bench) -> Graph:
    return bench.inputs.roads("NE", weighted=True)


def solve(bench: Bench, layout: Layout, file: Path, source: int, *options: Argument) -> AppRun:
    return bench.roundwise.run("sssp", layout, file, "--source", source, *options)


def require_same_reach(bench: Bench, graph: Graph, source: int, ours: AppRun) -> None:
    """Compares all that gapbs tells of its answer, in a run of its own that is not timed."""
    peer = bench.gapbs.sssp(graph, bench.gapbs.binary(graph), source, "-a")
    (expected,) = peer.numbers(r"reaches (\d+) nodes")
    with ours.output.open("rb") as lines:
        reached = sum(not line.endswith(b"inf\n") for line in lines) - 1
    require(reached == expected, f"sssp reached {reached} vertices, and gapbs {expected:.0f}")


def compute(
    bench: Bench, graph: Graph, layout: Layout, target: float, *options: Argument
) -> list[Result]:
    """Compute time from the stored graph, with every answer verified."""

    def turn(number: int) -> Iterator[Result]:
        source, file = graph.source(number), graph.stored(layout, *options)
        ours = solve(bench, layout, file, source, "--runs", TRIALS, "--verify")
        peer = bench.gapbs.sssp(graph, bench.gapbs.binary(graph), source, trials=TRIALS)
        what = f"{graph.name}, {layout}, {ours.stats['partition']}"
        name = f"gapbs, delta {bench.gapbs.best_delta(graph)}"
        seconds = [ours.compute_seconds], [peer.compute_seconds]
        yield Result(f"{what}: solve alone", *seconds, Speed(target), peer_name=name)

    return bench.settle(turn)


def latency(bench: Bench, graph: Graph, *options: Argument) -> list[Result]:
    """With 500 µs added to every message, beside the same run without."""

    def turn(number: int) -> Iterator[Result]:
        file, source = graph.stored(MPI, *options), graph.source(number)
        slow, fast = (
            [
                solve(
                    bench, MPI, file, source, "--runs", TRIALS, "--added-latency", delay
                ).compute_seconds
            ]
            for delay in (500, 0)
        )
        yield Result(f"{graph.name}, {MPI}: slow messages", slow, fast, Size(1.5), peer_name="fast")

    return bench.settle(turn)


def kron_sent(bench: Bench) -> Iterator[Result]:
    graph = kronecker(bench)
    runs = [solve(bench, MPI, graph.stored(MPI), graph.source(number)) for number in range(5)]
    sent = [run.stats["bytes_sent"] for run in runs]
    yield Result(f"{graph.name}, {MPI}: data sent", sent, (), Size(D_GALOIS_BYTES), "bytes")


def galois(bench: Bench, graph: Graph, layout: Layout, memory: float | None) -> list[Result]:
    """From Galois' format, whose lists are finished but must be read and checked."""

    def turn(number: int) -> Iterator[Result]:
        ours = solve(bench, layout, graph.binary(), graph.source(number)).process
        peer = bench.gapbs.sssp(graph, bench.gapbs.binary(graph), graph.source(number)).process
        what = f"{graph.name}, Galois, {layout}"
        peaks = [ours.peak_bytes], [peer.peak_bytes]
        yield Result(f"{what}: peak memory of a process", *peaks, Size(memory), "bytes")
        if layout == THREADS:
            yield Result(f"{what}: whole process", [ours.seconds], [peer.seconds])

    return bench.settle(turn)


CASES: dict[str, Case] = {
    "kron-mpi": lambda bench: compute(bench, kronecker(bench), MPI, 0.8),
    "kron-sent": kron_sent,
    "ne-mpi": lambda bench: compute(bench, roads(bench), MPI, 0.8, "--partition", "regions"),
    "ne-mpi-oec": lambda bench: compute(bench, roads(bench), MPI, 0.3, "--partition", "oec"),
    "kron-latency": lambda bench: latency(bench, kronecker(bench)),
    "ne-latency": lambda bench: latency(bench, roads(bench), "--partition", "regions"),
    "kron-galois": lambda bench: galois(bench, kronecker(bench), THREADS, 1.25),
    "ne-galois": lambda bench: galois(bench, roads(bench), THREADS, None),
    "kron-galois-4": lambda bench: galois(bench, kronecker(bench), Layout(ranks=4, threads=1), 0.5),
}
