"""What a result has to say besides its numbers.

A notice is a string, and plain text is a remark. A warning changes how the result may be read.
"""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple


class Remedy(NamedTuple):
    label: str
    values: Mapping[str, Any]  # of declared options by name, or as `data/doubts.py` sets them


class Notice(str):
    is_warning = False
    remedies: tuple[Remedy, ...] = ()

    def prefixed(self, prefix: str) -> "Notice":
        return _made(prefix + self, self.is_warning, self.remedies)


def warning(text: str, *remedies: Remedy) -> str:
    return _made(text, True, remedies)


def remark(text: str, *remedies: Remedy) -> str:
    return _made(text, False, remedies)


def _made(text: str, is_warning: bool, remedies: tuple[Remedy, ...]) -> Notice:
    notice = Notice(text)
    notice.is_warning, notice.remedies = is_warning, remedies
    return notice


def gathered(notices: Iterable[str]) -> list[Notice]:
    """Each one once, the warnings first."""
    distinct = [n if isinstance(n, Notice) else Notice(n) for n in dict.fromkeys(notices)]
    return sorted(distinct, key=lambda notice: not notice.is_warning)
