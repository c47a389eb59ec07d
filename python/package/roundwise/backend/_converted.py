"""A NetworkX graph, and what is built from it. NetworkX keeps this in the graph's cache."""

from collections.abc import Callable, Hashable, Iterable
from functools import cached_property
from itertools import chain
from typing import Any, TypeVar, Unpack

import numpy as np
from numpy.typing import NDArray

from roundwise import Graph, _native
from roundwise._arguments import Integers
from roundwise._graph import Building

T = TypeVar("T")
Weight = Hashable | None


def weights_of(lists: Any, is_multigraph: bool, weight: Hashable) -> list[Any]:
    """The weight of each entry of these adjacency lists."""
    entries = chain.from_iterable(neighbours.values() for neighbours in lists.values())
    if is_multigraph:
        entries = chain.from_iterable(edges.values() for edges in entries)
    return [attributes.get(weight, 1) for attributes in entries]


class Converted:
    """A vertex is its place in `nodes`. Each form of the graph is built when it is first needed."""

    __networkx_backend__ = "roundwise"

    def __init__(self, original: Any) -> None:
        self.original = original
        self._made: dict[Hashable, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        # What is built cannot be pickled, and the original may be only half restored by now.
        return Converted, (None,), {"original": self.original}

    def is_directed(self) -> bool:
        return bool(self.original.is_directed())

    def is_multigraph(self) -> bool:
        return bool(self.original.is_multigraph())

    @cached_property
    def nodes(self) -> list[Hashable]:
        return list(self.original)

    @cached_property
    def place(self) -> dict[Hashable, int]:
        return dict(zip(self.nodes, range(len(self.nodes)), strict=True))

    def places(self, nodes: Iterable[Hashable]) -> list[int]:
        return list(map(self.place.__getitem__, nodes))

    def by_node(self, values: NDArray[Any]) -> dict[Hashable, Any]:
        return dict(zip(self.nodes, values.tolist(), strict=True))

    def ends(self, reverse: bool = False) -> tuple[Integers, Integers]:
        """The two ends of each entry of the adjacency lists, in NetworkX's order."""

        def make() -> tuple[Integers, Integers]:
            lists = self._lists(reverse)
            degrees = [len(neighbours) for neighbours in lists.values()]
            near = np.repeat(np.array(self.places(lists), dtype=np.int64), degrees)
            far = np.array(self.places(chain.from_iterable(lists.values())), dtype=np.int64)
            if not self.is_multigraph():
                return near, far
            repeats = [len(edges) for entries in lists.values() for edges in entries.values()]
            return np.repeat(near, repeats), np.repeat(far, repeats)

        return self._once(("ends", reverse and self.is_directed()), make)

    def weights(self, weight: Weight, reverse: bool = False) -> NDArray[Any]:
        """The weight of each entry. They are integers if all are."""

        def make() -> NDArray[Any]:
            if weight is None or not len(self.ends(reverse)[0]):
                return np.ones(len(self.ends(reverse)[0]), dtype=np.int64)
            return np.array(weights_of(self._lists(reverse), self.is_multigraph(), weight))

        return self._once(("weights", weight, reverse and self.is_directed()), make)

    def graph(
        self,
        weight: Weight = None,
        *,
        reverse: bool = False,
        directed: bool | None = None,
        **building: Unpack[Building],
    ) -> Graph:
        def make() -> Graph:
            weights = None if weight is None else self.weights(weight, reverse)
            vertices = np.arange(len(self.nodes))
            one_way = self.is_directed() if directed is None else directed
            return Graph.from_edges(
                *self.ends(reverse), weights, directed=one_way, vertices=vertices, **building
            )

        key = "graph", weight, reverse and self.is_directed(), directed, *building.items()
        return self._once(key, make)

    def adjacency(self, weight: Weight, reverse: bool = False) -> _native.Adjacency:
        """Its slots are those of `ends`, sorted by their first."""

        def make() -> _native.Adjacency:
            near, far = self.ends(reverse)
            order = np.argsort(near, kind="stable")
            starts = np.searchsorted(near[order], np.arange(len(self.nodes) + 1))
            weights = self.weights(weight, reverse)[order].astype(np.float64)
            return _native.Adjacency(starts.astype(np.uintp), far[order].astype(np.uintp), weights)

        return self._once(("adjacency", weight, reverse and self.is_directed()), make)

    def _lists(self, reverse: bool) -> Any:
        return self.original._pred if reverse and self.is_directed() else self.original._adj

    def _once(self, key: Hashable, make: Callable[[], T]) -> T:
        if key not in self._made:
            self._made[key] = make()
        made: T = self._made[key]
        return made


def convert_from_nx(graph: Any, *_: object, **__: object) -> Converted:
    return Converted(graph)


def convert_to_nx(result: Any, **_: object) -> Any:
    return result.original if isinstance(result, Converted) else result
