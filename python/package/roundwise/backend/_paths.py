"""Unweighted and Dijkstra shortest paths. Of two equal paths, NetworkX's own is returned."""

import math
from collections.abc import Collection, Hashable, Iterator
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

import roundwise
from roundwise._arguments import Reals
from roundwise.backend._converted import Converted, Weight

__all__ = [
    "all_pairs_dijkstra",
    "all_pairs_dijkstra_path",
    "all_pairs_dijkstra_path_length",
    "all_pairs_shortest_path",
    "all_pairs_shortest_path_length",
    "average_shortest_path_length",
    "dijkstra_path",
    "dijkstra_path_length",
    "has_path",
    "multi_source_dijkstra",
    "multi_source_dijkstra_path",
    "multi_source_dijkstra_path_length",
    "shortest_path",
    "shortest_path_length",
    "single_source_dijkstra",
    "single_source_dijkstra_path",
    "single_source_dijkstra_path_length",
    "single_source_shortest_path",
    "single_source_shortest_path_length",
    "single_target_shortest_path",
    "single_target_shortest_path_length",
]

CELLS_AT_ONCE = 1 << 22
"""Of a matrix of distances, which is handed over row by row."""

Cutoff = float | None
Lengths = dict[Hashable, float]
Paths = dict[Hashable, list[Hashable]]


class Reach(NamedTuple):
    """The distances from some sources, which it turns into NetworkX's results."""

    G: Converted
    weight: Weight
    sources: list[int]
    distances: Reals
    reverse: bool = False

    def lengths(self) -> Lengths:
        reached = np.flatnonzero(np.isfinite(self.distances))
        reached = reached[np.argsort(self.distances[reached], kind="stable")]
        lengths = self.distances[reached].astype(
            self.G.weights(self.weight, self.reverse).dtype.kind + "8"
        )
        return dict(
            zip(map(self.G.nodes.__getitem__, reached.tolist()), lengths.tolist(), strict=True)
        )

    def paths(self) -> Paths:
        nodes, paths = self.G.nodes, Paths()
        for place, parent in self._tree():
            node = nodes[place]
            if place == parent:
                paths[node] = [node]
            else:
                before = paths[nodes[parent]]
                paths[node] = [node, *before] if self.reverse else [*before, node]
        return paths

    def length(self, target: Hashable) -> float:
        distance = self.distances[self.G.place[target]] if target in self.G.place else math.inf
        if distance == math.inf:
            raise nx.NetworkXNoPath(f"there is no path to {target}")
        return float(distance) if self.G.weights(self.weight).dtype.kind == "f" else int(distance)

    def route(self, target: Hashable) -> tuple[float, list[Hashable]]:
        length, parents, path = self.length(target), dict(self._tree()), [self.G.place[target]]
        while parents[path[-1]] != path[-1]:
            path.append(parents[path[-1]])
        return length, [self.G.nodes[place] for place in reversed(path)]

    def _tree(self) -> list[tuple[int, int]]:
        return self.G.adjacency(self.weight, self.reverse).tree(self.distances, self.sources)


def _search(
    G: Converted,
    sources: Collection[Hashable],
    weight: Weight,
    cutoff: Cutoff,
    reverse: bool = False,
) -> Reach:
    if not sources:
        raise ValueError("there must be a source")
    for source in sources:
        if source not in G.original:
            raise nx.NodeNotFound(f"{source} is not a node of the graph")
    places = G.places(sources)
    distances = roundwise.sssp(G.graph(weight, reverse=reverse), places, cutoff=cutoff)
    return Reach(G, weight, places, distances, reverse)


