"""Betweenness, closeness, harmonic centrality and PageRank."""

import math
from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import Any

import networkx as nx
import numpy as np

import roundwise
from roundwise import _native
from roundwise._arguments import Reals
from roundwise.backend._converted import Converted, Weight

__all__ = [
    "betweenness_centrality",
    "betweenness_centrality_subset",
    "closeness_centrality",
    "edge_betweenness_centrality",
    "edge_betweenness_centrality_subset",
    "harmonic_centrality",
    "pagerank",
]

Scores = dict[Hashable, float]


def betweenness_centrality(
    G: Converted,
    k: int | None = None,
    normalized: bool = True,
    weight: Weight = None,
    endpoints: bool = False,
    seed: Any = None,
) -> Scores:
    sample = _sample(G, None if k == len(G.nodes) else k, seed)
    scores = roundwise.betweenness(
        G.graph(weight), weighted=True, exact_ties=True, endpoints=endpoints, sources=sample
    )
    ends = len(G.nodes) - (not endpoints)
    scale = np.full(
        len(scores), _scale(G, ends, ends if sample is None else len(sample), normalized)
    )
    if sample is not None and not endpoints:
        scale[sample] = _scale(G, ends, len(sample) - 1, normalized)
    return G.by_node(scores * scale)


def edge_betweenness_centrality(
    G: Converted,
    k: int | None = None,
    normalized: bool = True,
    weight: Weight = None,
    seed: Any = None,
) -> Scores:
    sample, ends = _sample(G, k, seed), len(G.nodes)
    edges = roundwise.edge_betweenness(
        G.graph(weight), weighted=True, exact_ties=True, sources=sample
    )
    scale = _scale(G, ends, ends if k is None else k, normalized)
    return _by_edge(G, edges._replace(scores=edges.scores * scale))


def betweenness_centrality_subset(
    G: Converted,
    sources: Collection[Hashable],
    targets: Collection[Hashable],
    normalized: bool = False,
    weight: Weight = None,
) -> Scores:
    scores = roundwise.betweenness(
        G.graph(weight),
        weighted=True,
        exact_ties=True,
        sources=G.places(sources),
        targets=G.places(G.place.keys() & targets),
    )
    return G.by_node(scores * _scale(G, len(G.nodes) - 1, len(G.nodes) - 1, normalized))


def edge_betweenness_centrality_subset(
    G: Converted,
    sources: Collection[Hashable],
    targets: Collection[Hashable],
    normalized: bool = False,
    weight: Weight = None,
) -> Scores:
    is_target = np.zeros(len(G.nodes), dtype=np.bool_)
    is_target[G.places(G.place.keys() & targets)] = True
    near, far = G.ends()
    flows = np.zeros(len(near))
    for source in G.places(sources):
        distances = roundwise.sssp(G.graph(weight), source)
        flows += G.adjacency(weight).subset_flows(distances, source, is_target)
    flows *= _scale(G, len(G.nodes), len(G.nodes), normalized) / (1 if G.is_directed() else 2)
    order = np.argsort(near, kind="stable")
    return _by_edge(G, roundwise.EdgeScores(near[order], far[order], flows))


def _sample(G: Converted, k: int | None, seed: Any) -> list[int] | None:
    """The sources that NetworkX would draw. It has turned the seed into a generator by now."""
    if k == 0:
        raise ZeroDivisionError("k must be 1 or more")
    return None if k is None else G.places(seed.sample(G.nodes, k))


def _scale(G: Converted, ends: int, sources: int, normalized: bool) -> float:
    """From our scores to NetworkX's, where so many vertices can be the ends of a path that counts.
    Ours count an undirected path once, and not once from each end."""
    directions = 1 if G.is_directed() else 2
    if ends < 2:
        return directions
    if sources == 0:
        return math.nan
    return directions / (sources * (ends - 1)) if normalized else ends / sources


def _by_edge(G: Converted, edges: roundwise.EdgeScores) -> Scores:
    scores: Scores = dict.fromkeys(G.original.edges(), 0.0)
    nodes = G.nodes
    for source, target, score in zip(*(column.tolist() for column in edges), strict=True):
        edge = nodes[source], nodes[target]
        scores[edge if edge in scores else edge[::-1]] += score
    return scores


def closeness_centrality(
    G: Converted, u: Hashable | None = None, distance: Weight = None, wf_improved: bool = True
) -> Scores | float:
    if u is not None and u not in G.place:
        raise nx.NodeNotFound(f"{u} is not a node of the graph")
    sources = None if u is None else [G.place[u]]
    rows = roundwise.apsp_summary(G.graph(distance, reverse=True), sources=sources)
    scores: Reals = rows.closeness
    if not wf_improved:
        scores = scores * (len(G.nodes) - 1) / np.maximum(rows.reached - 1, 1)
    return G.by_node(scores) if u is None else float(scores[0])


def harmonic_centrality(
    G: Converted,
    nbunch: Iterable[Hashable] | None = None,
    distance: Weight = None,
    sources: Iterable[Hashable] | None = None,
) -> Scores:
    nodes = list(G.original.nbunch_iter(nbunch))
    starts = None if sources is None else G.places(G.original.nbunch_iter(sources))
    reverse = G.graph(distance, reverse=True)
    rows = roundwise.apsp_summary(reverse, sources=G.places(nodes), targets=starts)
    return dict(zip(nodes, rows.harmonic.tolist(), strict=True))


def pagerank(
    G: Converted,
    alpha: float = 0.85,
    personalization: Mapping[Hashable, float] | None = None,
    max_iter: int = 100,
    tol: float = 1e-06,
    nstart: None = None,
    weight: Weight = "weight",
    dangling: None = None,
) -> Scores:
    if not G.nodes:
        return {}
    jumps = None
    if personalization is not None:
        jumps = np.array([personalization.get(node, 0) for node in G.nodes], dtype=np.float64)
        if not jumps.any():
            raise ZeroDivisionError("no node has a positive personalization")
    # The lists hold an undirected edge each way already.
    graph = G.graph(weight, directed=True, parallel_edges="sum", self_loops="keep")
    tolerance = tol * len(G.nodes)
    options = alpha, max(max_iter, 0), tolerance, True
    scores, change = _native.pagerank(graph._built, options, jumps, None)
    if change >= tolerance:
        raise nx.PowerIterationFailedConvergence(max_iter)
    return G.by_node(scores)
