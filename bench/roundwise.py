"""Runs Roundwise's programs."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bench.process import Argument, Process, require, run


@dataclass(frozen=True)
class Layout:
    """More than one rank means MPI."""

    ranks: int
    threads: int

    def __str__(self) -> str:
        ranks = "1 rank" if self.ranks == 1 else f"{self.ranks} MPI ranks"
        return f"{ranks} x {self.threads} thread{'s' if self.threads > 1 else ''}"


THREADS = Layout(ranks=1, threads=2)
MPI = Layout(ranks=2, threads=1)


@dataclass(frozen=True)
class AppRun:
    process: Process
    stats: dict[str, Any]
    output: Path
    """The results, until the next run replaces them."""

    @property
    def compute_seconds(self) -> float:
        return float(self.stats["compute_seconds"])

    @property
    def load_seconds(self) -> float:
        return float(self.stats["load_seconds"])

    def rows(self) -> Iterator[list[str]]:
        """The cells of each row of the results, without the header."""
        with self.output.open() as lines:
            next(lines)
            yield from (line.rstrip("\n").split("\t") for line in lines)


@dataclass(frozen=True)
class Roundwise:
    directory: Path
    scratch: Path

    def program(self, name: str) -> Path:
        path = self.directory / name
        require(path.exists(), f"{path} is missing: run cargo build --release --features mpi")
        return path

    def tool(self, *arguments: Argument) -> None:
        run([self.program("roundwise"), *arguments])

    def command(self, app: str, layout: Layout) -> list[Argument]:
        launcher: list[Argument] = ["mpirun", "-n", layout.ranks] if layout.ranks > 1 else []
        return [*launcher, self.program(app), "--threads", layout.threads]

    def run(
        self, app: str, layout: Layout, graph: Path, *options: Argument, output: str = "out.tsv"
    ) -> AppRun:
        """Runs an app on a graph, which is read as undirected."""
        results, figures = self.scratch / output, self.scratch / "stats.json"
        files: list[Argument] = ["--output", results, "--stats", figures]
        crowded = layout.ranks > len(os.sched_getaffinity(0))
        process = run(
            [*self.command(app, layout), graph, "--undirected", "--quiet", *files, *options],
            {"OMPI_MCA_rmaps_base_oversubscribe": "1"} if crowded else {},
        )
        stats = json.loads(figures.read_text())
        require(stats["ranks"] == layout.ranks, f"{app} ran on {stats['ranks']} ranks")
        return AppRun(process, stats, results)
