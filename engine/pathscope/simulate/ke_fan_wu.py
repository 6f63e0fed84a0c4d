"""The simulated experiments of Ke, Fan and Wu (2015), section 5."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, Progress
from pathscope.homogeneity.cards import cards
from pathscope.homogeneity.results import FusionFit
from pathscope.simulate.design import Draw, Knobs, PaperDesign
from pathscope.simulate.fusion_draws import (
    as_table,
    beside_truth,
    fusion_draw,
    in_blocks,
    panel_oracle,
)
from pathscope.simulate.homogeneity import LinearData, shared_effects

_SANDBOX_UNITS = 32


class Experiment(NamedTuple):
    coef: Callable[[float, int], Floats]  # from the signal r, and p
    knobs: Knobs
    truth: str  # the coefficients at r = 1, in words
    sparse: bool = False


EXPERIMENTS = {
    "1": Experiment(
        lambda r, p: r * in_blocks([-2, -1, 1, 2], [1, 1, 1, 1], p),
        Knobs(100, 60, 1.0, 0.0),
        "Four groups of one size have coefficients −2, −1, 1 and 2.",
    ),
    "2a": Experiment(
        lambda r, p: r * np.append(-4, in_blocks([-1, 1, 2], [15, 15, 29], p - 1)),
        Knobs(100, 60, 1.0, 0.0),
        "One coefficient is −4, about a quarter each are −1 and 1, and the rest are 2.",
    ),
    "2b": Experiment(
        lambda r, p: np.append(np.full(p - 10, -2 * r), np.linspace(0, 2, 10)),
        Knobs(100, 60, 1.0, 0.0),
        "Ten coefficients are spread evenly from 0 to 2, and all the rest are −2.",
    ),
    "4": Experiment(
        lambda r, p: r * in_blocks([-2, -1, 1, 2, 0], [15, 15, 15, 15, 40], p),
        Knobs(150, 100, 1.0, 0.0),
        "Two fifths of the coefficients are 0. The rest are −2, −1, 1 and 2, in equal numbers.",
        sparse=True,
    ),
}


def cards_experiment(
    r: float = 1.0, *, name: str = "1", knobs: Knobs | None = None, seed: int = 0
) -> LinearData:
    """Draw one of `EXPERIMENTS` with signal strength r, by default at the paper's size."""
    experiment = EXPERIMENTS[name]
    n, p, noise, correlation = knobs or experiment.knobs
    return shared_effects(n, experiment.coef(r, p), correlation=correlation, sigma=noise, seed=seed)


def panel_experiment(
    periods: int = 50, units: int = 100, predictors: int = 5, seed: int = 0, *, sigma: float = 1.0
) -> tuple[LinearData, np.ndarray]:
    """Experiment 5 as a long table, with each row's unit. `coef` is predictors by units."""
    rng = np.random.default_rng(seed)
    coef = 0.1 * np.arange(predictors)[:, None] + in_blocks([-2, -1, 1, 2], [1, 1, 1, 1], units)
    common = rng.standard_normal((periods, predictors))
    y = (common @ coef + sigma * rng.standard_normal((periods, units))).ravel()
    return LinearData(np.repeat(common, units, axis=0), y, coef), np.tile(np.arange(units), periods)


def _design(name: str, experiment: Experiment) -> PaperDesign:
    sparse = experiment.sparse

    def tuned(X: pd.DataFrame, y: pd.Series, progress: Progress | None) -> FusionFit:
        return cards(X, y, sparse=sparse or None, progress=progress)

    def draw(knobs: Knobs, seed: int) -> Draw:
        study = cards_experiment(name=name, knobs=knobs, seed=seed)
        controls = {"method": "auto", "sparse": sparse or ""}
        return fusion_draw(study, "homogeneity", controls, tuned, sparse=sparse)

    told = "which coefficients are equal" + (", and which are 0" if sparse else "")
    return PaperDesign(
        f"Ke, Fan and Wu, experiment {name}",
        f"{experiment.truth} The oracle is told {told}.",
        "Homogeneity",
        "shrinkage CARDS" if sparse else "CARDS",
        experiment.knobs,
        draw,
        {"n": (40, 500), "p": (12, 100), "noise": (0.1, 5.0), "correlation": (0.0, 0.9)},
    )


def _panel_draw(knobs: Knobs, seed: int) -> Draw:
    study, units = panel_experiment(knobs.n, _SANDBOX_UNITS, knobs.p, seed, sigma=knobs.noise)
    table = as_table(study).assign(location=[f"site{unit + 1:02d}" for unit in units])

    def compare(progress: Progress | None) -> pd.DataFrame:
        X = table.drop(columns=["y", "location"])
        fit = cards(X, table["y"], "advanced", units=table["location"], progress=progress)
        return beside_truth(fit, study.coef, panel_oracle(study, units, intercepts=True))

    controls = {"response": "y", "units": "location", "method": "advanced"}
    return Draw(table, {f"homogeneity.{name}": value for name, value in controls.items()}, compare)


DESIGNS: dict[str, PaperDesign] = {
    **{f"ke-fan-wu-{name}": _design(name, each) for name, each in EXPERIMENTS.items()},
    "ke-fan-wu-5": PaperDesign(
        "Ke, Fan and Wu, experiment 5",
        f"A panel of {_SANDBOX_UNITS} locations (the paper has 100), each seen at n times. Every "
        "predictor's slopes form four groups of locations, and the oracle is told them.",
        "Homogeneity",
        "advanced CARDS",
        Knobs(50, 5, 1.0, 0.0),
        _panel_draw,
        {"n": (10, 100), "p": (1, 5), "noise": (0.1, 5.0)},
    ),
}
