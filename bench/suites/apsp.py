"""Weighted `apsp` beside NetworKit's."""

from collections.abc import Iterator
from struct import iter_unpack

from bench.core import Bench, Case
from bench.inputs import Graph
from bench.libraries import networkit_apsp
from bench.process import require
from bench.results import Result, Speed
from bench.roundwise import THREADS

VERTICES = 4000


def uniform(bench: Bench) -> Graph:
    size = ("--vertices", VERTICES, "--edges", 80_000)
    return bench.inputs.generated("uniform4000", "uniform", *size, weighted=True)


def weighted(bench: Bench) -> list[Result]:
    """Both fill the whole matrix, and the sums of its rows must agree."""
    graph = uniform(bench)

    def turn(_: int) -> Iterator[Result]:
        run = bench.roundwise.run("apsp", THREADS, graph.binary(), output="matrix.npy")
        peer, expected = networkit_apsp(graph.text())
        cells = run.output.read_bytes()[-8 * VERTICES**2 :]
        found = [sum(row) for row in iter_unpack(f"<{VERTICES}d", cells)]
        require(found == expected, "apsp and NetworKit disagree")
        what = f"{graph.name}, {THREADS}: compute"
        yield Result(what, [run.compute_seconds], [peer], Speed(5), peer_name="NetworKit")

    return bench.settle(turn)


CASES: dict[str, Case] = {"weighted": weighted}
