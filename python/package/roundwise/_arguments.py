"""The arguments that many functions share."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Reals: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Report: TypeAlias = Callable[[int, int], object]
Progress: TypeAlias = bool | Report
"""`True` to show progress on standard error, or a function of the units done and their total."""


def as_options(**keywords: object) -> list[str]:
    """Keywords as the options of an executable, whose parser then checks them."""
    return [
        f"--{name.replace('_', '-')}" + ("" if value is True else f"={value}")
        for name, value in keywords.items()
        if value is not None and value is not False
    ]


def count(name: str, value: int, least: int = 0) -> int:
    if value < least:
        raise ValueError(f"{name} must be {least} or more, not {value}")
    return value


@contextmanager
def reporting(progress: Progress) -> Iterator[Report | None]:
    if not isinstance(progress, bool):
        yield progress
        return
    shown = ""

    def show(done: int, total: int) -> None:
        nonlocal shown
        shown = f"roundwise: {min(done, total):,} of {total:,}"
        print(f"\r{shown}", end="", file=sys.stderr, flush=True)

    try:
        yield show if progress else None
    finally:
        if shown:
            print(f"\r{' ' * len(shown)}\r", end="", file=sys.stderr, flush=True)
