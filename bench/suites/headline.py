"""What a user of `sssp` waits for, on Kronecker 20 and the NE roads. It takes under ten minutes.

We write every distance to a file, and gapbs writes none. Each turn has a new source.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from bench.core import Bench, Case
from bench.inputs import Graph
from bench.results import Result, Size, Speed
from bench.roundwise import MPI, THREADS
from bench.suites.sssp import TRIALS, compute, kronecker, require_same_reach, roads, solve


@dataclass(frozen=True)
class Subject:
    """A graph, and the targets that differ between the two."""

    graph: Callable[[Bench], Graph]
    stored_speed: float
    memory: float
    text_speed: float


def stored(subject: Subject, bench: Bench) -> list[Result]:
    """Each from its own binary file."""
    graph = subject.graph(bench)

    def turn(number: int) -> Iterator[Result]:
        source = graph.source(number)
        ours = solve(bench, THREADS, graph.stored(THREADS), source)
        peer = bench.gapbs.sssp(graph, bench.gapbs.binary(graph), source).process
        require_same_reach(bench, graph, source, ours)
        what = f"{graph.name}, stored, {THREADS}"
        seconds = [ours.process.seconds], [peer.seconds]
        yield Result(f"{what}: whole process", *seconds, Speed(subject.stored_speed))
        peaks = [ours.process.peak_bytes], [peer.peak_bytes]
        yield Result(f"{what}: peak memory", *peaks, Size(subject.memory), "bytes")

    return bench.settle(turn)


def text(subject: Subject, bench: Bench) -> list[Result]:
    graph = subject.graph(bench)

    def turn(number: int) -> Iterator[Result]:
        source = graph.source(number)
        ours = solve(bench, THREADS, graph.text(), source)
        peer = bench.gapbs.sssp(graph, graph.text(), source)
        require_same_reach(bench, graph, source, ours)
        seconds = [ours.process.seconds], [peer.process.seconds]
        what = f"{graph.name}, text, {THREADS}: whole process"
        yield Result(what, *seconds, Speed(subject.text_speed))

    return bench.settle(turn)


def loading(subject: Subject, bench: Bench) -> list[Result]:
    """Loading on two MPI ranks, which leaves out the start of MPI itself."""
    graph = subject.graph(bench)

    def turn(number: int) -> Iterator[Result]:
        runs = [(THREADS, graph.text()), (MPI, graph.text()), (MPI, graph.stored(MPI))]
        threads, mpi, opened = (
            [solve(bench, layout, file, graph.source(number)).load_seconds] for layout, file in runs
        )
        what = f"{graph.name}, {MPI}"
        yield Result(f"{what}: loading text", mpi, threads, Size(1.3), peer_name=str(THREADS))
        yield Result(f"{what}: opening it stored", opened, mpi, Size(0.05), peer_name="from text")

    return bench.settle(turn)


def parents(subject: Subject, bench: Bench) -> list[Result]:
    graph = subject.graph(bench)

    def turn(number: int) -> Iterator[Result]:
        run = partial(solve, bench, THREADS, graph.stored(THREADS), graph.source(number))
        checks = ["--verify"] if number == 0 else []
        tree = run("--runs", TRIALS, "--parents", *checks).compute_seconds
        plain = run("--runs", TRIALS).compute_seconds
        what = f"{graph.name}, {THREADS}: solve with parents"
        yield Result(what, [tree], [plain], Size(2), peer_name="without")

    return bench.settle(turn)


def solve_alone(subject: Subject, bench: Bench) -> list[Result]:
    return compute(bench, subject.graph(bench), THREADS, 2)


SUBJECTS = {"kron": Subject(kronecker, 1.5, 0.9, 3.5), "ne": Subject(roads, 1, 1.5, 1.5)}
MEASURES = {
    "stored": stored,
    "text": text,
    "solve": solve_alone,
    "mpi": loading,
    "parents": parents,
}

CASES: dict[str, Case] = {
    f"{name}-{kind}": partial(measure, subject)
    for name, subject in SUBJECTS.items()
    for kind, measure in MEASURES.items()
}
