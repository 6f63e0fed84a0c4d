"""Check a ranking that a paper states only in words, on replicates that the methods share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal

from benchmarks.papers.study import STANDARD_ERRORS, median
from pathscope.arrays import Floats

Outcome = Literal["holds", "level", "reversed"]


def outcome(advantage: Floats) -> Outcome:
    """Whether the median of one method's advantage over another is clearly not 0."""
    middle = median(advantage)
    if abs(middle.value) <= STANDARD_ERRORS * middle.error + 1e-9:
        return "level"
    return "holds" if middle.value > 0 else "reversed"


@dataclass(frozen=True)
class Claim:
    """In every one of the `settings`, each of the `winners` beats each of the `losers`."""

    settings: Sequence[str]
    winners: Sequence[str]
    losers: Sequence[str]
    measure: str
    higher_wins: bool = False

    def __str__(self) -> str:
        verb = "beat" if len(self.winners) > 1 else "beats"
        return f"{', '.join(self.winners)} {verb} {', '.join(self.losers)} in {self.measure}"

    def outcomes(
        self, figures: Mapping[tuple[str, str], Floats]
    ) -> dict[tuple[str, str, str], Outcome]:
        """Judge each (setting, winner, loser), from `figures` keyed by setting and method."""
        sign = 1 if self.higher_wins else -1
        return {
            (setting, winner, loser): outcome(
                sign * (figures[setting, winner] - figures[setting, loser])
            )
            for setting, winner, loser in product(self.settings, self.winners, self.losers)
        }


def summary(outcomes: Mapping[tuple[str, str, str], Outcome]) -> str:
    """How many pairs had each outcome, and which were reversed."""
    found = list(outcomes.values())
    words: dict[Outcome, str] = {"holds": "as stated", "level": "level"}
    parts = [f"{found.count(key)} {word}" for key, word in words.items() if key in found]
    upsets = [
        f"{loser} beats {winner} at {setting}"
        for (setting, winner, loser), result in outcomes.items()
        if result == "reversed"
    ]
    if upsets:
        parts.append(f"**{len(upsets)} reversed** ({'; '.join(upsets)})")
    return ", ".join(parts)
