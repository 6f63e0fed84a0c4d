"""The semiparametric and genetic studies of Breheny and Huang's sections 4.2 and 4.3."""

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from pathscope.arrays import Floats, Progress
from pathscope.data.design import Design
from pathscope.simulate.design import Draw, Knobs, PaperDesign
from pathscope.simulate.selection_draws import RESPONSE, SelectionData, chained_normals

GENOTYPES = ("AA", "AB", "BB")
# The paper gives neither the frequency nor the sizes: these are our own round numbers.
MINOR_ALLELE_FREQUENCY = 0.3
SNP_EFFECTS = {"snp1": (0.0, 1.0, 1.0), "snp2": (0.0, 0.0, 1.0), "snp3": (0.0, 0.5, 1.0)}
"""A dominant, a recessive and an additive effect, for 0, 1 and 2 copies of the minor allele."""

_SPLINE = ("bspline", 6)
_POINTS = (0.1, 0.3, 0.5, 0.7, 0.9)  # at which curves are compared


def true_curves(X: Floats) -> Floats:
    """Each column's effect: a decay, a line and a parabola, each both ways up, and then none."""
    effects = np.zeros_like(X)
    effects[:, 0:2] = 2 * (np.exp(-10 * X[:, 0:2]) - np.exp(-10)) / (1 - np.exp(-10)) - 1
    effects[:, 2:4] = 2 * X[:, 2:4] - 1
    effects[:, 4:6] = 8 * (X[:, 4:6] - 0.5) ** 2 - 1
    effects[:, 1:6:2] *= -1
    return effects


def semiparametric(knobs: Knobs, seed: int) -> SelectionData:
    """Draw uniform variables that act through curves. Neighbours' normal scores may correlate."""
    rng = np.random.default_rng(seed)
    X = ndtr(chained_normals(rng, knobs.n, knobs.p, knobs.correlation))
    mean, names = true_curves(X).sum(axis=1), [f"x{j + 1}" for j in range(knobs.p)]
    table = pd.DataFrame(X, columns=names)
    table.insert(0, RESPONSE, mean + knobs.noise * rng.standard_normal(knobs.n))
    return SelectionData(table, mean, tuple(names[:6]), dict.fromkeys(names, _SPLINE))


def genetic(knobs: Knobs, seed: int) -> SelectionData:
    """SNPs in Hardy-Weinberg proportions. Any correlation links neighbours on a chromosome."""
    rng = np.random.default_rng(seed)
    chromosomes = [chained_normals(rng, knobs.n, knobs.p, knobs.correlation) for _ in range(2)]
    copies = (np.array(chromosomes) < ndtri(MINOR_ALLELE_FREQUENCY)).sum(axis=0)
    snps = {f"snp{j}": column for j, column in enumerate(copies.T, 1)}
    mean = np.sum([np.take(effect, snps[name]) for name, effect in SNP_EFFECTS.items()], axis=0)
    kind = pd.CategoricalDtype(GENOTYPES)
    columns = {name: pd.Categorical.from_codes(snp, dtype=kind) for name, snp in snps.items()}
    y = mean + knobs.noise * rng.standard_normal(knobs.n)
    return SelectionData(pd.DataFrame({RESPONSE: y, **columns}), mean, tuple(SNP_EFFECTS))


def _heights(study: SelectionData, design: Design, coefficients: pd.DataFrame) -> pd.DataFrame:
    """Each curve at a few points, less its mean over the rows.

    A spline's coefficients would not do: the true decay is no spline.
    """
    names = list(study.curves)
    points = np.tile(np.array(_POINTS)[:, None], len(names))
    basis = (design.transform(pd.DataFrame(points, columns=names)) - design.X.mean()).to_numpy()
    membership = np.array(design.groups)[:, None] == np.array(names)
    heights = {"truth": true_curves(points) - true_curves(study.table[names].to_numpy()).mean(0)}
    for fit in ("estimate", "oracle"):
        heights[fit] = (basis * coefficients[fit].to_numpy()) @ membership
    terms = [f"{name} at {point:g}" for name in names for point in _POINTS]
    return pd.DataFrame({"term": terms} | {key: each.T.ravel() for key, each in heights.items()})


def _draw_semiparametric(knobs: Knobs, seed: int) -> Draw:
    study = semiparametric(knobs, seed)

    def compare(progress: Progress | None) -> pd.DataFrame:
        design = study.design()
        return _heights(study, design, study.coefficients(design, "mcp", "cv", progress))

    return Draw(study.table, study.presets("mcp", "cv"), compare)


def _draw_genetic(knobs: Knobs, seed: int) -> Draw:
    study = genetic(knobs, seed)

    def compare(progress: Progress | None) -> pd.DataFrame:
        return study.coefficients(study.design(), "mcp", "cv", progress)

    return Draw(study.table, study.presets("mcp", "cv"), compare)


DESIGNS: dict[str, PaperDesign] = {
    "breheny-huang-curves": PaperDesign(
        label="Breheny and Huang, curves",
        about="Every variable is fitted as a spline, and only x1 to x6 have an effect. Curves are "
        "compared by their heights at five points. The oracle is least squares, told which six.",
        page="Selection",
        method="group MCP",
        knobs=Knobs(n=200, p=100, noise=1.0, correlation=0.0),
        draw=_draw_semiparametric,
        ranges={"n": (100, 300), "p": (6, 150), "noise": (0.1, 4.0), "correlation": (0.0, 0.8)},
    ),
    "breheny-huang-snps": PaperDesign(
        label="Breheny and Huang, SNPs",
        about="Only snp1 (dominant), snp2 (recessive) and snp3 (additive) have an effect, of a "
        "size that the paper leaves open. The oracle is least squares, told which three.",
        page="Selection",
        method="group MCP",
        knobs=Knobs(n=250, p=500, noise=1.0, correlation=0.0),
        draw=_draw_genetic,
        ranges={"n": (100, 250), "p": (3, 600), "noise": (0.1, 4.0), "correlation": (0.0, 0.8)},
    ),
}
