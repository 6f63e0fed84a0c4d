"""The four models of Yuan and Lin's section 7."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtri

from pathscope.arrays import Floats, Progress
from pathscope.data.terms import interaction_name
from pathscope.simulate.design import Draw, Knobs, PaperDesign
from pathscope.simulate.selection_draws import RESPONSE, SelectionData, chained_normals

LEVELS = ("average", "high", "low")
"""The paper's levels 2, 1 and 0. The first is the reference, here and when they are sorted."""

_CUBIC = ("polynomial", 3)


def model_1(knobs: Knobs, seed: int) -> SelectionData:
    """Three-level factors, of which the first, third and fifth matter."""
    rng = np.random.default_rng(seed)
    z = _tertiles(chained_normals(rng, knobs.n, knobs.p, knobs.correlation))
    effects = {0: [0.0, 1.8, -1.2], 2: [0.0, 1.0, 0.5], 4: [0.0, 1.0, 1.0]}
    mean = np.sum([np.take(effect, z[:, j]) for j, effect in effects.items()], axis=0)
    return SelectionData(_table(rng, mean, knobs, _factors(z, "Z")), mean, ("Z1", "Z3", "Z5"))


def model_2(knobs: Knobs, seed: int) -> SelectionData:
    """Three-level factors and their interactions, of which the first two and theirs matter."""
    rng = np.random.default_rng(seed)
    z = _tertiles(chained_normals(rng, knobs.n, knobs.p, knobs.correlation))
    main = np.array([0.0, 3.0, 2.0])
    joint = np.array([[0.0, 0.0, 0.0], [0.0, 1.0, 1.5], [0.0, 2.0, 2.5]])
    mean = main[z[:, 0]] + main[z[:, 1]] + joint[z[:, 0], z[:, 1]]
    factors, active = _factors(z, "Z"), ("Z1", "Z2", interaction_name("Z1", "Z2"))
    return SelectionData(_table(rng, mean, knobs, factors), mean, active, {}, tuple(factors))


def model_3(knobs: Knobs, seed: int) -> SelectionData:
    """Measurements, of which the third and sixth act through cubics."""
    rng = np.random.default_rng(seed)
    X = _equicorrelated(rng, knobs)
    mean, numbers = _cubics(X), _numbers(X)
    curves = dict.fromkeys(numbers, _CUBIC)
    return SelectionData(_table(rng, mean, knobs, numbers), mean, ("X3", "X6"), curves)


def model_4(knobs: Knobs, seed: int) -> SelectionData:
    """Model III with its later half cut into factors, of which the first matters too."""
    rng = np.random.default_rng(seed)
    X, half = _equicorrelated(rng, knobs), knobs.p // 2
    numbers, z = _numbers(X[:, :half]), _tertiles(X[:, half:])
    mean = _cubics(X) + np.take([0.0, 1.0, 2.0], z[:, 0])
    table = _table(rng, mean, knobs, numbers | _factors(z, "X", half + 1))
    return SelectionData(table, mean, ("X3", "X6", f"X{half + 1}"), dict.fromkeys(numbers, _CUBIC))


def _tertiles(Z: Floats) -> np.ndarray:
    """Cut standard normal values at their tertiles, into codes for `LEVELS`."""
    return (ndtri(2 / 3) < Z) + 2 * (ndtri(1 / 3) > Z)


def _equicorrelated(rng: np.random.Generator, knobs: Knobs) -> Floats:
    own, shared = rng.standard_normal((knobs.n, knobs.p)), rng.standard_normal((knobs.n, 1))
    return np.sqrt(1 - knobs.correlation) * own + np.sqrt(knobs.correlation) * shared


def _cubics(X: Floats) -> Floats:
    a, b = X[:, 2], X[:, 5]
    return (a**3 + a**2 + a) + (b**3 / 3 - b**2 + 2 * b / 3)


def _numbers(X: Floats) -> dict[str, Floats]:
    return {f"X{j}": column for j, column in enumerate(X.T, 1)}


def _factors(codes: np.ndarray, stem: str, first: int = 1) -> dict[str, pd.Categorical]:
    return {
        f"{stem}{j}": pd.Categorical.from_codes(column, LEVELS)
        for j, column in enumerate(codes.T, first)
    }


def _table(
    rng: np.random.Generator, mean: Floats, knobs: Knobs, predictors: dict[str, Floats]
) -> pd.DataFrame:
    return pd.DataFrame({RESPONSE: mean + knobs.noise * rng.standard_normal(knobs.n), **predictors})


def _draw(model: Callable[[Knobs, int], SelectionData], knobs: Knobs, seed: int) -> Draw:
    study = model(knobs, seed)
    design = study.design()
    # Cp takes its noise level from least squares on every column.
    criterion = "cp" if knobs.n > design.X.shape[1] + 1 else "cv"

    def compare(progress: Progress | None) -> pd.DataFrame:
        return study.coefficients(design, "lasso", criterion, progress)

    return Draw(study.table, study.presets("lasso", criterion), compare)


def _design(
    numeral: str,
    truth: str,
    model: Callable[[Knobs, int], SelectionData],
    knobs: Knobs,
    p: tuple[int, int],
) -> PaperDesign:
    return PaperDesign(
        label=f"Yuan and Lin, model {numeral}",
        about=f"{truth} The oracle is least squares, told which groups matter.",
        page="Selection",
        method="the group lasso",
        knobs=knobs,
        draw=partial(_draw, model),
        ranges={"n": (40, 500), "p": p, "noise": (0.1, 6.0), "correlation": (0.0, 0.8)},
    )


# In models I and II the noise is the signal's standard deviation over 1.8 and over 3.
DESIGNS: dict[str, PaperDesign] = {
    "yuan-lin-1": _design(
        "I",
        "Every variable is a factor with three levels, and only Z1, Z3 and Z5 have an effect.",
        model_1,
        Knobs(n=50, p=15, noise=0.79, correlation=0.5),
        p=(5, 40),
    ),
    "yuan-lin-2": _design(
        "II",
        "Of the three-level factors and all their pairs, only Z1, Z2 and their interaction matter.",
        model_2,
        Knobs(n=100, p=4, noise=0.86, correlation=0.5),
        p=(2, 8),
    ),
    "yuan-lin-3": _design(
        "III",
        "Every variable is fitted as a cubic, and only X3 and X6 have an effect.",
        model_3,
        Knobs(n=100, p=16, noise=2.0, correlation=0.5),
        p=(6, 40),
    ),
    "yuan-lin-4": _design(
        "IV",
        "Half the variables are cubics and half are factors. Only X3, X6 and the first factor "
        "have an effect.",
        model_4,
        Knobs(n=100, p=20, noise=2.0, correlation=0.5),
        p=(12, 40),
    ),
}
