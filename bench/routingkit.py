"""Runs RoutingKit's customizable hierarchy through its own test programs, ordered by METIS."""

import re
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

from bench.inputs import Graph
from bench.process import BenchError, require, run

PROGRAM = "test_customizable_contraction_hierarchy"
CHANGED_ARCS = 1000
"""Its test of partial customization changes this many weights."""


@dataclass(frozen=True)
class Customization:
    """Seconds for each step."""

    contraction: float
    all_weights: float
    one_weight: float


def figure(printed: str, pattern: str) -> float:
    found = re.search(pattern, printed, re.MULTILINE)
    if found is None:
        raise BenchError(f"the peer printed nothing like {pattern!r}:\n{printed}")
    return float(found[1])


def write_vector(path: Path, numbers: Iterable[int]) -> Path:
    path.write_bytes(array("I", numbers).tobytes())
    return path


def convert(graph: Graph, folder: Path) -> None:
    """Writes the graph as RoutingKit's vectors and as a METIS file."""
    lists: list[dict[int, int]] = []
    with graph.text().open() as lines:
        for tail, head, weight in (map(int, line.split()) for line in lines):
            lists.extend({} for _ in range(max(tail, head) + 1 - len(lists)))
            lists[tail][head] = lists[head][tail] = weight
    folder.mkdir(exist_ok=True)
    write_vector(folder / "first_out", accumulate(map(len, lists), initial=0))
    write_vector(folder / "head", (head for heads in lists for head in heads))
    write_vector(folder / "weight", (weight for heads in lists for weight in heads.values()))
    with (folder / "metis").open("w") as file:
        print(len(lists), sum(map(len, lists)) // 2, file=file)
        file.writelines(" ".join(str(head + 1) for head in heads) + "\n" for heads in lists)


@dataclass(frozen=True)
class RoutingKit:
    directory: Path | None = None

    def folder(self, graph: Graph) -> Path:
        return graph.inputs.cached(f"{graph.name}-routingkit", lambda path: convert(graph, path))

    def order(self, graph: Graph) -> float:
        """Runs `ndmetis`, and returns its seconds without reading and writing."""
        folder = self.folder(graph)
        printed = run(["ndmetis", folder / "metis"]).printed
        places = array("I", map(int, (folder / "metis.iperm").read_text().split()))
        write_vector(folder / "order", sorted(range(len(places)), key=places.__getitem__))
        return figure(printed, r"Ordering:\s*(\S+)")

    def test(self, name: str, graph: Graph, *files: Path) -> str:
        if self.directory is None:
            raise BenchError("name the directory of a built RoutingKit with --routingkit")
        folder = self.folder(graph)
        if not (folder / "order").exists():
            self.order(graph)
        vectors = [folder / vector for vector in ("first_out", "head", "weight", "order")]
        command = [self.directory / "bin" / f"{PROGRAM}_{name}", *vectors, *files]
        return run(command, {"OMP_NUM_THREADS": "2"}).printed

    def customize(self, graph: Graph) -> Customization:
        printed = self.test("customization", graph)
        steps = ("Building CCH", "Regular CCH", "Partial Customization")
        *whole, partial = (figure(printed, rf"^{step}.*\[(\d+)musec") / 1e6 for step in steps)
        if "Parallel CCH" in printed:  # Only if it was built with OpenMP.
            whole[1] = min(whole[1], figure(printed, r"^Parallel CCH.*\[(\d+)musec") / 1e6)
        return Customization(whole[0], whole[1], partial / CHANGED_ARCS)

    def query(self, graph: Graph, rows: Sequence[Sequence[str]], scratch: Path) -> float:
        """The mean seconds of a query with its path. It fails unless it finds these distances."""
        require(bool(rows), "there are no queries")
        files = [
            write_vector(scratch / name, (int(row[column]) for row in rows))
            for column, name in enumerate(("source", "target", "distance"))
        ]
        printed = self.test("path_query", graph, *files)
        parts = (
            figure(printed, rf"avg {part} running time : (\d+)") for part in ("dist", "node path")
        )
        return sum(parts) / 1e6
