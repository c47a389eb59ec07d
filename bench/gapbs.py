"""Runs the GAP Benchmark Suite on 2 threads."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from bench.inputs import Graph
from bench.process import Argument, BenchError, Process, run


@dataclass(frozen=True)
class KernelRun:
    process: Process

    @property
    def trials(self) -> list[float]:
        return self.numbers(r"Trial Time:\s*(\S+)")

    @property
    def compute_seconds(self) -> float:
        return median(self.trials)

    def numbers(self, pattern: str) -> list[float]:
        """The number in the pattern's one group, wherever the kernel printed it."""
        found = [float(text) for text in re.findall(pattern, self.process.printed)]
        if not found:
            raise BenchError(f"gapbs printed nothing like {pattern!r}:\n{self.process.printed}")
        return found


@dataclass(frozen=True)
class Gapbs:
    directory: Path | None

    def run(self, kernel: str, graph: Path, *options: Argument) -> KernelRun:
        if self.directory is None:
            raise BenchError("name the directory of a built gapbs with --gapbs")
        command: list[Argument] = [self.directory / kernel, "-s", "-f", graph, *options]
        return KernelRun(run(command, {"OMP_NUM_THREADS": "2"}))

    def binary(self, graph: Graph) -> Path:
        """The graph in gapbs' own binary format."""
        ending, option = ("wsg", "-wb") if graph.weighted else ("sg", "-b")
        return graph.inputs.cached(
            f"{graph.name}.{ending}", lambda path: self.run("converter", graph.text(), option, path)
        )

    def best_delta(self, graph: Graph) -> int:
        """The power of two at which its `sssp` is fastest. The sweep is made once."""

        def seconds(delta: int) -> float:
            options = ("-d", delta, "-r", graph.source(0), "-n", 2)
            return min(self.run("sssp", self.binary(graph), *options).trials)

        name = f"{graph.name}-gapbs-delta.txt"
        path = graph.inputs.cached(name, lambda path: path.write_text(str(sweep(seconds))))
        return int(path.read_text())

    def sssp(
        self, graph: Graph, file: Path, source: int, *options: Argument, trials: int = 1
    ) -> KernelRun:
        """Its `sssp` on one of the graph's files, with the best delta."""
        delta = self.best_delta(graph)
        return self.run("sssp", file, "-d", delta, "-r", source, "-n", trials, *options)


def sweep(seconds: Callable[[int], float]) -> int:
    """The fastest power of two. A wrong choice would flatter us, so no one timing decides.

    It doubles until three in a row take thrice the best time, and then makes several more passes
    over all that a slow spell could have held back. Noise only adds time, so each keeps its least.
    """
    times: dict[int, float] = {}
    for setting in (1 << power for power in range(21)):
        times[setting] = seconds(setting)
        if min(list(times.values())[-3:]) > 3 * min(times.values()):
            break
    for margin in (4.0, 3.0, 2.5, 2.5, 2.0, 2.0, 1.5, 1.5):
        limit = margin * min(times.values())
        for setting in [setting for setting, least in times.items() if least <= limit]:
            times[setting] = min(times[setting], seconds(setting))
    return min(times, key=times.__getitem__)
