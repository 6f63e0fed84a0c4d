"""What one point of a Cox path says about survival."""

from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, as_vector
from pathscope.errors import InputError, count
from pathscope.models.concordance import concordance
from pathscope.models.proportional import trend_tests
from pathscope.models.survival_curves import Baseline
from pathscope.selection.path import GroupPath, columns_in, origin_of
from pathscope.selection.solver.problem import Problem

ALL_GROUPS = "(All)"
_EVENTS_PER_COLUMN, _MOST_TESTED = 5, 100


def own_predictor(path: GroupPath, index: int) -> Floats:
    """Without any offset."""
    used = columns_in(path, index)
    return _survival_problem(path).X[:, used] @ path.coef[index, used]


def own_risks(path: GroupPath, index: int) -> Floats:
    """The whole linear predictor of the rows that were fitted."""
    offset = _survival_problem(path).response.offset
    return own_predictor(path, index) + (0 if offset is None else offset)


def baseline_at(path: GroupPath, index: int, centred: bool = False) -> Baseline:
    problem, eta = _survival_problem(path), own_predictor(path, index)
    origin = problem.weights @ eta if centred else 0.0
    return Baseline(problem.response, problem.weights, eta - origin)


def predicted_survival(path: GroupPath, index: int, eta: Floats, times: Any, strata: Any) -> Floats:
    baseline = baseline_at(path, index)
    return baseline.survival(eta, baseline.places(strata, len(eta)), as_vector(times, "times"))


def own_concordance(path: GroupPath, index: int) -> float:
    problem, eta = _survival_problem(path), own_risks(path, index)
    return float(concordance(problem.response, eta[None], problem.weights)[0])


def hazards_table(path: GroupPath, index: int) -> pd.DataFrame:
    problem = _survival_problem(path)
    used, events = (
        np.flatnonzero(columns_in(path, index)),
        problem.family.sample_size(problem.response),
    )
    if not len(used):
        raise InputError("No group is in the model, so there is no hazard ratio to check.")
    if len(used) > min(events / _EVENTS_PER_COLUMN, _MOST_TESTED):
        raise InputError(
            f"The model has {count(len(used), 'column')} for {count(events, 'event')}, which is "
            "too many to check for proportional hazards. Use a larger penalty."
        )
    X, owners = problem.X[:, used], problem.group_of[used]
    Z, groups = np.ascontiguousarray(((X - X.mean(axis=0)) / X.std(axis=0)).T), np.unique(owners)
    blocks = [*(np.flatnonzero(owners == g) for g in groups), np.arange(len(used))]
    tests = trend_tests(problem.response, problem.weights, Z, blocks, problem.clusters)
    table = pd.DataFrame(tests, columns=["chi_squared", "df", "p_value"])
    table.insert(0, "group", pd.Series([*(problem.labels[g] for g in groups), ALL_GROUPS]))
    return table


def _survival_problem(path: GroupPath) -> Problem:
    origin = origin_of(path)
    if not origin.problem.family.has_times:
        raise InputError(f"This is for family='cox', not {path.family!r}.")
    origin.check_unchanged()
    return origin.problem
