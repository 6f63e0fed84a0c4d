"""What a reader of a path must be told about the data and the fit."""

import numpy as np

from pathscope.arrays import Bools, Floats
from pathscope.errors import count, listing
from pathscope.notices import ORIGIN, Remedy, remark, warning
from pathscope.selection.solver.problem import Problem
from pathscope.selection.solver.start import Start

_FAR_LOG_HAZARD = 20
_FAR_SPREAD = 10  # from 1, as a factor


def column_names(problem: Problem, which: Bools) -> list[str]:
    return [problem.names[j] for j in np.flatnonzero(which)]


def data_notices(problem: Problem, start: Start) -> list[str]:
    design, notices = start.design, []
    if design.constant.any():
        notices.append(
            f"No variation in {listing(column_names(problem, design.constant))}: "
            "a constant column gets the coefficient 0."
        )
    columns, groups = problem.copies
    free = problem.group_weights[groups] == 0
    if collinear := [problem.names[j] for j in columns[design.redundant & free]]:
        notices.append(
            f"The unpenalized columns {listing(collinear)} "
            "are collinear. The fit is right, but their separate coefficients are not identified."
        )
    deficient = np.unique(groups[design.redundant & ~free])
    if len(deficient):
        notices.append(
            f"Within {listing(problem.labels[g] for g in deficient)}, some columns are exact "
            "combinations of others. They share their effect, and the group counts by its rank."
        )
    if start.lambda_max == 0:
        notices.append(_why_no_path(problem, start))
    elif 0 < problem.alpha < 1 and start.loss.is_quadratic and not problem.scale_ridge:
        notices += _units_notices(float(np.sqrt(start.null_deviance / start.loss.width)))
    return notices


def _units_notices(spread: float) -> list[str]:
    """A warning if the response's units, more than alpha, set how much of the penalty is ridge."""
    if 1 / _FAR_SPREAD < spread < _FAR_SPREAD:
        return []
    does = "overwhelms the part that selects" if spread > 1 else "hardly acts"
    text = (
        f"The response has a standard deviation of {spread:.3g}, and in such units the ridge "
        f"{does}. Scale the ridge to the response (scale_ridge), so that the units do not matter."
    )
    return [warning(text, Remedy("Scale the ridge", {"scale_ridge": True}))]


def _why_no_path(problem: Problem, start: Start) -> str:
    if problem.intercept and start.loss.is_constant:
        return warning("The response is constant, so the fit is the intercept alone.")
    if start.separated:
        return warning(
            f"The model of the unpenalized terms alone {start.family.perfect_fit}, so their "
            "coefficients have no finite best value and the path stops there. Penalize them or "
            "leave them out."
        )
    if len(start.design.groups) == 1:
        return "No penalized group varies, so there is nothing to select: this is the plain fit."
    return "No penalized group is related to what the unpenalized terms leave, so none enters."


def origin_notices(problem: Problem, coef: Floats) -> list[str]:
    """A remark if a row of zeros is so unlike the data that hazards relative to it are useless."""
    if not problem.sample.family.has_times:
        return []
    parts = np.abs(coef).max(axis=0) * np.abs(problem.sample.weights @ problem.X)
    if parts.max() < _FAR_LOG_HAZARD:
        return []
    text = (
        f"{listing(column_names(problem, parts >= _FAR_LOG_HAZARD))} is far from 0, so hazards "
        "relative to a row of zeros are extreme, or overflow. Pass centred=True to predict() and "
        "baseline(), for the mean row instead. survival() is not affected."
    )
    return [remark(text, topic=ORIGIN)]


def convergence_notices(lambdas: Floats, converged: Bools) -> list[str]:
    if converged.all():
        return []
    failed = lambdas[~converged]
    return [
        warning(
            f"The fit did not converge at {count(len(failed), 'point')} of {len(lambdas)}, from "
            f"λ = {failed.max():.3g} down to {failed.min():.3g}. Tuning never chooses those points."
        )
    ]
