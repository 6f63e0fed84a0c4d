"""A simulated cohort as its file has it, and each question's analysis of it after some steps."""

import numpy as np
import pandas as pd

import pathscope as ps
from pathscope.files.origin import File, Origin
from pathscope.questions import QUESTIONS, RUNNERS
from pathscope.recipes.recipe import Data, Recipe, table_digest

ADULTS = {"step": "keep", "column": "age", "test": ">=", "value": 18}
QUICK = {
    "selection": ({}, {"criterion": "bic"}),
    "homogeneity": ({"method": "basic"}, {}),
    "mixtures": ({}, {"seconds": 0.5}),
    "mediation": ({}, {}),
    "planned": ({}, {}),
}


def cohort(n=120, seed=0):
    """Its first ten rows are minors."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame({"age": np.r_[rng.integers(8, 18, 10), rng.integers(18, 80, n - 10)]})
    table["arm"], table["site"] = rng.choice(["Lev", "Obs"], n), rng.integers(1, 4, n)
    trust = rng.normal(size=n) + (table["arm"] == "Lev")
    for item, sign in (("q1", 1), ("q2", -1), ("q3", 1)):
        table[item] = np.clip(np.round(3 + sign * trust + rng.normal(size=n) / 2), 1, 5)
    table["lead"], table["zinc"] = np.exp(rng.normal(size=(2, n))).round(3)
    table["y"] = np.exp((trust + np.log(table["lead"]) + rng.normal(size=n)) / 2).round(3)
    table["well"] = np.where(trust + rng.logistic(size=n) > 0.5, "yes", "no")
    table["days"], table["fate"] = rng.integers(1, 900, n), rng.integers(0, 2, n)
    return table


def analysed(name, table, steps, roles, options=None, tuning=None, missing=None, **data):
    """The `Result` of a recipe with these steps, for a file called study.csv."""
    prepared, question = ps.prepare(table, steps).table, QUESTIONS[name]
    origin = Origin(File("study.csv", data.pop("reading", {})), steps=tuple(steps))
    options, tuning = QUICK[name][0] | (options or {}), QUICK[name][1] | (tuning or {})
    source = Data(origin, table_digest(prepared), **data)
    recipe = Recipe(question, source, missing or {}, roles, options, tuning)
    return RUNNERS[question](recipe, prepared, None)


def roles_for(name, outcome, first, others, **more):
    """An outcome explained by an exposure and mediators, or by all of them as predictors."""
    if name in ("mediation", "planned"):
        return {"exposures": [first], "mediators": others, "outcomes": [outcome], **more}
    return {"response": outcome, "predictors": [first, *others], **more}


TRUST = {
    "step": "scale",
    "name": "trust",
    "columns": ["q1", "q2", "q3"],
    "reverse": ["q2"],
    "range": [1, 5],
}
STEPS = [
    {"step": "missing", "codes": {"zinc": [999]}},
    ADULTS,
    {"step": "type", "columns": ["site"], "to": "category"},
    TRUST,
    {"step": "transform", "columns": ["lead", "zinc", "y"], "to": "log"},
    {"step": "transform", "columns": ["lead"], "to": "z"},
    {"step": "transform", "columns": ["age"], "to": "per", "off": True},
    {"step": "reference", "column": "arm", "level": "Obs"},
    {"step": "event", "column": "well", "level": "no"},
    {
        "step": "label",
        "columns": {"lead": "Blood lead", "y": "Score", "arm": "Arm", "q2": "Doubt"},
        "levels": {"arm": {"Obs": "Observed"}, "well": {"no": "Unwell"}},
    },
]


def by_hand(rows, first):
    """What `STEPS` make of the predictors of these rows, with the `first` table's mean and SD."""
    logs = np.log(first.loc[first["age"] >= 18, "lead"])
    return pd.DataFrame(
        {
            "Blood lead": (np.log(rows["lead"]) - logs.mean()) / logs.std(),
            "trust": (rows["q1"] + 6 - rows["q2"] + rows["q3"]) / 3,
        }
    )
