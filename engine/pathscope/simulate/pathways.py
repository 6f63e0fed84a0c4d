"""Simulated mediation studies."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pathscope.arrays import Floats


@dataclass(frozen=True, eq=False)
class MediationDraw:
    """A draw from a linear mediation model, with its true coefficients."""

    X: Floats  # the exposure
    M: Floats  # the mediators
    y: Floats
    alpha: Floats  # from the exposure to each mediator
    beta: Floats  # from each mediator to the outcome


def mediated(
    n: int,
    p: int,
    sizes: tuple[int, int, int] = (5, 5, 5),
    *,
    effect: float = 0.4,
    direct: float | None = None,
    sigma: float = 1.0,
    correlation: float = 0.3,
    binary: bool = False,
    seed: int = 0,
) -> MediationDraw:
    """Draw a mediation study with n rows and p mediators.

    `sizes` counts the mediators that are pathways, that only respond to the exposure, and that only
    act on the outcome. They come first, in that order.

    The mediators' errors are equicorrelated. The direct effect is by default `effect` too, and
    `sigma` is the outcome's noise.
    """
    rng = np.random.default_rng(seed)
    counts = [*sizes, p - sum(sizes)]
    alpha, beta = (
        effect * np.repeat(has_edge, counts) for has_edge in ([1, 1, 0, 0], [1, 0, 1, 0])
    )
    X = (rng.random(n) < 0.5).astype(np.float64) if binary else rng.standard_normal(n)
    M = rng.standard_normal((n, p))
    M *= np.sqrt(1 - correlation)
    M += np.sqrt(correlation) * rng.standard_normal((n, 1))
    M[:, alpha != 0] += effect * X[:, None]
    y = (effect if direct is None else direct) * X + M @ beta + sigma * rng.standard_normal(n)
    return MediationDraw(X, M, y, alpha, beta)


LIPID_EDGES = {
    "FA_05": (-0.45, 0.35),
    "FA_18": (0.45, 0.3),
    "MG_14": (0.4, -0.35),
    "FA_31": (0.4, 0.0),
    "PC_07": (-0.4, 0.0),
    "TG_22": (0.45, 0.0),
    "PC_16": (0.0, 0.35),
    "TG_03": (0.0, -0.3),
}
"""Each lipid's edge from MEOHP, and its edge to BMI. PC_16 also responds to MEOHP in boys only."""


def lipid_study(seed: int = 0) -> pd.DataFrame:
    """381 adolescents, three exposures and 149 lipids in four families (Wang, section 3.6)."""
    rng, n = np.random.default_rng(seed), 381
    families = {"FA": 55, "MG": 24, "PC": 35, "TG": 35}
    names = [f"{family}_{k + 1:02d}" for family, size in families.items() for k in range(size)]
    boy, age = rng.permutation(n) < 191, rng.uniform(8, 18, n).round(1)
    exposures = np.sqrt(0.1) * rng.standard_normal((n, 1)) + np.sqrt(0.9) * rng.standard_normal(
        (n, 3)
    )
    shared = np.repeat(rng.standard_normal((n, 4)), list(families.values()), axis=1)
    lipids = (
        0.5 * shared + np.sqrt(0.75) * rng.standard_normal((n, 149)) + 0.04 * (age[:, None] - 13)
    )
    alpha, beta = np.transpose([LIPID_EDGES.get(name, (0.0, 0.0)) for name in names])
    lipids += exposures[:, :1] * alpha
    lipids[:, names.index("PC_16")] += 0.7 * exposures[:, 0] * boy
    lipids[:, names.index("TG_03")] += 0.5 * exposures[:, 1]
    bmi = lipids @ beta + 0.1 * exposures[:, 0] + 0.2 * boy + 0.75 * rng.standard_normal(n)
    table = pd.DataFrame(
        np.column_stack([bmi, exposures, age]).round(2),
        columns=["bmi_z", "MEOHP", "MBP", "MCPP", "age"],
    )
    table["sex"] = np.where(boy, "boy", "girl")
    return pd.concat([table, pd.DataFrame(lipids.round(2), columns=names)], axis=1)
