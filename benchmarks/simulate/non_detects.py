"""Mediation studies in which the lowest concentrations are under a detection limit."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from pathscope.arrays import Floats

_A, _B, DIRECT = 0.5, 0.4, 0.3
_GAMMA_SHAPE = 1.5


@dataclass(frozen=True)
class Censored:
    """An exposure `x`, mediators, an outcome `y`, and a covariate `z` that confounds them all."""

    columns: tuple[str, ...] = ("m1",)  # those with a limit, of "x", "m1" and "m2"
    share: float = 0.3  # of each that is under its limit
    is_logged: bool = True  # whether the model is linear in the concentrations' logarithms
    is_gamma: bool = False  # noise from a gamma distribution, in place of a lognormal one
    cluster_size: int = 1
    n: int = 200

    @property
    def truth(self) -> dict[str, float]:
        """The indirect effect is that through the first mediator."""
        return {"indirect": _A * _B, "direct": DIRECT}

    def table(self, seed: int) -> pd.DataFrame:
        """A study as a laboratory reports it, with text such as "<0.5"."""
        rng = np.random.default_rng(seed)
        clusters = np.arange(self.n) // self.cluster_size
        noise = rng.standard_normal((5, self.n))
        if self.cluster_size > 1:
            noise = (noise + rng.standard_normal((5, self.n))[:, clusters]) / np.sqrt(2)
        own = self._shaped(noise[1 if "x" in self.columns else 2])
        z = noise[0]
        if "x" in self.columns:
            x = own + 0.4 * z if self.is_logged else own * np.exp(0.4 * z)
            m1 = _A * x + 0.4 * z + noise[2]
        else:
            x = 0.4 * z + noise[1]
            m1 = _A * x + 0.4 * z + own
        table = pd.DataFrame({"x": x, "m1": m1, "z": z, "site": clusters})
        table["y"] = DIRECT * x + _B * m1 + 0.4 * z + noise[3]
        if "m2" in self.columns:
            table["m2"] = _A * x + 0.4 * z + 0.8 * own + 0.6 * noise[4]
        for name in self.columns:
            amounts = np.exp(table[name]) if self.is_logged else table[name]
            limit = float(amounts.quantile(self.share))
            table[name] = amounts.astype(object).mask(amounts < limit, f"<{limit!r}")
        return table

    def steps(self, rule: str) -> list[dict[str, Any]]:
        """The steps that prepare such a table, with this rule for its non-detects."""
        columns = list(self.columns)
        steps: list[dict[str, Any]] = [{"step": "below_limit", "columns": columns, "rule": rule}]
        if self.is_logged:
            steps.append({"step": "transform", "columns": columns, "to": "log"})
        return steps

    def _shaped(self, noise: Floats) -> Floats:
        """Normal noise as that of a concentration, on the scale of the model."""
        if self.is_gamma:
            noise = np.log(stats.gamma.ppf(stats.norm.cdf(noise), _GAMMA_SHAPE))
        return noise if self.is_logged else np.exp(noise)
