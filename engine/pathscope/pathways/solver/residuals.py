"""The data with the covariates and the exposures partialled out. Every later step starts here.

By the Frisch–Waugh theorem, a regression among these residuals has the coefficients that it would
have beside the covariates and the exposures, which are therefore free in every equation.
"""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import compress

import numpy as np

from pathscope.arrays import Bools, Floats
from pathscope.data.free import LAST_DIGITS, NOTHING_LEFT, collinear_notices, free_basis
from pathscope.errors import InputError, count, listing
from pathscope.lazy import lazy_property
from pathscope.notices import warning
from pathscope.pathways.solver.data import MediationData
from pathscope.resampling.workers import BLAS, is_in_job, worker_count

_CELLS_AT_ONCE = 100_000  # stays in the cache
_LEAST_CELLS_FOR_THREADS = 20_000_000


@dataclass(frozen=True, eq=False)
class Residuals:
    study: MediationData
    X: Floats  # (n, q): the exposures, given the covariates
    scaled: Floats  # (p, n): each mediator given the covariates and the exposures, at norm 1
    norms: Floats  # (p,): what those were divided by; 0 where nothing is left of a mediator
    Y: Floats  # (n, m): the outcomes, given the covariates and the exposures
    alpha: Floats  # (p, q): the mediators' slopes on the exposures
    total: Floats  # (m, q): the outcomes' slopes on the exposures, without mediators
    df: int  # the degrees of freedom that the covariates and the exposures leave
    collinear: Bools  # which covariates are combinations of others
    span: Floats  # an orthonormal basis of the intercept, the covariates and the exposures

    @lazy_property
    def explained(self) -> Floats:
        """The sum of squares of each mediator that the exposures account for."""
        return ((self.alpha @ (self.X.T @ self.X)) * self.alpha).sum(axis=1)

    @lazy_property
    def unexplained(self) -> Floats:
        """Each mediator's residual sum of squares, kept above 0 so that it can be divided by."""
        floor = 1e-12 * self.explained
        return np.where(self.norms + floor > 0, np.maximum(self.norms**2, floor), 1.0)

    def outcome_fit(self, members: tuple[int, ...]) -> tuple[Floats, Floats]:
        """Least squares on these mediators: their (m, k) coefficients, and the residuals."""
        chosen = list(members)
        columns = self.scaled[chosen].T
        coef = np.linalg.lstsq(columns, self.Y, rcond=1e-10)[0]
        return coef.T / self.norms[chosen], self.Y - columns @ coef

    def notices(self) -> list[str]:
        study, flat = self.study, self.norms == 0
        notices = [*study.sample.notices, *collinear_notices(study.covariate_names, self.collinear)]
        names, moves = np.array(study.mediators, dtype=object), self.alpha.any(axis=1)
        beyond = " beyond the covariates" if study.covariate_names else ""
        if (flat & ~moves).any():
            notices.append(
                f"No variation in {listing(names[flat & ~moves])}{beyond}: it can have no edge."
            )
        if (flat & moves).any():
            notices.append(
                f"{listing(names[flat & moves])} is an exact function of the exposure, so its own "
                "effect on the outcome cannot be estimated."
            )
        if fitted := list(compress(study.outcomes, np.logical_not(self.Y.any(axis=0)))):
            text = f"Nothing is left of {listing(fitted)} for a mediator to explain."
            notices.append(warning(text))
        return notices


def partial_out(study: MediationData) -> Residuals:
    n, q = study.X.shape
    basis, _, collinear = free_basis(study.covariates, study.intercept)
    basis = basis / np.sqrt(n)
    df = n - basis.shape[1] - q
    if df < 2:
        raise InputError(f"{count(n, 'row')} are too few for these exposures and covariates.")
    centred = study.X - (study.X.mean(axis=0) if study.intercept else 0.0)
    X = centred - basis @ (basis.T @ centred)
    Q, R = np.linalg.qr(X)
    tolerance = 1e-9 * np.linalg.norm(centred, axis=0)
    lost = np.abs(R.diagonal()) <= tolerance + LAST_DIGITS * np.linalg.norm(study.X, axis=0)
    if lost.any():
        names = listing(np.array(study.exposures, dtype=object)[lost])
        raise InputError(
            f"The exposure {names} is constant, or a combination of the other exposures and "
            "the covariates."
        )
    both, to_slopes = np.hstack([basis, Q]), np.linalg.inv(R).T

    def split(columns: Floats, rest: Floats) -> tuple[Floats, Floats]:
        """Write the columns' residuals into `rest`. Return the slopes and the residuals' norms."""
        origins = columns[0] if study.intercept else np.zeros(len(rest))
        np.subtract(columns.T, origins[:, None], out=rest)
        along, rounding = rest @ both, NOTHING_LEFT * np.sqrt(np.einsum("ij,ij->i", rest, rest))
        rounding += LAST_DIGITS * np.sqrt(n) * np.abs(origins)
        rest -= along @ both.T
        norms = np.sqrt(np.einsum("ij,ij->i", rest, rest))
        rest[norms <= rounding] = norms[norms <= rounding] = 0.0
        slopes = np.where(np.abs(along[:, -q:]) > rounding[:, None] / 100, along[:, -q:], 0.0)
        return slopes @ to_slopes, norms

    # In blocks, since the mediators may fill a third of the memory.
    p, step = study.M.shape[1], max(_CELLS_AT_ONCE // n, 16)
    alpha, scaled, norms = np.empty((p, q)), np.empty((p, n)), np.empty(p)

    def fill(starts: Iterable[int]) -> None:
        for block in (slice(at, at + step) for at in starts):
            alpha[block], norms[block] = split(study.M[:, block], scaled[block])
            scaled[block] /= np.where(norms[block] > 0, norms[block], 1.0)[:, None]

    if scaled.size < _LEAST_CELLS_FOR_THREADS or is_in_job():
        fill(range(0, p, step))
    else:  # most of the time goes to touching new memory, which threads share out
        with BLAS.held(), ThreadPoolExecutor(workers := worker_count()) as pool:
            list(pool.map(fill, np.array_split(np.arange(0, p, step), workers)))
    Y = np.empty(study.Y.T.shape)
    total, _ = split(study.Y, Y)
    return Residuals(study, X, scaled, norms, Y.T, alpha, total, df, collinear, both)
