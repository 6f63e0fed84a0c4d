"""Outcomes of two classes or of censored times, as the search among many mediators sees them."""

from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, not_numbers
from pathscope.data.dates import DATE_AS_TIME, is_date
from pathscope.data.frames import as_frame
from pathscope.data.levels import as_labels, event_last, ordered_levels
from pathscope.errors import InputError, check_choice, quote
from pathscope.models.families import BINOMIAL, FAMILIES, GAUSSIAN
from pathscope.models.family import Family
from pathscope.models.regression import Regression
from pathscope.models.response import Response
from pathscope.models.survival import COX


def likelihood_of(
    outcome: pd.DataFrame,
    kept: Bools,
    family: str,
    status: Any,
    levels: dict[str, tuple[str, ...]],
    notices: list[str],
) -> tuple[Family, Response | None]:
    """No response for measurements. One outcome of two labels has classes, whatever is said."""
    check_choice("family", family, (GAUSSIAN.name, BINOMIAL.name, COX.name))
    kind, name = FAMILIES[family], str(outcome.columns[0]) if outcome.shape[1] else ""
    if kind.has_times != (status is not None):
        raise InputError("family='cox' needs a status, and a status needs family='cox'.")
    if kind.is_linear and not_numbers(outcome) == [name] and outcome.nunique().tolist() == [2]:
        kind = BINOMIAL
    if kind.is_linear:
        return kind, None
    if outcome.shape[1] != 1:
        raise InputError(f"family={family!r} takes one outcome at a time, not {outcome.shape[1]}.")
    if kind.has_times and np.shape(status) not in ((len(kept),), (len(kept), 1)):
        raise InputError(f"status must have one value for each of the {len(kept):,} rows.")
    column, given = (
        outcome[name][kept],
        {"status": as_frame(status, "status").iloc[:, 0][kept]} if kind.has_times else {},
    )
    if kind.has_classes and isinstance(column.dtype, pd.CategoricalDtype):
        column = pd.Series(pd.Categorical(as_labels(column), event_last(ordered_levels(column))))
    if kind.has_times and is_date(column):
        raise InputError(DATE_AS_TIME)
    response, doubts = kind.response(column, len(column), **given)
    notices += doubts if kind.has_times else []
    notices += kind.check_fits(response)
    if kind.has_classes:
        if np.ptp(response.y) == 0:
            raise InputError(f"{quote(name)} has only one class in the rows that can be used.")
        levels[name] = ordered_levels(column)
        notices.append(
            f"{quote(name)} is modelled by the chance that it is {quote(levels[name][1])}."
        )
    return kind, response


def working_response(family: Family, response: Response, free: Floats, intercept: bool) -> Floats:
    """The linear predictor without mediators, plus the residual on that scale.

    A mediator's least-squares slope on it is one step of the likelihood's own fit.
    """
    if not intercept:
        raise InputError("An outcome of two classes or of times needs intercept=True.")
    X = free if family.has_times else np.column_stack([np.ones(len(free)), free])
    fit = Regression(X, response, family)
    if (variance := fit.loss.mean_variance(fit.linear_predictor)) < 1e-6:
        raise InputError("The exposure and the covariates alone predict the outcome perfectly.")
    return (fit.linear_predictor + fit.residuals / variance)[:, None]
