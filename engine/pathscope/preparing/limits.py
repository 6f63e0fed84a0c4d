"""How laboratories write a value that is under a detection limit."""

import re
from collections.abc import Iterable

import numpy as np

_DIGITS = r"[\d.,]*\d(?:e[-+]?\d+)?"
UNDER_LIMIT = re.compile(
    r"(?:(?:n\.?d\.?\s*\(?)?(?:<=?|[≤＜])\s*(?:(?:l?lo[dq]|m?dl)\s*[=:]?\s*)?\(?|n\.?d\.?\s*\()"
    rf"({_DIGITS})\)?",
    re.IGNORECASE,
)
"""A cell that gives its limit, such as "<0.5" or "ND (0.5)". The group is the number."""
NOT_DETECTED = re.compile(
    r"(<=?|[≤＜])\s*[a-z.]+|b?l?lo[dq]|b[dq]l|n\.?/?d\.?|(not |non.?|un)detect(ed|able)?"
    r"|below (the )?(l?lo[dq]|limit.*|detect.*)",
    re.IGNORECASE,
)
"""A cell that gives none, such as "<LOD" or "ND"."""

# A number, by its decimal mark. The other mark may separate thousands.
_SPELLED = {
    mark: re.compile(rf"([1-9]\d{{0,2}}([{other}]\d{{3}})+|\d*)([{mark}]\d+)?(e[-+]?\d+)?", re.I)
    for mark, other in (".,", ",.")
}
_NUMBER = re.compile(_DIGITS, re.IGNORECASE)


def readings(text: str) -> dict[str, float]:
    """The number that the text spells, for each decimal mark with which it spells one."""
    found = {}
    for mark, other in (".,", ",.") if _NUMBER.fullmatch(text) else ():
        if _SPELLED[mark].fullmatch(text):
            found[mark] = float(text.replace(other, "").replace(mark, "."))
    return {mark: number for mark, number in found.items() if np.isfinite(number)}


def decimal_mark(texts: Iterable[str]) -> str:
    """The mark that these numbers show to be the decimal one, or "" if they show none or both."""
    marks = {mark for own in map(readings, texts) if len(own) == 1 for mark in own}
    return marks.pop() if len(marks) == 1 else ""


def is_ambiguous(text: str) -> bool:
    """Whether the number depends on the decimal mark, as "3,800" does."""
    return len(set(readings(text).values())) > 1


def spelled_number(text: str, mark: str, lowest: float) -> float:
    """The number in the text, or NaN.

    "3,800" goes by the decimal `mark`, and without one by the `lowest` detected value, since a
    limit lies near that. "3.800" is taken for thousands only if hardly anything else would fit.
    """
    found = readings(text)
    if mark in found:
        return found[mark]
    small, large = min(found.values(), default=np.nan), max(found.values(), default=np.nan)
    if "." in text:
        return large if lowest >= large / 2 else small
    return small if lowest < np.sqrt(small * large) else large
