"""Warnings about what a tuned model can be said to show."""

from weakref import WeakKeyDictionary

from pathscope.data.design import Design
from pathscope.errors import listing
from pathscope.models.families import FAMILIES
from pathscope.notices import warning
from pathscope.selection.results import GroupFit, GroupPath
from pathscope.selection.show.survival import hazards_notices
from pathscope.selection.show.words import largest_first
from pathscope.selection.tuning import performance_at

_TOO_GOOD = 0.995  # of the deviance, on held-out rows
_CAUTIONS: WeakKeyDictionary[GroupFit | GroupPath, list[str]] = WeakKeyDictionary()


def tuned_cautions(design: Design, path: GroupPath, fit: GroupFit | None) -> list[str]:
    """Warnings that the tuned model says less than it seems to, worked out once for each fit."""
    if (fit or path) not in _CAUTIONS:
        _CAUTIONS[fit or path] = _cautions(design, path, fit)
    return _CAUTIONS[fit or path]


def _cautions(design: Design, path: GroupPath, fit: GroupFit | None) -> list[str]:
    notices = []
    tuned = None if fit is None else performance_at(fit, fit.index)
    if fit is not None and tuned is not None and tuned.explained > _TOO_GOOD:
        text = (
            f"The tuned model predicts {listing(design.responses, 3)} almost perfectly. If it was "
            f"computed from any of {listing(largest_first(path, fit.index), 3)}, leave those out."
        )
        notices.append(warning(text))
    if fit is not None and FAMILIES[path.family].has_times:
        notices += hazards_notices(path, fit.index)
    return notices
