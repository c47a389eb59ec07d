"""A graph, from a file or from memory."""

import os
import warnings
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from itertools import chain
from numbers import Number
from typing import Any, Literal, NoReturn, Self, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from roundwise import _native
from roundwise._arguments import Integers, as_options, count
from roundwise._vertices import Vertices, as_array, objects


class Building(TypedDict, total=False):
    """The keywords that every way of making a graph takes."""

    parallel_edges: Literal["lightest", "heaviest", "sum", "keep"]
    """What becomes of several edges between two vertices. The default is `lightest`."""
    self_loops: Literal["drop", "keep"]
    """The default is `drop`."""
    ranks: int
    """The ranks, inside this process, over which it is partitioned. The default is 1."""
    threads: int
    """For each rank. The default is a fair share of the cores."""
    partition: Literal["auto", "oec", "iec", "hvc", "cvc", "regions"]


class Graph:
    """A graph that is built once, and then serves any number of calls, from any thread.

    Make one with `read`, `from_edges`, `from_pandas`, `from_scipy` or `from_networkx`. Each also
    takes the keywords `parallel_edges`, `self_loops`, `ranks`, `threads` and `partition`, which
    mean what the executables' options do.
    """

    def __init__(self, built: _native.Graph, names: NDArray[Any] | None, rules: Building) -> None:
        if not isinstance(built, _native.Graph):
            raise TypeError("make a graph with Graph.read or one of the Graph.from_ methods")
        self._built, self._names = built, names
        self._directed, self._len, self._edges, merged, loops, self._is_simple = built.summary()
        losses = {"parallel_edges": merged, "self_loops": loops}
        self._lost_by_default = any(lost and rule not in rules for rule, lost in losses.items())

    @classmethod
    def read(
        cls,
        path: str | os.PathLike[str],
        *,
        format: str | None = None,
        directed: bool | None = None,
        columns: Sequence[str | int] | None = None,
        skip_lines: int = 0,
        vertices: str | os.PathLike[str] | None = None,
        unweighted: bool = False,
        numeric_names: bool = False,
        **building: Unpack[Building],
    ) -> Self:
        """Reads any file or folder that the executables read, with the same options.

        Unless `directed` says otherwise, edges lead as the file declares, or else one way. What
        may have been misread is told in a warning.
        """
        os.stat(path)
        options = as_options(
            format=format,
            directed=directed,
            undirected=directed is not None and not directed,
            columns=columns if isinstance(columns, str | None) else ",".join(map(str, columns)),
            skip_lines=skip_lines,
            vertices=vertices and os.fspath(vertices),
            unweighted=unweighted,
            numeric_names=numeric_names,
        )
        built = _native.Graph.read(path, options + _rules(building), _ranks(building))
        for warning in built.warnings:
            warnings.warn(warning, stacklevel=2)
        return cls(built, None, building)

    @classmethod
    def from_edges(
        cls,
        sources: Iterable[Hashable],
        targets: Iterable[Hashable],
        weights: ArrayLike | None = None,
        *,
        directed: bool = True,
        vertices: Iterable[Hashable] | None = None,
        **building: Unpack[Building],
    ) -> Self:
        """Builds a graph with an edge from each source to the target at the same place.

        Its vertices are the `vertices` in the order given. Without that list, they are the ends of
        the edges, sorted if they can be.
        """
        ends = as_array(sources), as_array(targets)
        if len(ends[0]) != len(ends[1]):
            raise ValueError(f"there are {len(ends[0])} sources, but {len(ends[1])} targets")
        names = None
        if vertices is not None:
            listed = Vertices(as_array(vertices).copy())
            if not listed.are_distinct():
                raise ValueError("a vertex is listed twice")
            names, ends = listed.names, (listed.places(ends[0]), listed.places(ends[1]))
        elif not all(end.dtype.kind in "iu" and end.min(initial=0) >= 0 for end in ends):
            names, places = _number(*ends)
            ends = places[: len(ends[0])], places[len(ends[0]) :]
        listed_count = 0 if names is None else len(names)
        return cls(_build(ends, weights, listed_count, directed, building), names, building)

    @classmethod
    def from_pandas(
        cls,
        table: Any,
        source: Hashable = "source",
        target: Hashable = "target",
        weight: Hashable | None = None,
        *,
        directed: bool = True,
        vertices: Iterable[Hashable] | None = None,
        **building: Unpack[Building],
    ) -> Self:
        """Builds a graph with an edge for each row of a data frame.

        The weights are in the column `weight`, which by default is the one called "weight", if any.
        """
        if weight is None and "weight" in table.columns:
            weight = "weight"
        for column in [source, target, *([] if weight is None else [weight])]:
            if table[column].isna().any():
                row = table[column].isna().idxmax()
                raise ValueError(f"column {column!r} has no value in row {row!r}")
        weights = None if weight is None else table[weight].to_numpy()
        ends = table[source].to_numpy(), table[target].to_numpy()
        return cls.from_edges(*ends, weights, directed=directed, vertices=vertices, **building)

    @classmethod
    def from_scipy(
        cls,
        matrix: Any,
        *,
        directed: bool = True,
        unweighted: bool = False,
        **building: Unpack[Building],
    ) -> Self:
        """Builds a graph on the vertices 0 to n - 1, with an edge from row to column for each
        entry that a sparse matrix stores. As in `scipy.sparse.csgraph`, a stored zero is an edge.
        """
        if not hasattr(matrix, "tocsr"):
            raise TypeError(f"expected a SciPy sparse matrix, not {type(matrix).__name__}")
        if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
            raise ValueError(f"the matrix must be square, not of the shape {matrix.shape}")
        rows = matrix.tocsr()
        if not rows.has_canonical_format:
            rows = rows.copy()
            rows.sum_duplicates()
        size, weights = rows.shape[0], None if unweighted else rows.data
        sources = np.repeat(np.arange(size, dtype=rows.indices.dtype), np.diff(rows.indptr))
        # A symmetric matrix holds each undirected edge twice.
        building = {"parallel_edges": "lightest", **building} if not directed else building
        built = _build((sources, rows.indices), weights, size, directed, building)
        return cls(built, np.arange(size), building)

    @classmethod
    def from_networkx(
        cls, graph: Any, weight: Hashable | None = "weight", **building: Unpack[Building]
    ) -> Self:
        """Builds a graph with the vertices of a NetworkX graph, in its order.

        The attribute `weight` holds the weights, and an edge without it counts 1.
        """
        edges = [(u, v, data.get(weight, 1)) for u, v, data in graph.edges(data=True)]
        sources, targets, weights = zip(*edges, strict=True) if edges else ((), (), ())
        directed = graph.is_directed()
        return cls.from_edges(
            objects(sources),
            objects(targets),
            weights,
            directed=directed,
            vertices=graph,
            **building,
        )

    @property
    def vertices(self) -> NDArray[Any]:
        """The vertices, in the order of every result."""
        return self._vertices.names

    @property
    def directed(self) -> bool:
        """Whether each edge leads one way only."""
        return self._directed

    @property
    def edge_count(self) -> int:
        """The number of edges, an undirected one counted once."""
        return self._edges

    def index(self, vertices: Iterable[Hashable]) -> Integers:
        """The place of each of these vertices in `vertices`, and so in every result."""
        return self._vertices.places(vertices)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a stored graph, which `read` and every executable open at once.

        The graph must come from a file, or from integers that are not negative. If `vertices` were
        listed, they must be 0 to n - 1.
        """
        if self._names is not None and not np.array_equal(self._names, np.arange(self._len)):
            raise ValueError("a stored graph cannot hold these vertices: number them from 0")
        self._built.save(path)

    @cached_property
    def _vertices(self) -> Vertices:
        if self._names is not None:
            return Vertices(self._names)
        names = self._built.names()
        if isinstance(names, list):
            return Vertices(objects(names))
        return Vertices(names.view(np.int64) if names.max(initial=0) < 2**63 else names)

    def _simple(self) -> _native.Graph:
        if not self._is_simple:
            raise ValueError("this needs a graph that keeps no parallel edges or self-loops")
        return self._built

    def __len__(self) -> int:
        return self._len

    def __reduce__(self) -> NoReturn:
        raise TypeError("a graph cannot be pickled: `save` it, and `read` it again")

    def __repr__(self) -> str:
        kind = "directed" if self._directed else "undirected"
        return f"<roundwise.Graph of {self._len:,} vertices and {self._edges:,} {kind} edges>"


def _number(sources: NDArray[Any], targets: NDArray[Any]) -> tuple[NDArray[Any], Integers]:
    """The distinct ends, and the place among them of each source and then each target."""
    kinds = {sources.dtype.kind, targets.dtype.kind}
    are_exact_as_reals = kinds == {"i", "f"} and all(
        np.all(abs(ends) < 2**53) for ends in (sources, targets)
    )
    if "O" not in kinds and (len(kinds) == 1 or are_exact_as_reals):
        names, places = np.unique(np.concatenate([sources, targets]), return_inverse=True)
    else:
        ends = list(chain(sources.tolist(), targets.tolist()))
        distinct = list(dict.fromkeys(ends))
        try:
            names = objects(sorted(distinct))
        except TypeError:
            names = objects(distinct)
        places = Vertices(names).places(objects(ends))
    if np.any(names != names) or (names.dtype == object and any(name is None for name in names)):
        raise ValueError("a vertex is None or NaN")
    return names, places


def _build(
    ends: tuple[NDArray[Any], NDArray[Any]],
    weights: ArrayLike | None,
    listed: int,
    directed: bool,
    building: Building,
) -> _native.Graph:
    numbers = None if weights is None else _numbers(np.asarray(weights))
    if numbers is not None and numbers.shape != ends[0].shape:
        raise ValueError(f"there are {len(ends[0])} edges, but the weights are {numbers.shape}")
    edges = _numbers(ends[0]), _numbers(ends[1]), numbers, len(ends[0])
    options = as_options(undirected=not directed) + _rules(building)
    return _native.Graph.from_arrays(edges, listed, options, _ranks(building))


def _numbers(array: NDArray[Any]) -> NDArray[Any]:
    """The same numbers in a type that crosses into Rust, with no copy if they have one."""
    if array.dtype == object:
        array = np.array(array.tolist())
    if array.dtype == object and all(isinstance(item, Number) for item in array):
        array = array.astype(np.float64)
    kinds = {"b": np.int32, "i": np.int64, "u": np.uint64, "f": np.float64}
    if array.dtype.kind not in kinds:
        raise TypeError(f"weights must be real numbers, not of the type {array.dtype}")
    kind = np.int32 if array.dtype == np.int32 else kinds[array.dtype.kind]
    return np.require(array, kind, ["C", "A"])


def _rules(building: Building) -> list[str]:
    if unknown := building.keys() - Building.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    parallel, loops = building.get("parallel_edges"), building.get("self_loops")
    return as_options(parallel_edges=parallel, self_loops=loops)


def _ranks(building: Building) -> tuple[int, int, str]:
    ranks, threads = building.get("ranks", 1), building.get("threads", 0)
    return count("ranks", ranks, 1), count("threads", threads), building.get("partition", "auto")
