"""The plain model of Selection: its intervals, bands and tests, and those of a split sample."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import log_ndtr

import pathscope as ps
from benchmarks.calibration.measuring import cell, coverage, rate, repeated
from benchmarks.papers.study import Table
from pathscope.arrays import Floats
from pathscope.selection.plain import plain_model

_AGES = np.linspace(-1.5, 1.5, 7)
_EVEN, _RARE = (0.2,) * 5, (0.6, 0.25, 0.09, 0.04, 0.02)
_WIDE, _TRUE, _CORRELATION = 300, 5, 0.5


@dataclass(frozen=True)
class Design:
    n: int = 200
    family: str = "gaussian"
    noise: str = "normal"
    level: float = 0.0  # the intercept
    is_rare: bool = False
    clusters: int = 0
    is_weighted: bool = False


DESIGNS = {
    "normal noise, 100 rows": Design(100),
    "lognormal noise": Design(noise="skewed"),
    "uneven noise, rare levels": Design(noise="uneven", is_rare=True),
    "lognormal noise, rare levels": Design(noise="skewed", is_rare=True),
    "uneven weights": Design(is_weighted=True),
    "12 clusters of unequal size": Design(clusters=12),
    "40 clusters, lognormal noise": Design(clusters=40, noise="skewed"),
    "two classes": Design(300, "binomial"),
    "about 35 events, rare levels": Design(400, "binomial", level=-2.25, is_rare=True),
    "two classes, 20 clusters": Design(400, "binomial", clusters=20),
    "overdispersed counts, rare levels": Design(family="poisson", is_rare=True),
    "Cox, about 50 events, rare levels": Design(family="cox", level=-1.7, is_rare=True),
    "Cox, 20 clusters": Design(400, "cox", clusters=20),
}


def _outcome(family: str, eta: Floats, noise: Floats, rng: np.random.Generator) -> dict[str, Any]:
    """Correlated normal noise leaves the coefficients of each row's own model as they are."""
    if family == "binomial":
        return {"y": (eta > log_ndtr(noise) - log_ndtr(-noise)).astype(float)}
    if family == "poisson":
        return {"y": rng.poisson(np.exp(eta + noise)).astype(float)}
    if family == "cox":
        event, end = -log_ndtr(noise) / np.exp(eta), rng.uniform(0, 3, len(eta))
        return {"y": np.minimum(event, end), "status": (event < end).astype(float)}
    return {"y": eta + noise}


def _curve(age: Any) -> Any:
    return 0.3 * age - 0.1 * age**2


def _replicate(design: Design, seed: int) -> list[float]:
    """A line and a curve matter. A category of five levels and one of two do not."""
    rng, n = np.random.default_rng(seed), design.n
    units = design.clusters or n
    unit = rng.choice(units, n, p=rng.dirichlet(np.full(units, 4))) if design.clusters else range(n)
    x, age = rng.normal(size=(2, n))
    kind = rng.permutation(
        np.repeat(
            np.arange(5), np.round(n * np.array(_RARE if design.is_rare else _EVEN)).astype(int)
        )
    )
    treated = rng.permutation(np.arange(units) < (0.1 if design.is_rare else 1 / 3) * units)[unit]
    noise = rng.normal(size=n)
    if design.clusters:
        noise = (
            noise + rng.normal(size=(units, 5))[unit, kind] + rng.normal(size=units)[unit]
        ) / 3**0.5
    if design.noise == "skewed":
        noise = np.exp(noise) / 2
    elif design.noise == "uneven":
        noise *= (0.5 + np.abs(x)) * (1 + (kind > 2) + treated) / 2
    outcome = _outcome(design.family, design.level + 0.3 * x + _curve(age), noise, rng)
    table = pd.DataFrame({"x": x, "age": age, "kind": kind, "treated": treated * 1.0} | outcome)
    coded = ps.build_design(
        table,
        "y",
        kinds={"kind": "category"},
        bases={"age": ("polynomial", 2)},
        status="status" if "status" in table else None,
    )
    path = ps.group_path(
        coded.X,
        coded.y,
        coded.groups,
        family=design.family,
        n_lambdas=1,
        status=coded.status,
        clusters=unit if design.clusters else None,
        weights=rng.lognormal(size=n) if design.is_weighted else None,
    )
    model = plain_model(path._solution)
    terms = model.to_frame().set_index("term").drop("(Intercept)", errors="ignore")
    ages = _AGES[_AGES != 0]
    band = model.compare({"age": ages}, {"age": 0.0}, coded)
    p = terms.groupby("group")["group_p_value"].first()
    nulls = p[["kind", "treated"]].to_numpy()
    return [
        _covered(terms.loc[["x"]], 0.3),
        _covered(terms[terms["group"].isin(["kind", "treated"])], 0.0),
        _covered(band, _curve(ages)),
        *(nulls < 0.05),
        (nulls < 0.01).mean(),
        p["age"] < 0.05,
    ]


def _covered(frame: pd.DataFrame, truth: Any) -> float:
    """The share of the intervals that were given."""
    is_inside = ((frame["lower"] <= truth) & (truth <= frame["upper"]))[frame["se"].notna()]
    return float(is_inside.mean())


SPLITS = {
    "normal noise": Design(),
    "lognormal noise": Design(noise="skewed"),
    "40 clusters of 5": Design(clusters=40),
}


def _split(design: Design, seed: int) -> list[float]:
    """The columns are a chain, so the coefficients given any chosen ones are known."""
    rng, n, places = np.random.default_rng(seed), design.n, np.arange(_WIDE)
    covariance = _CORRELATION ** np.abs(places[:, None] - places)
    unit = np.arange(n) % (design.clusters or n)
    draws = (rng.normal(size=(n, _WIDE + 1)) + rng.normal(size=(n, _WIDE + 1))[unit]) / 2**0.5
    X, noise = draws[:, 1:] @ np.linalg.cholesky(covariance).T, draws[:, 0]
    truth = np.where(places % (_WIDE // _TRUE) == 0, 0.5, 0.0)
    y = X @ truth + (np.exp(noise) / 2 if design.noise == "skewed" else noise)
    path = ps.group_path(X, y, places, n_lambdas=20, clusters=unit)
    try:
        terms = path.plain(split=True, seed=seed)[1:]
    except ps.InputError:  # nothing was chosen
        return [np.nan, np.nan, 0.0]
    chosen = terms["group"].to_numpy(dtype=int)
    given = np.linalg.solve(covariance[np.ix_(chosen, chosen)], covariance[chosen] @ truth)
    return [_covered(terms, given), _covered(terms, truth[chosen]), len(chosen)]


def tables(draws: int) -> dict[str, Table]:
    rows, splits = [], []
    for name, design in DESIGNS.items():
        *covered, five, two, tail, power = repeated(partial(_replicate, design), draws // 2)
        tests = rate(five), rate(two), cell(tail, most=0.02), cell(power, 2)
        rows.append([name, *map(coverage, covered), *tests])
    for name, design in SPLITS.items():
        given, whole, size = repeated(partial(_split, design), draws // 6)
        splits.append([name, coverage(given), coverage(whole), cell(size, 1)])
    header = ["design", "line covered", "levels covered", "band covered", "five levels, at 5%"]
    header += ["two levels, at 5%", "both, at 1%", "power for the curve"]
    split_header = ["design", "covered, given those chosen", "given all columns", "columns chosen"]
    return {"all": Table(header, rows), "split": Table(split_header, splits)}
