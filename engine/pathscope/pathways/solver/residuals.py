"""A study with its free terms taken out. Every later step starts from here."""

from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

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
    X: Floats  # given the covariates
    errors: Floats  # (p, n): each mediator given those and the exposures, scaled to length 1
    lengths: Floats  # what they were scaled by; 0 where nothing is left
    Y: Floats  # given the covariates and the exposures
    alpha: Floats  # (p, q), by least squares
    total: Floats  # (m, q): the outcomes on the exposures alone
    rows_left: int
    collinear: Bools
    span: Floats  # orthonormal, of the free terms and the exposures

    @lazy_property
    def explained(self) -> Floats:
        """The sum of squares of each mediator that the exposures account for."""
        return ((self.alpha @ (self.X.T @ self.X)) * self.alpha).sum(axis=1)

    @lazy_property
    def unexplained(self) -> Floats:
        """Never 0, so that it can be divided by: an exact function of the exposure has an edge."""
        floor = 1e-12 * self.explained
        return np.where(self.lengths + floor > 0, np.maximum(self.lengths**2, floor), 1.0)

    def outcome_fit(self, members: tuple[int, ...]) -> tuple[Floats, Floats]:
        """Least squares on these mediators: their (m, k) coefficients, and the residuals."""
        chosen = list(members)
        columns = self.errors[chosen].T
        scaled = np.linalg.lstsq(columns, self.Y, rcond=1e-10)[0]
        return scaled.T / self.lengths[chosen], self.Y - columns @ scaled

    def notices(self) -> list[str]:
        study, flat = self.study, self.lengths == 0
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
        if still := [name for name, y in zip(study.outcomes, self.Y.T, strict=True) if not y.any()]:
            notices.append(
                warning(f"Nothing is left of {listing(still)} for a mediator to explain.")
            )
        return notices


def take_out_free_terms(study: MediationData) -> Residuals:
    n, q = study.X.shape
    basis, _, collinear = free_basis(study.covariates, study.intercept)
    basis = basis / np.sqrt(n)
    rows_left = n - basis.shape[1] - q
    if rows_left < 2:
        raise InputError(f"{count(n, 'row')} are too few for these exposures and covariates.")
    centred = study.X - (study.X.mean(axis=0) if study.intercept else 0.0)
    X = centred - basis @ (basis.T @ centred)
    Q, R = np.linalg.qr(X)
    rounding = 1e-9 * np.linalg.norm(centred, axis=0) + LAST_DIGITS * np.linalg.norm(
        study.X, axis=0
    )
    lost = np.abs(R.diagonal()) <= rounding
    if lost.any():
        names = listing(np.array(study.exposures, dtype=object)[lost])
        raise InputError(
            f"The exposure {names} is constant, or a combination of the other exposures and "
            "the covariates."
        )
    both, to_slopes = np.hstack([basis, Q]), np.linalg.inv(R).T

    def split(columns: Floats, rest: Floats) -> tuple[Floats, Floats]:
        """By column: the slopes on the exposures, and the length of what goes into `rest`."""
        origins = columns[0] if study.intercept else np.zeros(len(rest))
        np.subtract(columns.T, origins[:, None], out=rest)
        along, dust = rest @ both, NOTHING_LEFT * np.sqrt(np.einsum("ij,ij->i", rest, rest))
        dust += LAST_DIGITS * np.sqrt(n) * np.abs(origins)
        rest -= along @ both.T
        lengths = np.sqrt(np.einsum("ij,ij->i", rest, rest))
        rest[lengths <= dust] = lengths[lengths <= dust] = 0.0
        slopes = np.where(np.abs(along[:, -q:]) > dust[:, None] / 100, along[:, -q:], 0.0)
        return slopes @ to_slopes, lengths

    # In blocks, since the mediators may fill a third of the memory.
    p, step = study.M.shape[1], max(_CELLS_AT_ONCE // n, 16)
    alpha, errors, lengths = np.empty((p, q)), np.empty((p, n)), np.empty(p)

    def fill(starts: Iterable[int]) -> None:
        for block in (slice(at, at + step) for at in starts):
            alpha[block], lengths[block] = split(study.M[:, block], errors[block])
            errors[block] /= np.where(lengths[block] > 0, lengths[block], 1.0)[:, None]

    if errors.size < _LEAST_CELLS_FOR_THREADS or is_in_job():
        fill(range(0, p, step))
    else:  # most of the time goes to touching new memory, which threads share out
        with BLAS.held(), ThreadPoolExecutor(workers := worker_count()) as pool:
            list(pool.map(fill, np.array_split(np.arange(0, p, step), workers)))
    Y = np.empty(study.Y.T.shape)
    total, _ = split(study.Y, Y)
    return Residuals(study, X, errors, lengths, Y.T, alpha, total, rows_left, collinear, both)
