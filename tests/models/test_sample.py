"""What a fold or a resample of a sample holds."""

import numpy as np
import pytest

from pathscope.models.families import FAMILIES
from pathscope.models.sample import make_sample

X = np.array([[100.0], [1], [np.nan], [4], [10], [np.nan]])
SAMPLE = make_sample(
    {"X": X, "covariates": None},
    np.arange(6) + 1,
    FAMILIES["cox"],
    extras={"status": [1, 0, 1, 1, 0, 1]},
    weights=[0, 1, 1, 2, 1, 5],
    clusters=list("aabbcc"),
    impute="mean",
)
FIRST = np.array([True, True, True, False, False])


def test_a_row_of_no_weight_takes_no_part():
    assert SAMPLE.kept.tolist() == [False] + [True] * 5
    assert SAMPLE.columns["X"].values[:, 0] == pytest.approx([1, 4.75, 4, 10, 4.75])
    assert SAMPLE.means("X") == pytest.approx([4.75]) and np.isnan(X[2, 0])


def test_a_fold_fills_its_gaps_from_the_training_rows_alone():
    training, held = SAMPLE.take(FIRST), SAMPLE.take(~FIRST, imputed_from=FIRST)
    assert training.columns["X"].values[:, 0] == pytest.approx([1, 3, 4])
    assert held.columns["X"].values[:, 0] == pytest.approx([10, 3])
    assert training.weights == pytest.approx([0.25, 0.25, 0.5])
    assert (training.y.tolist(), training.response.status.tolist()) == ([2, 3, 4], [0, 1, 1])
    assert training.clusters.tolist() == [0, 1, 1]
    assert np.flatnonzero(held.kept).tolist() == [4, 5]


def test_a_resample_may_repeat_rows():
    again = SAMPLE.take(np.array([0, 0, 1, 3]))
    assert again.columns["X"].values[:, 0] == pytest.approx([1, 1, 4, 10])
    assert again.y.tolist() == [2, 2, 3, 5] and again.columns["covariates"].values.shape == (4, 0)
