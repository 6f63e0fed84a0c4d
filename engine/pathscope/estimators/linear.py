"""What the estimators share: scikit-learn's conventions, put in the library's terms."""

from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, is_classifier
from sklearn.model_selection import check_cv
from sklearn.utils.validation import check_is_fitted, check_random_state, validate_data

from pathscope.arrays import Floats, check_aligned, whole_number
from pathscope.errors import InputError


@contextmanager
def as_input_errors() -> Iterator[None]:
    """Raise the plain ValueError of scikit-learn's own checks as an `InputError`."""
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        raise InputError(str(error)) from error


class LinearEstimator(BaseEstimator):  # type: ignore[misc]
    """The base of all estimators. It keeps no rows, so a pickled one holds none of the data."""

    coef_: Floats
    intercept_: Any
    cv: Any
    random_state: Any

    def _training_data(
        self, X: Any, y: Any, is_several: bool = False, **by_row: Any
    ) -> tuple[Any, Any]:
        """X and y, checked. X keeps its names, for the library's notices and errors.

        The other arguments `by_row` are only checked to be in the same order.
        """
        check_aligned({"X": X, "y": y, **by_row})
        with as_input_errors():
            X, y = validate_data(
                self,
                X,
                y,
                dtype=np.float64,
                ensure_min_samples=2,
                multi_output=is_several,
                y_numeric=not is_classifier(self),
            )
        if hasattr(self, "feature_names_in_"):
            X = pd.DataFrame(X, columns=self.feature_names_in_, copy=False)
        return X, y

    def _linear_predictor(self, X: Any) -> Floats:
        check_is_fitted(self, "coef_")
        with as_input_errors():
            X = validate_data(self, X, dtype=np.float64, reset=False)
        is_several = self.coef_.ndim == 2 and len(self.coef_) > 1
        return X @ (self.coef_.T if is_several else self.coef_.ravel()) + self.intercept_

    def _seed(self) -> int:
        if isinstance(self.random_state, Integral):
            return whole_number(self.random_state, "random_state", 0)
        with as_input_errors():
            return int(check_random_state(self.random_state).randint(2**31 - 1))

    def _folds(self, X: Any, y: Any, clusters: Any) -> Any:
        """`cv` as the library's `folds`: a number, or a fold for each row."""
        if isinstance(self.cv, Integral):
            return whole_number(self.cv, "cv", 2)
        with as_input_errors():
            splitter = check_cv(self.cv, y, classifier=is_classifier(self))
            splits = list(splitter.split(X, y, clusters))
        rows, folds, times = np.arange(len(y)), np.zeros(len(y), dtype=np.int64), np.zeros(len(y))
        trains_on_the_rest = True
        for fold, (train, test) in enumerate(splits):
            folds[test] = fold
            times[test] += 1
            trains_on_the_rest &= np.array_equal(np.sort(rows[train]), np.delete(rows, test))
        if not trains_on_the_rest or (times != 1).any():
            raise InputError(
                "cv must hold out every row exactly once and train on all the others, as KFold "
                "does. For other schemes, fix the penalty and tune it with GridSearchCV."
            )
        return folds
