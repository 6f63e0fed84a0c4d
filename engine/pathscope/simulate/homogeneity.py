"""Simulated studies in which groups of predictors share a coefficient."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pathscope.arrays import Floats


@dataclass(frozen=True, eq=False)
class LinearData:
    """A draw from a linear model, with its true coefficients."""

    X: Floats
    y: Floats
    coef: Floats


def shared_effects(
    n: int, coef: Floats, *, correlation: float = 0.0, sigma: float = 1.0, seed: int = 0
) -> LinearData:
    """Draw a linear model with equicorrelated standard normal columns and normal noise."""
    rng = np.random.default_rng(seed)
    X = np.sqrt(1 - correlation) * rng.standard_normal((n, len(coef)))
    X += np.sqrt(correlation) * rng.standard_normal((n, 1))
    return LinearData(
        X, X @ coef + sigma * rng.standard_normal(n), np.array(coef, dtype=np.float64)
    )


MODULE_EFFECTS = {"A": 0.5, "B": -0.4, "C": 0.0, "D": 0.5}
"""Each gene's coefficient is its module's effect times the square root of its degree."""


def gene_network(seed: int = 0) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Expression of 40 genes in 150 tumours, and the edges: four hubs with nine targets each."""
    rng = np.random.default_rng(seed)
    n, columns = 150, {}
    edges = [("A0", "B0"), ("B0", "C0"), ("C0", "D0")]
    for module in MODULE_EFFECTS:
        hub = columns[f"{module}0"] = rng.standard_normal(n)
        for k in range(1, 10):
            columns[f"{module}{k}"] = 0.5 * hub + np.sqrt(0.75) * rng.standard_normal(n)
            edges.append((f"{module}0", f"{module}{k}"))
        edges += [(f"{module}1", f"{module}2"), (f"{module}2", f"{module}3")]
    table = pd.DataFrame(columns).round(3)
    degrees = pd.Series(np.ravel(edges)).value_counts()
    coef = [MODULE_EFFECTS[gene[0]] * np.sqrt(degrees[gene]) for gene in table.columns]
    table.insert(0, "growth", (10 + table @ np.array(coef) + rng.standard_normal(n)).round(3))
    return table, pd.DataFrame(edges, columns=["from", "to"])
