"""Grouping pursuit, CARDS and L0 fusion as one scikit-learn estimator."""

from typing import Any, Self

import numpy as np
from sklearn.base import RegressorMixin

from pathscope.arrays import Floats
from pathscope.errors import InputError, look_up
from pathscope.estimators.linear import LinearEstimator
from pathscope.homogeneity.cards import cards
from pathscope.homogeneity.pursuit_surface import pursuit_surface
from pathscope.homogeneity.results import FusionFit
from pathscope.mixtures.fusion import l0_surface
from pathscope.mixtures.results import MixtureFit

_PENALTIES, _BUDGETS = ("lambda1", "lambda2"), ("n_groups", "n_nonzero")
_PARAMETERS = {"cards": _PENALTIES, "pursuit": _PENALTIES, "l0": _BUDGETS}


class FusionRegressor(RegressorMixin, LinearEstimator):  # type: ignore[misc]
    """Linear regression in which coefficients are pulled together until many are exactly equal.

    Whichever of a method's parameters are None are tuned.

    Args:
        method: `"cards"`, `"pursuit"` or `"l0"`: `cards`, `pursuit_surface` or `l0_surface`.
        lambda1: For CARDS and pursuit, the penalty on differences.
        lambda2: For pursuit, the difference beyond which a pair is left alone. For CARDS, the
            penalty within a segment.
        n_groups, n_nonzero: For L0 fusion, the most distinct non-zero values, and the most columns.
        standardize: Group effects per standard deviation. `coef_` stays in the units of X.
        fit_intercept: Whether to fit an intercept.
        criterion: `"ebic"`, `"bic"` or `"cv"`; except for L0 fusion also `"aic"`, `"gcv"`, `"gdf"`.
        cv: A number of folds; or a splitter or list of splits that holds out each row once.
        time_limit: Seconds that L0 fusion may search for a proof.
        random_state: The seed of the folds, of screening and of L0 fusion's random starts.

    Attributes:
        coef_, intercept_: (p,) and a number, in the units of X.
        labels_: (p,): columns with one label share an effect.
        n_groups_: The number of groups. Columns set to 0 make none.
        parameters_: The point chosen, under the library's names.
        notices_: What the fit and its tuning have to say, such as that it is not proved optimal.
    """

    def __init__(
        self,
        method: str = "cards",
        *,
        lambda1: float | None = None,
        lambda2: float | None = None,
        n_groups: int | None = None,
        n_nonzero: int | None = None,
        standardize: bool = False,
        fit_intercept: bool = True,
        criterion: str = "ebic",
        cv: Any = 10,
        time_limit: float = 10,
        random_state: Any = 0,
    ) -> None:
        self.method = method
        self.lambda1 = lambda1
        self.lambda2 = lambda2
        self.n_groups = n_groups
        self.n_nonzero = n_nonzero
        self.standardize = standardize
        self.fit_intercept = fit_intercept
        self.criterion = criterion
        self.cv = cv
        self.time_limit = time_limit
        self.random_state = random_state

    def fit(self, X: Any, y: Any, clusters: Any = None) -> Self:
        """Fit the model, and tune the parameters that are None.

        Args:
            X: (n, p) numbers, with no missing value.
            y: One number per row.
            clusters: One label per row, such as its subject. Folds take whole clusters.

        Returns:
            The estimator itself.
        """
        own = look_up("method", self.method, _PARAMETERS)
        for name in (*_PENALTIES, *_BUDGETS):
            if name not in own and getattr(self, name) is not None:
                raise InputError(f"method={self.method!r} takes {' and '.join(own)}, not {name}.")
        given = {name: getattr(self, name) for name in own}
        given["clusters"] = None if clusters is None else np.asarray(clusters)
        fit = self._tuned(*self._training_data(X, y, clusters=clusters), given)
        self.coef_, self.intercept_ = fit.coef.copy(), fit.intercept
        self.labels_, self.n_groups_, self.notices_ = fit.labels.copy(), fit.n_groups, fit.notices
        if isinstance(fit, FusionFit):
            self.parameters_ = dict(fit.parameters)
        else:
            self.parameters_ = {
                name: int(getattr(fit.surface, name)[i])
                for name, i in zip(_BUDGETS, fit.index, strict=True)
            }
        return self

    def predict(self, X: Any) -> Floats:
        """Predict the mean response.

        Args:
            X: New rows, with the columns that were fitted.

        Returns:
            One number per row.
        """
        return self._linear_predictor(X)

    def _tuned(self, X: Any, y: Any, given: dict[str, Any]) -> FusionFit | MixtureFit:
        options = dict[str, Any](given, intercept=self.fit_intercept, standardize=self.standardize)
        folds = self._folds(X, y, given["clusters"]) if self.criterion == "cv" else 10
        seed = self._seed()
        if self.method == "cards":
            return cards(X, y, criterion=self.criterion, folds=folds, seed=seed, **options)
        if self.method == "pursuit":
            return pursuit_surface(X, y, **options).select(self.criterion, folds=folds, seed=seed)
        surface = l0_surface(X, y, time_limit=self.time_limit, seed=seed, **options)
        return surface.select(self.criterion, folds=folds, seed=seed)
