"""A reader who has only the report can compute its predictions."""

import io
import math
import re
from dataclasses import replace
from html import unescape

import numpy as np
import pandas as pd
import pytest

from pathscope.report import html
from pathscope.report.sheets import to_csv
from tests.prepared.cohort import analysed

STEPS = [
    {"step": "transform", "columns": ["marker"], "to": "log"},
    {"step": "transform", "columns": ["marker"], "to": "z"},
]
TERMS = {
    "predictors": ["year", "dose", "size", "marker", "arm"],
    "bases": {"year": ("natural", 3), "dose": ("bspline", 4), "size": ("polynomial", 2)},
    "interactions": [("year", "arm"), ("size", "marker")],
}
MODELS = {
    "gaussian": {"response": "score", "offset": "shift"},
    "binomial": {"response": "well", "event": "no"},
    "poisson": {"response": "visits", "person_time": "time"},
    "cox": {"response": "time", "status": "died", "strata": "site", "offset": "shift"},
}


def study(n, seed, spread=1.0):
    rng = np.random.default_rng(seed)
    a, b, c, d = spread * rng.normal(size=(4, n))
    arm = rng.choice(["drug", "placebo", "surgery"], n)
    eta = np.sin(a) * (1 + (arm == "drug")) + 0.3 * (np.cos(2 * b) + c * d + d) - 0.5
    columns = {"year": 2000 + 5 * a, "dose": b, "size": 40 + 9 * c, "marker": np.exp(d), "arm": arm}
    table = pd.DataFrame(columns).mask(rng.random((n, 5)) < 0.04)
    return table.assign(
        site=rng.choice(["north", "south"], n),
        shift=rng.normal(0, 0.2, n),
        score=eta + rng.normal(size=n),
        well=np.where(rng.logistic(size=n) < eta, "no", "yes"),
        visits=rng.poisson(np.exp(np.tanh(eta))),
        time=rng.exponential(np.exp(-np.tanh(eta))) + 0.1,
        died=rng.binomial(1, 0.8, n),
    )


def as_printed(page, title):
    """A table of the HTML report, as the text that a reader sees, and its note."""
    part = re.search(rf"\. {title}</h3>(.*?)</table>", page, re.DOTALL)[1]
    lines = [re.findall(r"<t[dh][ >].*?</t[dh]>", row) for row in part.split("<tr>")[1:]]
    cells = [[unescape(re.sub("<.*?>", "", cell)) for cell in line] for line in lines]
    return pd.DataFrame(cells[1:], columns=[name.lower() for name in cells[0]]), unescape(part)


def value_of(term, row):
    """A term's formula, by the rules in the table's note."""
    text = re.sub(r"\[“(\w+)” is “(\w+)”\]", lambda at: str(int(row[at[1]] == at[2])), term)
    text = re.sub(r"“(\w+)”", lambda at: f"({row[at[1]]!r})", text)
    text = text.replace("−", "-").replace("×", "*").replace("^", "**")
    return eval(text, {"ln": math.log})


def linear_predictor(equation, row):
    total = 0.0
    for _, part in equation.groupby("part"):
        is_gap = part["term"].str.endswith("is missing]")
        lacks = any(pd.isna(row[n]) for n in re.findall(r"“(\w+)”", "".join(part["term"][is_gap])))
        for term, coefficient in part.loc[is_gap == lacks, ["term", "coefficient"]].to_numpy():
            total += float(coefficient) * (1 if lacks else value_of(term, row))
    return total


@pytest.mark.parametrize("family", MODELS)
def test_a_prediction_can_be_computed_from_the_report_alone(family):
    options = {"family": family, "lambda_min_ratio": 0.01}
    roles, tuning = TERMS | MODELS[family], {"criterion": "aic"}
    result = analysed("selection", study(400, 0), STEPS, roles, options, tuning, {"impute": "mean"})
    result = replace(result, index=len(result.path.lambdas) - 1)
    assert result.estimates.all()
    document = result.document(charts=False)
    page, rows = html.to_html(document), study(25, 1, spread=2.0)  # some beyond the knots
    equation, note = as_printed(page, "The whole equation")
    [filed] = [
        pd.read_csv(io.BytesIO(to_csv(t.frame))) for t in document.tables if t.name == "equation"
    ]
    assert filed["term"].tolist() == equation["term"].tolist()
    assert filed.set_index("term")["coefficient"]["[“arm” is “placebo”]"] == 0

    steps = as_printed(page, "Steps before the equation")[0]
    assert "natural logarithm" in steps["step"][0]
    mean, sd = map(float, steps.set_index("constant")["value"][["mean", "standard deviation"]])
    prepared = rows.assign(marker=(np.log(rows["marker"]) - mean) / sd)
    assert prepared.isna().any(axis=None)
    eta = np.array([linear_predictor(equation, row) for row in prepared.to_dict("records")])

    predicted = result.predict(rows)
    if family == "cox":
        assert "S0^exp(LP)" in note
        baseline = as_printed(page, "Baseline survival")[0]
        for time, own in baseline.groupby("time"):
            s0 = rows["site"].map(dict(zip(own["stratum"], own["s0"].map(float), strict=True)))
            np.testing.assert_allclose(
                s0 ** np.exp(eta), predicted[f"survival at {time}"], atol=1e-6
            )
    words, by_hand = {
        "gaussian": ("“score” is LP", eta),
        "binomial": ("“well” is “no” is 1 / (1 + exp(−LP))", 1 / (1 + np.exp(-eta))),
        "poisson": ("“visits” is exp(LP)", np.exp(eta)),
        "cox": ("average row is exp(LP)", np.exp(eta)),
    }[family]
    assert words in note
    np.testing.assert_allclose(by_hand, predicted.iloc[:, 1], rtol=1e-5, atol=1e-6)
