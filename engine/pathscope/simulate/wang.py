"""The simulated mediation studies of Wang (2020), section 3.5, and a design for chapter II."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, Progress
from pathscope.mixtures.fusion import l0_surface
from pathscope.mixtures.results import MixtureFit
from pathscope.pathways.mediation import mediation
from pathscope.simulate.design import Draw, Knobs, PaperDesign
from pathscope.simulate.fusion_draws import fusion_draw
from pathscope.simulate.homogeneity import shared_effects
from pathscope.simulate.pathways import MediationDraw, mediated

DIRECT_EFFECT = 1.0
_SEARCH_SECONDS = 2.0


def small_scale(knobs: Knobs, seed: int) -> MediationDraw:
    """Section 3.5.1: a tenth of the mediators are pathways, and two fifths have each single edge.

    `noise` is the outcome's. The mediators' errors have variance 1.
    """
    n, p, noise, correlation = knobs
    sizes = p // 10, 2 * p // 5, 2 * p // 5
    return mediated(
        n,
        p,
        sizes,
        effect=0.2,
        direct=DIRECT_EFFECT,
        sigma=noise,
        correlation=correlation,
        binary=True,
        seed=seed,
    )


def large_scale(knobs: Knobs, seed: int, edges: int = 10) -> MediationDraw:
    """Section 3.5.2: `edges // 4` pathways, with the other edges split evenly between the sides.

    `noise` scales every error, the exposure's too, so it only changes the units.
    """
    n, p, noise, correlation = knobs
    single = edges - 2 * (edges // 4)
    sizes = edges // 4, single // 2, single - single // 2
    unit = mediated(n, p, sizes, effect=1.0, correlation=correlation, seed=seed)
    return MediationDraw(noise * unit.X, noise * unit.M, noise * unit.y, unit.alpha, unit.beta)


def oracle_effects(study: MediationDraw) -> Floats:
    """Each mediator's indirect effect, by least squares on the true edges."""
    free = np.column_stack([np.ones(len(study.X)), study.X])
    alpha = np.linalg.lstsq(free, study.M)[0][1] * (study.alpha != 0)
    beta, used = np.zeros(len(alpha)), study.beta != 0
    beta[used] = np.linalg.lstsq(np.hstack([free, study.M[:, used]]), study.y)[0][2:]
    return alpha * beta + 0.0


def _mediation_draw(
    generate: Callable[[Knobs, int], MediationDraw], criterion: str
) -> Callable[[Knobs, int], Draw]:
    def draw(knobs: Knobs, seed: int) -> Draw:
        study, names = generate(knobs, seed), [f"m{j + 1}" for j in range(knobs.p)]
        values = np.column_stack([study.y, study.X, study.M])
        table = pd.DataFrame(values, columns=["y", "x", *names])

        def compare(progress: Progress | None) -> pd.DataFrame:
            roles = table["x"], table[names], table["y"]
            fit = mediation(*roles, time_limit=0, criterion=criterion, progress=progress)
            return pd.DataFrame(
                {
                    "term": names,
                    "truth": study.alpha * study.beta,
                    "estimate": fit.to_frame()["indirect"],
                    "oracle": oracle_effects(study),
                }
            )

        controls = {"exposures": ["x"], "outcomes": ["y"], "criterion": criterion}
        return Draw(table, {f"mediation.{key}": value for key, value in controls.items()}, compare)

    return draw


def _tuned_mixtures(X: pd.DataFrame, y: pd.Series, progress: Progress | None) -> MixtureFit:
    return l0_surface(X, y, time_limit=_SEARCH_SECONDS, progress=progress).select()


def _mixtures_draw(knobs: Knobs, seed: int) -> Draw:
    coef = np.repeat([0.23, -0.28, 0.0], [2, 2, knobs.p - 4])
    study = shared_effects(
        knobs.n, coef, correlation=knobs.correlation, sigma=knobs.noise, seed=seed
    )
    return fusion_draw(study, "mixtures", {}, _tuned_mixtures, sparse=True)


DESIGNS: dict[str, PaperDesign] = {
    "wang-mixtures": PaperDesign(
        "Wang, chapter II: two mixtures",
        "The chapter has no simulation, so this borrows the size and estimates of its birth study: "
        "two exposures at 0.23, two at −0.28 and the rest at 0. The oracle is told both mixtures.",
        "Mixtures",
        "L0 fusion",
        Knobs(191, 10, 0.5, 0.3),
        _mixtures_draw,
        {"n": (40, 1000), "p": (4, 16), "noise": (0.1, 3.0), "correlation": (0.0, 0.9)},
    ),
    "wang-small": PaperDesign(
        "Wang, chapter III: many weak edges",
        "Half of the mediators respond to the exposure and half act on the outcome, each by 0.2. "
        "A tenth do both, for an indirect effect of 0.04. The oracle is told the true edges.",
        "Mediation",
        "L0 mediation",
        Knobs(1000, 100, 2**0.5, 0.0),
        _mediation_draw(small_scale, "bic"),
        {"n": (200, 2000), "p": (10, 150), "noise": (0.2, 4.0), "correlation": (0.0, 0.8)},
    ),
    "wang-large": PaperDesign(
        "Wang, chapter III: a few strong edges",
        "Two mediators are pathways with an indirect effect of 1, three only respond to the "
        "exposure, and three only act on the outcome. The oracle is told the true edges.",
        "Mediation",
        "L0 mediation",
        Knobs(200, 500, 1.0, 0.1),
        _mediation_draw(large_scale, "ebic"),
        {"n": (30, 1000), "p": (10, 2000), "correlation": (0.0, 0.8)},
    ),
}
