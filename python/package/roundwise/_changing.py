"""Answers that follow a changing graph. Each object changes a copy of its own."""

import math
import threading
import warnings
from collections.abc import Callable, Hashable, Iterable, Sequence
from numbers import Real
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from roundwise import _native
from roundwise._arguments import Integers, Reals
from roundwise._graph import Graph
from roundwise._kernels import Tree
from roundwise._vertices import Vertices

T = TypeVar("T")
Change: TypeAlias = Sequence[Any]
Request: TypeAlias = tuple[str, int, int, float]

ENDS = {"add": 2, "set": 2, "delete": 2, "vertex": 1, "drop": 1, "source": 1, "unsource": 1}
CREATING = {"add", "set", "vertex"}


class Route(NamedTuple):
    """A shortest path. If there is none, it is empty and its distance is `inf`."""

    distance: float
    path: NDArray[Any]


class _Changing:
    def __init__(self, graph: Graph) -> None:
        self._vertices = graph._vertices
        self._dropped: set[int] = set()
        self._lock = threading.Lock()

    @property
    def vertices(self) -> NDArray[Any]:
        """The graph's vertices, and then those that changes added. A dropped one keeps its place,
        and is unreachable."""
        return self._vertices.names

    def _apply(
        self, changes: Iterable[Change], verbs: Iterable[str], update: Callable[[list[Request]], T]
    ) -> T:
        """Takes note of a batch's vertices unless it is refused. Ctrl-C does not stop a batch."""
        with self._lock:
            requests, vertices = self._translate(changes, verbs)
            is_refused = False
            try:
                return update(requests)
            except ValueError:
                is_refused = True
                raise
            finally:
                if not is_refused:
                    self._vertices = vertices
                    self._note_drops(requests)

    def _note_drops(self, requests: list[Request]) -> None:
        for verb, first, second, _ in requests:
            if verb == "drop":
                self._dropped.add(first)
            elif verb in CREATING:
                self._dropped -= {first, second}

    def _translate(
        self, changes: Iterable[Change], verbs: Iterable[str]
    ) -> tuple[list[Request], Vertices]:
        """Checks a batch. Returns it by places, and the vertices after it."""
        added: dict[Hashable, int] = {}
        requests: list[Request] = []

        def place(vertex: Hashable, may_create: bool) -> int:
            found = self._vertices.find(vertex)
            if found is None and vertex not in added and not may_create:
                raise KeyError(f"the graph has no vertex {vertex!r}")
            next_place = len(self.vertices) + len(added)
            return added.setdefault(vertex, next_place) if found is None else found

        for change in changes:
            verb, *rest = change
            if verb not in verbs:
                raise ValueError(f"{change!r} does not start with one of {', '.join(verbs)}")
            ends, weights = rest[: ENDS[verb]], rest[ENDS[verb] :]
            fewest, most = verb == "set", verb in ("add", "set")
            if len(ends) < ENDS[verb] or not fewest <= len(weights) <= most:
                raise ValueError(f"{change!r} has the wrong number of items")
            weight = weights[0] if weights else 1
            if not isinstance(weight, Real) or not 0 <= float(weight) < math.inf:
                raise ValueError(f"the weight in {change!r} is not a finite number, 0 or more")
            places = [place(end, verb in CREATING) for end in ends]
            requests.append((verb, places[0], places[-1], weights[0] if weights else 1))
        return requests, self._vertices.extended(list(added)) if added else self._vertices


class ShortestPaths(_Changing):
    """Distances from a source, or from the nearest of several, which are mended after each batch.

    >>> paths = ShortestPaths(graph, 17)
    >>> paths.update([("set", 17, 18, 2.5), ("delete", 18, 19)])
    >>> paths.distances
    """

    def __init__(
        self,
        graph: Graph,
        source: Hashable | Iterable[Hashable],
        *,
        parents: bool = False,
        cutoff: float | None = None,
    ) -> None:
        super().__init__(graph)
        sources = self._vertices.one_or_many(source)
        self._paths = _native.ShortestPaths(graph._simple(), sources, parents, cutoff)

    @property
    def distances(self) -> Reals:
        """Each vertex's distance now, in the order of `vertices`."""
        with self._lock:
            return self._paths.paths(len(self.vertices))[0]

    @property
    def tree(self) -> Tree:
        """The distances, parents and nearest sources now, if `parents` were asked for."""
        with self._lock:
            distances, links = self._paths.paths(len(self.vertices))
        if not links:
            raise ValueError("there is a tree only with parents=True")
        return Tree(distances, *links)

    def update(self, changes: Iterable[Change]) -> Integers:
        """Applies a batch, and returns the places of the vertices whose answer may have changed.

        A change is a tuple that reads as a line of an updates file: `("add", u, v, weight)`,
        `("set", u, v, weight)`, `("delete", u, v)`, `("vertex", v)`, `("drop", v)`, `("source", v)`
        or `("unsource", v)`. If one is wrong, none is applied.
        """
        changed, doubts = self._apply(changes, ENDS, self._paths.update)
        _warn(doubts)
        return np.unique(changed)


class Router(_Changing):
    """Routes from here to there. On a road map, its index answers in microseconds.

    `index` says whether to build one. By default it is built if the graph has small separators.
    """

    def __init__(self, graph: Graph, *, index: bool | None = None) -> None:
        super().__init__(graph)
        self._router = _native.Router(graph._simple(), index)

    @property
    def has_index(self) -> bool:
        """Whether it answers from an index, and not by searching."""
        return self._router.has_index()

    def route(self, source: Hashable, target: Hashable) -> Route:
        """A shortest path from the source to the target."""
        return self.routes([source], [target])[0]

    def routes(self, sources: Iterable[Hashable], targets: Iterable[Hashable]) -> list[Route]:
        """The route from each source to the target at the same place, on all threads."""
        with self._lock:
            pairs = list(zip(self._places(sources), self._places(targets), strict=True))
            found = [route for some in self._cut(pairs) for route in self._router.routes(some)]
            return [Route(distance, self.vertices[path]) for distance, path in found]

    def table(self, sources: Iterable[Hashable], targets: Iterable[Hashable]) -> Reals:
        """The matrix of distances, with a row for each source and a column for each target."""
        with self._lock:
            rows, columns = self._places(sources), self._places(targets)
            cells = [self._router.table(some, columns) for some in self._cut(rows)]
        return np.concatenate([np.empty(0), *cells]).reshape(len(rows), len(columns))

    def update(self, changes: Iterable[Change]) -> None:
        """Applies a batch as `ShortestPaths.update` does, and mends the index."""
        verbs = [verb for verb in ENDS if not verb.endswith("source")]
        _warn(self._apply(changes, verbs, self._router.update))

    def _places(self, vertices: Iterable[Hashable]) -> list[int]:
        places: list[int] = self._vertices.places(vertices).tolist()
        for place in self._dropped.intersection(places):
            raise KeyError(f"the vertex {self.vertices.item(place)!r} was dropped")
        return places

    def _cut(self, work: list[Any]) -> list[list[Any]]:
        """Pieces so small that one which Ctrl-C leaves running soon ends."""
        size = 1024 if len(work) > 8 and self.has_index else 8
        return [work[first : first + size] for first in range(0, len(work), size)]


def _warn(doubts: list[str]) -> None:
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=3)
