"""The simulated tables in `demo_data/`."""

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


EXPOSURE_EFFECTS = {"MBP": 0.6, "MEHHP": 0.6, "MBzP": -0.7, "MEOHP": -0.7}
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
    length += z @ [EXPOSURE_EFFECTS.get(name, 0.0) for name in names] + rng.standard_normal(n)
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
