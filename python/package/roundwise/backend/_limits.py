"""The calls that the backend declines, since its answer might not be NetworkX's."""

import inspect
import sys
from collections.abc import Collection
from functools import cache
from typing import Any

import numpy as np

from roundwise.backend._converted import convert_to_nx, weights_of

EXACT = 2**53
NUMBERS = {int, float, np.float64, np.int64, np.int32}


def can_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    """`True`, or the reason why not."""
    try:
        bound = _signature(name).bind(*args, **kwargs)
    except TypeError as error:
        return str(error)
    bound.apply_defaults()
    given = bound.arguments
    graph = convert_to_nx(given["G"])
    weight = given.get("weight", given.get("distance"))
    return (
        _by_function(name, graph, weight, given)
        or _by_cutoff(given.get("cutoff"))
        or _by_weights(name, graph, weight)
        or True
    )


@cache
def _signature(name: str) -> inspect.Signature:
    return inspect.signature(getattr(sys.modules["roundwise.backend"], name))


def _by_function(name: str, graph: Any, weight: Any, given: dict[str, Any]) -> str | None:
    if graph.is_multigraph() and name.startswith(("edge_", "triangles", "clustering", "core_")):
        return "it is not implemented for multigraphs"
    if name == "clustering" and (graph.is_directed() or weight is not None):
        return "directed and weighted clustering are not implemented"
    if given.get("method", "dijkstra") != "dijkstra" and (given["method"] or "average" not in name):
        return "the only method is dijkstra"
    if name == "shortest_path" and given["source"] is not None and given["target"] is not None:
        return "a search from both ends might pick another of two equal paths"
    if name == "pagerank":
        if given["nstart"] is not None or given["dangling"] is not None:
            return "nstart and dangling are not implemented"
        jumps = (given["personalization"] or {}).values()
        if not (
            0 <= given["alpha"] <= 1 and 0 < given["tol"] < np.inf and min(jumps, default=0) >= 0
        ):
            return "alpha, tol or the personalization is out of range"
    if name.endswith("_subset"):
        sources, targets = given["sources"], given["targets"]
        if not (isinstance(sources, Collection) and isinstance(targets, Collection)):
            return "the sources and the targets must be collections"
        if len(set(sources)) < len(sources) or not all(source in graph for source in sources):
            return "the sources must be distinct nodes"
    return None


def _by_cutoff(cutoff: Any) -> str | None:
    return None if cutoff is None or cutoff >= 0 else "the cutoff is negative"


def _by_weights(name: str, graph: Any, weight: Any) -> str | None:
    if weight is None:
        return None
    if callable(weight):
        return "a function cannot be the weight"
    if not graph.is_directed() and _is_view_of_directed(graph):
        return "in an undirected view, an edge may have another weight from each end"
    weights = weights_of(graph._adj, graph.is_multigraph(), weight)
    if not set(map(type, weights)) <= NUMBERS:
        return "a weight is neither an integer nor a 64-bit real"
    if not weights:
        return None
    lightest, total = min(weights), sum(map(float, weights))
    if not (lightest >= 0 and total < EXACT):
        return "a weight is negative or not finite, or their sum is 2^53 or more"
    if name == "pagerank" and any(0 < weight < 1e-290 for weight in weights):
        return "a weight is below 1e-290"
    # A weight that rounding swallows counts as zero.
    if "betweenness" in name and total + lightest == total:
        return "paths cannot be counted where a weight is zero"
    return None


def _is_view_of_directed(graph: Any) -> bool:
    below = getattr(graph, "_graph", None)
    return below is not None and (below.is_directed() or _is_view_of_directed(below))
