"""How much unmeasured confounding of a mediator and the outcome would undo an indirect effect."""

import numpy as np
import pandas as pd

from pathscope.arrays import Floats
from pathscope.errors import InputError
from pathscope.planned.effects import PooledBootstrap, ratio_columns
from pathscope.planned.notices import RARE, event_share
from pathscope.planned.solver.model import PathModel
from pathscope.planned.solver.paths import Paths
from pathscope.planned.solver.system import Estimates, System

RHOS = np.arange(-19, 20) / 20


def why_no_rho(model: PathModel) -> str:
    """The reason why sensitivity to ρ is not offered for this model, or an empty string."""
    if not model.outcome.family.is_linear:
        return "Sensitivity to ρ needs a linear outcome. For ratios, use the E-values."
    if not all(equation.family.is_linear for equation in model.equations):
        return "Sensitivity to ρ needs mediators that are measurements."
    if any(len(term) > 1 and set(term) & set(model.mediators) for term in model.outcome.terms):
        return "Sensitivity to ρ needs mediators whose slopes do not change with anything."
    return ""


def sensitivity_table(bootstrap: PooledBootstrap, at: float, rhos: Floats) -> pd.DataFrame:
    """A correlation ρ of the errors adds ρ / √(1 − ρ²) times their spreads' ratio to the slope.

    Both errors are those left by the outcome's other terms, so ρ is a partial correlation.
    """
    model = bootstrap.model
    if reason := why_no_rho(model):
        raise InputError(reason)
    k, tilts = len(model.mediators), rhos / np.sqrt(1 - rhos**2)

    def parts(model: PathModel, estimates: Estimates, weights: Floats) -> list[tuple[Floats, ...]]:
        paths, found = Paths(model, estimates, weights, at, True), list[tuple[Floats, ...]]()
        assert estimates.spread_ratios is not None
        for contrast, j in ((c, j) for c in model.contrasts for j in range(k)):
            moved = np.sum([paths.shift(r, contrast) for r in model.routes if r[-1] == j], axis=0)
            found.append(
                (moved, paths.slope(-1, model.mediators[j]), estimates.spread_ratios[:, [j]])
            )
        return found

    def indirect(model: PathModel, estimates: Estimates, weights: Floats) -> Floats:
        return np.hstack(
            [a * (b - ratio * tilts) for a, b, ratio in parts(model, estimates, weights)]
        )

    tilt = np.mean(
        [
            [b / ratio for _, b, ratio in parts(s.model, s.estimates, s.model.w[None])]
            for s in bootstrap.systems
        ],
        axis=0,
    ).ravel()
    labels = pd.DataFrame(
        [(c.name, model.names[m]) for c in model.contrasts for m in model.mediators],
        columns=["exposure", "mediator"],
    )
    labels["vanishes_at"] = tilt / np.sqrt(1 + tilt**2)
    labels["left"] = np.tile(
        np.mean(list(map(_unexplained, bootstrap.systems)), axis=0), len(model.contrasts)
    )
    table = labels.merge(pd.DataFrame({"rho": rhos}), "cross").join(bootstrap.table(indirect))
    table = table.assign(
        indirect=table["estimate"],
        r2_star=table["rho"] ** 2,
        r2_tilde=table["rho"] ** 2 * table["left"],
    )
    return table[
        [
            "rho",
            "indirect",
            "lower",
            "upper",
            "exposure",
            "mediator",
            "vanishes_at",
            "r2_star",
            "r2_tilde",
        ]
    ]


def _unexplained(system: System) -> Floats:
    """By mediator: the share of its variance that the outcome's other terms leave, times the
    share of the outcome's that all its terms leave."""
    model, fit = system.model, system.regressions[-1]
    values = model.values[:, model.mediators]
    places = [model.outcome.terms.index((mediator,)) for mediator in model.mediators]
    inflation = fit.unscaled_variances[places] * (model.w @ (values - model.w @ values) ** 2)
    return (1 - fit.explained) / inflation


def risk_ratios(model: PathModel, effects: pd.DataFrame) -> Floats:
    """Two rows: each effect's distance from 1 as a risk ratio, and that of its interval.

    For a common outcome the conversion is VanderWeele and Ding's, which is approximate.
    """
    family = model.outcome.family
    if family.ratio is None:
        raise InputError(
            "E-values are for odds and hazard ratios. For this outcome, use sensitivity()."
        )
    ratios = effects[list(ratio_columns(family))].to_numpy()
    if event_share(model) > RARE:
        root = np.sqrt(ratios)
        ratios = root if family.has_classes else (1 - 0.5**root) / (1 - 0.5 ** (1 / root))
    nearest = np.clip(1.0, ratios[:, 1], ratios[:, 2])
    return np.exp(np.abs(np.log([ratios[:, 0], nearest])))


def e_value(risk_ratio: Floats) -> Floats:
    return risk_ratio + np.sqrt(risk_ratio * (risk_ratio - 1))


def e_values_table(model: PathModel, effects: pd.DataFrame) -> pd.DataFrame:
    values = e_value(risk_ratios(model, effects))
    is_total = effects["effect"] == "total"
    return effects[
        ["effect", "exposure", "mediator", ratio_columns(model.outcome.family)[0]]
    ].assign(
        e_value=values[0],
        e_value_of_interval=values[1],
        confounding_of=np.where(is_total, "exposure and outcome", "mediator and outcome"),
    )
