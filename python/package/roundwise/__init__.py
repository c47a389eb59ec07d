"""Fast, exact graph analytics on all cores.

>>> graph = roundwise.Graph.from_edges([1, 2], [2, 3], [4, 5])
>>> roundwise.sssp(graph, 1)
array([0., 4., 9.])

A result for each vertex is a NumPy array in the order of `graph.vertices`. Where a result is itself
a vertex, such as a parent, it is a place in `graph.vertices`, or -1 for none.
"""

from importlib.metadata import version

from roundwise._all_pairs import (
    EdgeScores,
    Summary,
    apsp,
    apsp_summary,
    betweenness,
    edge_betweenness,
)
from roundwise._changing import Route, Router, ShortestPaths
from roundwise._graph import Graph
from roundwise._kernels import (
    Clustering,
    Tree,
    bfs,
    clustering,
    communities,
    components,
    kcore,
    pagerank,
    sssp,
)

__version__ = version("roundwise")

__all__ = [
    "Clustering",
    "EdgeScores",
    "Graph",
    "Route",
    "Router",
    "ShortestPaths",
    "Summary",
    "Tree",
    "apsp",
    "apsp_summary",
    "betweenness",
    "bfs",
    "clustering",
    "communities",
    "components",
    "edge_betweenness",
    "kcore",
    "pagerank",
    "sssp",
]
