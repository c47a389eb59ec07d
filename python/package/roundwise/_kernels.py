"""The apps that give a value for each vertex."""

import warnings
from collections.abc import Hashable, Iterable, Mapping
from typing import Literal, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike

from roundwise import _native
from roundwise._arguments import Integers, Progress, Reals, count, reporting
from roundwise._graph import Graph


class Tree(NamedTuple):
    """Shortest paths. A parent or a source is a place in `graph.vertices`, or -1 for none."""

    distances: Reals
    parents: Integers
    sources: Integers
    """The nearest source of each vertex."""


class Clustering(NamedTuple):
    triangles: Integers
    coefficients: Reals


@overload
def sssp(
    graph: Graph,
    source: Hashable | Iterable[Hashable],
    *,
    parents: Literal[False] = False,
    cutoff: float | None = None,
    delta: float | None = None,
) -> Reals: ...
@overload
def sssp(
    graph: Graph,
    source: Hashable | Iterable[Hashable],
    *,
    parents: Literal[True],
    cutoff: float | None = None,
    delta: float | None = None,
) -> Tree: ...
def sssp(
    graph: Graph,
    source: Hashable | Iterable[Hashable],
    *,
    parents: bool = False,
    cutoff: float | None = None,
    delta: float | None = None,
) -> Reals | Tree:
    """Each vertex's distance from a source, or from the nearest of several, and `inf` if there is
    no path within the `cutoff`. With `parents` it returns a `Tree`.

    `delta` is the width of a bucket of distances, which changes only the speed.
    """
    if delta is not None and not 0 < delta < np.inf:
        raise ValueError(f"delta must be a positive number, not {delta}")
    sources = graph._vertices.one_or_many(source)
    distances, links = _native.sssp(graph._built, sources, parents, cutoff, delta)
    return Tree(distances, *links) if parents else distances


def bfs(graph: Graph, source: Hashable) -> Reals:
    """The fewest edges on a path from the source to each vertex, and `inf` if there is none."""
    return _native.bfs(graph._built, *graph.index([source]).tolist())


def components(graph: Graph, *, strong: bool = False) -> Integers:
    """The first vertex of each vertex's component, as a place in `graph.vertices`.

    Direction is ignored unless the components are to be `strong`.
    """
    return _native.components(graph._built, strong)


def pagerank(
    graph: Graph,
    *,
    damping: float = 0.85,
    iterations: int | None = None,
    tolerance: float | None = None,
    weighted: bool = False,
    personalization: Mapping[Hashable, float] | ArrayLike | None = None,
    progress: Progress = False,
) -> Reals:
    """How often a random walk visits each vertex. The scores add up to 1.

    It stops after `iterations`, or once one changes all scores together by less than `tolerance`,
    which is 1e-9 if neither is given. The walk jumps to vertices in proportion to their
    `personalization`: a mapping or a pandas series with a weight for some vertices, or an array
    with one for each.
    """
    if weighted and graph._lost_by_default:
        advice = 'build the graph with parallel_edges="sum" and self_loops="keep" to count them'
        warnings.warn(f"parallel edges or self-loops were left out: {advice}", stacklevel=2)
    jumps = None
    if personalization is not None and hasattr(personalization, "items"):
        by_vertex = dict(personalization.items())
        jumps = np.zeros(len(graph))
        jumps[graph.index(by_vertex)] = list(by_vertex.values())
    elif personalization is not None:
        jumps = np.asarray(personalization, dtype=np.float64)
        if jumps.shape != (len(graph),):
            raise ValueError(f"the personalization needs {len(graph)} values, not {jumps.shape}")
    options = damping, iterations and count("iterations", iterations), tolerance, weighted
    with reporting(progress) as report:
        scores, change = _native.pagerank(graph._built, options, jumps, report)
    if tolerance is not None and change >= tolerance:
        cause = f"the last iteration changed the scores by {change:.1e}"
        warnings.warn(f"the tolerance is not met: {cause}", RuntimeWarning, stacklevel=2)
    return scores


def kcore(graph: Graph) -> Integers:
    """Each vertex's core number. Direction is ignored."""
    return _native.kcore(graph._simple())


def clustering(graph: Graph, *, progress: Progress = False) -> Clustering:
    """Each vertex's triangles, and its clustering coefficient as LDBC Graphalytics defines it."""
    with reporting(progress) as report:
        return Clustering(*_native.clustering(graph._simple(), report))


def communities(graph: Graph, *, iterations: int = 10, progress: Progress = False) -> Integers:
    """Each vertex's label after so many rounds of label propagation, as a place in
    `graph.vertices`."""
    with reporting(progress) as report:
        return _native.communities(graph._simple(), count("iterations", iterations), report)
