"""Components, cores, triangles and clustering."""

from collections.abc import Hashable, Iterator
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

import roundwise
from roundwise import _native
from roundwise._arguments import Integers
from roundwise.backend._converted import Converted

__all__ = [
    "clustering",
    "connected_components",
    "core_number",
    "is_connected",
    "is_strongly_connected",
    "is_weakly_connected",
    "node_connected_component",
    "number_connected_components",
    "number_strongly_connected_components",
    "number_weakly_connected_components",
    "strongly_connected_components",
    "triangles",
    "weakly_connected_components",
]


def _labels(G: Converted, strong: bool = False) -> Integers:
    return roundwise.components(G.graph(), strong=strong)


def _sets(G: Converted, labels: Integers) -> Iterator[set[Hashable]]:
    components: dict[int, set[Hashable]] = {}
    for node, label in zip(G.nodes, labels.tolist(), strict=True):
        components.setdefault(label, set()).add(node)
    yield from components.values()


def _count(labels: Integers) -> int:
    return int(np.count_nonzero(labels == np.arange(len(labels))))


def _is_one(labels: Integers) -> bool:
    if not len(labels):
        raise nx.NetworkXPointlessConcept("Connectivity is undefined where there are no nodes.")
    return not labels.any()


def connected_components(G: Converted) -> Iterator[set[Hashable]]:
    return _sets(G, _labels(G))


def number_connected_components(G: Converted) -> int:
    return _count(_labels(G))


def is_connected(G: Converted) -> bool:
    return _is_one(_labels(G))


def node_connected_component(G: Converted, n: Hashable) -> set[Hashable]:
    labels = _labels(G)
    return set(map(G.nodes.__getitem__, np.flatnonzero(labels == labels[G.place[n]]).tolist()))


weakly_connected_components = connected_components
number_weakly_connected_components = number_connected_components
is_weakly_connected = is_connected


def strongly_connected_components(G: Converted) -> Iterator[set[Hashable]]:
    return _sets(G, _labels(G, strong=True))


def number_strongly_connected_components(G: Converted) -> int:
    return _count(_labels(G, strong=True))


def is_strongly_connected(G: Converted) -> bool:
    return _is_one(_labels(G, strong=True))


def core_number(G: Converted) -> dict[Hashable, int]:
    if np.any(np.equal(*G.ends())):
        raise nx.NetworkXNotImplemented("core numbers are not defined with self loops")
    # NetworkX counts both of two edges that lead opposite ways.
    graph = G.graph(directed=False, parallel_edges="keep") if G.is_directed() else G.graph()
    return G.by_node(_native.kcore(graph._built))


def triangles(G: Converted, nodes: Any = None) -> Any:
    return _of_nodes(G, roundwise.clustering(G.graph()).triangles, nodes)


def clustering(G: Converted, nodes: Any = None, weight: None = None) -> Any:
    return _of_nodes(G, roundwise.clustering(G.graph()).coefficients, nodes)


def _of_nodes(G: Converted, values: NDArray[Any], nodes: Any) -> Any:
    """The value of one node, or those of some or all."""
    if nodes is None:
        return G.by_node(values)
    if nodes in G.original:
        return values.item(G.place[nodes])
    return {node: values.item(G.place[node]) for node in G.original.nbunch_iter(nodes)}
