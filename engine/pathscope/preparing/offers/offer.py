"""What every offer of a step has in common."""

from collections.abc import Collection, Mapping, Sequence, Sized
from dataclasses import dataclass
from typing import Any

from pathscope.notices import Remedy, remark, warning

NON_DETECTS, SKEW, SCALE, WORDS, REFERENCE = "non-detects", "skew", "scale", "words", "reference"
"""The topics of offers. A column left as it is under one may still come up under another."""
MOST_NAMED = 4


@dataclass(frozen=True)
class Roles:
    """The columns whose role bears on what is offered for them."""

    outcomes: Collection[str] = ()  # none, until they are known
    exposures: Collection[str] = ()
    untouched: Collection[str] = ()  # a survival time and its status, weights and clusters


def offer(
    topic: str, names: Sequence[str], text: str, ways: Sequence[Remedy], is_pressing: bool
) -> str:
    """A notice with its remedies, and after them a way to leave these columns as they are."""
    label = "Leave it as it is" if len(names) == 1 else "Leave them as they are"
    decline = Remedy(label, {"declined": {topic: list(names)}})
    return (warning if is_pressing else remark)(text, *ways, decline)


def adding(label: str, *steps: Mapping[str, Any]) -> Remedy:
    return Remedy(label, {"steps": list(steps)})


def by_number(names: Sized, one: str, several: str) -> str:
    """The words that agree with these names in a sentence."""
    return one if len(names) == 1 else several
