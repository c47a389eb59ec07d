"""A measured figure beside its peer's and its target, and the table of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from random import Random
from statistics import median, quantiles
from typing import Literal

Unit = Literal["seconds", "bytes", "number"]

TOLERANCE = 0.15
"""A ratio is settled when both ends of its 95% interval are within this share of it."""

RESAMPLES = 2000


@dataclass(frozen=True)
class Speed:
    """The peer's time divided by ours must reach this."""

    at_least: float | None = None


@dataclass(frozen=True)
class Size:
    """Our figure divided by the peer's, or ours alone without a peer, must stay within this."""

    at_most: float | None = None


@dataclass(frozen=True)
class Result:
    """One row of the table. `ours` and `peer` hold a figure for each turn, in pairs."""

    what: str
    ours: Sequence[float]
    peer: Sequence[float] = ()
    target: Speed | Size = Speed()
    unit: Unit = "seconds"
    peer_name: str = "gapbs"

    def figure(self) -> float:
        """What the target is held against: a ratio of medians, where there is a peer."""
        if not self.peer:
            return median(self.ours)
        ours, peer = median(self.ours), median(self.peer)
        return peer / ours if isinstance(self.target, Speed) else ours / peer

    def joined(self, later: "Result") -> "Result":
        return replace(self, ours=[*self.ours, *later.ours], peer=[*self.peer, *later.peer])

    def interval(self) -> tuple[float, float]:
        """The figure's 95% interval, by a bootstrap that keeps each turn's pair together."""
        random, turns = Random(0), range(len(self.ours))

        def resampled() -> float:
            drawn = random.choices(turns, k=len(turns))
            peer = [self.peer[turn] for turn in drawn] if self.peer else []
            return replace(self, ours=[self.ours[turn] for turn in drawn], peer=peer).figure()

        cuts = quantiles([resampled() for _ in range(RESAMPLES)], n=40)
        return cuts[0], cuts[-1]

    def is_settled(self) -> bool:
        figure = self.figure()
        return all(abs(end - figure) <= TOLERANCE * figure for end in self.interval())

    def met(self) -> bool | None:
        """None if there is no target."""
        if isinstance(self.target, Speed):
            return None if self.target.at_least is None else self.figure() >= self.target.at_least
        return None if self.target.at_most is None else self.figure() <= self.target.at_most

    def row(self, case: str) -> str:
        kind = "the speed" if isinstance(self.target, Speed) else "as much"
        peer = f"{written(median(self.peer), self.unit)} ({self.peer_name})" if self.peer else ""
        ratio = f"{written(self.figure(), 'number')}x {kind}" if self.peer else ""
        met = {True: "yes", False: "**no**", None: ""}[self.met()]
        ours = written(median(self.ours), self.unit)
        cells = [case, self.what, self._target(), ours, peer, ratio, self._interval(), met]
        return f"| {' | '.join(cells)} |"

    def _interval(self) -> str:
        if len(self.ours) == 1:
            return ""
        low, high = (written(end, "number" if self.peer else self.unit) for end in self.interval())
        return (
            f"{low} to {high}, {len(self.ours)} turns{'' if self.is_settled() else ', unsettled'}"
        )

    def _target(self) -> str:
        match self.target:
            case Speed(float() | int() as bound):
                return f"at least {bound:g}x"
            case Size(float() | int() as bound):
                return (
                    f"at most {bound:g}x" if self.peer else f"at most {written(bound, self.unit)}"
                )
        return ""


HEADER = (
    "| Case | Measure | Target | Ours | Peer | Ratio | 95% interval | Met |\n" + "|---" * 8 + "|"
)

UNITS: dict[Unit, list[tuple[float, str]]] = {
    "seconds": [(1, " s"), (1e-3, " ms"), (1e-6, " µs")],
    "bytes": [(1e9, " GB"), (1e6, " MB"), (1e3, " kB"), (1, " bytes")],
    "number": [(1, "")],
}


def written(value: float, unit: Unit) -> str:
    """Three significant digits, in the largest unit that the value fills."""
    size, name = next((pair for pair in UNITS[unit] if value >= pair[0]), UNITS[unit][-1])
    return (f"{value / size:,.0f}" if value >= 100 * size else f"{value / size:.3g}") + name
