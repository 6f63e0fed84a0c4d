"""Some mediators' equations as a planned model, on the outcome's own likelihood."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pathscope.arrays import Floats
from pathscope.errors import InputError
from pathscope.models.families import GAUSSIAN
from pathscope.models.regression import Regression
from pathscope.pathways.solver.data import MediationData
from pathscope.planned.solver.fitting import fit_equation
from pathscope.planned.solver.model import PathModel, contrasts_of, equation_of

_EVENTS_PER_COLUMN = 10


def path_model(study: MediationData, members: Sequence[int], outcome: int = 0) -> PathModel:
    (n, q), k, response = study.X.shape, len(members), study.response
    y = study.Y[:, outcome] if response is None else response.y
    values = np.column_stack([study.X, study.M[:, list(members)], y, study.covariates])
    names = *study.exposures, *(study.mediators[j] for j in members), study.outcomes[outcome]
    free, causes = range(q + k + 1, values.shape[1]), [(j,) for j in range(q + k)]
    first = equation_of(values, q, GAUSSIAN, free, causes[:q], study.intercept)
    last = equation_of(values, q + k, study.family, free, causes, study.intercept)
    return PathModel(
        values,
        (*names, *study.covariate_names),
        tuple(range(q)),
        (*(replace(first, target=q + j) for j in range(k)), last),
        contrasts_of(study.exposures, study.X, study.family.is_linear),
        np.full(n, 1 / n),
        study.clusters,
        status=None if response is None else response.status,
    )


def outcome_regression(study: MediationData, members: Sequence[int]) -> Regression | None:
    """The outcome on the exposures, covariates and these mediators. None if that has no fit."""
    model = path_model(study, members)
    try:
        return fit_equation(model, model.outcome)
    except InputError:
        return None


def informative_rows(study: MediationData) -> int:
    """The events, or the rows of the rarer class."""
    assert study.response is not None
    events = study.response.y if study.response.status is None else study.response.status
    return int(events.sum() if study.family.has_times else min(events.sum(), (1 - events).sum()))


def has_enough_events(study: MediationData, mediators: int) -> bool:
    """Whether a likelihood's estimates can be trusted with so many in one equation."""
    return _EVENTS_PER_COLUMN * mediators <= informative_rows(study)


def wald_p(study: MediationData, members: Sequence[int]) -> Floats | None:
    """The Wald p-value of each member's edge to the outcome, given the others, if that fits."""
    if not len(members) or (fit := outcome_regression(study, members)) is None:
        return None
    return np.nan_to_num(fit.coefficients(study.clusters).p_values[-len(members) :], nan=1.0)


def deviance(study: MediationData, members: Sequence[int]) -> float:
    """Minus twice the log-likelihood, up to a constant. NaN if there is no fit to trust."""
    if 2 * len(members) > informative_rows(study):
        return np.nan
    fit = outcome_regression(study, members)
    return np.nan if fit is None else len(study) * fit.deviance
