from collections.abc import Sequence
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from roundwise._all_pairs import Search
from roundwise._arguments import Integers, Reals, Report

_Path: TypeAlias = str | PathLike[str]
_Ranks: TypeAlias = tuple[int, int, str]
_Paths: TypeAlias = tuple[Reals, list[Integers]]
_Change: TypeAlias = tuple[str, int, int, float]

class Graph:
    warnings: list[str]
    @staticmethod
    def read(path: _Path, options: list[str], ranks: _Ranks, /) -> Graph: ...
    @staticmethod
    def from_arrays(
        edges: tuple[NDArray[Any], NDArray[Any], NDArray[Any] | None, int],
        listed: int,
        options: list[str],
        ranks: _Ranks,
        /,
    ) -> Graph: ...
    def names(self) -> NDArray[np.uint64] | list[str]: ...
    def save(self, path: _Path) -> None: ...
    def summary(self) -> tuple[bool, int, int, int, int, bool]: ...

class ShortestPaths:
    def __init__(
        self, graph: Graph, sources: list[int], tree: bool, cutoff: float | None
    ) -> None: ...
    def paths(self, len: int) -> _Paths: ...
    def update(self, changes: list[_Change]) -> tuple[Integers, list[str]]: ...

class Router:
    def __init__(self, graph: Graph, index: bool | None) -> None: ...
    def has_index(self) -> bool: ...
    def routes(self, pairs: Sequence[Sequence[int]]) -> list[tuple[float, NDArray[np.uint64]]]: ...
    def table(self, sources: list[int], targets: list[int]) -> Reals: ...
    def update(self, changes: list[_Change]) -> list[str]: ...

class Adjacency:
    def __init__(
        self, starts: NDArray[np.uintp], targets: NDArray[np.uintp], weights: Reals
    ) -> None: ...
    def tree(self, distances: Reals, sources: list[int]) -> list[tuple[int, int]]: ...
    def subset_flows(
        self, distances: Reals, source: int, is_target: NDArray[np.bool_]
    ) -> Reals: ...

def sssp(
    graph: Graph, sources: list[int], tree: bool, cutoff: float | None, delta: float | None
) -> _Paths: ...
def bfs(graph: Graph, source: int) -> Reals: ...
def components(graph: Graph, strong: bool) -> Integers: ...
def kcore(graph: Graph) -> Integers: ...
def communities(graph: Graph, iterations: int, progress: Report | None) -> Integers: ...
def clustering(graph: Graph, progress: Report | None) -> tuple[Integers, Reals]: ...
def pagerank(
    graph: Graph,
    options: tuple[float, int | None, float | None, bool],
    jumps: Reals | None,
    progress: Report | None,
    /,
) -> tuple[Reals, float]: ...
def apsp(
    graph: Graph,
    search: Search,
    wanted: tuple[bool, bool, bool | None],
    progress: Report | None,
    /,
) -> tuple[Reals, Reals, Integers]: ...
def apsp_summary(
    graph: Graph, search: Search, index: bool | None, progress: Report | None
) -> Reals: ...
def betweenness(
    graph: Graph,
    search: Search,
    flags: list[bool],
    sampling: tuple[int | None, int, _Path | None],
    progress: Report | None,
    /,
) -> tuple[Reals, Reals, Integers]: ...
