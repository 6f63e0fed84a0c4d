"""Group selection in a Cox model, as a scikit-learn estimator."""

from typing import Any, Self

import numpy as np

from pathscope.arrays import Floats, as_matrix, as_vector, check_aligned
from pathscope.errors import InputError
from pathscope.estimators.selection import GroupSelection
from pathscope.models.concordance import concordance
from pathscope.models.survival import COX
from pathscope.selection.survival import baseline_hazard


class GroupSelectionSurvival(GroupSelection):
    """`group_path` for a censored time, at one penalty: given, or tuned.

    The arguments and attributes are those of `GroupSelectionRegressor`, without `family`. `y` has
    two columns: the time, and 1 for an event or 0 for a censored row. A record array with one
    Boolean field and one of numbers will also do.
    """

    def fit(
        self,
        X: Any,
        y: Any,
        sample_weight: Any = None,
        clusters: Any = None,
        *,
        entry: Any = None,
        strata: Any = None,
        ties: str = "efron",
    ) -> Self:
        given = {"y": y, "sample_weight": sample_weight, "clusters": clusters}
        check_aligned({"X": X, **given, "entry": entry, "strata": strata})
        time, status = _time_and_status(y)
        X, time = self._training_data(X, time)
        options = {"status": status, "entry": entry, "strata": strata, "ties": ties}
        path, index = self._select(X, time, COX.name, sample_weight, clusters, **options)
        self._baseline = baseline_hazard(path._solution, index)
        return self

    def predict(self, X: Any) -> Floats:
        """The log hazard, less that of a row of zeros: higher means an earlier event."""
        return self._linear_predictor(X)

    def predict_survival(self, X: Any, times: Any, strata: Any = None) -> Floats:
        """(n, times): the chance of lasting beyond each time; NaN after the last follow-up."""
        eta = self.predict(X)
        return self._baseline.survival(
            eta, self._baseline.places(strata, len(eta)), as_vector(times, "times")
        )

    def score(self, X: Any, y: Any) -> float:
        """Harrell's concordance."""
        eta, (time, status) = self.predict(X), _time_and_status(y)
        response = COX.response(time, len(eta), status=status)[0]
        return float(concordance(response, eta[None], np.ones(len(eta)))[0])


def _time_and_status(y: Any) -> tuple[Floats, Floats]:
    if isinstance(y, np.ndarray) and y.dtype.names:
        names = sorted(y.dtype.names, key=lambda name: y[name].dtype.kind == "b")
        y = np.column_stack([y[name] for name in names])
    values = as_matrix(y, "y")[0]
    if values.shape[1] != 2:
        raise InputError(
            f"y must have two columns, the time and the status, not {values.shape[1]}."
        )
    return values[:, 0], values[:, 1]
