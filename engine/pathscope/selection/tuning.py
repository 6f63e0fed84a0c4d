"""Score every point of a path and choose one."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, Frozen, Ints, Progress
from pathscope.data.clusters import counts_rows
from pathscope.errors import InputError, check_choice, count
from pathscope.models.families import FAMILIES, MEASURES
from pathscope.notices import Remedy, warning
from pathscope.resampling.folds import pooled
from pathscope.selection.criteria import CRITERIA
from pathscope.selection.cross_validation import HeldOut, cross_validate
from pathscope.selection.path import GroupPath, Origin, origin_of, terms_at
from pathscope.selection.performance import Performance
from pathscope.selection.solver.problem import Problem

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

RULES = {"min": "Best score", "1se": "Simplest within one standard error"}


@dataclass(frozen=True, eq=False, repr=False)
class GroupFit(Frozen):
    """One point of a path, with the tuning curve that chose it."""

    path: GroupPath
    index: int
    criterion: str
    measure: str | None
    rule: str | None
    scores: Floats
    """(L,): NaN where the score is undefined or a fit did not converge."""
    standard_errors: Floats | None
    folds: Ints | None
    """The fold of each row of positive weight."""
    notices: tuple[str, ...]
    """The path's own, then those of tuning."""
    _held_out: HeldOut | None = None

    def __repr__(self) -> str:
        head = (
            f"GroupFit({self.path.method}, lambda={self.lambda_:.4g}: "
            f"{count(len(self.selected), 'group')} of {len(self.path.group_labels):,}; "
            f"{self.score_label} {self.score:.4g})"
        )
        return "\n  Note: ".join([head, *self.notices])

    @property
    def lambda_(self) -> float:
        return float(self.path.lambdas[self.index])

    @property
    def coef(self) -> Floats:
        return self.path.coef[self.index]

    @property
    def intercept(self) -> Any:
        """A number, or with several classes or responses, one for each."""
        intercept = self.path.intercept[self.index]
        return intercept if intercept.ndim else float(intercept)

    @property
    def selected(self) -> tuple[Hashable, ...]:
        return self.path.selected(self.index)

    @property
    def score(self) -> float:
        return float(self.scores[self.index])

    @property
    def score_label(self) -> str:
        if self.measure is None:
            return CRITERIA[self.criterion].label
        return f"{FAMILIES[self.path.family].measures[self.measure].label} (cross-validated)"

    @property
    def larger_is_better(self) -> bool:
        measures = FAMILIES[self.path.family].measures
        return self.measure is not None and measures[self.measure].larger_is_better

    @property
    def index_min(self) -> int:
        """The point with the best score."""
        return _best(-self.scores if self.larger_is_better else self.scores)

    @property
    def index_1se(self) -> int | None:
        """The largest penalty within one standard error of it. None without cross-validation."""
        if self.standard_errors is None:
            return None
        losses, best = -self.scores if self.larger_is_better else self.scores, self.index_min
        return int(np.argmax(losses <= losses[best] + self.standard_errors[best]))

    def predict(
        self, X: Any, *, scale: str = "response", offset: Any = None, centred: bool = False
    ) -> Floats:
        """`GroupPath.predict` at this point."""
        return self.path.predict(X, self.index, scale=scale, offset=offset, centred=centred)

    def survival(self, X: Any, times: Any, *, strata: Any = None, offset: Any = None) -> Floats:
        """`GroupPath.survival` at this point."""
        return self.path.survival(X, self.index, times, strata=strata, offset=offset)

    def baseline(self, *, centred: bool = False) -> pd.DataFrame:
        """`GroupPath.baseline` at this point."""
        return self.path.baseline(self.index, centred=centred)

    def proportional_hazards(self) -> pd.DataFrame:
        """`GroupPath.proportional_hazards` at this point."""
        return self.path.proportional_hazards(self.index)

    def members(self) -> pd.DataFrame:
        """`GroupPath.members` at this point."""
        return self.path.members(self.index)

    def confusion(self) -> pd.DataFrame:
        """Held-out rows, counted by their class and by the class predicted for them."""
        names = self.path.classes or ("0", "1")
        return self._performance("confusion()", "classes").confusion(names)

    def to_frame(self) -> pd.DataFrame:
        """Every term with its group and estimate, any intercept first."""
        return terms_at(self.path, self.index)

    def stability(
        self, resamples: int = 100, *, seed: int = 0, progress: Progress | None = None
    ) -> pd.DataFrame:
        """The share of random halves of the rows in which each penalized group is chosen.

        Every half is fitted at this lambda. Those that cannot be are counted and left out.
        """
        return self.path.stability(self.index, resamples, seed=seed, progress=progress)

    def across_imputations(
        self, imputations: int = 20, *, seed: int = 0, progress: Progress | None = None
    ) -> pd.DataFrame:
        """The share of multiple imputations in which each penalized group is chosen.

        The path must be fitted with `impute="mean"`. Its missing values are drawn afresh by chained
        equations, and every completed table is fitted at this lambda.
        """
        return self.path.across_imputations(self.index, imputations, seed=seed, progress=progress)

    def plot(self, *, against: str = "lambda", show: str = "tuning") -> "Figure":
        """Draw the tuning curve against `"lambda"` or `"fraction"`, or `show` something else.

        That may be the coefficients along the `"columns"`; or of the held-out rows, `"roc"` or
        `"calibration"` for two classes, and `"survival"` by risk group for a Cox model.
        """
        from pathscope.selection.show.classes import calibration_figure, roc_figure
        from pathscope.selection.show.columns import columns_figure
        from pathscope.selection.show.survival import survival_figure
        from pathscope.selection.show.tuning import tuning_figure

        check_choice("show", show, ("tuning", "columns", "roc", "calibration", "survival"))
        if show == "tuning":
            return tuning_figure(self, against=against)
        if show == "columns":
            return columns_figure(self.path, self.index)
        if show == "survival":
            return survival_figure(self._performance("show='survival'", "a Cox model"), "Time")
        performance = self._performance(f"show={show!r}", "two classes")
        return roc_figure(performance) if show == "roc" else calibration_figure(performance)

    def _performance(self, what: str, needs: str) -> Performance:
        family, performance = FAMILIES[self.path.family], performance_at(self, self.index)
        has = {"two classes": family.has_classes, "a Cox model": family.has_times}
        has["classes"] = family.has_classes or self.path.classes is not None
        if performance is None or not has[needs]:
            raise InputError(f"{what} needs {needs}, tuned by cross-validation.")
        return performance


