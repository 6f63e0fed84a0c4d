"""Studies with two planned mediators, whose true effects come from simulating each person twice."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

from pathscope.arrays import Floats
from pathscope.lazy import lazy_property

SLOPE = 0.4
"""The first mediator's coefficient in the outcome's equation."""
DIRECT = 0.3
"""The exposure's coefficient there."""
_POPULATION = 400_000


class _People(NamedTuple):
    covariate: Floats
    moderator: Floats
    errors: Floats  # of the two mediators and the outcome
    uniforms: Floats  # for the arm, a two-class mediator, the outcome, and two kinds of gap


@dataclass(frozen=True)
class Planned:
    """A scenario for planned mediation. A covariate confounds exposure, mediators and outcome."""

    n: int = 200
    family: str = "gaussian"
    level: float = 0.0  # the outcome's intercept: lower it for a rare one
    two_class_mediator: bool = False
    first_edge: float = 0.6
    serial: bool = False
    interaction: bool = False
    moderated: bool = False
    arms: int = 2
    skewed: bool = False  # lognormal errors, with the outcome's larger among the exposed
    cluster_size: int = 1
    weighted: bool = False
    missing: bool = False
    of_clusters: tuple[str, ...] = ()  # those of "m1" and "z" that have one value in a cluster
    lacked: str = ""  # "m1" or "z", which about a third of the clusters lack in every row
    rho: float = 0.0  # the correlation of the first mediator's error with the outcome's
    fanning: float = 0.0  # the slope of the log of the outcome's noise on that error

    def draw(self, seed: int) -> dict[str, Any]:
        """Draw a study, as keyword arguments for `planned_mediation`."""
        rng = np.random.default_rng(seed)
        people, clusters = self._people(rng, self.n), np.arange(self.n) // self.cluster_size
        first_row = clusters * self.cluster_size  # a cluster is exposed as a whole
        chance = expit(0.5 * people.covariate[first_row])
        arm = (people.uniforms[0, first_row] < chance) * rng.integers(1, self.arms, self.n)
        x = arm.astype(float)
        first = self._first(people, x)
        mediators = pd.DataFrame({"m1": first, "m2": self._second(people, x, first)})
        eta = self._linear_predictor(people, x, first, mediators["m2"].to_numpy())
        given = {
            "exposure": pd.Series(x if self.arms == 2 else np.char.add("arm ", arm.astype(str))),
            "mediators": mediators,
            "covariates": pd.DataFrame({"z": people.covariate}),
            "serial": self.serial,
            "interaction": self.interaction,
            **self._outcome(people, x, eta),
        }
        if self.moderated:
            given["moderator"] = people.moderator
        if self.cluster_size > 1:
            given["clusters"] = clusters
        if self.weighted:
            given["weights"] = rng.lognormal(0, 0.5, self.n)
        if self.missing:  # more often where the outcome is high, which biases complete cases
            y = given["outcome"]
            gaps = people.uniforms[3] < expit((y - y.mean()) / y.std() - 1.3)
            mediators.loc[gaps, "m1"] = np.nan
            given["covariates"].loc[people.uniforms[4] < 0.1, "z"] = np.nan
            given["impute"] = "multiple"
        if self.lacked:
            y = pd.Series(given["outcome"]).groupby(clusters).transform("mean").to_numpy()
            gaps = people.uniforms[3, first_row] < expit(0.5 * (y - y.mean()) / y.std() - 0.7)
            table = given["covariates" if self.lacked == "z" else "mediators"]
            table.loc[gaps, self.lacked] = np.nan
            given["impute"] = "multiple"
        return given

    @lazy_property
    def truth(self) -> dict[str, float]:
        """The true effects of the first arm against none, with the moderator at 1.

        For survival times they are log hazard ratios.
        """
        people = self._people(np.random.default_rng(0), _POPULATION)
        people = people._replace(moderator=np.ones(_POPULATION))

        def mean(direct: float, through_first: float, through_second: float) -> float:
            second = self._second(people, through_second, self._first(people, through_second))
            eta = self._linear_predictor(people, direct, self._first(people, through_first), second)
            return float(np.mean(expit(eta) if self.family == "binomial" else eta))

        exposed, direct, unexposed = mean(1, 1, 1), mean(1, 0, 0), mean(0, 0, 0)
        return {
            "indirect": exposed - mean(1, 0, 1),
            "total indirect": exposed - direct,
            "direct": direct - unexposed,
            "total": exposed - unexposed,
        }

    def _people(self, rng: np.random.Generator, n: int) -> _People:
        errors = rng.standard_normal((3, n))
        if self.cluster_size > 1:
            shared = rng.standard_normal((3, n))[:, np.arange(n) // self.cluster_size]
            errors = np.sqrt(0.7) * errors + np.sqrt(0.3) * shared
        if self.skewed:
            errors = (np.exp(0.7 * errors) - np.exp(0.7**2 / 2)) / 1.016
        errors[2] = self.rho * errors[0] + np.sqrt(1 - self.rho**2) * errors[2]
        covariate, first_row = rng.standard_normal(n), np.arange(n) // self.cluster_size
        if "m1" in self.of_clusters:
            errors[0] = shared[0]
        if "z" in self.of_clusters:
            covariate = covariate[first_row]
        return _People(covariate, rng.standard_normal(n), errors, rng.random((5, n)))

    def _first(self, people: _People, x: Floats | float) -> Floats:
        slope = self.first_edge + (0.3 * people.moderator if self.moderated else 0)
        mean = slope * x + 0.4 * people.covariate
        if self.two_class_mediator:
            return (people.uniforms[1] < expit(2 * mean - 0.5)).astype(float)
        return mean + people.errors[0]

    def _second(self, people: _People, x: Floats | float, first: Floats) -> Floats:
        chained = 0.4 * first if self.serial else 0
        return 0.4 * x + chained + 0.4 * people.covariate + people.errors[1]

    def _linear_predictor(
        self, people: _People, x: Floats | float, first: Floats, second: Floats
    ) -> Floats:
        slope = SLOPE + (0.3 * x if self.interaction else 0)
        return self.level + DIRECT * x + slope * first + 0.3 * second + 0.4 * people.covariate

    def _outcome(self, people: _People, x: Floats, eta: Floats) -> dict[str, Floats]:
        if self.family == "binomial":
            return {"outcome": (people.uniforms[2] < expit(eta)).astype(float)}
        if self.family == "cox":
            times = -np.log(people.uniforms[2]) / np.exp(eta)
            return {"outcome": np.minimum(times, 1), "status": (times < 1).astype(float)}
        spread = np.exp(self.fanning * people.errors[0]) * (1 + x if self.skewed else 1)
        return {"outcome": eta + people.errors[2] * spread}
