"""Score every point of a path and choose one."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pathscope.arrays import Bools, Floats, Frozen, Ints, Progress
from pathscope.data.clusters import counts_rows
from pathscope.errors import InputError, check_choice
from pathscope.models.families import FAMILIES, MEASURES
from pathscope.notices import Remedy, warning
from pathscope.resampling.folds import pooled
from pathscope.selection.criteria import CRITERIA
from pathscope.selection.cross_validation import HeldOut, cross_validate
from pathscope.selection.performance import Performance
from pathscope.selection.solution import GroupSolution

RULES = {"min": "Best score", "1se": "Simplest within one standard error"}


@dataclass(frozen=True, eq=False, repr=False)
class Tuning(Frozen):
    """A path's scores and the point that they choose. `GroupFit` inherits and describes them."""

    index: int
    criterion: str
    scores: Floats
    score_label: str
    notices: tuple[str, ...]
    larger_is_better: bool = False
    measure: str | None = None
    rule: str | None = None
    standard_errors: Floats | None = None
    folds: Ints | None = None
    _held_out: HeldOut | None = None

    @property
    def score(self) -> float:
        """The score at the chosen point."""
        return float(self.scores[self.index])

    @property
    def index_min(self) -> int:
        """The point with the best score."""
        return _first_lowest(-self.scores if self.larger_is_better else self.scores)

    @property
    def index_1se(self) -> int | None:
        """The first point within one standard error of the best; None without cross-validation."""
        if self.standard_errors is None:
            return None
        scores, best = -self.scores if self.larger_is_better else self.scores, self.index_min
        return int(np.argmax(scores <= scores[best] + self.standard_errors[best]))


def performance_at(tuning: Tuning | None, index: int) -> Performance | None:
    """How well one point predicts held-out rows; None if it has no such predictions."""
    if tuning is None or (held := tuning._held_out) is None or np.isnan(tuning.scores[index]):
        return None
    fold_weights = np.bincount(held.folds, held.sample.weights)
    left, whole = fold_weights @ held.deviances[:, index], fold_weights @ held.null_deviances
    explained = float(1 - left / whole) if 0 < whole < np.inf else 0.0
    return Performance(held.sample, held.folds, held.eta[index], explained)


def tune(
    path: GroupSolution,
    criterion: str,
    rule: str,
    measure: str,
    folds: Any,
    seed: int,
    progress: Progress | None,
) -> Tuning:
    """Check the arguments of `GroupPath.select`, score every point, and choose one."""
    check_choice("criterion", criterion, ("cv", *CRITERIA))
    check_choice("rule", rule, RULES)
    check_choice("measure", measure, MEASURES)
    if measure not in path.sample.family.measures:
        suited = next(name for name, family in FAMILIES.items() if measure in family.measures)
        raise InputError(f"measure={measure!r} needs family={suited!r}, not {path.family!r}.")
    if criterion == "cv":
        return tune_by_folds(path, cross_validate(path, folds, seed, progress), measure, rule)
    if (rule, measure) != ("min", "deviance"):
        raise InputError(f"rule and measure belong to criterion='cv', not to {criterion!r}.")
    scores = np.where(path.converged, CRITERIA[criterion].score(path), np.nan)
    index, label = _first_lowest(scores), CRITERIA[criterion].label
    notices = [*path.notices, *_edge_notices(path, scores, index)]
    notices += counts_rows(label, path.sample.clusters)
    if path.n_directions >= len(path.sample) and criterion != "ebic":
        text = (
            f"With more coefficients than rows, {label} tends to keep far too many groups. "
            "Prefer cross-validation or the extended BIC."
        )
        if not path.solver.selects:
            text = (
                f"With more coefficients than rows, {label} can favour a ridge regression that "
                "reproduces the data. Prefer cross-validation."
            )
        notices.append(warning(text, Remedy("Cross-validate", {"criterion": "cv"})))
    return Tuning(index, criterion, scores, label, tuple(notices))


def tune_by_folds(path: GroupSolution, held_out: HeldOut, measure: str, rule: str) -> Tuning:
    """Score each point by the folds' weighted mean, whose error comes from their spread."""
    sample, scoring = path.sample, path.sample.family.measures[measure]
    by_fold = list(held_out.deviances)
    if (score := scoring.score) is not None:
        members = [held_out.folds == fold for fold in range(len(by_fold))]
        by_fold = [
            score(sample.response[m], held_out.eta[:, m], sample.weights[m]) for m in members
        ]
    mean, error = pooled(by_fold, np.bincount(held_out.folds, sample.weights))
    usable = held_out.converged & path.converged[: len(mean)]
    scores, errors = (_padded(values, usable, len(path.lambdas)) for values in (mean, error))

    label, larger_is_better = f"{scoring.label} (cross-validated)", scoring.larger_is_better
    best = _first_lowest(-scores if larger_is_better else scores)
    notices = (*path.notices, *held_out.notices, *_edge_notices(path, scores, best))
    tuning = Tuning(
        best,
        "cv",
        scores,
        label,
        notices,
        larger_is_better,
        measure,
        rule,
        errors,
        held_out.folds,
        held_out,
    )
    return replace(tuning, index=tuning.index_1se or 0) if rule == "1se" else tuning


def _padded(values: Floats, usable: Bools, length: int) -> Floats:
    padded = np.full(length, np.nan)
    padded[: len(values)] = np.where(usable, values, np.nan)
    return padded


def _first_lowest(scores: Floats) -> int:
    """The point with the lowest score; on a plateau, the one with the largest penalty."""
    finite = scores[np.isfinite(scores)]
    if np.isnan(scores).all():
        raise InputError(
            "No point of the path has both converged and a score, so none can be chosen. "
            "The path's notices say why."
        )
    slack = 1e-9 * np.ptp(finite) if len(finite) else 0.0
    return int(np.argmax(scores <= np.nanmin(scores) + slack))


def _edge_notices(path: GroupSolution, scores: Floats, best: int) -> list[str]:
    last = np.flatnonzero(~np.isnan(scores))[-1]
    is_unshrunk = path.lambdas[best] <= 1e-3 * path.lambda_max
    if not path.solver.selects:  # its lambda_max says nothing of where shrinking ends
        is_own_grid = path.settings.lambdas is None and path.settings.lambda_min_ratio is None
        is_unshrunk = is_own_grid or path.lambdas[best] == 0
    if best < last or len(scores) == 1 or is_unshrunk:
        return []
    return ["The best score is at the last point scored, so a smaller penalty might do better."]
