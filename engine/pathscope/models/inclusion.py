"""Which groups of columns are in a linear model: posterior draws, and the sets that they support.

A group's effect is 0, or else normal, with a variance that is learnt on a grid. The share of
groups with an effect is Beta(1, groups / 5). Among correlated groups the draws may agree only
that one of several is in, and then the finding is that set (Wang, Sarkar, Carbonetto and
Stephens, 2020; Spector and Janson, 2025).
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pathscope.arrays import Bools, Floats, Ints, Progress
from pathscope.models.inclusion_chain import Posterior, Workspace, run_chain

CHAINS, SWEEPS = 8, 120
LEAST_CORRELATION, MOST_MEMBERS = 0.5, 25
_BURN_IN = 20
_MOST_SLOTS = 100
# The chains run on the likeliest groups, whose Gram matrix is small.
_POOL_COLUMNS, _POOL_CELLS, _LEAST_POOL = 800, 10_000, 20
_SCREENINGS, _SCREENING_SWEEPS, _MOST_LEADS = 2, 15, 60
_LEAST_LISTED, _LEAST_GAIN = 0.2, 0.05  # for candidates that cannot be confirmed
_DOMINANT = 9.0  # an effect's square, in units of the noise's variance
_SAME = 1 - 1e-9  # the correlation of copies


@dataclass(frozen=True, eq=False)
class LinearModel:
    """A response and its candidate columns, with any free terms already taken out of both."""

    Z: Floats  # (columns, n). A column of standard deviation 1 has a sum of squares of about n.
    y: Floats
    df: float  # the number of independent rows, less the free terms
    starts: Ints | None = None  # group g is Z[starts[g]:starts[g + 1]]; None for single columns
    has_unit_noise: bool = False  # otherwise the noise's variance is integrated out
    screened_out: int = 0  # further groups that were candidates, which the prior must count

    @property
    def bounds(self) -> Ints:
        return np.arange(len(self.Z) + 1) if self.starts is None else self.starts


@dataclass(frozen=True, eq=False)
class Draws:
    groups: Ints  # the ones that were sampled: in a wide table, the likeliest
    included: Bools  # (draws, groups)
    coef: Floats  # the posterior mean effect of every column of Z
    gram: Floats  # of the sampled groups' columns
    starts: Ints  # of each sampled group in `gram`
    is_crowded: bool = False  # the draws often held as many groups as they may

    def correlations(self, place: int) -> Floats:
        """How far each sampled group can stand in for the one at `place`, from 0 to 1."""
        return canonical_correlations(self.gram, self.starts, place)


class CredibleSet(NamedTuple):
    members: tuple[int, ...]  # groups, the likeliest first
    shares: tuple[float, ...]  # of the members' posterior inclusion, summing to one
    probability: float  # that at least one member is in


def sample_inclusion(
    model: LinearModel,
    chains: int = CHAINS,
    sweeps: int = SWEEPS,
    progress: Progress | None = None,
    start: Floats | None = None,
) -> Draws:
    """Draw which groups are in. The seed is fixed, and the order of the columns plays no part.

    `start` is the `coef` of an earlier run, which saves a wide table some screening.
    """
    coef = np.zeros(len(model.Z)) if start is None else start
    pool = _likeliest(model, coef)
    if len(pool) < len(model.bounds) - 1:
        for _ in range(_SCREENINGS if start is None else 0):
            pool = _likeliest(model, _run(model, pool, coef, 2, _SCREENING_SWEEPS, None).coef)
    return _run(model, pool, coef, chains, sweeps, progress)


def disjoint_sets(draws: Draws, level: float, included: Bools | None = None) -> list[CredibleSet]:
    """Sets of correlated groups that each probably hold an effect, the surest first.

    Each grows from a likely group until its probability is `1 - level`. Weaker candidates follow.
    `included` replaces the draws' own, where a group must meet a further condition to count.
    """
    included = draws.included if included is None else included
    chances, is_free = included.mean(axis=0), np.ones(len(draws.groups), dtype=bool)
    seeds = np.argsort(-chances, kind="stable")[: int((chances >= 1 / MOST_MEMBERS).sum())]
    correlations = {seed: draws.correlations(seed) for seed in seeds}
    found = []
    for least, least_gain in ((max(1 - 2 * level, 0.5), 0.0), (_LEAST_LISTED, _LEAST_GAIN)):
        for seed in seeds:
            if not is_free[seed]:
                continue
            if chances[is_free & (correlations[seed] >= LEAST_CORRELATION)].sum() < least:
                continue
            members = _grown(included, seed, correlations[seed] * is_free, 1 - level, least_gain)
            # The draws cannot show a certainty, so one more counts as a miss.
            probability = included[:, members].any(axis=1).sum() / (len(included) + 1)
            if probability >= least:
                is_free[members] = False
                members.sort(key=lambda member: -chances[member])
                shares = chances[members] / chances[members].sum()
                groups = tuple(draws.groups[members].tolist())
                found.append(CredibleSet(groups, tuple(shares.tolist()), float(probability)))
    return sorted(found, key=lambda one: -one.probability)


def set_q_values(probabilities: Floats) -> Floats:
    """For disjoint sets, the mean chance of being empty among those that are at least as sure.

    It is never under half of a set's own chance, so sure sets cannot carry a doubtful one.
    """
    doubts = 1 - np.asarray(probabilities, dtype=float)
    ranked = np.sort(doubts)
    counts = np.searchsorted(ranked, doubts, side="right")
    return np.maximum(ranked.cumsum()[counts - 1] / counts, doubts / 2)


def columns_of(starts: Ints, groups: Ints) -> Ints:
    """The columns that make up these groups, in that order."""
    sizes = np.diff(starts)[groups]
    return np.repeat(starts[groups] - sizes.cumsum() + sizes, sizes) + np.arange(sizes.sum())


def canonical_correlations(gram: Floats, starts: Ints, group: int) -> Floats:
    """The size of each group's correlation with this one; with several columns, the largest."""
    own, ranks = slice(*starts[group : group + 2]), np.diff(starts)
    cross = _inverse_root(gram[own, own]) @ gram[own]
    spreads = np.sqrt(np.maximum(gram.diagonal(), 1e-300))
    found = (np.linalg.norm(cross, axis=0) / spreads)[starts[:-1]]
    for rank in np.unique(ranks[ranks > 1]):
        columns = starts[:-1][ranks == rank, None] + np.arange(rank)
        roots = _inverse_root(gram[columns[:, :, None], columns[:, None, :]])
        whitened = cross[:, columns].swapaxes(0, 1) @ roots
        found[ranks == rank] = np.linalg.norm(whitened, 2, axis=(1, 2))
    return found


