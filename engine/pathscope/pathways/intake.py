"""From the arguments of `mediation` to its data: text, log ratios and normal scores."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from pathscope.arrays import Floats, as_matrix, not_numbers
from pathscope.data.frames import as_frame, encoded, two_classes
from pathscope.errors import InputError, listing
from pathscope.models.families import BINOMIAL
from pathscope.models.family import Family
from pathscope.models.regression import Regression
from pathscope.pathways.solver.compositional import Composition, as_log_ratios
from pathscope.pathways.solver.data import MediationData
from pathscope.planned.sample import mediation_samples, outcome_family

_MOST_EQUATIONS = 50


@dataclass
class _Encoder:
    """Turns each role's columns into numbers, and keeps what new rows will need."""

    family: Family
    normalize: bool
    log_ratios: bool | str
    levels: dict[str, tuple[str, ...]] = field(default_factory=dict)
    raw: dict[str, Floats] = field(default_factory=dict)
    composition: Composition | None = None
    notices: list[str] = field(default_factory=list)

    def __call__(self, frame: pd.DataFrame, role: str) -> pd.DataFrame:
        if role == "outcome" and self.family.has_classes:
            return two_classes(frame.iloc[:, 0], self.levels, self.notices).to_frame()
        numbers = encoded(frame, role, self.levels, self.notices)
        if role in ("exposure", "outcome") and numbers.shape[1] > _MOST_EQUATIONS:
            raise InputError(
                f"{role} has {numbers.shape[1]:,} columns, over the limit of {_MOST_EQUATIONS}."
            )
        is_compositional = bool(self.log_ratios) and role == "mediators"
        is_scored = self.normalize and (role != "outcome" or self.family.is_linear)
        if not (is_compositional or is_scored) or numbers.empty:
            return numbers
        values, names = as_matrix(numbers, role, allow_missing=True)
        if is_compositional:
            values, names, self.composition = as_log_ratios(
                values, names, self.log_ratios, self.notices
            )
        if is_scored:
            self.raw[role], values = values.copy(), normal_scores(values)
        return pd.DataFrame(values, numbers.index, names, copy=False)


def mediation_data(
    given: Mapping[str, Any],
    *,
    family: str,
    status: Any,
    clusters: Any,
    intercept: bool,
    normalize: bool,
    log_ratios: bool | str,
    impute: str | None,
) -> MediationData:
    """`given` has the exposure, mediators, outcome and covariates. The rest are `mediation`'s."""
    kind, outcome = outcome_family(family, status), as_frame(given["outcome"], "outcome")
    if kind.is_linear and not_numbers(outcome) and outcome.nunique().tolist() == [2]:
        kind = BINOMIAL  # two labels are classes, whatever is said
    if not kind.is_linear and outcome.shape[1] != 1:
        raise InputError(f"family={family!r} takes one outcome at a time, not {outcome.shape[1]}.")
    if not kind.is_linear and not intercept:
        raise InputError("An outcome of two classes or of times needs intercept=True.")
    encoder = _Encoder(kind, bool(normalize), log_ratios)
    notices, fillable = encoder.notices, ("mediators", "covariates") if impute else ()
    [sample] = mediation_samples(
        given,
        encoder,
        kind,
        notices,
        status=status,
        clusters=clusters,
        fillable=fillable,
        impute=impute,
    )
    outcomes = sample.columns["outcome"]
    pairs = zip(outcomes.names, outcomes.values.T, strict=True)
    if kind.is_linear and (binary := [name for name, y in pairs if len(np.unique(y)) == 2]):
        notices.append(
            f"{listing(binary)} has two values, and is fitted by a linear model all the same."
        )
    if normalize:
        notices.append(
            "Columns of more than two values were replaced by normal scores, so effects are "
            "per standard deviation."
        )
    sample = replace(sample, notices=tuple(notices))
    data = MediationData(sample, bool(intercept), encoder.levels, encoder.raw, encoder.composition)
    return data if kind.is_linear else data.with_values(outcome=_working_response(data))


def normal_scores(values: Floats) -> Floats:
    """Blom's inverse-normal transform of ranks. Indicators are left as they are."""
    ranks, present = pd.DataFrame(values).rank().to_numpy(), (~np.isnan(values)).sum(axis=0)
    between = (values > np.fmin.reduce(values)) & (values < np.fmax.reduce(values))
    return np.where(between.any(axis=0), ndtri((ranks - 0.375) / (present + 0.25)), values)


def _working_response(data: MediationData) -> Floats:
    """The linear predictor without mediators, plus the residual on that scale.

    A mediator's least-squares slope on it is one step of the likelihood's own fit.
    """
    ones = np.ones((len(data), 0 if data.family.has_times else 1))
    fit = Regression(np.hstack([ones, data.X, data.covariates]), data.sample.response, data.family)
    if (variance := fit.loss.mean_variance(fit.linear_predictor)) < 1e-6:
        raise InputError("The exposure and the covariates alone predict the outcome perfectly.")
    return (fit.linear_predictor + fit.residuals / variance)[:, None]
