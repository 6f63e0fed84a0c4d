"""What an analysis says of values under a detection limit. A mapping counts them by column."""

from collections.abc import Mapping

from pathscope.data.chained import Drawing
from pathscope.data.non_detects import NonDetects
from pathscope.errors import count, listing
from pathscope.notices import Remedy, remark, warning, warning_about

SUBSTITUTED, LEFT_OUT = "substituted non-detects", "rows of non-detects"
"""The topics of notices that non-detects got the limit over √2, and that they cost rows."""
_FEW = 0.02  # of the rows
_MANY_SUBSTITUTED, _MANY_DRAWN = 0.3, 0.7


def counted(found: Mapping[str, NonDetects]) -> dict[str, int]:
    """The number of non-detects in each column that has any."""
    return {name: size for name, own in found.items() if (size := int(own.cells.sum()))}


def substitution_notices(sizes: Mapping[str, int], n: int, reason: str = "") -> list[str]:
    """Say that non-detects among `n` rows got the limit over √2, and any `reason` for that."""
    if not sizes:
        return []
    text = f"Gave the limit over √2 to {_values(sizes)}{reason or ', and not the mean'}."
    if max(sizes.values()) <= _MANY_SUBSTITUTED * n:
        return [remark(text, topic=SUBSTITUTED)]
    text += f" {_largest_share(sizes, n)}, and one number for so many can bias the effects."
    return [warning_about(SUBSTITUTED, text)]


def chain_notices(
    drawing: Drawing, found: Mapping[str, NonDetects], n: int, imputations: int
) -> list[str]:
    """Say what multiple imputation did with the non-detects among `n` rows."""
    held = counted({name: found[name] for name in drawing.held})
    notices = substitution_notices(held, n, ": too few values were detected to draw them")
    if not (sizes := counted({name: found[name] for name in drawing.censored})):
        return notices
    text = (
        f"Imputed {_values(sizes)} {imputations} times, always below that limit. That assumes "
        "that the normal or lognormal curve of the detected values goes on below it."
    )
    if max(sizes.values()) <= _MANY_DRAWN * n:
        return [text, *notices]
    text += f" {_largest_share(sizes, n)}, so the result rests heavily on that curve."
    return [warning(text), *notices]


def dropping_notices(
    sizes: Mapping[str, int], n: int, can_fill: bool, *remedies: Remedy
) -> list[str]:
    """Say that non-detects with known limits cost rows. `can_fill` if imputing keeps them."""
    if not sizes:
        return []
    fill = "fill in the gaps, or " if can_fill else ""
    text = (
        f"The rows left out include {_values(sizes)}. Those are the lowest values, so losing them "
        f"can bias the result. To keep them, {fill}have the step for detection limits put in the "
        "limit over √2."
    )
    return [_by_share(text, sizes, n, LEFT_OUT, *remedies)]


def unknown_limit_notices(sizes: Mapping[str, int], n: int, is_filled: bool) -> list[str]:
    """Say what became of text such as "<0.5", and of non-detects whose limits are not known."""
    if not sizes:
        return []
    text = f"In {listing(sizes)}, {count(sum(sizes.values()), 'value')} went beyond a limit"
    if is_filled:
        text += ", and the recipe fills such a value in as if it could be anything, which is wrong."
        return [
            _by_share(text, sizes, n, "", Remedy("Do not fill those in", {"fill_limits": False}))
        ]
    text += (
        ". Such a column is never filled in, so its rows without a number are left out, which can "
        "bias the result. To keep those under a limit, give them a number with the step for "
        "detection limits, before any other step on the column."
    )
    return [_by_share(text, sizes, n, LEFT_OUT)]


def _by_share(text: str, sizes: Mapping[str, int], n: int, topic: str, *remedies: Remedy) -> str:
    if max(sizes.values()) > _FEW * n:
        return warning_about(topic, text, *remedies)
    return remark(text, *remedies, topic=topic)


def _values(sizes: Mapping[str, int]) -> str:
    names = listing(sorted(sizes, key=lambda name: -sizes[name]), 4)
    return f"{count(sum(sizes.values()), 'value')} under a detection limit in {names}"


def _largest_share(sizes: Mapping[str, int], n: int) -> str:
    most = max(sizes, key=lambda name: sizes[name])
    return f"They are {sizes[most] / n:.0%} of {listing([most])}"
