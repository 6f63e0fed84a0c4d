"""Whether a mediator's effect on an outcome changes with the exposure.

The model assumes not. Opposite effects in two arms average to nothing, so mediators that only seem
to follow the exposure are tested too.
"""

import numpy as np
import pandas as pd
from scipy.special import stdtr

from pathscope.arrays import Floats, largest
from pathscope.data.clusters import cluster_sums
from pathscope.drawing.numbers import number, p_equals
from pathscope.errors import listing, quote
from pathscope.models.regression import least_squares
from pathscope.notices import warning
from pathscope.pathways.inference.regression import JointRegression, exposure_p
from pathscope.pathways.solver.residuals import Residuals

_MOST_TESTED = 1000
_MOST_CELLS = 5_000_000
_LEAST_DF = 10
_COLUMNS = ["mediator", "exposure", "outcome", "estimate", "p_value", "p_adjusted"]


def interaction_tests(residuals: Residuals, adjusted: list[int]) -> pd.DataFrame:
    """Test each product alone, beside the `adjusted` mediators, with a jackknife standard error.

    Bonferroni's adjustment gives half of the level to those mediators, and half to the others.
    """
    study, joint = residuals.study, JointRegression(residuals, adjusted)
    room = min(_MOST_CELLS // (len(study) * residuals.total.size), _MOST_TESTED)
    moved = largest((0.01 - exposure_p(residuals)) * np.sign(residuals.norms), room)
    others = np.setdiff1d(moved, adjusted).tolist()
    tested, span, tables = [*adjusted, *others], np.hstack([residuals.span, joint.span]), []
    if not tested or residuals.df - joint.span.shape[1] < _LEAST_DF:
        return pd.DataFrame(columns=_COLUMNS).astype(dict.fromkeys(_COLUMNS[3:], float))
    counts = [len(adjusted), len(others)]
    n_tests = np.repeat(counts, counts) * residuals.total.size
    if adjusted and others:
        n_tests *= 2
    own, _ = _new_directions(residuals.scaled[tested].T, span)

    def summed(values: Floats) -> Floats:
        return values if study.clusters is None else cluster_sums(values, study.clusters)

    by_span = summed((span**2).sum(axis=1, keepdims=True)) / summed(np.ones((len(study), 1)))
    for i, x in enumerate(study.X.T - study.X.mean(axis=0)[:, None]):
        products = residuals.scaled[tested].T * x[:, None] / x.std()
        products -= own * (own * products).sum(axis=0)
        products, norms = _new_directions(products, span)
        leverage = by_span + summed(own**2 + products**2)
        inflation = 1 / np.maximum(1 - leverage, 1e-8) ** 2
        weights = inflation * summed(products**2)
        df = np.maximum(weights.sum(axis=0) ** 2 / ((weights**2).sum(axis=0) + 1e-300), 1)
        for k, y in enumerate(joint.rest.T):
            along = y @ products
            left = y[:, None] - own * (y @ own) - products * along
            # An outcome that is fitted exactly leaves only rounding error to test.
            variances = (inflation * summed(products * left) ** 2).sum(axis=0)
            variances += 1e-20 * (residuals.Y[:, k] ** 2).sum() + 1e-300
            p_values = 2 * stdtr(df, -np.abs(along) / np.sqrt(variances))
            estimates = along / norms / residuals.norms[tested] / x.std()
            names = [study.mediators[j] for j in tested], study.exposures[i], study.outcomes[k]
            values = *names, estimates, p_values, np.minimum(p_values * n_tests, 1.0)
            tables.append(pd.DataFrame(dict(zip(_COLUMNS, values, strict=True))))
    return pd.concat(tables).sort_values(["p_adjusted", "p_value"], ignore_index=True)


def _new_directions(columns: Floats, span: Floats) -> tuple[Floats, Floats]:
    """Each column's part outside `span` at norm 1, and its norm: infinite where it has none."""
    outside = columns - span @ (span.T @ columns)
    norms = np.linalg.norm(outside, axis=0)
    norms[norms < 1e-6] = np.inf
    return outside / norms, norms


def interaction_notices(
    residuals: Residuals, adjusted: list[int], tests: pd.DataFrame
) -> list[str]:
    found = tests[tests["p_adjusted"] <= 0.05]
    if found.empty:
        return []
    study, first = residuals.study, found.iloc[0]
    j, x = study.mediators.index(first.mediator), study.X[:, study.exposures.index(first.exposure)]
    y = residuals.Y[:, study.outcomes.index(first.outcome)]
    own, rest = residuals.scaled[j], residuals.scaled[[k for k in adjusted if k != j]]
    design = np.column_stack([own, own * (x - x.mean()) / x.std(), rest.T, residuals.span])
    middle, change = least_squares(design, y).coef[:2] / residuals.norms[j]
    ends = np.unique(x) if len(np.unique(x)) == 2 else np.quantile(x, [0.16, 0.84])
    slopes = middle + change * (ends - x.mean()) / x.std()
    text = (
        f"The exposure interacts with {quote(first.mediator)} (adjusted "
        f"{p_equals('p', first.p_adjusted)}): its slope on {quote(first.outcome)} is "
        f"{number(slopes[0], 2)} where {quote(first.exposure)} is {number(ends[0], 3)}, and "
        f"{number(slopes[1], 2)} where it is {number(ends[1], 3)}. Effects and tests here assume "
        "no interaction, so they average over this, and may hide a pathway."
    )
    if more := [name for name in found["mediator"].unique() if name != first.mediator]:
        text += f" The same goes for {listing(more, 4)}."
    return [warning(text)]
