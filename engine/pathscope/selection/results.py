"""`GroupPath` and `GroupFit`: the public fronts of a solution and of its tuning."""

from collections.abc import Hashable
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pathscope.arrays import (
    Floats,
    Progress,
    as_vector,
    check_aligned,
    number_between,
)
from pathscope.data.design import Design
from pathscope.data.variables import new_values
from pathscope.errors import InputError, check_choice, count
from pathscope.lazy import lazy_property
from pathscope.models.concordance import concordance
from pathscope.selection import false_discovery, refining
from pathscope.selection.evidence.evidence import weigh_evidence
from pathscope.selection.imputations import refit_imputed
from pathscope.selection.performance import Performance
from pathscope.selection.plain import PlainModel, plain_model
from pathscope.selection.set_graph import set_graph
from pathscope.selection.solution import GroupSolution, PathArrays
from pathscope.selection.split_sample import split_model
from pathscope.selection.stability import selection_frequencies
from pathscope.selection.survival import baseline_hazard, log_hazards, schoenfeld_table
from pathscope.selection.tuning import Tuning, performance_at, tune
from pathscope.selection.validation import as_table, behind, nested, on_new_rows

if TYPE_CHECKING:
    from networkx import Graph
    from plotly.graph_objects import Figure


@dataclass(frozen=True, eq=False, repr=False)
class GroupPath(PathArrays):
    """Fits at L falling penalties, for p columns in J groups. `group_path` returns it.

    A point of the path is named by its `index` in `lambdas`; a negative one counts from the end.

    Attributes:
        method: The method's name, as given to `group_path`; `"ridge"` wherever `alpha` is 0.
        family: The family's name; `"mgaussian"` for several Gaussian responses.
        gamma, l1_share, tau: The method's second parameter. Those that it lacks are None.
        alpha: The share of the penalty that is not a ridge.
        ridge: The ridge of the garrote's starting fit; None for least squares and other methods.
        lambda_max: The smallest penalty at which no penalized group is in the model. Ridge
            regression has none, so this is where its default grid starts.
        lambdas: (L,): the penalties, falling.
        coef: (L, p), in the units of X; with m classes or responses, (L, p, m).
        intercept: (L,) or (L, m). A Cox model's are 0.
        df: (L,): degrees of freedom, with the intercept and the unpenalized terms.
        converged: (L,): whether `kkt` is within the tolerance.
        kkt: (L,): the largest violation of the optimality conditions, as a share of `lambda_max`.
        deviance: (L,): the deviance; for a Gaussian response, the residual sum of squares.
        null_deviance: The deviance of the model with no columns.
        noise_variance: The residual variance of least squares on every column; None where that
            fit does not exist.
        fraction: (L,): Yuan and Lin's fraction of progress.
        group_norms: (L, J): the standard deviation of each group's part of the linear predictor.
        n_selected: (L,): the number of penalized groups in the model.
        names: Each column's name.
        groups: Each column's group; where sets overlap, the names of its sets as one text.
        group_labels: The J groups, in order of first appearance; or overlapping sets as given.
        unpenalized: The groups that are always in the model.
        notices: What a reader must know about the data and the fit.
    """

    _solution: GroupSolution

    def __repr__(self) -> str:
        rule = self._solution.solver.gamma
        gamma = "" if rule is None else f", {rule.name}={self._solution.settings.gamma:g}"
        head = (
            f"GroupPath({self.method}, {self.family}{gamma}: {count(len(self.names), 'column')} in "
            f"{count(len(self.group_labels), 'group')}; {count(len(self.lambdas), 'lambda')} from "
            f"{self.lambdas[0]:.4g} to {self.lambdas[-1]:.4g}, {self.converged.sum()} converged)"
        )
        return "\n  Note: ".join([head, *self.notices])

    @property
    def classes(self) -> tuple[str, ...] | None:
        """A multinomial response's classes, in the order of the last axis of `coef`; else None."""
        sample = self._solution.sample
        return sample.response.outputs if sample.family.output == "class" else None

    @property
    def responses(self) -> tuple[str, ...] | None:
        """The names of several responses, in the order of the last axis of `coef`; else None."""
        sample = self._solution.sample
        return sample.response.outputs if sample.family.output == "response" else None

    @lazy_property
    def expected_false(self) -> Floats:
        """(L,): how many selected groups are expected to be in by chance. NaN for the garrote.

        A group counts as false if it is unrelated to the response and to the groups that matter,
        so one that stands in for a correlated group does not. It describes the path: for which
        groups matter given the others, use `evidence`.
        """
        values = false_discovery.expected_false(self._solution)
        values.setflags(write=False)
        return values

    def supported(self, level: float = 0.05) -> tuple[Hashable, ...]:
        """Find the groups that are in the model before many chance ones arrive.

        This is a marginal rate, whose null is a group unrelated to everything. A stand-in for a
        correlated group passes it, and a group that matters only given the others may not: for
        which groups matter, use `evidence`. Skewed data get a more cautious estimate than
        `expected_false`. The garrote has none.

        Args:
            level: The largest share of a model's groups that may be expected by chance.

        Returns:
            The labels of the penalized groups at the smallest penalty that meets `level`.
        """
        level = number_between(level, "level", 0, 1)
        groups = false_discovery.supported_groups(self._solution, self._false_rates, level)
        return tuple(self.group_labels[g] for g in np.flatnonzero(groups))

    def plain(
        self, *, split: bool = False, seed: int = 0, progress: Progress | None = None
    ) -> pd.DataFrame:
        """Fit the ordinary regression on every group, with no penalty and no selection.

        Intervals are robust to uneven noise, overdispersion, weights and any clusters. Several
        classes or responses are refused, and so are too many columns for the rows.

        Args:
            split: Choose groups by cross-validation on a random half of the rows or clusters, and
                fit those to the other half. The intervals are then for effects given just those
                groups. This works with more columns than rows.
            seed: The seed from which the halves and folds are drawn.
            progress: Called with the share of a split's work done.

        Returns:
            One row per term, any intercept first: `term`, `group`, `estimate`, `se`, the 95% limits
            `lower` and `upper`, `p_value`, and `group_p_value`, a more cautious test of the whole
            group. Any `odds_ratio`, `rate_ratio` or `hazard_ratio` follows with its limits, except
            for a curve's columns. What the data cannot determine is NaN, and `attrs["notices"]`
            says why.
        """
        return self._plain_model(split, seed, progress).to_frame()

    def contrast(
        self,
        at: Any,
        against: Any,
        design: Design | None = None,
        *,
        split: bool = False,
        seed: int = 0,
    ) -> pd.DataFrame:
        """Compare two settings in the model of `plain`, such as age 60 against 40.

        Args:
            at: With a `design`, predictors and their values, as in `{"age": 60}`; a list of values
                gives a curve's pointwise band. Otherwise, rows of X.
            against: The same predictors with the values to compare with, or rows of X.
            design: The `Design` that the path was fitted to. In an interaction, a predictor that
                is not named is held at its mean.
            split, seed: As for `plain`.

        Returns:
            One row per comparison: the `estimate` of the change in the linear predictor, `se`,
            `lower`, `upper` and `p_value`, and any ratio with its limits.
        """
        return self._plain_model(split, seed, None).compare(at, against, design)

    def _plain_model(self, split: bool, seed: int, progress: Progress | None) -> PlainModel:
        return split_model(self._solution, seed, progress) if split else plain_model(self._solution)

    def evidence(self, level: float = 0.05, *, progress: Progress | None = None) -> pd.DataFrame:
        """Find which groups matter, given all the others, at a false-discovery rate.

        Where the data cannot tell correlated groups apart, the finding is a set, of which at least
        one matters. The method and the penalty play no part. With about ten rows or events to a
        column, the groups are tested in one regression. Otherwise the evidence comes from Bayesian
        variable selection, whose rate is measured in simulations and not guaranteed. Where `Sets`
        overlap, the evidence is on their single members.

        Args:
            level: The share of the confirmed findings that may be expected to be false; under 0.5.
            progress: Called with the share of the work done.

        Returns:
            One row per finding, the strongest first: its `members`, a tuple of group labels; its
            `q_value`; whether it is `confirmed`; the members' `shares` of its evidence; and its
            `p_value` in the one regression, or else its posterior `probability`. Sampling lists
            only the likelier candidates. `attrs["notices"]` holds what a reader must know.
        """
        return weigh_evidence(self._solution, level, progress).to_frame()

    def selected(self, index: int) -> tuple[Hashable, ...]:
        """List the groups in the model at one point.

        Args:
            index: The point of the path.

        Returns:
            Their labels, unpenalized ones included.
        """
        norms = self.group_norms[self._checked(index)]
        return tuple(self.group_labels[g] for g in np.flatnonzero(norms))

    def predict(
        self,
        X: Any,
        index: int | None = None,
        *,
        scale: str = "response",
        offset: Any = None,
        centred: bool = False,
    ) -> Floats:
        """Predict new rows.

        Args:
            X: The new rows. A DataFrame's columns are found by name, if the fit had names.
            index: The point of the path, or None for all.
            scale: `"response"` gives means, probabilities, or hazards relative to a row of zeros;
                `"link"` gives the linear predictor.
            offset: The new rows' offset, which a fit with an `offset` needs.
            centred: Make a Cox model's predictions relative to the mean row instead.

        Returns:
            (n, L), or (n,) at one `index`; with a last axis for several classes or responses.
        """
        check_choice("scale", scale, ("response", "link"))
        sample, columns = self._solution.sample, self._solution.sample.columns["X"]
        values = new_values(X, self.names, columns.has_names, sample.means("X"))
        point = slice(None) if index is None else self._checked(index)
        if centred and sample.family.has_times:
            values = values - sample.weights @ columns.values
        eta = np.tensordot(values, self.coef[point], (1, int(index is None)))
        eta += self.intercept[point]
        check_aligned({"X": X, "offset": offset})
        if (offset is None) != (sample.response.offset is None):
            has = "has no use for an offset" if offset is not None else "needs the rows' offset"
            raise InputError(f"This fit {has}.")
        if offset is not None:
            eta = (eta.T + as_vector(offset, "offset", len(values))).T
        return eta if scale == "link" else sample.family.mean(eta)

    def survival(
        self, X: Any, index: int, times: Any, *, strata: Any = None, offset: Any = None
    ) -> Floats:
        """Predict, from a Cox model, the chance that each new row lasts beyond each time.

        Args:
            X: The new rows. A DataFrame's columns are found by name, if the fit had names.
            index: The point of the path.
            times: The times at which to predict.
            strata: The new rows' strata, which a stratified fit needs.
            offset: The new rows' offset, which a fit with an `offset` needs.

        Returns:
            (n, times); NaN after the last follow-up.
        """
        check_aligned({"X": X, "strata": strata, "offset": offset})
        eta = self.predict(X, index, scale="link", offset=offset)
        baseline = baseline_hazard(self._solution, self._checked(index))
        return baseline.survival(eta, baseline.places(strata, len(eta)), as_vector(times, "times"))

    def validate(
        self,
        X: Any,
        y: Any,
        index: int,
        status: Any = None,
        horizon: float | None = None,
        *,
        weights: Any = None,
        clusters: Any = None,
        offset: Any = None,
        entry: Any = None,
        strata: Any = None,
    ) -> pd.DataFrame:
        """Measure how well one point predicts rows that it never saw, as `GroupFit.validate` does.

        Args:
            X: The new rows. A DataFrame's columns are found by name, if the fit had names.
            y: Their response or times. Two classes have the model's own labels, in any order.
            index: The point of the path.
            status: For a Cox model: 1 if a row's time ends in the event, and 0 if it is censored.
            horizon: For a Cox model, the time by which risks are checked. By default, about the
                median of `y`.
            weights, clusters, entry: As in `group_path`, for the new rows.
            offset, strata: Those of the new rows, which a fit that had them needs.

        Returns:
            One row per `measure`, with its `estimate` and its 95% limits, `lower` and `upper`.
        """
        given = {"status": status, "weights": weights, "clusters": clusters, "offset": offset}
        given |= {"entry": entry, "strata": strata}
        unseen = on_new_rows(self._solution, self._checked(index), X, y, given)
        return as_table(unseen.validation(horizon))

    def baseline(self, index: int, *, centred: bool = False) -> pd.DataFrame:
        """Estimate a Cox model's baseline hazard.

        Args:
            index: The point of the path.
            centred: Give it for the mean row, instead of a row of zeros.

        Returns:
            One row per event time: any `stratum`, `time`, the cumulative `hazard`, and `survival`.
        """
        return baseline_hazard(self._solution, self._checked(index), centred).to_frame()

    def concordance(self, index: int) -> float:
        """Measure how well a Cox model orders the rows it was fitted to. New rows would show less.

        Args:
            index: The point of the path.

        Returns:
            Harrell's concordance, for which 0.5 is chance.
        """
        sample, eta = self._solution.sample, log_hazards(self._solution, self._checked(index))
        return float(concordance(sample.response, eta[None], sample.weights)[0])

    def proportional_hazards(self, index: int) -> pd.DataFrame:
        """Test whether a Cox model's hazard ratios stay the same over time.

        This is Grambsch and Therneau's test of the Schoenfeld residuals. The columns in the model
        are refitted without a penalty.

        Args:
            index: The point of the path.

        Returns:
            One row per group in the model, and a last for them all: `group`, `chi_squared`, `df`
            and `p_value`.
        """
        return schoenfeld_table(self._solution, self._checked(index))

    def members(self, index: int) -> pd.DataFrame:
        """List the columns of the groups that are in the model.

        Args:
            index: The point of the path.

        Returns:
            One row per column: `group`, `term`, and whether it is itself `selected`.
        """
        is_in = self._solution.nonzero(self._checked(index))
        shown, groups = self._solution.members_in(index)
        labels, terms = [self.group_labels[g] for g in groups], [self.names[j] for j in shown]
        return pd.DataFrame({"group": labels, "term": terms, "selected": is_in[shown]})

    def graph(self, index: int) -> "Graph":
        """Link each overlapping set in the model to the sets with which it shares members.

        Args:
            index: The point of the path.

        Returns:
            A NetworkX graph of all the sets. Nodes have a `size`, a `norm`, whether they are
            `selected`, and any sets that they are the `same_as`. Edges have the `members` in
            common, how many are `shared`, and their `jaccard` share of the members of either set.
        """
        return set_graph(self._solution, self._checked(index))

    def refined_for(self, n_groups: int) -> "GroupPath":
        """Add a lambda for a model of a given size, if the grid skips it.

        Args:
            n_groups: The number of penalized groups.

        Returns:
            A path on which `index_for` finds that size, or with a notice that no penalty gives it.
        """
        refined = refining.with_model_size(self._solution, n_groups)
        return self if refined is self._solution else as_path(refined)

    def between_knots(self) -> "GroupPath":
        """Add even steps between the knots of LARS or the garrote, for cross-validation to try.

        Returns:
            The finer path. Any other method's, or one with given `lambdas`, is returned as it is.
        """
        refined = refining.between_knots(self._solution)
        return self if refined is self._solution else as_path(refined)

    def select(
        self,
        criterion: str = "cv",
        *,
        rule: str = "min",
        measure: str = "deviance",
        folds: Any = 10,
        seed: int = 0,
        progress: Progress | None = None,
    ) -> "GroupFit":
        """Choose one point. One that did not converge, here or in any fold, is never chosen.

        Args:
            criterion: `"cv"` for cross-validation, which alone uses the other arguments; or
                `"cp"`, `"aic"`, `"bic"`, `"ebic"` or `"gcv"`.
            rule: `"min"` takes the best score, and `"1se"` the largest penalty within one
                standard error of it.
            measure: `"deviance"`; or where the family has it, `"misclassification"`, `"auc"` or
                `"concordance"`.
            folds: A number of folds, or one label per row.
            seed: The seed from which folds are drawn.
            progress: Called with the share of the work done.

        Returns:
            The chosen point, with the scores of all.
        """
        return as_fit(self, tune(self._solution, criterion, rule, measure, folds, seed, progress))

    def stability(
        self, index: int, resamples: int = 100, *, seed: int = 0, progress: Progress | None = None
    ) -> pd.DataFrame:
        """Count how often each penalized group is chosen in subsamples.

        Each is a random half of the rows or clusters, fitted at this lambda. Those that cannot be
        fitted are counted and left out.

        Args:
            index: The point of the path.
            resamples: The number of subsamples.
            seed: The seed from which they are drawn.
            progress: Called with the share of the work done.

        Returns:
            One row per penalized group, the most often chosen first: `group`, its `share` of the
            fits, whether it is `in_fit` on all the rows, and the number of `failed_resamples`.
        """
        index = self._checked(index)
        return selection_frequencies(self._solution, index, resamples, seed, progress)

    def across_imputations(
        self, index: int, imputations: int = 20, *, seed: int = 0, progress: Progress | None = None
    ) -> pd.DataFrame:
        """Count how often each penalized group is chosen across multiple imputations.

        The path must be fitted with `impute="mean"`. Its missing values are drawn afresh by chained
        equations, and every completed table is fitted at this lambda.

        Args:
            index: The point of the path.
            imputations: The number of completed tables, from 2 to 1,000.
            seed: The seed from which they are drawn.
            progress: Called with the share of the work done.

        Returns:
            The table that `stability` gives, with imputations in place of subsamples.
        """
        index = self._checked(index)
        return refit_imputed(self._solution, imputations, seed, progress).frequencies(index)

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the whole path.

        Returns:
            One row per lambda and term, any intercept included: `lambda`, `term`, `group`,
            `estimate`, `df` and `converged`. With several classes or responses, each has its own
            rows, named in `class` or `response`.
        """
        frame = self._solution.terms(slice(None))
        size = len(frame) // len(self.lambdas)
        frame.insert(0, "lambda", np.repeat(self.lambdas, size))
        return frame.assign(df=np.repeat(self.df, size), converged=np.repeat(self.converged, size))

    def plot(self, *, show: str = "norms", against: str = "lambda") -> "Figure":
        """Draw the path.

        Args:
            show: `"norms"`, the standard deviation of each group's part of the linear predictor;
                `"standardized"` coefficients; or `"coefficients"` in the units of X.
            against: `"lambda"`, or the `"fraction"` of progress.

        Returns:
            A Plotly figure.
        """
        from pathscope.selection.show.path import path_figure

        return path_figure(self._solution, show=show, against=against)

    @lazy_property
    def _false_rates(self) -> Floats:
        return false_discovery.false_discovery_rates(self._solution, self.expected_false)

    def _checked(self, index: Any) -> int:
        points = len(self.lambdas)
        if not isinstance(index, int | np.integer) or not -points <= index < points:
            raise InputError(f"index must be a point from 0 to {points - 1}, not {index!r}.")
        return int(index)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GroupFit(Tuning):
    """One point of a path, with the tuning curve that chose it. `GroupPath.select` returns it.

    Attributes:
        path: The whole path, of L points.
        index: The point that was chosen.
        criterion: The criterion that chose it, such as `"cv"` or `"bic"`.
        measure, rule: As given for cross-validation; None for another criterion.
        scores: (L,): NaN where the score is undefined or a fit did not converge.
        score_label: The name of the score, as on the tuning curve.
        larger_is_better: True for an AUC or a concordance.
        standard_errors: (L,): the scores' standard errors; None without cross-validation.
        folds: The fold of each row of positive weight; None without cross-validation.
        notices: The path's notices, then those of tuning.
    """

    path: GroupPath

    def __repr__(self) -> str:
        head = (
            f"GroupFit({self.path.method}, lambda={self.lambda_:.4g}: "
            f"{count(len(self.selected), 'group')} of {len(self.path.group_labels):,}; "
            f"{self.score_label} {self.score:.4g})"
        )
        return "\n  Note: ".join([head, *self.notices])

    @property
    def lambda_(self) -> float:
        """The chosen penalty."""
        return float(self.path.lambdas[self.index])

    @property
    def coef(self) -> Floats:
        """(p,), in the units of X; with m classes or responses, (p, m)."""
        return self.path.coef[self.index]

    @property
    def intercept(self) -> Any:
        """A number, or with several classes or responses, one for each."""
        intercept = self.path.intercept[self.index]
        return intercept if intercept.ndim else float(intercept)

    @property
    def selected(self) -> tuple[Hashable, ...]:
        """The labels of the groups in the model, unpenalized ones included."""
        return self.path.selected(self.index)

    def predict(
        self, X: Any, *, scale: str = "response", offset: Any = None, centred: bool = False
    ) -> Floats:
        """Predict new rows.

        Args:
            X: The new rows. A DataFrame's columns are found by name, if the fit had names.
            scale: `"response"` gives means, probabilities, or hazards relative to a row of zeros;
                `"link"` gives the linear predictor.
            offset: The new rows' offset, which a fit with an `offset` needs.
            centred: Make a Cox model's predictions relative to the mean row instead.

        Returns:
            (n,), or with m classes or responses, (n, m).
        """
        return self.path.predict(X, self.index, scale=scale, offset=offset, centred=centred)

    def survival(self, X: Any, times: Any, *, strata: Any = None, offset: Any = None) -> Floats:
        """Predict, from a Cox model, the chance that each new row lasts beyond each time.

        Args:
            X: The new rows. A DataFrame's columns are found by name, if the fit had names.
            times: The times at which to predict.
            strata: The new rows' strata, which a stratified fit needs.
            offset: The new rows' offset, which a fit with an `offset` needs.

        Returns:
            (n, times); NaN after the last follow-up.
        """
        return self.path.survival(X, self.index, times, strata=strata, offset=offset)

    def validate(
        self,
        X: Any,
        y: Any,
        status: Any = None,
        horizon: float | None = None,
        *,
        weights: Any = None,
        clusters: Any = None,
        offset: Any = None,
        entry: Any = None,
        strata: Any = None,
    ) -> pd.DataFrame:
        """Measure how well the model predicts rows that it never saw.

        Every model gets its calibration `"intercept"` and `"slope"`. Two classes get `"auc"`,
        `"brier"`, `"observed_risk"` and `"predicted_risk"`; a Cox model gets those at the horizon,
        and `"concordance"`. Measurements get `"r_squared"` and `"rmse"`, and counts
        `"deviance_explained"` and `"rmse"`. Several classes or responses are refused.

        Args:
            X: The new rows. A DataFrame's columns are found by name, if the fit had names.
            y: Their response or times. Two classes have the model's own labels, in any order.
            status: For a Cox model: 1 if a row's time ends in the event, and 0 if it is censored.
            horizon: For a Cox model, the time by which risks are checked. By default, about the
                median of `y`.
            weights, clusters, entry: As in `group_path`, for the new rows.
            offset, strata: Those of the new rows, which a fit that had them needs.

        Returns:
            One row per `measure`, with its `estimate` and its 95% limits, `lower` and `upper`. Its
            `attrs` hold the `"horizon"` and the `"notices"`, and `plot` draws it.
        """
        rows = {"weights": weights, "clusters": clusters, "entry": entry, "strata": strata}
        return self.path.validate(X, y, self.index, status, horizon, offset=offset, **rows)

    def validate_nested(
        self,
        folds: Any = 10,
        horizon: float | None = None,
        *,
        seed: int = 0,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """Estimate how well the model would predict new rows, by nested cross-validation.

        Each fold is predicted by a path that is fitted and tuned without it, so unlike `score`
        this does not flatter. Clusters stay whole, and gaps are filled from the other folds.

        Args:
            folds: A number of outer folds, or one label per row, such as its site.
            horizon: For a Cox model, the time by which risks are checked. By default, about the
                median of the times.
            seed: The seed from which the outer and inner folds are drawn.
            progress: Called with the share of the work done.

        Returns:
            The table that `validate` gives. Its limits are NaN, since the folds' models share rows.
        """
        unseen = nested(self.path._solution, self, folds, seed, progress)
        return as_table(unseen.validation(horizon))

    def baseline(self, *, centred: bool = False) -> pd.DataFrame:
        """Estimate a Cox model's baseline hazard.

        Args:
            centred: Give it for the mean row, instead of a row of zeros.

        Returns:
            One row per event time: any `stratum`, `time`, the cumulative `hazard`, and `survival`.
        """
        return self.path.baseline(self.index, centred=centred)

    def proportional_hazards(self) -> pd.DataFrame:
        """Test whether a Cox model's hazard ratios stay the same over time.

        This is Grambsch and Therneau's test of the Schoenfeld residuals. The columns in the model
        are refitted without a penalty.

        Returns:
            One row per group in the model, and a last for them all: `group`, `chi_squared`, `df`
            and `p_value`.
        """
        return self.path.proportional_hazards(self.index)

    def members(self) -> pd.DataFrame:
        """List the columns of the groups that are in the model.

        Returns:
            One row per column: `group`, `term`, and whether it is itself `selected`.
        """
        return self.path.members(self.index)

    def graph(self) -> "Graph":
        """Link each overlapping set in the model to the sets with which it shares members.

        Returns:
            The NetworkX graph that `GroupPath.graph` describes.
        """
        return self.path.graph(self.index)

    def confusion(self) -> pd.DataFrame:
        """Count held-out rows by their class and the predicted one. It needs cross-validation.

        Returns:
            A row for each actual class and a column for each predicted one. Two classes are
            named `"0"` and `"1"`, the event.
        """
        names = self.path.classes or ("0", "1")
        return self._performance("confusion()", "classes").confusion(names)

    def to_frame(self) -> pd.DataFrame:
        """Tabulate the estimates.

        Returns:
            One row per term, any intercept first: `term`, `group` and `estimate`. With several
            classes or responses, each has its own rows, named in `class` or `response`.
        """
        return self.path._solution.terms([self.index])

    def stability(
        self, resamples: int = 100, *, seed: int = 0, progress: Progress | None = None
    ) -> pd.DataFrame:
        """Count how often each penalized group is chosen in subsamples.

        Each is a random half of the rows or clusters, fitted at this lambda. Those that cannot be
        fitted are counted and left out.

        Args:
            resamples: The number of subsamples.
            seed: The seed from which they are drawn.
            progress: Called with the share of the work done.

        Returns:
            One row per penalized group, the most often chosen first: `group`, its `share` of the
            fits, whether it is `in_fit` on all the rows, and the number of `failed_resamples`.
        """
        return self.path.stability(self.index, resamples, seed=seed, progress=progress)

    def across_imputations(
        self, imputations: int = 20, *, seed: int = 0, progress: Progress | None = None
    ) -> pd.DataFrame:
        """Count how often each penalized group is chosen across multiple imputations.

        The path must be fitted with `impute="mean"`. Its missing values are drawn afresh by chained
        equations, and every completed table is fitted at this lambda.

        Args:
            imputations: The number of completed tables, from 2 to 1,000.
            seed: The seed from which they are drawn.
            progress: Called with the share of the work done.

        Returns:
            The table that `stability` gives, with imputations in place of subsamples.
        """
        return self.path.across_imputations(self.index, imputations, seed=seed, progress=progress)

    def plot(
        self, *, against: str = "lambda", show: str = "tuning", validation: Any = None
    ) -> "Figure":
        """Draw the tuning curve, or another view of the chosen model.

        Args:
            against: The tuning curve's axis: `"lambda"`, or the `"fraction"` of progress.
            show: `"tuning"`; the coefficients along the `"columns"`; overlapping `"sets"`; or after
                cross-validation, the held-out rows' `"roc"` or `"calibration"` for two classes,
                and their `"survival"` by risk group for a Cox model.
            validation: A table from `validate` or `validate_nested`. `show` is then its
                `"calibration"`, or its `"decision"` curve.

        Returns:
            A Plotly figure.
        """
        from pathscope.selection.show import columns, held_out, sets, tuning, validation_figures

        if validation is not None or show == "decision":
            check_choice("show", show, validation_figures.FIGURES)
            return validation_figures.FIGURES[show](behind(validation))
        check_choice("show", show, ("tuning", "columns", "sets", "roc", "calibration", "survival"))
        if show == "tuning":
            return tuning.tuning_figure(self.path._solution, self, against=against)
        if show == "columns":
            return columns.columns_figure(self.path._solution, self.index)
        if show == "sets":
            return sets.sets_figure(self.path._solution, self.index)
        if show == "survival":
            return held_out.survival_figure(self._performance("show='survival'", "a Cox model"))
        draw = held_out.roc_figure if show == "roc" else held_out.calibration_figure
        return draw(self._performance(f"show={show!r}", "two classes"))

    def _performance(self, what: str, needs: str) -> Performance:
        family, performance = self.path._solution.sample.family, performance_at(self, self.index)
        has = {"two classes": family.has_classes, "a Cox model": family.has_times}
        has["classes"] = family.has_classes or self.path.classes is not None
        if performance is None or not has[needs]:
            raise InputError(f"{what} needs {needs}, tuned by cross-validation.")
        return performance


def as_path(solution: GroupSolution) -> GroupPath:
    """The public front of a solution, which shares its arrays."""
    arrays = {field.name: getattr(solution, field.name) for field in fields(PathArrays)}
    return GroupPath(**arrays, _solution=solution)


def as_fit(path: GroupPath, tuning: Tuning) -> GroupFit:
    """The public front of a path's tuning."""
    return GroupFit(**vars(tuning), path=path)
