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
    """`group_path` for a censored time: a Cox model at one penalty, given or tuned.

    Args:
        groups: One label per column. By default each column is a group, labelled by its name or
            position.
        method: `"lasso"`, `"mcp"`, `"scad"`, `"sparse_group"`, `"gel"` or `"cmcp"`.
        alpha: The penalty, lambda in `group_path`. None tunes it.
        gamma: The concavity of MCP and composite MCP (default 3) or SCAD (default 4).
        unpenalized: Labels of groups that are always in the model.
        fit_intercept: Has no effect, since a Cox model has no intercept.
        criterion, rule: How `alpha` is tuned, as in `GroupPath.select`.
        cv: A number of folds; or a splitter or list of splits that holds out each row once.
        random_state: The seed of the folds, when `cv` is a number.
        l1_ratio: `alpha` in `group_path`: below 1, the rest of the penalty is a ridge, as in the
            elastic net. 0 is ridge regression.
        l1_share, tau: The second parameters of `"sparse_group"` and `"gel"`.

    Attributes:
        coef_: (p,): log hazard ratios, in the units of X.
        intercept_: Always 0.
        alpha_: The penalty used.
        selected_groups_: The labels of the groups in the model.
        notices_: What the fit and its tuning have to say.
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
        """Fit the model and its baseline hazard, and tune `alpha` if it is None.

        Args:
            X: (n, p) numbers, with no missing value.
            y: Two columns: the time, and 1 for an event or 0 for a censored row. A record array
                with one Boolean field and one of numbers will also do.
            sample_weight: One weight per row. Only their ratios matter.
            clusters: One label per row, such as its subject. Folds take whole clusters.
            entry: The time after which each row is at risk.
            strata: One label per row. Each stratum has a baseline hazard of its own.
            ties: `"efron"` or `"breslow"`.

        Returns:
            The estimator itself.
        """
        given = {"y": y, "sample_weight": sample_weight, "clusters": clusters}
        check_aligned({"X": X, **given, "entry": entry, "strata": strata})
        time, status = _time_and_status(y)
        X, time = self._training_data(X, time)
        options = {"status": status, "entry": entry, "strata": strata, "ties": ties}
        path, index = self._select(X, time, COX.name, sample_weight, clusters, **options)
        self._baseline = baseline_hazard(path._solution, index)
        return self

    def predict(self, X: Any) -> Floats:
        """Compute the linear predictor: higher means an earlier event.

        Args:
            X: New rows, with the columns that were fitted.

        Returns:
            (n,): the log hazard, less that of a row of zeros.
        """
        return self._linear_predictor(X)

    def predict_survival(self, X: Any, times: Any, strata: Any = None) -> Floats:
        """Predict the chance of lasting beyond each time.

        Args:
            X: New rows, with the columns that were fitted.
            times: The times, in the units of `y`.
            strata: Each new row's stratum, if the fit has strata.

        Returns:
            A row for each new row, and a column for each time. NaN after the last follow-up.
        """
        check_aligned({"X": X, "strata": strata})
        eta = self.predict(X)
        return self._baseline.survival(
            eta, self._baseline.places(strata, len(eta)), as_vector(times, "times")
        )

    def score(self, X: Any, y: Any) -> float:
        """Measure how well the model orders the times.

        Args:
            X: New rows, with the columns that were fitted.
            y: Their times and statuses, as for `fit`.

        Returns:
            Harrell's concordance, without weights or strata.
        """
        check_aligned({"X": X, "y": y})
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
