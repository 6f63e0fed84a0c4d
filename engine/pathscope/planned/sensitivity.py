"""How much unmeasured confounding of a mediator and the outcome would undo an indirect effect."""

import numpy as np
import pandas as pd

from pathscope.arrays import Floats
from pathscope.errors import InputError
from pathscope.planned.measuring import Measurer
from pathscope.planned.notices import RARE, event_share
from pathscope.planned.solver.errors import errors_of
from pathscope.planned.solver.model import PathModel
from pathscope.planned.solver.paths import Paths
from pathscope.planned.solver.system import Estimates

RHOS = np.arange(-19, 20) / 20


def why_no_rho(model: PathModel) -> str:
    """Empty if the analysis is offered."""
    if not model.outcome.family.is_linear:
        return "Sensitivity to ρ needs a linear outcome. For ratios, use the E-values."
    if not all(equation.family.is_linear for equation in model.equations):
        return "Sensitivity to ρ needs mediators that are measurements."
    if any(len(term) > 1 and set(term) & set(model.mediators) for term in model.outcome.terms):
        return "Sensitivity to ρ needs mediators whose slopes do not change with anything."
    return ""


def sensitivity_table(measurer: Measurer, at: float, rhos: Floats) -> pd.DataFrame:
    """A correlation ρ of the errors adds ρ / √(1 − ρ²) times their spreads' ratio to the slope."""
    model = measurer.model
    if reason := why_no_rho(model):
        raise InputError(reason)
    k, tilts = len(model.mediators), rhos / np.sqrt(1 - rhos**2)

    def parts(model: PathModel, estimates: Estimates, weights: Floats) -> list[tuple[Floats, ...]]:
        paths, found = Paths(model, estimates, weights, at, True), list[tuple[Floats, ...]]()
        assert estimates.leverage is not None
        for contrast, j in ((c, j) for c in model.contrasts for j in range(k)):
            moved = np.sum([paths.shift(r, contrast) for r in model.routes if r[-1] == j], axis=0)
            found.append((moved, paths.slope(-1, model.mediators[j]), estimates.leverage[:, [j]]))
        return found

    def indirect(model: PathModel, estimates: Estimates, weights: Floats) -> Floats:
        return np.hstack(
            [a * (b - ratio * tilts) for a, b, ratio in parts(model, estimates, weights)]
        )

    tilt = np.mean(
        [
            [b / ratio for _, b, ratio in parts(s.model, s.estimates, s.model.w[None])]
            for s in measurer.systems
        ],
        axis=0,
    ).ravel()
    explained = np.mean(
        [[errors_of(f, None, False).explained for f in s.fitters] for s in measurer.systems], axis=0
    )
    labels = pd.DataFrame(
        [(c.name, model.names[m]) for c in model.contrasts for m in model.mediators],
        columns=["exposure", "mediator"],
    )
    labels["vanishes_at"] = tilt / np.sqrt(1 + tilt**2)
    labels["left"] = np.tile((1 - explained[:-1]) * (1 - explained[-1]), len(model.contrasts))
    table = labels.merge(pd.DataFrame({"rho": rhos}), "cross").join(measurer.table(indirect))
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


def e_values_table(model: PathModel, effects: pd.DataFrame) -> pd.DataFrame:
    """VanderWeele and Ding's, with their conversions to a risk ratio for a common outcome."""
    family = model.outcome.family
    if family.ratio is None:
        raise InputError(
            "E-values are for odds and hazard ratios. For this outcome, use sensitivity()."
        )
    stem = family.ratio.replace(" ", "_")
    ratios = effects[[stem, f"{stem}_lower", f"{stem}_upper"]].to_numpy()
    if event_share(model) > RARE:
        root = np.sqrt(ratios)
        ratios = root if family.has_classes else (1 - 0.5**root) / (1 - 0.5 ** (1 / root))
    nearest = np.clip(1.0, ratios[:, 1], ratios[:, 2])
    sizes = np.exp(np.abs(np.log([ratios[:, 0], nearest])))
    values = sizes + np.sqrt(sizes * (sizes - 1))
    return effects[["effect", "exposure", "mediator", stem]].assign(
        e_value=values[0], e_value_of_interval=values[1]
    )
