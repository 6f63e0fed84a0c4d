"""Robust intervals and tests from one regression, with corrections for small samples."""

from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.special import fdtrc

from pathscope.arrays import Bools, Floats, Ints
from pathscope.data.clusters import n_clusters
from pathscope.lazy import lazy_property
from pathscope.models.family import RowFamily
from pathscope.models.regression import Coefficients, Regression

FEW_DF = 20
_MOST_INFLATION = 1e5  # of a contrast's variance, against least squares on all the rows
_NEGLIGIBLE = 1e-6
_MOST_REFITTING = 3e9  # rows, times coefficients squared, times tests


class JointTest(NamedTuple):
    statistic: float  # F
    df: int  # the coefficients tested; 0 if none can be
    p_value: float


class RobustFit:
    """A regression on `X` with the errors of `Regression.influences`.

    A contrast is a row with one factor for each column of `X`.
    """

    def __init__(self, X: Floats, regression: Regression, clusters: Ints | None) -> None:
        self.X, self.regression, self.clusters = X, regression, clusters
        self._sandwich = regression.sandwich(clusters)

    def estimates(self, contrasts: Floats) -> Coefficients:
        """Each contrast of a single response's fit, on Bell and McCaffrey's degrees of freedom.

        It is NaN where the data do not determine it, and its error alone is NaN where it rests on
        a single cluster. A few rows can look quiet by chance, so under `FEW_DF` degrees of freedom
        an error of independent rows is at least the model-based one.
        """
        fit, targets = self.regression, contrasts @ self.regression.basis.to_coef
        parts, df = fit.influences(self.clusters, contrasts)
        errors, weights = np.linalg.norm(parts, axis=0), fit.row_weights(targets)
        unscaled = fit.unscaled_covariance(contrasts).diagonal()
        if self.clusters is None:
            df = np.array([self._sandwich.joint_df(column[:, None]) for column in weights.T])
            ordinary = np.sqrt(unscaled * fit.dispersion / len(fit.w))
            errors = np.where(df < FEW_DF, np.maximum(errors, ordinary), errors)
        elif not isinstance(fit.family, RowFamily):
            df = np.minimum(df, self._sandwich.df(weights))
        is_firm = unscaled <= _MOST_INFLATION * (targets**2).sum(axis=1)
        blank = np.where(is_firm & self.is_estimable(contrasts), 0.0, np.nan)
        errors = np.where(np.isnan(df), np.nan, errors)
        is_zero = ~contrasts.any(axis=1)
        errors[is_zero], df[is_zero] = 0.0, np.inf
        return Coefficients(contrasts @ fit.coef + blank, errors + blank, df)

    def is_estimable(self, contrasts: Floats) -> Bools:
        """Whether each contrast is the same in all the best fits that collinear columns allow."""
        scaled = contrasts / self._spreads
        along = np.linalg.norm(scaled @ self._aliases, axis=1)
        return np.asarray(along <= _NEGLIGIBLE * np.linalg.norm(scaled, axis=1))

    def tests(self, blocks: list[Ints]) -> list[JointTest]:
        """For each block of columns, the test that it has no effect given all the others.

        Wald's test of several columns inverts a noisy matrix, and rejects far too often. This is
        the likelihood ratio, scaled by the robust variance as Rao and Scott (1984) do. Independent
        rows must pass the ordinary F or likelihood-ratio test too: with skewed noise or few
        events, the two err on opposite sides.
        """
        fit, hypotheses = self.regression, [self._testable(columns) for columns in blocks]
        if not (tested := [self._by_output(c) for c in hypotheses if len(c)]):
            return [JointTest(0.0, 0, 1.0)] * len(blocks)
        parts = fit.influences(self.clusters, np.vstack(tested))[0]
        influences = iter(np.split(parts, np.cumsum([len(c) for c in tested])[:-1], axis=1))
        is_large = len(fit.w) * fit.basis_coef.size**2 * len(blocks) > _MOST_REFITTING
        return [
            self._test(contrasts, next(influences), bool(self.diverges[columns].any()), is_large)
            if len(contrasts)
            else JointTest(0.0, 0, 1.0)
            for columns, contrasts in zip(blocks, hypotheses, strict=True)
        ]

    @lazy_property
    def diverges(self) -> Bools:
        """Whether separation leaves each column's coefficient with no finite best value."""
        fit = self.regression
        variances = fit.unscaled_variances.reshape(self.X.shape[1], -1).max(axis=1)
        if fit.loss.is_quadratic:
            return np.zeros(len(variances), dtype=bool)
        return variances > _MOST_INFLATION * (fit.basis.to_coef**2).sum(axis=1)

    def _test(self, contrasts: Floats, parts: Floats, diverges: bool, is_large: bool) -> JointTest:
        fit, flat, n = self.regression, self._by_output(contrasts), len(self.regression.w)
        size, at, sandwich = len(flat), fit, self._sandwich
        null = fit.restricted(contrasts) if diverges else None
        if null is not None:  # a perfect fit leaves no residuals to measure the noise by
            at, sandwich = null, null.sandwich(self.clusters)
            parts = null.influences(self.clusters, flat)[0]
        covariance = at.unscaled_covariance(flat) / n
        df = sandwich.joint_df(np.linalg.qr(at.row_weights(contrasts @ fit.basis.to_coef))[0])
        if null is None and (fit.loss.is_quadratic or (is_large and df > FEW_DF)):
            estimates = flat @ fit.coef.ravel()
            ratio = float(estimates @ np.linalg.solve(covariance, estimates))
        else:
            ratio = max(n * ((null or fit.restricted(contrasts)).deviance - fit.deviance), 0.0)
        effects = np.maximum(linalg.eigvalsh(parts.T @ parts, covariance), 1e-100)
        if null is not None:
            effects = np.maximum(effects, null.dispersion)
        spread = effects.sum() ** 2 / (effects @ effects)
        if self.clusters is not None and not isinstance(fit.family, RowFamily):
            df = min(df, size * (n_clusters(self.clusters) - 1))
        statistic = ratio / effects.sum()
        tests = [(float(fdtrc(spread, max(df * spread / size, 1.0), statistic)), statistic)]
        if self.clusters is None:
            left, statistic = n - fit.basis.U.shape[1], ratio / size / max(fit.dispersion, 1e-100)
            tests.append((float(fdtrc(size, left * fit.loss.width, statistic)), statistic))
        p_value, statistic = max(tests)
        return JointTest(float(statistic), size, p_value)

    def _testable(self, columns: Ints) -> Floats:
        """Contrasts that span what these columns add to the others, less what one cluster fixes."""
        fit, own = self.regression, np.eye(len(columns))
        if self._aliases.size:
            axes, sizes, _ = np.linalg.svd(self._aliases[columns])
            own = axes[:, (sizes > _NEGLIGIBLE).sum() :].T
        contrasts = np.zeros((len(own), self.X.shape[1]))
        contrasts[:, columns] = own * self._spreads[columns]
        if not len(contrasts):
            return contrasts
        weights, triangle = np.linalg.qr(fit.row_weights(contrasts @ fit.basis.to_coef))
        return self._sandwich.seen(weights).T @ np.linalg.solve(triangle.T, contrasts)

    def _by_output(self, contrasts: Floats) -> Floats:
        """The same contrasts of the flattened coefficients of several classes or responses."""
        loss = self.regression.loss
        to_outputs = loss.to_outputs(np.eye(loss.width)).reshape(loss.width, -1)
        return np.asarray(np.kron(contrasts, to_outputs))

    @lazy_property
    def _spreads(self) -> Floats:
        spreads = self.X.std(axis=0)
        return np.where(np.ptp(self.X, axis=0) > 0, spreads, 1.0)

    @lazy_property
    def _aliases(self) -> Floats:
        """Orthonormal columns: the changes of standardized coefficients that change no fit."""
        basis, w = self.regression.basis, self.regression.w
        aliased = np.flatnonzero(basis.is_aliased)
        changes = -basis.to_coef @ ((basis.U.T * w) @ self.X[:, aliased])
        changes[aliased, np.arange(len(aliased))] = 1.0
        changes[basis.is_identified] = 0.0
        return np.asarray(np.linalg.qr(changes * self._spreads[:, None])[0])
