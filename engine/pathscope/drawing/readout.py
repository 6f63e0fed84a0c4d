"""What one point of a path or surface holds, in few enough words to follow a slider."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from pathscope.errors import visible

MOST_TERMS = 12
_MOST_MEMBERS = 3


class Readout(NamedTuple):
    summary: str
    terms: tuple[tuple[str, str], ...] = ()  # each with its estimate, the largest first
    more: int = 0

    @classmethod
    def of(cls, summary: str, terms: Iterable[tuple[object, str]], total: int) -> "Readout":
        shown = tuple((visible(str(name)), value) for name, value in islice(terms, MOST_TERMS))
        return cls(summary, shown, total - len(shown))


NO_FIT = Readout("There is no fit here")


def members(names: Sequence[str]) -> str:
    rest = len(names) - _MOST_MEMBERS
    return ", ".join(names[:_MOST_MEMBERS]) + (f" and {rest:,} more" if rest > 0 else "")
