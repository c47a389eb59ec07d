"""Translates between a user's vertices and their places in vertex order."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roundwise._arguments import Integers


def objects(items: Iterable[Hashable]) -> NDArray[Any]:
    """A flat array, even of tuples."""
    return np.fromiter(items, dtype=object)


def as_array(items: Iterable[Hashable]) -> NDArray[Any]:
    """An array of vertices. NumPy alone would turn a list of numbers and texts into texts."""
    if hasattr(items, "__array__"):
        array = np.asarray(items)
        if array.ndim != 1:
            raise ValueError(f"vertices must come in a flat array, not of the shape {array.shape}")
        return array
    array = objects(items)
    if set(map(type, array)) <= {int} and abs(array).max(initial=0) < 2**63:
        return array.astype(np.int64)
    return array


class Vertices:
    def __init__(self, names: NDArray[Any]) -> None:
        self.names = names
        self.names.flags.writeable = False

    @cached_property
    def _places(self) -> dict[Hashable, int]:
        return dict(zip(self.names.tolist(), range(len(self.names)), strict=True))

    @cached_property
    def _are_ascending_integers(self) -> bool:
        return self.names.dtype == np.int64 and bool(np.all(self.names[1:] > self.names[:-1]))

    def are_distinct(self) -> bool:
        return self._are_ascending_integers or len(self._places) == len(self.names)

    def places(self, vertices: Iterable[Hashable]) -> Integers:
        """Raises `KeyError` at a vertex that is not there."""
        wanted = as_array(vertices)
        if wanted.dtype.kind == "i" and len(self.names) and self._are_ascending_integers:
            places = np.searchsorted(self.names, wanted).clip(max=len(self.names) - 1)
            if np.array_equal(self.names[places], wanted):
                return places
        try:
            return np.fromiter(map(self._places.__getitem__, wanted.tolist()), dtype=np.int64)
        except KeyError as error:
            raise KeyError(f"the graph has no vertex {error.args[0]!r}") from None

    def find(self, vertex: Hashable) -> int | None:
        if isinstance(vertex, int | np.integer) and self._are_ascending_integers:
            # NumPy would compare an unsigned integer with these as a real.
            number = int(vertex)
            place = int(np.searchsorted(self.names, number))
            return place if place < len(self.names) and self.names.item(place) == number else None
        return self._places.get(vertex)

    def one_or_many(self, vertices: Hashable | Iterable[Hashable]) -> list[int]:
        """A tuple or a text is one vertex if the graph has it."""
        if isinstance(vertices, Hashable) and (place := self.find(vertices)) is not None:
            return [place]
        if isinstance(vertices, Iterable) and not isinstance(vertices, str | bytes):
            return list(self.places(vertices).tolist())
        raise KeyError(f"the graph has no vertex {vertices!r}")

    def extended(self, more: list[Hashable]) -> "Vertices":
        added = as_array(more)
        if added.dtype != self.names.dtype:
            return Vertices(np.concatenate([self.names.astype(object), added.astype(object)]))
        return Vertices(np.concatenate([self.names, added]))
