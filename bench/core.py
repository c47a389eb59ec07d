"""What a case of a suite is given to work with."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from time import monotonic

from bench.gapbs import Gapbs
from bench.inputs import Inputs
from bench.results import Result
from bench.roundwise import Roundwise
from bench.routingkit import RoutingKit

FEWEST_TURNS = 7
"""With fewer, an interval looks narrower than it is."""


@dataclass(frozen=True)
class Bench:
    roundwise: Roundwise
    gapbs: Gapbs
    inputs: Inputs
    most_turns: int
    most_seconds: float
    routingkit: RoutingKit = field(default_factory=RoutingKit)

    def settle(self, turn: Callable[[int], Iterable[Result]]) -> list[Result]:
        """Takes turns until every ratio is settled, or a cap is reached.

        A turn runs us and the peer one after the other, so that a machine's drift hits both, and
        returns each row with that turn's figures.
        """
        rows = list(turn(0))
        # The first turn may have had to make the inputs.
        deadline = monotonic() + self.most_seconds
        for number in range(1, self.most_turns):
            if number >= FEWEST_TURNS and all(row.is_settled() for row in rows):
                break
            if number >= 3 and monotonic() > deadline:
                break
            rows = [row.joined(more) for row, more in zip(rows, turn(number), strict=True)]
        return rows


Case = Callable[[Bench], Iterable[Result]]
"""Measures some rows of the table. It raises `BenchError` if an answer is wrong."""
