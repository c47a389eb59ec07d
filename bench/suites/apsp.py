"""`apsp` beside NetworKit and igraph, and on shapes that could cost too much."""

from collections.abc import Callable, Iterator
from functools import partial
from math import isclose
from pathlib import Path
from random import Random
from struct import iter_unpack

from bench.core import Bench, Case
from bench.inputs import Graph
from bench.libraries import Igraph, networkit_apsp
from bench.process import require
from bench.results import Result, Size, Speed
from bench.roundwise import MPI, THREADS
from bench.suites.betweenness import enron

Edges = Iterator[tuple[int, int, float]]

VERTICES = 4000


def uniform(bench: Bench) -> Graph:
    size = ("--vertices", VERTICES, "--edges", 80_000)
    return bench.inputs.generated("uniform4000", "uniform", *size, weighted=True)


def weighted(bench: Bench) -> list[Result]:
    """Both fill the whole matrix, and the sums of its rows must agree."""
    graph = uniform(bench)

    def turn(_: int) -> Iterator[Result]:
        run = bench.roundwise.run("apsp", THREADS, graph.binary(), output="matrix.npy")
        peer, expected = networkit_apsp(graph.text())
        cells = run.output.read_bytes()[-8 * VERTICES**2 :]
        found = [sum(row) for row in iter_unpack(f"<{VERTICES}d", cells)]
        require(found == expected, "apsp and NetworKit disagree")
        what = f"{graph.name}, {THREADS}: compute"
        yield Result(what, [run.compute_seconds], [peer], Speed(5), peer_name="NetworKit")

    return bench.settle(turn)


def summary(bench: Bench) -> list[Result]:
    """igraph's closeness would take minutes, so each turn times it on a new sample of sources."""
    graph = enron(bench)
    peer = Igraph(graph.text())

    def turn(number: int) -> Iterator[Result]:
        sample = Random(number).sample(range(peer.vertices), 300)
        seconds, expected = peer.estimate("closeness", "vertices", sample, peer.vertices)
        for layout, target in [(THREADS, 200), (MPI, 100)]:
            run = bench.roundwise.run("apsp", layout, graph.binary(), "--summary", "--replicas", 1)
            rows = list(run.rows())
            found = [(int(rows[source][1]) - 1) / int(rows[source][2]) for source in sample]
            require(all(map(isclose, found, expected)), "apsp and igraph disagree")
            what = f"{graph.name}, {layout}, summary"
            yield Result(what, [run.compute_seconds], [seconds], Speed(target), peer_name="igraph")

    return bench.settle(turn)


def wide_weights() -> Edges:
    """A grid of a million vertices, whose weights span twelve orders of magnitude."""
    side, random = 1000, Random(1)
    for vertex in range(side * side):
        if (vertex + 1) % side:
            yield vertex, vertex + 1, 10 ** random.uniform(-6, 6)
        if vertex + side < side * side:
            yield vertex, vertex + side, 10 ** random.uniform(-6, 6)


def heavy_leaves() -> Edges:
    """A chain whose chords offer wrong distances first, and whose leaves fill the queue."""
    length = 300_000
    for vertex in range(length):
        yield from [(vertex, vertex + 1, 1), (vertex, vertex + 2, 3)]
        yield from ((vertex, length + 2 * vertex + leaf, 10**9) for leaf in (2, 3))


def triangles(count: int) -> Edges:
    for vertex in range(3 * count):
        yield vertex, vertex - vertex % 3 + (vertex + 1) % 3, 1


def written(bench: Bench, name: str, edges: Callable[[], Edges]) -> Path:
    def write(path: Path) -> None:
        path.write_text("".join(f"{one} {other} {weight}\n" for one, other, weight in edges()))

    return bench.inputs.cached(f"{name}.wel", write)


def one_source(edges: Callable[[], Edges], bench: Bench) -> list[Result]:
    """Both programs, each beside igraph's Dijkstra, which only finds the distances."""
    name = edges.__name__.replace("_", "-")
    file = written(bench, name, edges)
    peer, source = Igraph(file), bench.inputs.cached("zero.txt", lambda path: path.write_text("0"))

    def turn(_: int) -> Iterator[Result]:
        seconds, [expected] = peer.call("distances", source=0)
        for app, option in [("apsp", "--summary"), ("betweenness", "--weighted")]:
            run = bench.roundwise.run(app, THREADS, file, option, "--sources", source)
            if app == "apsp":
                found = float(next(run.rows())[2])
                require(isclose(found, sum(expected)), "apsp and igraph disagree")
            what = f"{name}, {app}, one source"
            yield Result(what, [run.compute_seconds], [seconds], Speed(1), peer_name="igraph")

    return bench.settle(turn)


def components(bench: Bench) -> list[Result]:
    """Four times the triangles must take about four times as long, and not sixteen."""
    counts = (100_000, 25_000)
    files = [written(bench, f"triangles{count}", partial(triangles, count)) for count in counts]

    def turn(_: int) -> Iterator[Result]:
        seconds = []
        for count, file in zip(counts, files, strict=True):
            run = bench.roundwise.run("apsp", THREADS, file)
            require(sum(1 for _ in run.rows()) == 9 * count, "apsp gave the wrong pairs")
            seconds.append([run.process.seconds])
        what = f"100,000 triangles, {THREADS}: whole process"
        yield Result(what, seconds[0], seconds[1], Size(6), peer_name="25,000")

    return bench.settle(turn)


CASES: dict[str, Case] = {
    "weighted": weighted,
    "enron-summary": summary,
    "wide-weights": partial(one_source, wide_weights),
    "heavy-leaves": partial(one_source, heavy_leaves),
    "components": components,
}
