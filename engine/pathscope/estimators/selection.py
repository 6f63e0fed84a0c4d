"""Group selection as scikit-learn estimators."""

import warnings
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import expit
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.multiclass import check_classification_targets

from pathscope.arrays import Floats, as_vector, check_aligned, number_between
from pathscope.errors import InputError, check_choice, listing
from pathscope.estimators.linear import LinearEstimator, as_input_errors
from pathscope.models.families import FAMILIES
from pathscope.models.family import Family
from pathscope.models.several import MGAUSSIAN, MULTINOMIAL
from pathscope.selection.fit import group_path
from pathscope.selection.methods import METHODS
from pathscope.selection.results import GroupPath
from pathscope.selection.solver.start import SATURATED

FINAL_TOL = 1e-12


def _is_saturated(path: GroupPath) -> bool:
    """Whether the first fit leaves almost no deviance, as under separation.

    A likelihood this flat meets the tolerance wherever the coefficients have got to.
    """
    left, family = (1 - SATURATED) * path.null_deviance, FAMILIES[path.family]
    return not family.has_variance and path.lambda_max > 0 and bool(path.deviance[0] < left)


class GroupSelection(LinearEstimator):
    """What the regressor, the classifier and the survival estimator share."""

    def __init__(
        self,
        groups: Any = None,
        *,
        method: str = "lasso",
        alpha: float | None = None,
        gamma: float | None = None,
        unpenalized: Any = (),
        fit_intercept: bool = True,
        criterion: str = "cv",
        rule: str = "min",
        cv: Any = 10,
        random_state: Any = 0,
        l1_ratio: float = 1.0,
        l1_share: float | None = None,
        tau: float | None = None,
    ) -> None:
        self.groups = groups
        self.method = method
        self.alpha = alpha
        self.gamma = gamma
        self.unpenalized = unpenalized
        self.fit_intercept = fit_intercept
        self.criterion = criterion
        self.rule = rule
        self.cv = cv
        self.random_state = random_state
        self.l1_ratio = l1_ratio
        self.l1_share = l1_share
        self.tau = tau

    def _supports(self, family: Family) -> bool:
        return (
            isinstance(self.method, str)
            and self.method in METHODS
            and METHODS[self.method].supports(family)
        )

    def _select(
        self, X: Any, y: Any, family: str, weights: Any, clusters: Any, **given: Any
    ) -> tuple[GroupPath, int]:
        """Return a path and the point on it, and set the attributes that all estimators have."""
        own = getattr(self, "feature_names_in_", range(X.shape[1]))
        alpha = self.alpha
        if alpha is not None and not (np.ndim(alpha) == 0 and alpha == 0):
            alpha = number_between(alpha, "alpha", 0)
        if weights is not None:
            weights = as_vector(np.asarray(weights), "sample_weight", len(y))
            if not weights.any():
                raise InputError("sample_weight is zero for every row.")
        given = {name: np.asarray(v) if np.ndim(v) else v for name, v in given.items()}
        solve = partial(
            group_path,
            X,
            y,
            own if self.groups is None else self.groups,
            method=self.method,
            family=family,
            gamma=self.gamma,
            alpha=self.l1_ratio,
            l1_share=self.l1_share,
            tau=self.tau,
            unpenalized=self.unpenalized,
            intercept=self.fit_intercept,
            weights=weights,
            clusters=None if clusters is None else np.asarray(clusters),
            **given,
        )
        path = solve(lambdas=None if alpha is None else [alpha])
        index, notices = 0, path.notices
        if alpha is None:
            folds = self._folds(X, np.asarray(y), clusters) if self.criterion == "cv" else 10
            fit = path.select(self.criterion, rule=self.rule, folds=folds, seed=self._seed())
            index, notices = fit.index, fit.notices
        elif not path.converged[0] or _is_saturated(path):
            message = " ".join([f"The fit at alpha={alpha:g} did not settle.", *notices])
            warnings.warn(message, ConvergenceWarning, stacklevel=3)
        # scikit-learn expects equivalent data to give the same model to many more digits.
        sharper = solve(lambdas=path.lambdas[: index + 1], tol=FINAL_TOL, max_iter=1000)
        if len(sharper.lambdas) > index and sharper.converged[index]:
            path = sharper
        self.alpha_ = float(path.lambdas[index])
        self.selected_groups_ = path.selected(index)
        self.notices_ = notices
        self.coef_, self.intercept_ = path.coef[index].T.copy(), path.intercept[index].copy()
        return path, index