def effect_variances(df: float) -> tuple[Floats, Floats]:
    """The grid of an effect's prior variance, in units of the noise's, and its log prior.

    It starts at what `df` rows can barely show. Values up to 2 are equally likely.
    """
    variances = np.minimum(8 / df, 0.25) * 2.0 ** np.arange(int(np.log2(max(df, 32))) + 10)
    return variances, -np.log(np.maximum(variances / 2, 1.0))


def _grown(
    included: Bools, seed: int, correlations: Floats, target: float, least_gain: float
) -> list[int]:
    """Add the correlate that most raises the set's probability, until that reaches `target`."""
    members = [seed, *(int(j) for j in np.flatnonzero(correlations >= _SAME) if j != seed)]
    candidates = np.flatnonzero(correlations >= LEAST_CORRELATION)
    missed = included[:, candidates][~included[:, members].any(axis=1)]
    gains = np.count_nonzero(missed, axis=0)
    while len(missed) + 1 > (1 - target) * len(included) and len(members) < MOST_MEMBERS:
        if gains.max(initial=0) <= least_gain * len(included):
            break
        members.append(int(candidates[gains.argmax()]))
        is_met = missed[:, gains.argmax()]
        gains, missed = gains - np.count_nonzero(missed[is_met], axis=0), missed[~is_met]
    return members


def _likeliest(model: LinearModel, coef: Floats) -> Ints:
    """The groups that could add to the fit `coef`, or stand in for a part of it, the best first."""
    starts, Z = model.bounds, model.Z
    ranks = np.diff(starts)
    sizes = np.add.reduceat(coef**2, starts[:-1])
    if len(Z) <= _POOL_COLUMNS and ranks @ ranks <= _POOL_CELLS:  # all are kept
        sizes[:] = 0
    leads = np.argsort(-sizes, kind="stable")[: min(int((sizes > 0).sum()), _MOST_LEADS)]
    residual = model.y - coef[coef != 0] @ Z[coef != 0]
    parts = [coef[starts[g] : starts[g + 1]] @ Z[starts[g] : starts[g + 1]] for g in leads]
    residuals = np.column_stack([model.y, residual, *(residual + part for part in parts)])
    noise = np.ones(residuals.shape[1])
    if not model.has_unit_noise:
        noise = np.maximum((residuals**2).sum(axis=0) / model.df, 1e-300)
    squares = np.einsum("ij,ij->i", Z, Z)[:, None] + 1
    statistics = np.add.reduceat((Z @ residuals) ** 2 / squares, starts[:-1]) / noise
    deviates = np.sqrt(statistics) - np.sqrt(ranks)[:, None]
    # One strong effect lifts the plain scores of all its correlates, which would fill the pool.
    places = np.argsort(np.argsort(-deviates.round(8), axis=0, kind="stable"), axis=0)
    priority = np.minimum(places[:, 1], 4 * places[:, 0])
    if len(leads):
        stand_in = np.argsort(np.argsort(-deviates[:, 2:].max(axis=1).round(8), kind="stable"))
        priority = np.minimum(priority, np.minimum(stand_in, 30 * places[:, 2:].min(axis=1)))
    priority[leads] = -1
    order = np.lexsort((places[:, 0], priority))
    fits = (ranks[order].cumsum() <= _POOL_COLUMNS) & ((ranks[order] ** 2).cumsum() <= _POOL_CELLS)
    return order[: max(int(fits.sum()), _LEAST_POOL)]


