"""Validate a point of a path on new rows, or its tuning by nested cross-validation."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import (
    Floats,
    Ints,
    Progress,
    check_aligned,
    kind_of,
    number_between,
    share_of,
)
from pathscope.data.annotations import Attached, attached
from pathscope.data.clusters import FEW_CLUSTERS, n_clusters
from pathscope.data.levels import as_labels
from pathscope.data.shared_rows import MOST_COMPARED, shared_rows_notices
from pathscope.data.variables import new_values
from pathscope.errors import InputError, count, listing, quote
from pathscope.models.response import Response
from pathscope.models.sample import Sample, make_sample, zero_weight_notices
from pathscope.models.several import class_column
from pathscope.models.survival import stratum_places
from pathscope.models.survival_curves import Baseline
from pathscope.models.validation import Validation
from pathscope.notices import gathered, warning
from pathscope.resampling.folds import draw_folds
from pathscope.resampling.long_jobs import run_long_jobs
from pathscope.selection.solution import GroupSolution
from pathscope.selection.solving import solve_path
from pathscope.selection.survival import baseline_hazard
from pathscope.selection.tuning import Tuning, tune

_ATTACHED = "validation"
_ENOUGH = 100  # events, or rows (Collins, Ogundimu and Altman, 2016)
_LEAST_ROWS, _LEAST_EVENTS, _FEW_AT_RISK = 3, 2, 10


@dataclass(frozen=True, eq=False)
class Unseen:
    """Rows with their predictions by models that never saw them. Any horizon is a look-up."""

    sample: Sample  # without its columns
    eta: Floats  # without any offset
    score: Floats  # `eta` less its mean in the rows that its model was fitted to
    baselines: tuple[Baseline, ...]  # of a Cox model, for each fold
    strata: Ints  # each row's place among the model's strata
    folds: Ints | None = None
    notices: tuple[str, ...] = ()

    @property
    def has_horizon(self) -> bool:
        """Whether risks by a time can be checked. That needs rows followed from time 0."""
        response = self.sample.response
        is_late = response.entry is not None and bool(response.entry.any())
        return self.sample.family.has_times and not is_late

    def validation(self, horizon: float | None) -> Validation:
        """Compare the predictions with what happened; for survival, by `horizon`."""
        family, offset = self.sample.family, self.sample.response.offset
        eta, notices = self.eta + (0 if offset is None else offset), list(self.notices)
        predicted: Floats | None = None
        if self.has_horizon:
            horizon = self.usual_horizon() if horizon is None else horizon
            horizon = number_between(horizon, "horizon", 0)
            predicted = self._risks(eta, horizon)
        elif family.has_times:
            horizon = None
            notices.append(
                "With late entry only the concordance and the slope are given: the other measures "
                "need rows that were followed from time 0."
            )
        elif horizon is not None:
            raise InputError(f"horizon is for a Cox model, not a {family.model} regression.")
        else:
            predicted = family.mean(eta)
        notices = [*_size_notices(self.sample, horizon), *notices]
        return Validation(
            self.sample, self.eta, self.score, predicted, horizon, self.folds, tuple(notices)
        )

    def usual_horizon(self) -> float:
        """The median of the rows' times, within the model's follow-up, down to two digits."""
        times = self.sample.y
        middle = min(float(np.median(times[times > 0])) if times.any() else 1.0, self._model_end)
        step = 10.0 ** np.floor(np.log10(middle) - 1) if middle > 0 else 1.0
        return float(f"{np.floor(middle / step + 1e-9) * step:.2g}")

    @property
    def _model_end(self) -> float:
        ends = (own.last_follow_up(self.strata[rows]) for own, rows in self._by_baseline())
        return min(ends)

    def _by_baseline(self) -> list[tuple[Baseline, Any]]:
        if self.folds is None:
            return [(self.baselines[0], slice(None))]
        return [(own, self.folds == fold) for fold, own in enumerate(self.baselines)]

    def _risks(self, eta: Floats, horizon: float) -> Floats:
        fitted = "the rows" if self.sample.response.strata is None else "a stratum"
        ends = {
            "the rows to validate on": self.sample.y.max(),
            f"{fitted} that the model was fitted to": self._model_end,
        }
        for whose, end in ends.items():
            if horizon > end:
                raise InputError(
                    f"The time {horizon:,.10g} is beyond the follow-up of {whose}, which ends at "
                    f"{end:,.10g}. Choose an earlier time, in the outcome's units."
                )
        risks = np.empty(len(eta))
        for baseline, rows in self._by_baseline():
            surviving = baseline.survival(eta[rows], self.strata[rows], np.array([horizon]))
            risks[rows] = 1 - surviving[:, 0]
        return risks


def on_new_rows(
    path: GroupSolution, index: int, X: Any, y: Any, given: Mapping[str, Any], compare: bool = True
) -> Unseen:
    """Predict rows whose outcome is known. `given` has their `status`, `weights` and the like.

    With `compare`, it warns if they repeat the rows that the path was fitted to.
    """
    check_validatable(path)
    fitted, columns = path.sample, path.sample.columns["X"]
    family, labels = fitted.family, fitted.response.labels
    check_aligned({"X": X, "y": y, **given})
    for name in ("offset", "strata"):
        if (given.get(name) is None) != (getattr(fitted.response, name) is None):
            has = "needs the rows'" if given.get(name) is None else "has no use for"
            raise InputError(f"This fit {has} {name}.")
    values = new_values(X, path.names, columns.has_names, fitted.means("X"))
    extras = {name: own for name, own in given.items() if own is not None}
    rows = {name: extras.pop(name, None) for name in ("weights", "clusters")}
    if family.has_classes:
        y = _coded_as(labels, y, "y")
    elif family.has_times and "status" in extras:
        extras |= {"status": _coded_as(labels, extras["status"], "status")}
        extras |= {"ties": fitted.response.ties}
        if not extras["status"].any():
            raise InputError("None of the rows to validate on has the event.")
    sample = make_sample(
        {"X": values}, y, family, extras=extras, least_rows=_LEAST_ROWS, copied_cells=0, **rows
    )
    values, strata = sample.columns["X"].values, np.zeros(len(sample), dtype=np.int64)
    if fitted.response.strata is not None:
        names = fitted.response.stratum_names
        strata = stratum_places(given["strata"], names, len(sample.kept))[sample.kept]
    eta, score = _predictors(path, index, values)
    notices = zero_weight_notices(sample.kept.astype(np.float64))
    if not path.nonzero(index).any():
        text = "The model has no predictor at this penalty, so it cannot tell rows apart."
        notices.append(warning(f"{text} It has no calibration slope."))
    if compare:
        varying = np.flatnonzero(np.ptp(values, axis=0) > 0)[:MOST_COMPARED]
        pairs = ((columns.values, fitted.y), (values, sample.y))
        notices += shared_rows_notices(*(pd.DataFrame(np.c_[x[:, varying], y]) for x, y in pairs))
    baselines = (baseline_hazard(path, index),) if family.has_times else ()
    return Unseen(replace(sample, columns={}), eta, score, baselines, strata, None, tuple(notices))


def nested(
    path: GroupSolution, tuning: Tuning, folds: Any, seed: int, progress: Progress | None
) -> Unseen:
    """Predict each fold by a path that is fitted, and tuned as `tuning` was, on the others."""
    check_validatable(path)
    path.check_unchanged()
    sample, family = path.sample, path.sample.family
    assignment, notices = draw_folds(sample, folds, seed)
    inner = 2 if tuning.folds is None else int(tuning.folds.max()) + 1
    how = tuning.criterion, tuning.rule or "min", tuning.measure or "deviance", inner, seed
    strata = sample.response.strata
    strata = np.zeros(len(sample), dtype=np.int64) if strata is None else strata

    def refit(fold: int, progress: Progress | None) -> tuple[Floats, Floats, Baseline | None]:
        held_out = assignment == fold
        try:
            if not np.isin(strata[held_out], strata[~held_out]).all():
                raise InputError("It holds a whole stratum, whose baseline is then unknown.")
            problem = replace(path.problem, sample=sample.take(~held_out))
            own = solve_path(problem, path.solver, path.settings, share_of(progress, 0, 0.1))
            index = tune(own, *how, share_of(progress, 0.1, 1)).index
        except InputError as error:
            raise InputError(f"One outer fold cannot be held out. {error}") from error
        X = sample.take(held_out, imputed_from=~held_out).columns["X"].values
        baseline = baseline_hazard(own, index) if family.has_times else None
        return *_predictors(own, index, X), baseline

    fits = run_long_jobs(refit, range(assignment.max() + 1), path.problem.X.size, progress)
    eta, score = np.empty((2, len(sample)))
    for fold, fit in enumerate(fits):
        eta[assignment == fold], score[assignment == fold] = fit[:2]
    if empty := sum(not fit[1].any() for fit in fits):
        notices.append(f"Tuning kept no predictor in {empty} of the {len(fits)} outer folds.")
    baselines = tuple(baseline for *_, baseline in fits if baseline is not None)
    rows = replace(sample, columns={})
    return Unseen(rows, eta, score, baselines, strata, assignment, tuple(notices))


def as_table(validation: Validation) -> pd.DataFrame:
    """The measures, with the horizon, the notices and all that the plots need in their `attrs`."""
    table = validation.measures.copy()
    table.attrs = {"horizon": validation.horizon, "notices": tuple(gathered(validation.notices))}
    table.attrs[_ATTACHED] = Attached(validation)
    return table


def behind(table: Any) -> Validation:
    """The validation that `as_table` was given."""
    found = attached(table, _ATTACHED) if isinstance(table, pd.DataFrame) else None
    if not isinstance(found, Validation):
        raise InputError("This plot needs validation: the table that validate() returned.")
    return found


def check_validatable(path: GroupSolution) -> None:
    if output := path.sample.family.output:
        several = "classes" if output == "class" else "responses"
        raise InputError(
            f"Validation is not offered for several {several}. Fit one {output} at a time."
        )


def _predictors(path: GroupSolution, index: int, X: Floats) -> tuple[Floats, Floats]:
    """The linear predictor of other rows, and that less its mean in the path's own."""
    used = path.nonzero(index)
    coef = path.coef[index, used]
    part, mean = X[:, used] @ coef, path.sample.weights @ path.problem.X[:, used] @ coef
    return part + path.intercept[index], part - mean


