"""Small made-up tables, each with the shape of a kind of real study."""

import numpy as np
import pandas as pd


def markers(n=80, p=40):
    """Many measurements, a last numeric column that is no outcome, and a class."""
    rng = np.random.default_rng(1)
    table = pd.DataFrame(rng.normal(size=(n, p)).round(2)).add_prefix("protein")
    is_ill = 2 * (table.protein0 + table.protein1) > rng.logistic(size=n)
    return table.assign(male=rng.integers(0, 2, n), Class=np.where(is_ill, "Impaired", "Control"))


def survey(n=120):
    """A serial number, coded categories, and a column that only the dead have."""
    rng = np.random.default_rng(2)
    table = pd.DataFrame({"seqn": np.cumsum(rng.integers(1, 9, n)), "age": rng.integers(25, 75, n)})
    table["death"] = (table.age + rng.normal(0, 10, n) > 60).astype(int)
    table["year_of_death"] = np.where(table.death, rng.integers(1983, 1993, n), np.nan)
    table["birthplace"], table["exercise"] = rng.integers(1, 13, n) * 4, rng.integers(0, 3, n)
    return table.assign(weight=rng.normal(70, 12, n).round(1))


def visits(subjects=12, days=8):
    rng, subject = np.random.default_rng(3), np.repeat(np.arange(subjects), days)
    day = np.tile(np.arange(days), subjects)
    reaction = 250 + 30 * rng.normal(size=subjects)[subject] + 10 * day + rng.normal(0, 9, len(day))
    return pd.DataFrame({"Reaction": reaction.round(1), "Days": day, "Subject": 300 + subject})


def survival(n=150):
    """The status is 0 if censored, 1 for a transplant and 2 for death."""
    rng = np.random.default_rng(4)
    table = pd.DataFrame({"trt": rng.integers(0, 2, n), "age": rng.normal(50, 9, n).round(1)})
    table["bili"] = rng.normal(size=n).round(2)
    death, end = 1000 * rng.exponential(size=n) / np.exp(table.bili), rng.uniform(200, 3000, n)
    status = np.where(death < end, 2, (rng.random(n) < 0.2).astype(int))
    return table.assign(time=np.ceil(np.minimum(death, end)), status=status)


def arms(n=120):
    """Three arms, whose effects are not in the order of their codes."""
    rng, arm = np.random.default_rng(5), np.arange(n) % 3
    respect = np.array([0, 1.5, 0.2])[arm] + rng.normal(size=n)
    columns = {"protest": arm, "respect": respect, "anger": rng.normal(size=n)}
    return pd.DataFrame(columns).assign(liking=respect + rng.normal(size=n)).round(2)


def with_codes(n=60):
    rng = np.random.default_rng(6)
    table = pd.DataFrame({"sleep": rng.normal(7, 1, n).round(1), "age": rng.integers(20, 70, n)})
    table["mood"] = (3 * table.sleep + rng.normal(size=n)).round(1)
    table.loc[[3, 20], "sleep"], table.loc[7, "age"] = -99, 999
    return table


def followed(endpoints=False):
    """A marker raises the hazard of death. `t2` and `s2` are the time and status of a relapse."""
    rng = np.random.default_rng(5)
    marker = rng.normal(size=200)
    death, end = 400 * rng.exponential(np.exp(-0.8 * marker)), rng.uniform(100, 700, 200)
    days = np.ceil(np.minimum(death, end)) + 3
    table = pd.DataFrame({"marker": marker, "days": days, "died": (death < end).astype(int)})
    relapse = np.ceil(death * rng.uniform(0.3, 1.3, 200))
    if endpoints:
        table = table.assign(t2=np.minimum(relapse, days), s2=(relapse < days).astype(int))
    return table


def stacked():
    """Five imputations of 80 rows under the original, as SPSS saves them."""
    rng = np.random.default_rng(6)
    x, m, y = np.cumsum(rng.normal(size=(3, 80)), axis=0)
    original = pd.DataFrame({"x": x, "m": np.where(np.arange(80) < 16, np.nan, m), "y": y})
    draws = ((x + y) / 2 + 0.7 * rng.normal(size=80) for _ in range(5))
    copies = [original, *(original.fillna({"m": pd.Series(draw)}) for draw in draws)]
    return (
        pd.concat(copies, keys=range(6), names=["Imputation_", None])
        .reset_index(0)
        .reset_index(drop=True)
    )
