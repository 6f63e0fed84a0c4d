"""The simulated case-control study behind the SNP demo."""

import numpy as np
import pandas as pd
from scipy.special import expit, ndtri

CAUSAL_SNPS = {
    "snp012": (0.0, 0.7, 1.4),  # additive
    "snp037": (0.0, 1.0, 1.0),  # dominant
    "snp064": (0.0, 0.0, 1.6),  # recessive
    "snp101": (0.0, -0.9, 0.0),  # carriers of one copy are protected
}
"""Log odds ratios for 0, 1 and 2 copies of the minor allele."""


def snp_study(seed: int = 0) -> pd.DataFrame:
    """300 cases and 300 controls, with 120 SNPs in linked runs of five."""
    rng = np.random.default_rng(seed)
    population, n_snps, per_class = 6000, 120, 300
    names = [f"snp{j + 1:03d}" for j in range(n_snps)]
    frequency = rng.uniform(0.25, 0.45, n_snps)
    shared = np.repeat(rng.standard_normal((2, population, n_snps // 5)), 5, axis=2)
    latent = np.sqrt(0.5) * (shared + rng.standard_normal(shared.shape))
    copies = (latent < ndtri(frequency)).sum(axis=0)
    age = np.clip(rng.normal(58, 9, population), 30, 85).round().astype(int)
    male = rng.random(population) < 0.5
    risk = -2.6 + 0.03 * (age - 58) + 0.3 * male
    for name, effects in CAUSAL_SNPS.items():
        risk += np.array(effects)[copies[:, names.index(name)]]
    ill = rng.random(population) < expit(risk)
    rows = rng.permutation(
        np.concatenate([np.flatnonzero(ill)[:per_class], np.flatnonzero(~ill)[:per_class]])
    )
    genotypes = np.array(["AA", "AB", "BB"])[copies[rows]]
    return pd.DataFrame(
        {
            "subject_id": [f"S{i + 1:04d}" for i in range(len(rows))],
            "status": np.where(ill[rows], "case", "control"),
            "age": age[rows],
            "sex": np.where(male[rows], "male", "female"),
            **dict(zip(names, genotypes.T, strict=True)),
        }
    )
