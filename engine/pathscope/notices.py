"""What a result has to say besides its numbers.

A notice is a string, and plain text is a remark. A warning changes how the result may be read.
"""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

LAYOUT, CODES = "layout", "codes"
"""The topics of the reader's warnings: a file's layout, and codes for missing values."""
STACKED = "stacked rows"
"""The topic of warnings that rows are copies. The table's and the fit's say the same."""
ORIGIN = "origin"
"""The topic of a remark on rows of zeros, which pages and reports never use."""


class Remedy(NamedTuple):
    label: str
    values: Mapping[str, Any]  # of declared options by name, or as `data/checks.py` sets them


class Notice(str):
    is_warning = False
    remedies: tuple[Remedy, ...] = ()
    topic = ""

    def prefixed(self, prefix: str) -> "Notice":
        return _made(prefix + self, self.is_warning, self.remedies, self.topic)

    def without_remedies(self) -> "Notice":
        return _made(self, self.is_warning, (), self.topic)


def warning(text: str, *remedies: Remedy) -> str:
    return _made(text, True, remedies)


def warning_about(topic: str, text: str, *remedies: Remedy) -> str:
    return _made(text, True, remedies, topic)


def remark(text: str, *remedies: Remedy, topic: str = "") -> str:
    return _made(text, False, remedies, topic)


def _made(text: str, is_warning: bool, remedies: tuple[Remedy, ...], topic: str = "") -> Notice:
    notice = Notice(text)
    notice.is_warning, notice.remedies, notice.topic = is_warning, remedies, topic
    return notice


def gathered(notices: Iterable[str]) -> list[Notice]:
    """The notices without repeats, the warnings first."""
    distinct = [n if isinstance(n, Notice) else Notice(n) for n in dict.fromkeys(notices)]
    for later in [notice for notice in distinct if notice.topic == STACKED][1:]:
        distinct.remove(later)
    return sorted(distinct, key=lambda notice: not notice.is_warning)
