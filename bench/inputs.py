"""The benchmark's graphs and other inputs. Each is made on first use, and kept."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from bench.process import Argument, require
from bench.roundwise import Layout, Roundwise

WEIGHTS = ("--weights", "1..255")


@dataclass(frozen=True)
class Inputs:
    roundwise: Roundwise
    data: Path
    public: Path

    def cached(self, name: str, make: Callable[[Path], object]) -> Path:
        """The file of this name. `make` writes it, to a path with the same ending, if it is new."""
        path = self.data / name
        if not path.exists():
            print(f"making {path}", file=sys.stderr)
            self.data.mkdir(parents=True, exist_ok=True)
            draft = path.with_name(f"partial-{name}")
            make(draft)
            draft.rename(path)
        return path

    def made(self, name: str, *command: Argument) -> Path:
        """The output of the `roundwise` tool under these arguments."""
        return self.cached(name, lambda path: self.roundwise.tool(*command, "--output", path))

    def generated(self, name: str, *recipe: Argument, weighted: bool) -> "Graph":
        return Graph(self, name, weighted, ("generate", *recipe))

    def kronecker(self, scale: int, *, weighted: bool) -> "Graph":
        return self.generated(f"kron{scale}", "kronecker", "--scale", scale, weighted=weighted)

    def converted(self, name: str, file: str, *, weighted: bool, shuffled: bool = False) -> "Graph":
        """A public graph, by its path in --graphs. Its own weights, if any, are not used."""
        path = self.public / file
        require(path.exists(), f"{path} is missing: name the public graphs with --graphs")
        order = "--shuffle" if shuffled else "--renumber"
        weights = () if weighted else ("--unweighted",)
        return Graph(self, name, weighted, ("convert", path, "--undirected", order, *weights))

    def roads(self, name: str, *, weighted: bool) -> "Graph":
        return self.converted(name, f"road/{name}.gr.xz", weighted=weighted)


@dataclass(frozen=True)
class Graph:
    """An undirected graph. Its vertices have the same numbers, from 0, in each of its files."""

    inputs: Inputs
    name: str
    weighted: bool
    """With random weights from 1 to 255."""
    recipe: tuple[Argument, ...]

    def text(self) -> Path:
        """An edge list with each edge one way, which gapbs reads too."""
        return self._file(f"{self.name}.wel" if self.weighted else f"{self.name}.el")

    def binary(self) -> Path:
        """Galois' binary format, with each edge both ways."""
        return self._file(f"{self.name}.gr" if self.weighted else f"{self.name}-unweighted.gr")

    def stored(self, layout: Layout, *options: Argument) -> Path:
        """Our own binary format, for this many ranks."""
        name = "-".join(str(word).lstrip("-") for word in (self.binary().stem, *options))
        command = ("store", self.binary(), "--undirected", "--ranks", layout.ranks, *options)
        make = partial(self.inputs.roundwise.tool, *command)
        return self.inputs.cached(f"{name}-{layout.ranks}.rwg", make)

    def work(self, kind: str, *options: Argument) -> Path:
        """A file from `roundwise generate sources`, `queries` or `updates`."""
        name = "-".join(str(word).lstrip("-") for word in (self.name, kind, *options))
        command = ("generate", kind, self.binary(), "--undirected", *options)
        return self.inputs.made(f"{name}.txt", *command)

    def source(self, turn: int) -> int:
        """A random vertex of the largest component, and another one for each turn."""
        sources = self.work("sources", "--count", 64).read_text().split()
        return int(sources[turn % len(sources)])

    def _file(self, name: str) -> Path:
        return self.inputs.made(name, *self.recipe, *(WEIGHTS if self.weighted else ()))
