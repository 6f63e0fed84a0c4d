"""Refits of the chosen edges on resampled rows, or on resampled clusters."""

import numpy as np

from pathscope.arrays import Floats, Progress, share_of
from pathscope.data.clusters import n_clusters
from pathscope.data.free import free_basis
from pathscope.pathways.solver.data import MediationData
from pathscope.resampling.jobs import run_jobs

_CELLS_AT_ONCE = 4_000_000
_COUNTS_AT_ONCE = 32_000_000


def refits(
    study: MediationData,
    chosen: list[int],
    resamples: int,
    seed: int,
    progress: Progress | None = None,
) -> tuple[Floats, Floats, Floats]:
    """Alpha, beta and gamma by draw, leaving out those in which a coefficient is not determined."""
    (n, q), k = study.X.shape, len(chosen)
    basis = free_basis(study.covariates, study.intercept)[0]
    columns = np.hstack([study.X, study.M[:, chosen], study.Y])
    columns = columns - basis @ (basis.T @ columns) / n
    # On one scale, so that a mediator in tiny units does not look like a constant one.
    units = np.sqrt((columns**2).mean(axis=0))
    units[units == 0] = 1.0
    table, r = np.hstack([basis, columns / units]), basis.shape[1]

    def determined(times: np.ndarray) -> Floats:
        times = times if study.clusters is None else times[:, study.clusters]
        whole = (table.T * times[:, None, :]) @ table / n
        # A rare covariate may vanish from a resample without harm.
        free = np.linalg.pinv(whole[:, :r, :r], rcond=1e-10, hermitian=True)
        gram = whole[:, r:, r:] - whole[:, r:, :r] @ free @ whole[:, :r, r:]
        return gram[np.linalg.eigvalsh(gram[:, : q + k, : q + k])[:, 0] > 1e-10]

    rng, batch = np.random.default_rng(seed), max(_CELLS_AT_ONCE // table.size, 1)
    sizes = [min(batch, resamples - done) for done in range(0, resamples, batch)]
    grams, step = [np.zeros((0, len(units), len(units)))], max(_COUNTS_AT_ONCE // (batch * n), 1)
    drawn = n if study.clusters is None else n_clusters(study.clusters)
    # The rows are drawn here, from one stream, so the intervals do not depend on the batches.
    for at in range(0, len(sizes), step):
        counts = [
            rng.multinomial(drawn, np.full(drawn, 1 / drawn), size).astype(np.min_scalar_type(n))
            for size in sizes[at : at + step]
        ]
        grams += run_jobs(
            determined,
            counts,
            batch * table.size,
            share_of(progress, at / len(sizes), (at + len(counts)) / len(sizes)),
        )
    gram = np.concatenate(grams)
    alpha = (
        np.linalg.solve(gram[:, :q, :q], gram[:, :q, q : q + k]).mT
        * units[q : q + k, None]
        / units[:q]
    )
    both = np.linalg.solve(gram[:, : q + k, : q + k], gram[:, : q + k, q + k :]).mT
    both = both * units[q + k :, None] / units[: q + k]
    return alpha, both[:, :, q:], both[:, :, :q]