def _search_from_each(
    G: Converted, weight: Weight, cutoff: Cutoff
) -> Iterator[tuple[Hashable, Reach]]:
    count = len(G.nodes)
    step = max(CELLS_AT_ONCE // max(count, 1), 1)
    for first in range(0, count, step):
        sources = range(first, min(first + step, count))
        # The index would add real weights in another order than NetworkX does.
        rows = roundwise.apsp(G.graph(weight), sources=sources, cutoff=cutoff, index=False)
        for source, row in zip(sources, rows, strict=True):
            yield G.nodes[source], Reach(G, weight, [source], row)


def _levels(cutoff: Cutoff) -> Cutoff:
    """Without weights, NetworkX takes a further step from any level below the cutoff."""
    return None if cutoff is None else float(np.ceil(cutoff))


def single_source_shortest_path_length(
    G: Converted, source: Hashable, cutoff: Cutoff = None
) -> Lengths:
    return _search(G, [source], None, _levels(cutoff)).lengths()


def single_source_shortest_path(G: Converted, source: Hashable, cutoff: Cutoff = None) -> Paths:
    return _search(G, [source], None, _levels(cutoff)).paths()


def single_target_shortest_path_length(
    G: Converted, target: Hashable, cutoff: Cutoff = None
) -> Lengths:
    return _search(G, [target], None, _levels(cutoff), reverse=True).lengths()


def single_target_shortest_path(G: Converted, target: Hashable, cutoff: Cutoff = None) -> Paths:
    return _search(G, [target], None, _levels(cutoff), reverse=True).paths()


def all_pairs_shortest_path_length(
    G: Converted, cutoff: Cutoff = None
) -> Iterator[tuple[Hashable, Lengths]]:
    return all_pairs_dijkstra_path_length(G, _levels(cutoff), None)


def all_pairs_shortest_path(
    G: Converted, cutoff: Cutoff = None
) -> Iterator[tuple[Hashable, Paths]]:
    return all_pairs_dijkstra_path(G, _levels(cutoff), None)


def multi_source_dijkstra(
    G: Converted,
    sources: Collection[Hashable],
    target: Hashable | None = None,
    cutoff: Cutoff = None,
    weight: Weight = "weight",
) -> tuple[Any, Any]:
    reach = _search(G, sources, weight, cutoff)
    return (reach.lengths(), reach.paths()) if target is None else reach.route(target)


def multi_source_dijkstra_path(
    G: Converted, sources: Collection[Hashable], cutoff: Cutoff = None, weight: Weight = "weight"
) -> Paths:
    return _search(G, sources, weight, cutoff).paths()


def multi_source_dijkstra_path_length(
    G: Converted, sources: Collection[Hashable], cutoff: Cutoff = None, weight: Weight = "weight"
) -> Lengths:
    return _search(G, sources, weight, cutoff).lengths()


def single_source_dijkstra(
    G: Converted,
    source: Hashable,
    target: Hashable | None = None,
    cutoff: Cutoff = None,
    weight: Weight = "weight",
) -> tuple[Any, Any]:
    return multi_source_dijkstra(G, [source], target, cutoff, weight)


def single_source_dijkstra_path(
    G: Converted, source: Hashable, cutoff: Cutoff = None, weight: Weight = "weight"
) -> Paths:
    return _search(G, [source], weight, cutoff).paths()


def single_source_dijkstra_path_length(
    G: Converted, source: Hashable, cutoff: Cutoff = None, weight: Weight = "weight"
) -> Lengths:
    return _search(G, [source], weight, cutoff).lengths()


def dijkstra_path(
    G: Converted, source: Hashable, target: Hashable, weight: Weight = "weight"
) -> list[Hashable]:
    return _search(G, [source], weight, None).route(target)[1]


def dijkstra_path_length(
    G: Converted, source: Hashable, target: Hashable, weight: Weight = "weight"
) -> float:
    return _search(G, [source], weight, None).length(target)


def all_pairs_dijkstra(
    G: Converted, cutoff: Cutoff = None, weight: Weight = "weight"
) -> Iterator[tuple[Hashable, tuple[Lengths, Paths]]]:
    for node, reach in _search_from_each(G, weight, cutoff):
        yield node, (reach.lengths(), reach.paths())


def all_pairs_dijkstra_path(
    G: Converted, cutoff: Cutoff = None, weight: Weight = "weight"
) -> Iterator[tuple[Hashable, Paths]]:
    return ((node, reach.paths()) for node, reach in _search_from_each(G, weight, cutoff))


def all_pairs_dijkstra_path_length(
    G: Converted, cutoff: Cutoff = None, weight: Weight = "weight"
) -> Iterator[tuple[Hashable, Lengths]]:
    return ((node, reach.lengths()) for node, reach in _search_from_each(G, weight, cutoff))


def shortest_path(
    G: Converted,
    source: Hashable | None = None,
    target: Hashable | None = None,
    weight: Weight = None,
    method: str = "dijkstra",
) -> Any:
    if source is None and target is None:
        return all_pairs_dijkstra_path(G, None, weight)
    return _search(G, [target if source is None else source], weight, None, source is None).paths()


def shortest_path_length(
    G: Converted,
    source: Hashable | None = None,
    target: Hashable | None = None,
    weight: Weight = None,
    method: str = "dijkstra",
) -> Any:
    if source is None and target is None:
        return all_pairs_dijkstra_path_length(G, None, weight)
    if weight is None and target is not None and target not in G.original:
        raise nx.NodeNotFound(f"{target} is not a node of the graph")
    reach = _search(G, [target if source is None else source], weight, None, source is None)
    return reach.lengths() if source is None or target is None else reach.length(target)


def has_path(G: Converted, source: Hashable, target: Hashable) -> bool:
    try:
        shortest_path_length(G, source, target)
    except nx.NetworkXNoPath:
        return False
    return True


def average_shortest_path_length(
    G: Converted, weight: Weight = None, method: str | None = None
) -> float:
    count = len(G.nodes)
    if count == 0:
        raise nx.NetworkXPointlessConcept("a graph with no nodes has no paths")
    if roundwise.components(G.graph(weight), strong=True).any():
        raise nx.NetworkXError(f"Graph is not {'strongly ' * G.is_directed()}connected.")
    total = roundwise.apsp_summary(G.graph(weight)).distance_sum.sum()
    return float(total) / max(count * (count - 1), 1)
