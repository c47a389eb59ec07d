"""Runs peers that are Python libraries. Each is needed only by the cases that call it."""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from time import perf_counter
from types import ModuleType
from typing import Any

from bench.process import BenchError


def library(name: str) -> ModuleType:
    try:
        return import_module(name)
    except ImportError as error:
        raise BenchError(f"this case needs the Python package {name}") from error


class Igraph:
    """An undirected graph in igraph, which uses one thread. A third column holds the weights."""

    def __init__(self, edges: Path) -> None:
        rows = [line.split() for line in edges.read_text().splitlines()]
        self.graph = library("igraph").Graph(edges=[(int(row[0]), int(row[1])) for row in rows])
        self.weights = "weight" if len(rows[0]) > 2 else None
        if self.weights:
            self.graph.es[self.weights] = [float(row[2]) for row in rows]
        self.graph.simplify(combine_edges="min")
        self.vertices: int = self.graph.vcount()

    def call(self, function: str, **options: object) -> tuple[float, Any]:
        """The seconds that one of the graph's methods took, and its result."""
        started = perf_counter()
        result = getattr(self.graph, function)(weights=self.weights, **options)
        return perf_counter() - started, result

    def estimate(
        self, function: str, option: str, sample: Sequence[int], sources: int
    ) -> tuple[float, Any]:
        """The seconds that so many sources would take, and the result for a sample of them.

        `option` names the sources. What a call costs without any is counted only once.
        """
        fixed, _ = self.call(function, **{option: []})
        seconds, result = self.call(function, **{option: sample})
        return fixed + (seconds - fixed) * sources / len(sample), result


def networkit_apsp(edges: Path) -> tuple[float, list[float]]:
    """The seconds that it computed for on 2 threads, and the sum of each row of distances."""
    networkit = library("networkit")
    networkit.setNumberOfThreads(2)
    graph = networkit.Graph(0, weighted=True)
    for line in edges.read_text().splitlines():
        source, target, weight = map(int, line.split())
        graph.addEdge(source, target, weight, addMissing=True)
    solver = networkit.distance.APSP(graph)
    started = perf_counter()
    solver.run()
    return perf_counter() - started, solver.getDistances(asarray=True).sum(axis=1).tolist()


def scipy_dijkstra(edges: Path) -> float:
    """The seconds that all pairs took. SciPy uses one thread."""
    lightest: dict[tuple[int, int], int] = {}
    for line in edges.read_text().splitlines():
        source, target, weight = map(int, line.split())
        ends = min(source, target), max(source, target)
        lightest[ends] = min(weight, lightest.get(ends, weight))
    rows, columns = zip(*lightest, strict=True)
    size = max(columns) + 1
    cells = list(lightest.values()), (rows, columns)
    matrix = library("scipy.sparse").csr_matrix(cells, shape=(size, size), dtype=float)
    dijkstra = library("scipy.sparse.csgraph").dijkstra
    started = perf_counter()
    dijkstra(matrix, directed=False)
    return perf_counter() - started
