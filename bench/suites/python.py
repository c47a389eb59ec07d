"""The Python package and the NetworkX backend, which must be installed. Conversion is included."""

from collections.abc import Callable, Iterator
from functools import partial
from math import isclose
from statistics import median
from time import perf_counter
from typing import Any

from bench.core import Bench, Case
from bench.inputs import Graph
from bench.libraries import library
from bench.process import require
from bench.results import Result, Size, Speed
from bench.roundwise import THREADS
from bench.suites.betweenness import enron
from bench.suites.sssp import TRIALS, kronecker, roads


def timed(call: Callable[..., Any], *arguments: object, **keywords: object) -> tuple[float, Any]:
    started = perf_counter()
    result = call(*arguments, **keywords)
    return perf_counter() - started, result


def backend(bench: Bench) -> list[Result]:
    """NetworkX takes a minute, so it runs once: the interval is our own spread."""
    networkx, rustworkx = library("networkx"), library("rustworkx")
    graph = networkx.read_edgelist(bench.inputs.public / "snap/CA-GrQc.txt")
    slow, expected = timed(networkx.betweenness_centrality, graph)

    def turn(_: int) -> Iterator[Result]:
        ours, found = timed(networkx.betweenness_centrality, graph.copy(), backend="roundwise")
        peer, _ = timed(
            lambda: rustworkx.betweenness_centrality(rustworkx.networkx_converter(graph))
        )
        is_same = all(isclose(found[node], expected[node], abs_tol=1e-15) for node in graph)
        require(is_same, "the backend and NetworkX disagree")
        what = "CA-GrQc, exact betweenness"
        yield Result(what, [ours], [slow], Speed(200), peer_name="NetworkX")
        yield Result(what, [ours], [peer], Speed(5), peer_name="rustworkx")

    return bench.settle(turn)


def matrix_of(graph: Graph, *, symmetric: bool) -> Any:
    numpy, sparse = library("numpy"), library("scipy.sparse")
    sources, targets, weights = numpy.loadtxt(graph.text(), dtype=numpy.int32, unpack=True)
    size = int(max(sources.max(), targets.max())) + 1
    matrix = sparse.csr_array((weights.astype(float), (sources, targets)), shape=(size, size))
    return matrix.maximum(matrix.T).tocsr() if symmetric else matrix


def scipy(bench: Bench) -> list[Result]:
    """From a symmetric matrix to an array of distances."""
    roundwise, csgraph = library("roundwise"), library("scipy.sparse.csgraph")
    graph = kronecker(bench)
    matrix = matrix_of(graph, symmetric=True)

    def turn(number: int) -> Iterator[Result]:
        source = graph.source(number)
        ours, found = timed(lambda: roundwise.sssp(roundwise.Graph.from_scipy(matrix), source))
        peer, expected = timed(csgraph.dijkstra, matrix, indices=source)
        require((found == expected).all(), "sssp and SciPy disagree")
        yield Result(f"{graph.name}, from a matrix", [ours], [peer], Speed(1), peer_name="SciPy")

    return bench.settle(turn)


def strong(bench: Bench) -> list[Result]:
    """Each edge leads only the way that the generator lists it."""
    roundwise, csgraph = library("roundwise"), library("scipy.sparse.csgraph")
    matrix = matrix_of(kronecker(bench), symmetric=False)
    graph = roundwise.Graph.from_scipy(matrix)

    def turn(_: int) -> Iterator[Result]:
        ours, found = timed(roundwise.components, graph, strong=True)
        peer, (count, labels) = timed(csgraph.connected_components, matrix, connection="strong")
        is_same = (labels[found] == labels).all() and len(set(found.tolist())) == count
        require(is_same, "components and SciPy disagree")
        yield Result("kron20, strong components", [ours], [peer], Speed(1), peer_name="SciPy")

    return bench.settle(turn)


def overhead(make: Callable[[Bench], Graph], app: str, bench: Bench) -> list[Result]:
    """A call on a graph that is built, beside the compute time of the executable."""
    roundwise, graph = library("roundwise"), make(bench)
    file, runs = graph.stored(THREADS), TRIALS if app == "sssp" else 1
    built = roundwise.Graph.read(file)

    def turn(number: int) -> Iterator[Result]:
        sources = [graph.source(number)] if app == "sssp" else []
        ours = median(timed(getattr(roundwise, app), built, *sources)[0] for _ in range(runs))
        options = [f"--source={source}" for source in sources]
        peer = bench.roundwise.run(app, THREADS, file, "--runs", runs, *options).compute_seconds
        yield Result(f"{graph.name}, {app}", [ours], [peer], Size(1.1), peer_name="executable")

    return bench.settle(turn)


CASES: dict[str, Case] = {
    "backend": backend,
    "scipy": scipy,
    "strong": strong,
    "kron-call": partial(overhead, kronecker, "sssp"),
    "ne-call": partial(overhead, roads, "sssp"),
    "enron-call": partial(overhead, enron, "betweenness"),
}