def _run(
    model: LinearModel,
    pool: Ints,
    start: Floats,
    chains: int,
    sweeps: int,
    progress: Progress | None,
) -> Draws:
    """Run the chains on the groups in `pool`, under the prior of all the groups."""
    pool = pool[np.argsort(-np.diff(model.bounds)[pool], kind="stable")]
    columns, ranks = columns_of(model.bounds, pool), np.diff(model.bounds)[pool]
    scale = 1.0 if model.has_unit_noise else max(float(np.linalg.norm(model.y)), 1e-300)
    values = np.vstack([model.Z[columns], model.y / scale])
    slots = int(min(len(pool), _MOST_SLOTS, max(model.df // 3, 1)))
    full, n_groups = np.arange(slots), len(model.bounds) - 1 + model.screened_out
    odds = (1 + full) / (max(n_groups / 5, 1) + n_groups - 1 - full) / (slots - full)
    df, starts = 0.0 if model.has_unit_noise else float(model.df), np.append(0, ranks.cumsum())
    gram, grid = values @ values.T, effect_variances(model.df)
    bands = np.array([np.append(gram.diagonal(d), np.zeros(d)) for d in range(ranks.max())])
    reach = np.array([ranks[ranks > d].sum() for d in range(ranks.max())])
    first = _first_level(model, start, grid[0])
    posterior = Posterior(gram, bands, reach, starts, *grid, np.log(odds), df, first)
    most = int(max(min(np.sort(ranks)[-slots:].sum(), 0.75 * model.df), ranks.max()))
    space = Workspace(
        factor=np.zeros((most, len(values))),
        order=np.zeros(most, dtype=np.int64),
        size=np.zeros(1, dtype=np.int64),
        slots=np.zeros(slots, dtype=np.int64),
        scores=np.zeros(len(values)),
        bands=np.zeros_like(bands),
        weights=np.zeros(len(pool)),
        block=np.zeros((ranks.max(), ranks.max())),
        effects=np.zeros(most),
    )
    rng, sums = np.random.default_rng(0), np.zeros(len(columns))
    included = np.zeros((chains, sweeps, len(pool)), dtype=bool)
    for chain in range(chains):
        space.slots[:] = -1
        uniforms = rng.random((min(_BURN_IN, sweeps // 2) + sweeps, slots + 2))
        run_chain(posterior, space, uniforms, included[chain], sums)
        if progress is not None:
            progress((chain + 1) / chains)
    coef = np.zeros(len(model.Z))
    coef[columns] = scale * sums / (chains * sweeps)
    draws = Draws(pool, included.reshape(-1, len(pool)), coef, gram[:-1, :-1], starts)
    is_full = (draws.included.sum(axis=1) >= slots) | (draws.included @ ranks >= most)
    return replace(draws, is_crowded=most < len(columns) and is_full.mean() > 0.05)


def _first_level(model: LinearModel, coef: Floats, variances: Floats) -> int:
    """Where on the grid the chains start: low, unless an effect in `coef` dwarfs the noise.

    A chain would take longer than its burn-in to climb that far.
    """
    residual = model.y - coef[coef != 0] @ model.Z[coef != 0]
    noise = 1.0 if model.has_unit_noise else max(residual @ residual / model.df, 1e-100)
    largest = np.max(coef**2) / noise
    if largest < _DOMINANT:
        return len(variances) // 4
    return int(np.searchsorted(variances[:-1], largest / 2))


def _inverse_root(grams: Floats) -> Floats:
    """The symmetric inverse square root of each matrix, leaving out its null directions."""
    values, vectors = np.linalg.eigh(grams)
    is_real = values > 1e-10 * np.maximum(values[..., -1:], 1e-300)
    roots = is_real / np.sqrt(np.where(is_real, values, 1.0))
    return (vectors * roots[..., None, :]) @ vectors.mT