def _coded_as(labels: tuple[str, ...], given: Any, argument: str) -> Floats:
    """1 where a row has the model's event, whatever the order of the new rows' own levels."""
    column = class_column(given) if argument == "y" else pd.Series(given)
    if column.isna().any():
        raise InputError(f"{argument} has a missing value.")
    if kind_of(column) == "b" and "True" not in labels:
        return column.to_numpy(dtype=np.float64)
    found, known = as_labels(column), labels or ("0", "1")
    if len(unknown := pd.unique(found[~np.isin(found, known)])):
        raise InputError(
            f"{argument} has {listing(unknown)}, but the model was fitted to {listing(known)}, "
            f"with {quote(known[-1])} as the event. Pass those, or True where a row has the event."
        )
    return (found == known[-1]).astype(np.float64)


def _size_notices(sample: Sample, horizon: float | None) -> list[str]:
    """Refuse rows that can validate nothing, and warn of those that can validate little."""
    family, response, notices = sample.family, sample.response, []
    size, what = len(sample), "row"
    if family.has_classes or family.has_times:
        size, others, by = _events_and_others(response, horizon)
        if min(size, others) < _LEAST_EVENTS:
            raise InputError(
                f"Of the rows to validate on, {size:,} had the event{by} and {others:,} did not. "
                f"Validation needs at least {_LEAST_EVENTS} of each."
            )
        what = "event"
        if horizon is not None and others < _FEW_AT_RISK:
            text = f"Only {count(others, 'row')} lasted to that time. Choose an earlier one."
            notices.append(warning(text))
        elif family.has_classes and others < size:
            size, what = others, "non-event"
    elif np.ptp(response.y) == 0:
        raise InputError(f"The outcome is {response.y[0]:g} in every row to validate on.")
    if size < _ENOUGH:
        text = f"With only {count(size, what)} to validate on, these measures are imprecise."
        notices.append(warning(f"{text} At least {_ENOUGH} are advised."))
    if sample.clusters is not None and (clusters := n_clusters(sample.clusters)) < FEW_CLUSTERS:
        notices.append(warning(f"With only {clusters} clusters, any interval is a rough guide."))
    return notices


def _events_and_others(response: Response, horizon: float | None) -> tuple[int, int, str]:
    """How many rows are known to have had the event, how many not, and by when."""
    if response.status is None:
        return int(response.y.sum()), int((response.y == 0).sum()), ""
    if horizon is None:
        return int(response.status.sum()), len(response.y) - 1, ""
    happened = (response.status == 1) & (response.y <= horizon)
    lasted = ~happened & (response.y >= horizon)
    return int(happened.sum()), int(lasted.sum()), f" by time {horizon:,.10g}"
