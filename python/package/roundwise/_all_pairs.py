"""The apps that search from many sources."""

import os
from collections.abc import Hashable, Iterable
from typing import Any, Literal, NamedTuple, TypedDict, Unpack, overload

import numpy as np
from numpy.typing import NDArray

from roundwise import _native
from roundwise._arguments import Integers, Progress, Reals, as_options, count, reporting
from roundwise._graph import Graph


class Searching(TypedDict, total=False):
    """The keywords that all searches from many sources take."""

    sources: Iterable[Hashable] | None
    """Only the paths that start at these vertices count."""
    targets: Iterable[Hashable] | None
    """Only the paths that end at these vertices count."""
    cutoff: float | None
    """Only the paths that are no longer than this count."""
    algorithm: Literal["auto", "levels", "min-rounds"]
    batch: int | None
    replicas: int | None
    progress: Progress


class Scoring(Searching, total=False):
    """The further keywords of betweenness."""

    weighted: bool
    """Whether weights are lengths. By default every edge counts 1."""
    normalize: bool
    """Whether to divide by the number of pairs."""
    exact_ties: bool
    """Whether real lengths tie only if equal. By default they may differ by a relative 1e-10."""
    samples: int | None
    """Estimates the scores from this many sources, which the `seed` picks."""
    seed: int
    checkpoint: str | os.PathLike[str] | None
    """A file to save to every few seconds, and to resume from if it is there."""


class Summary(NamedTuple):
    """For each source, what it reaches and how far away that is."""

    reached: Integers
    distance_sum: Reals
    eccentricity: Reals
    closeness: Reals
    harmonic: Reals


class EdgeScores(NamedTuple):
    """The ends of each edge, as places in `graph.vertices`, and its score."""

    sources: Integers
    targets: Integers
    scores: Reals


class Search:
    """The keywords as the extension takes them, which is with sorted and distinct vertices."""

    def __init__(self, graph: Graph, keywords: Searching, known: type[Searching]) -> None:
        if unknown := keywords.keys() - known.__annotations__.keys():
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        self.sources, self._rows = _distinct(graph, keywords.get("sources"))
        self.targets, self._columns = _distinct(graph, keywords.get("targets"))
        self.cutoff = keywords.get("cutoff")
        self.strategy = as_options(
            algorithm=keywords.get("algorithm"),
            batch=keywords.get("batch"),
            replicas=keywords.get("replicas"),
        )
        self._shape = [
            len(graph if ends is None else ends) for ends in (self.sources, self.targets)
        ]

    def matrix(self, cells: NDArray[Any]) -> NDArray[Any]:
        """With the rows and the columns in the order that they were asked for."""
        return cells.reshape(self._shape)[self._rows][:, self._columns]

    def rows(self, cells: Reals, width: int) -> Reals:
        return cells.reshape(-1, width)[self._rows]


def _distinct(
    graph: Graph, vertices: Iterable[Hashable] | None
) -> tuple[list[int] | None, slice | Integers]:
    if vertices is None:
        return None, slice(None)
    places = graph.index(vertices)
    distinct, order = np.unique(places, return_inverse=True)
    return distinct.tolist(), slice(None) if np.array_equal(distinct, places) else order


@overload
def apsp(
    graph: Graph,
    *,
    counts: Literal[False] = False,
    parents: Literal[False] = False,
    index: bool | None = None,
    **searching: Unpack[Searching],
) -> Reals: ...
@overload
def apsp(
    graph: Graph,
    *,
    counts: bool = False,
    parents: bool = False,
    index: bool | None = None,
    **searching: Unpack[Searching],
) -> Any: ...
def apsp(
    graph: Graph,
    *,
    counts: bool = False,
    parents: bool = False,
    index: bool | None = None,
    **searching: Unpack[Searching],
) -> Any:
    """The matrix of distances, with a row for each source and a column for each target.

    With `counts` or `parents` it returns a tuple: the distances, then the numbers of shortest
    paths, then each target's parent as a place in `graph.vertices`, or -1. `index` says whether to
    use the route index; by default it is used when it will repay its building.

    The other keywords are `sources`, `targets`, `cutoff`, `algorithm`, `batch`, `replicas` and
    `progress`.
    """
    search = Search(graph, searching, Searching)
    with reporting(searching.get("progress", False)) as report:
        cells = _native.apsp(graph._simple(), search, (counts, parents, index), report)
    wanted = zip(cells, (True, counts, parents), strict=True)
    matrices = tuple(search.matrix(cells) for cells, is_wanted in wanted if is_wanted)
    return matrices if counts or parents else matrices[0]


def apsp_summary(
    graph: Graph, *, index: bool | None = None, **searching: Unpack[Searching]
) -> Summary:
    """Each row of `apsp` in a few figures, such as closeness. No matrix is made, so it needs
    little memory and is many times as fast."""
    search = Search(graph, searching, Searching)
    with reporting(searching.get("progress", False)) as report:
        cells = _native.apsp_summary(graph._simple(), search, index, report)
    reached, *others = search.rows(cells, len(Summary._fields)).T.copy()
    return Summary(reached.astype(np.int64), *others)


def betweenness(graph: Graph, *, endpoints: bool = False, **scoring: Unpack[Scoring]) -> Reals:
    """For each vertex, the share of each pair's shortest paths that pass through it, summed over
    all pairs. With `endpoints`, a path counts for its two ends too.

    The other keywords are `weighted`, `normalize`, `exact_ties`, `samples`, `seed`, `checkpoint`,
    `sources`, `targets`, `cutoff`, `algorithm`, `batch`, `replicas` and `progress`.
    """
    return _scores(graph, scoring, endpoints, edges=False)[0]


def edge_betweenness(graph: Graph, **scoring: Unpack[Scoring]) -> EdgeScores:
    """As `betweenness`, for each edge. An undirected edge comes once, from its first vertex."""
    _, scores, ends = _scores(graph, scoring, endpoints=False, edges=True)
    return EdgeScores(ends[0::2], ends[1::2], scores)


def _scores(
    graph: Graph, scoring: Scoring, endpoints: bool, edges: bool
) -> tuple[Reals, Reals, Integers]:
    search, samples = Search(graph, scoring, Scoring), scoring.get("samples")
    flags = [bool(scoring.get(name)) for name in ("weighted", "normalize", "exact_ties")]
    flags += [endpoints, edges]
    samples = None if samples is None else count("samples", samples, 1)
    sampling = samples, count("seed", scoring.get("seed", 0)), scoring.get("checkpoint")
    with reporting(scoring.get("progress", False)) as report:
        return _native.betweenness(graph._simple(), search, flags, sampling, report)
