"""Following updates, beside the first solve of the same run. Every final answer is verified."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median

from bench.core import Bench, Case
from bench.inputs import WEIGHTS, Graph
from bench.libraries import scipy_dijkstra
from bench.process import Argument
from bench.results import Result, Size, Speed
from bench.roundwise import MPI, THREADS, AppRun, Layout
from bench.suites.apsp import uniform
from bench.suites.sssp import TRIALS, kronecker, roads, solve

FIRST_SOLVE = "the first solve"


def batch_seconds(run: AppRun) -> list[float]:
    return [batch["seconds"] for batch in run.stats["batches"]]


def follow(bench: Bench, layout: Layout, graph: Graph, turn: int, stream: Path) -> AppRun:
    """The first solve is the median of several, so that a cold cache does not flatter a batch."""
    options = ("--updates", stream, "--runs", TRIALS, "--verify")
    return solve(bench, layout, graph.stored(layout), graph.source(turn), *options)


def gain(what: str, run: AppRun, target: Speed | Size) -> Result:
    batch = median(batch_seconds(run))
    return Result(what, [batch], [run.compute_seconds], target, peer_name=FIRST_SOLVE)


def random_batches(
    bench: Bench, layout: Layout, graph: Graph, what: str, target: Speed | Size, *recipe: Argument
) -> list[Result]:
    stream, what = graph.work("updates", *recipe, *WEIGHTS), f"{graph.name}, {layout}: {what}"
    return bench.settle(
        lambda turn: [gain(what, follow(bench, layout, graph, turn, stream), target)]
    )


def mixed(layout: Layout, bench: Bench) -> list[Result]:
    what, recipe = "500 additions and 500 deletions", ("--batches", 40, "--batch-size", 1000)
    return random_batches(bench, layout, kronecker(bench), what, Speed(30), *recipe)


def large(layout: Layout, bench: Bench) -> list[Result]:
    what, recipe = (
        "50,000 additions and 50,000 deletions",
        ("--batches", 3, "--batch-size", 100_000),
    )
    return random_batches(bench, layout, kronecker(bench), what, Size(1.5), *recipe)


def reweighed(layout: Layout, bench: Bench) -> list[Result]:
    recipe = ("--batches", 300, "--batch-size", 1, "--kind", "set")
    return random_batches(bench, layout, roads(bench), "one new weight", Speed(100), *recipe)


def cut_source(layout: Layout, bench: Bench) -> list[Result]:
    """Moves the source behind a new vertex, whose one edge is then cut and restored."""

    def turn(number: int) -> Iterator[Result]:
        for graph in (kronecker(bench), roads(bench)):
            source = graph.source(number)
            steps = [f"add {2**40} {source} 1\nsource {2**40}\nunsource {source}"]
            steps += [f"set {2**40} {source} 9", f"delete {2**40} {source}"]
            steps += [f"add {2**40} {source} 5", f"set {2**40} {source} 2"]
            stream = bench.roundwise.scratch / "cuts.txt"
            stream.write_text("\ncommit\n".join(steps))
            run = follow(bench, layout, graph, number, stream)
            what = f"{graph.name}, {layout}: the worst batch at the source"
            seconds = [max(batch_seconds(run))], [run.compute_seconds]
            yield Result(what, *seconds, Size(2), peer_name=FIRST_SOLVE)

    return bench.settle(turn)


def arrivals(layout: Layout, bench: Bench) -> list[Result]:
    graph = uniform(bench)
    recipe = ("--batches", 5, "--batch-size", 30, "--kind", "vertices")
    options = ("--updates", graph.work("updates", *recipe, *WEIGHTS), "--summary", "--verify")

    def turn(_: int) -> Iterator[Result]:
        run = bench.roundwise.run("apsp", layout, graph.binary(), *options)
        result = gain(f"apsp, {graph.name}, {layout}: 30 new vertices", run, Speed(3.56))
        yield result
        scipy = [scipy_dijkstra(graph.text())]
        yield Result(result.what, result.ours, scipy, Speed(100), peer_name="SciPy, from nothing")

    return bench.settle(turn)


MEASURES = {"kron": mixed, "large": large, "ne": reweighed, "cut": cut_source, "apsp": arrivals}

CASES: dict[str, Case] = {
    f"{name}-{kind}": partial(measure, layout)
    for name, measure in MEASURES.items()
    for kind, layout in [("threads", THREADS), ("mpi", MPI)]
}
