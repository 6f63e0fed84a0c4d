"""A simulated study of exposure mixtures."""

import numpy as np
import pandas as pd

EFFECTS = {"MBP": 0.6, "MEHHP": 0.6, "MBzP": -0.7, "MEOHP": -0.7}
"""Effects on length at birth, in centimetres per standard deviation of the log concentration."""


def exposure_study(seed: int = 0) -> pd.DataFrame:
    """191 births, ten correlated exposures and four covariates, as in Wang's section 2.4."""
    rng, n = np.random.default_rng(seed), 191
    names = ["BPA", "MBP", "MBzP", "MCPP", "MECPP", "MEHHP", "MEHP", "MEOHP", "MEP", "MiBP"]
    family = np.isin(names, ["MECPP", "MEHHP", "MEHP", "MEOHP"])
    z = np.sqrt(0.3) * rng.standard_normal((n, 1)) + np.sqrt(0.2) * family * rng.standard_normal(
        (n, 1)
    )
    z += np.sqrt(0.7 - 0.2 * family) * rng.standard_normal((n, 10))
    later, girl = rng.random((2, n)) < 0.5
    school, weeks = rng.integers(6, 18, n), np.clip(rng.normal(39, 1.5, n), 34, 42).round(1)
    length = 35.4 - 0.7 * later + 0.8 * girl + 0.05 * school + 0.36 * weeks
    length += z @ [EFFECTS.get(name, 0.0) for name in names] + rng.standard_normal(n)
    logs = rng.uniform(0.5, 4, 10) + np.linspace(0.5, 1.4, 10) * z
    return pd.DataFrame(
        {
            "birth_length": length.round(1),
            "cohort": np.where(later, "second", "first"),
            "sex": np.where(girl, "girl", "boy"),
            "school_years": school,
            "gestation_weeks": weeks,
            **dict(zip(names, logs.round(3).T, strict=True)),
        }
    )