def performance_at(fit: GroupFit | None, index: int) -> Performance | None:
    """None where the point has no held-out predictions."""
    if fit is None or fit._held_out is None or np.isnan(fit.scores[index]):
        return None
    problem, held = origin_of(fit.path).problem, fit._held_out
    shares = np.bincount(held.folds, problem.weights)
    left, whole = shares @ held.deviances[:, index], shares @ held.null_deviances
    explained = float(1 - left / whole) if 0 < whole < np.inf else 0.0
    return Performance(problem, held.folds, held.eta[index], explained)


def choose(
    path: GroupPath,
    origin: Origin,
    criterion: str,
    rule: str,
    measure: str,
    folds: Any,
    seed: int,
    progress: Progress | None,
) -> GroupFit:
    check_choice("criterion", criterion, ("cv", *CRITERIA))
    check_choice("rule", rule, RULES)
    check_choice("measure", measure, MEASURES)
    if measure not in origin.problem.family.measures:
        suited = next(name for name, family in FAMILIES.items() if measure in family.measures)
        raise InputError(f"measure={measure!r} needs family={suited!r}, not {path.family!r}.")
    if criterion == "cv":
        held_out = cross_validate(path, origin, folds, seed, progress)
        return choose_by_folds(path, origin.problem, held_out, measure, rule)
    if (rule, measure) != ("min", "deviance"):
        raise InputError(f"rule and measure belong to criterion='cv', not to {criterion!r}.")
    scores = np.where(path.converged, CRITERIA[criterion].score(path, origin), np.nan)
    index = _best(scores)
    notices = [*path.notices, *_edge_notices(path, scores, index)]
    notices += counts_rows(CRITERIA[criterion].label, origin.problem.clusters)
    if origin.n_directions >= origin.n_rows and criterion != "ebic":
        text = (
            f"With more coefficients than rows, {CRITERIA[criterion].label} tends to keep far too "
            "many groups. Prefer cross-validation or the extended BIC."
        )
        notices.append(warning(text, Remedy("Cross-validate", {"criterion": "cv"})))
    return GroupFit(path, index, criterion, None, None, scores, None, None, tuple(notices))


def choose_by_folds(
    path: GroupPath, problem: Problem, held_out: HeldOut, measure: str, rule: str
) -> GroupFit:
    """The score is the folds' mean, by their weight; its error comes from their spread."""
    scoring = problem.family.measures[measure]
    by_fold = list(held_out.deviances)
    if (score := scoring.score) is not None:
        members = [held_out.folds == fold for fold in range(len(by_fold))]
        by_fold = [
            score(problem.response[m], held_out.eta[:, m], problem.weights[m]) for m in members
        ]
    mean, error = pooled(by_fold, np.bincount(held_out.folds, problem.weights))
    usable = held_out.converged & path.converged[: len(mean)]
    scores, errors = (_padded(values, usable, len(path.lambdas)) for values in (mean, error))

    best = _best(-scores if scoring.larger_is_better else scores)
    notices = (*path.notices, *held_out.notices, *_edge_notices(path, scores, best))
    fit = GroupFit(
        path, best, "cv", measure, rule, scores, errors, held_out.folds, notices, held_out
    )
    return replace(fit, index=fit.index_1se or 0) if rule == "1se" else fit


def _padded(values: Floats, usable: Bools, length: int) -> Floats:
    padded = np.full(length, np.nan)
    padded[: len(values)] = np.where(usable, values, np.nan)
    return padded


def _best(losses: Floats) -> int:
    """The first of the lowest, so that a plateau gives its largest penalty."""
    finite = losses[np.isfinite(losses)]
    if np.isnan(losses).all():
        raise InputError(
            "No point of the path has both converged and a score, so none can be chosen. "
            "The path's notices say why."
        )
    slack = 1e-9 * np.ptp(finite) if len(finite) else 0.0
    return int(np.argmax(losses <= np.nanmin(losses) + slack))


def _edge_notices(path: GroupPath, scores: Floats, best: int) -> list[str]:
    last = np.flatnonzero(~np.isnan(scores))[-1]
    if best < last or len(scores) == 1 or path.lambdas[best] <= 1e-3 * path.lambda_max:
        return []
    return ["The best score is at the last point scored, so a smaller penalty might do better."]
