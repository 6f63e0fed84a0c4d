"""What one point of a Cox path says about survival."""

import numpy as np
import pandas as pd

from pathscope.arrays import Floats
from pathscope.errors import InputError, count
from pathscope.models.schoenfeld import schoenfeld_tests
from pathscope.models.survival_curves import Baseline
from pathscope.selection.solution import GroupSolution

ALL_GROUPS = "(All)"
_EVENTS_PER_COLUMN, _MOST_TESTED = 5, 100


def log_hazards(path: GroupSolution, index: int, with_offset: bool = True) -> Floats:
    """The linear predictor of the rows that were fitted."""
    _check_cox(path)
    used, offset = path.nonzero(index), path.sample.response.offset
    eta = path.problem.X[:, used] @ path.coef[index, used]
    return eta + offset if with_offset and offset is not None else eta


def baseline_hazard(path: GroupSolution, index: int, centred: bool = False) -> Baseline:
    """The baseline at X = 0, or if `centred`, at the mean row."""
    eta, w = log_hazards(path, index, with_offset=False), path.sample.weights
    return Baseline(path.sample.response, w, eta - w @ eta if centred else eta)


def schoenfeld_table(path: GroupSolution, index: int) -> pd.DataFrame:
    """The test of proportional hazards for each group in the model, and for all together."""
    _check_cox(path)
    problem, sample = path.problem, path.sample
    used, events = np.flatnonzero(path.nonzero(index)), sample.family.sample_size(sample.response)
    if not len(used):
        raise InputError("No group is in the model, so there is no hazard ratio to check.")
    if len(used) > min(events / _EVENTS_PER_COLUMN, _MOST_TESTED):
        raise InputError(
            f"The model has {count(len(used), 'column')} for {count(events, 'event')}, which is "
            "too many to check for proportional hazards. Use a larger penalty."
        )
    X, (columns, owners) = problem.X[:, used], path.members_in(index)
    is_used = np.isin(columns, used)
    places, owners = np.searchsorted(used, columns[is_used]), owners[is_used]
    Z, groups = np.ascontiguousarray(((X - X.mean(axis=0)) / X.std(axis=0)).T), np.unique(owners)
    blocks = [*(places[owners == g] for g in groups), np.arange(len(used))]
    tests = schoenfeld_tests(sample.response, sample.weights, Z, blocks, sample.clusters)
    table = pd.DataFrame(tests, columns=["chi_squared", "df", "p_value"])
    table.insert(0, "group", pd.Series([*(problem.labels[g] for g in groups), ALL_GROUPS]))
    return table


def _check_cox(path: GroupSolution) -> None:
    if not path.sample.family.has_times:
        raise InputError(f"This is for family='cox', not {path.family!r}.")
    path.check_unchanged()