class GroupSelectionRegressor(RegressorMixin, GroupSelection):  # type: ignore[misc]
    """`group_path` for a measurement or a count, at one penalty: given, or tuned.

    Args:
        groups: One label per column, or `Sets`. By default each column is a group, labelled by its
            name or position.
        method: `"lasso"`, `"mcp"` or `"scad"`; for one response also `"sparse_group"`, `"gel"` or
            `"cmcp"`; and if that is Gaussian, `"lars"` or `"garrote"`.
        family: `"gaussian"` or `"poisson"`.
        alpha: The penalty, lambda in `group_path`. None tunes it.
        gamma: The concavity of MCP and composite MCP (default 3) or SCAD (default 4).
        unpenalized: Labels of groups that are always in the model.
        fit_intercept: Whether to fit an intercept.
        criterion, rule: How `alpha` is tuned, as in `GroupPath.select`.
        cv: A number of folds; or a splitter or list of splits that holds out each row once.
        random_state: The seed of the folds, when `cv` is a number.
        l1_ratio: `alpha` in `group_path`: below 1, the rest of the penalty is a ridge, as in the
            elastic net. 0 is ridge regression.
        l1_share, tau: The second parameters of `"sparse_group"` and `"gel"`.

    Attributes:
        coef_, intercept_: (p,) and a number, in the units of X; for m responses, (m, p) and (m,).
        alpha_: The penalty used.
        selected_groups_: The labels of the groups in the model.
        notices_: What the fit and its tuning have to say.
    """

    def __init__(
        self,
        groups: Any = None,
        *,
        method: str = "lasso",
        family: str = "gaussian",
        alpha: float | None = None,
        gamma: float | None = None,
        unpenalized: Any = (),
        fit_intercept: bool = True,
        criterion: str = "cv",
        rule: str = "min",
        cv: Any = 10,
        random_state: Any = 0,
        l1_ratio: float = 1.0,
        l1_share: float | None = None,
        tau: float | None = None,
    ) -> None:
        super().__init__(
            groups,
            method=method,
            alpha=alpha,
            gamma=gamma,
            unpenalized=unpenalized,
            fit_intercept=fit_intercept,
            criterion=criterion,
            rule=rule,
            cv=cv,
            random_state=random_state,
            l1_ratio=l1_ratio,
            l1_share=l1_share,
            tau=tau,
        )
        self.family = family

    def fit(
        self, X: Any, y: Any, sample_weight: Any = None, clusters: Any = None, offset: Any = None
    ) -> Self:
        """Fit the model, and tune `alpha` if it is None.

        Args:
            X: (n, p) numbers, with no missing value.
            y: One number per row; or for several Gaussian responses, a column for each.
            sample_weight: One weight per row. Only their ratios matter.
            clusters: One label per row, such as its subject. Folds take whole clusters.
            offset: One value per row that is added to the linear predictor, such as log
                person-time.

        Returns:
            The estimator itself.
        """
        check_choice("family", self.family, ("gaussian", "poisson"))
        by_row = {"sample_weight": sample_weight, "clusters": clusters, "offset": offset}
        X, y = self._training_data(X, y, self._takes_several, **by_row)
        self._select(X, y, self.family, sample_weight, clusters, offset=offset)
        self._family = self.family
        return self

    def predict(self, X: Any, offset: Any = None) -> Floats:
        """Predict the mean response.

        Args:
            X: New rows, with the columns that were fitted.
            offset: One value per new row. None is taken as 0, which for counts gives a rate.

        Returns:
            (n,), or (n, m) for m responses.
        """
        eta = self._linear_predictor(X)
        check_aligned({"X": X, "offset": offset})
        eta = eta if offset is None else eta + as_vector(offset, "offset", len(eta))
        return FAMILIES[self._family].mean(eta)

    @property
    def _takes_several(self) -> bool:
        return self.family == "gaussian" and self._supports(MGAUSSIAN)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = self.family == "poisson"
        tags.target_tags.multi_output = self._takes_several
        return tags


