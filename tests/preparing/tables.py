"""Random tables in the shapes that pandas allows, and a `prepare` that checks its own promises."""

import json

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from pathscope.notices import gathered

_DECIMALS = ("float64", "Float64", "double[pyarrow]", "object")
_WHOLES = ("Int64", "int64[pyarrow]", "float64", "float32", "UInt8")
_WORDS = ("object", "string", "category", "string[pyarrow]")
SEEDS = range(5)


def random_table(seed, n=61):
    """Columns with gaps and ties. The seed also picks their dtypes, and the index."""
    rng = np.random.default_rng(seed)

    def column(values, dtypes):
        return pd.Series(values).mask(rng.random(n) < 0.1).astype(dtypes[seed % len(dtypes)])

    table = pd.DataFrame(
        {
            "x1": column(rng.lognormal(size=n).round(1) + 0.5, _DECIMALS),
            "x2": column(rng.integers(1, 30, n), _WHOLES),
            "arm": column(rng.choice(["low", "high", "placebo"], n), _WORDS),
            "share": rng.uniform(0.01, 0.99, n),
            **{f"q{j}": column(rng.integers(1, 7, n), _WHOLES) for j in (1, 2, 3)},
            "smokes": rng.random(n) < 0.4,
            "treated": column(rng.random(n) < 0.5, ("boolean",)),
        }
    )
    indexes = (range(n), [f"r{i}" for i in range(n)], rng.integers(0, 9, n), rng.permutation(n))
    table.index = pd.Index(indexes[seed]) if seed < 4 else pd.MultiIndex.from_arrays(indexes[1:3])
    return table


def floats(data):
    """A column or a table in plain floats."""
    return data.astype("Float64").astype("float64")


def cells(column):
    return [None if pd.isna(cell) else cell for cell in column]


def assert_same_cells(found, expected):
    assert list(found.columns) == list(expected.columns) and found.index.equals(expected.index)
    for name in expected:
        assert cells(found[name]) == cells(expected[name]), name


def prepared(table, *steps):
    """`ps.prepare`, having checked all that holds for any steps."""
    before, attrs, written = table.copy(deep=True), repr(table.attrs), json.dumps(steps)
    ready = ps.prepare(table, steps)
    again = ps.prepare(table, [*json.loads(written), {**steps[0], "off": True}])
    pd.testing.assert_frame_equal(again.table, ready.table)
    assert again.notices == ready.notices

    numbered = table.assign(place=np.arange(len(table)) / 2)
    kept = (2 * ps.prepare(numbered, steps).table["place"]).to_numpy(dtype=int)
    everything = ready.apply(table)
    assert everything.index.equals(table.index)
    pd.testing.assert_frame_equal(everything.iloc[kept], ready.table, check_categorical=False)
    for rows in ([len(table) - 1], [2, 0, 2]):
        assert_same_cells(ready.apply(table.iloc[rows]), everything.iloc[rows])

    pd.testing.assert_frame_equal(table, before)
    assert repr(table.attrs) == attrs and json.dumps(steps) == written
    return ready


def refusal(table, *steps):
    """The message with which the steps are refused."""
    with pytest.raises(ps.InputError) as refused:
        ps.prepare(table, steps)
    return refused.value.args[0]


def warnings_of(ready):
    return [notice for notice in gathered(ready.notices) if notice.is_warning]


def mended(notice, place=0):
    """The step that one of a notice's remedies puts in the place of its own."""
    return notice.remedies[place].values["instead"][1]


def step(kind, **fields):
    return {"step": kind, **fields}
