"""A planned model's resampled tables, each computed once."""

from collections.abc import Callable

import pandas as pd

from pathscope.arrays import Progress
from pathscope.planned.fit import PlannedMediation
from pathscope.planned.moderation import moderator_grid, reference_value

_FOR_CURVES_OF_RISKS = 1000  # resamples: every point of such a curve averages over all the rows
_QUICK_ROWS = 1000


class CachedTables:
    """Visitors may share these. There is no lock, so nobody waits on work that is stopped."""

    def __init__(self, fit: PlannedMediation) -> None:
        self.fit, model = fit, fit._solution.model
        self.reference = reference_value(model)
        is_by_row = any(equation.family.has_classes for equation in model.equations)
        has_curve = self.reference is not None and len(moderator_grid(model)) > 2
        self._is_long = is_by_row and has_curve
        usual = fit._solution.default_resamples
        self.curve_resamples = _FOR_CURVES_OF_RISKS if self._is_long else usual
        self._tables: dict[object, pd.DataFrame] = {}

    @property
    def awaits_long_curve(self) -> bool:
        is_slow = self.fit.n_rows > _QUICK_ROWS and self._is_long
        return is_slow and "conditional" not in self._tables

    def effects(self, at: float | None, progress: Progress | None = None) -> pd.DataFrame:
        return self._once(("effects", at), lambda: self.fit.effects(at=at, progress=progress))

    def contrasts(self, at: float | None, progress: Progress | None = None) -> pd.DataFrame:
        return self._once(("contrasts", at), lambda: self.fit.contrasts(at=at, progress=progress))

    def conditional(self, progress: Progress | None = None) -> pd.DataFrame:
        return self._once(
            "conditional",
            lambda: self.fit.conditional(None, self.curve_resamples, progress=progress),
        )

    def index(self, progress: Progress | None = None) -> pd.DataFrame:
        return self._once("index", lambda: self.fit.moderation_index(progress=progress))

    def sensitivity(self, at: float | None, progress: Progress | None = None) -> pd.DataFrame:
        return self._once(("rho", at), lambda: self.fit.sensitivity(at=at, progress=progress))

    def _once(self, key: object, compute: Callable[[], pd.DataFrame]) -> pd.DataFrame:
        if key not in self._tables:
            self._tables[key] = compute()
        return self._tables[key]