class GroupSelectionClassifier(ClassifierMixin, GroupSelection):  # type: ignore[misc]
    """`group_path` for classes: logistic or multinomial regression at one penalty, given or tuned.

    Args:
        groups: One label per column, or `Sets`. By default each column is a group, labelled by its
            name or position.
        method: `"lasso"`, `"mcp"` or `"scad"`; for two classes also `"sparse_group"`, `"gel"` or
            `"cmcp"`.
        alpha: The penalty, lambda in `group_path`. None tunes it.
        gamma: The concavity of MCP and composite MCP (default 3) or SCAD (default 4).
        unpenalized: Labels of groups that are always in the model.
        fit_intercept: Whether to fit an intercept.
        criterion, rule: How `alpha` is tuned, as in `GroupPath.select`.
        cv: A number of folds; or a splitter or list of splits that holds out each row once.
        random_state: The seed of the folds, when `cv` is a number.
        l1_ratio: `alpha` in `group_path`: below 1, the rest of the penalty is a ridge, as in the
            elastic net. 0 is ridge regression.
        l1_share, tau: The second parameters of `"sparse_group"` and `"gel"`.

    Attributes:
        classes_: The classes, sorted as in scikit-learn.
        coef_, intercept_: With two classes, (1, p) and (1,), for the log odds of `classes_[1]`.
            With more, a row and an intercept for each class.
        alpha_: The penalty used.
        selected_groups_: The labels of the groups in the model.
        notices_: What the fit and its tuning have to say.
    """

    def fit(self, X: Any, y: Any, sample_weight: Any = None, clusters: Any = None) -> Self:
        """Fit the model, and tune `alpha` if it is None.

        Args:
            X: (n, p) numbers, with no missing value.
            y: Each row's class.
            sample_weight: One weight per row. Only their ratios matter.
            clusters: One label per row, such as its subject. Folds take whole clusters.

        Returns:
            The estimator itself.
        """
        X, y = self._training_data(X, y, sample_weight=sample_weight, clusters=clusters)
        with as_input_errors():
            check_classification_targets(y)
        classes, events = np.unique(y, return_inverse=True)
        if len(classes) > 2 and not self._supports(MULTINOMIAL):
            raise InputError(
                f"Only binary classification is supported by method={self.method!r}. y has "
                f"{len(classes):,} classes: {listing(classes)}."
            )
        if len(classes) < 2:
            raise InputError(f"y has only one class, {listing(classes)}, and a fit needs two.")
        labels = pd.Categorical.from_codes(events, pd.Index(list(map(str, classes))))
        if len(classes) > 2:
            self._select(X, labels, "multinomial", sample_weight, clusters)
        else:
            self._select(X, events, "binomial", sample_weight, clusters)
        self.classes_ = classes
        self.coef_, self.intercept_ = np.atleast_2d(self.coef_), np.atleast_1d(self.intercept_)
        return self

    def decision_function(self, X: Any) -> Floats:
        """Compute the linear predictor.

        Args:
            X: New rows, with the columns that were fitted.

        Returns:
            (n,): the log odds of `classes_[1]`. With more than two classes, a column for each.
        """
        return self._linear_predictor(X)

    def predict_proba(self, X: Any) -> Floats:
        """Predict the probability of each class.

        Args:
            X: New rows, with the columns that were fitted.

        Returns:
            A row for each new row, and a column for each of `classes_`.
        """
        eta = self.decision_function(X)
        return expit(np.column_stack([-eta, eta])) if eta.ndim == 1 else MULTINOMIAL.mean(eta)

    def predict(self, X: Any) -> np.ndarray:
        """Predict the likeliest class.

        Args:
            X: New rows, with the columns that were fitted.

        Returns:
            One of `classes_` for each row.
        """
        eta = self.decision_function(X)
        return self.classes_[(eta > 0).astype(np.int64) if eta.ndim == 1 else eta.argmax(axis=1)]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = self._supports(MULTINOMIAL)
        return tags
