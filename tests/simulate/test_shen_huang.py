from functools import partial

import numpy as np
import pytest

from benchmarks.papers.shen_huang import TABLE_1, compare_means, one_replicate
from pathscope.simulate.design import Knobs
from pathscope.simulate.fusion_draws import in_blocks, least_squares, true_groups
from pathscope.simulate.shen_huang import DESIGNS, alternating, mostly_zero, three_factors


def test_a_row_of_table_1_is_reproduced():
    job = partial(one_replicate, alternating, Knobs(100, 20, 1.0, 0.5))
    results = [job(seed) for seed in range(10)]
    ours = {name: np.array([each[name] for each in results]) for name in results[0]}
    verdicts = {each.verdict for each in compare_means("", ours, TABLE_1[100, 1.0])}
    assert verdicts <= {"agrees", "better"}
    assert ours["pursuit"].mean() < ours["convex"].mean() / 2


def test_example_2_has_geometric_correlations():
    study = mostly_zero(Knobs(20_000, 22, 0.58, 0.5), 0)
    lags = np.abs(np.subtract.outer(np.arange(22), np.arange(22)))
    assert np.cov(study.X.T) == pytest.approx(0.5**lags, abs=0.04)
    assert study.coef.tolist() == [3] * 5 + [-1.5] * 5 + [1] * 5 + [2] * 5 + [0] * 2
    assert np.std(study.y - study.X @ study.coef) == pytest.approx(0.58, abs=0.01)


def test_example_3_has_three_factors():
    study = three_factors(Knobs(20_000, 18, 1.0, 0.0), 0)
    expected = np.eye(18)
    expected[:15, :15] = np.kron(np.eye(3), np.ones((5, 5))) + 0.16 * np.eye(15)
    assert np.cov(study.X.T) == pytest.approx(expected, abs=0.04)


def test_blocks_keep_their_proportions():
    assert in_blocks([5, 7, 9], [1, 1, 2], 8).tolist() == [5, 5, 7, 7, 9, 9, 9, 9]
    assert in_blocks([5, 7], [1, 1], 3).tolist() == [5, 5, 7]


def test_the_oracle_is_least_squares_on_the_sums_of_the_true_groups():
    study = alternating(Knobs(30, 8, 1.0, 0.5), 0)
    sums = [study.X[:, study.coef == value].sum(axis=1) for value in (0, 2)]
    _, low, high = np.linalg.lstsq(np.column_stack([np.ones(30), *sums]), study.y)[0]
    oracle = least_squares(study, true_groups(study.coef), intercept=True)
    assert oracle == pytest.approx(np.where(study.coef == 0, low, high))


@pytest.mark.parametrize("key", DESIGNS)
def test_with_little_noise_the_sandbox_comes_close_to_the_truth(key):
    design = DESIGNS[key]
    knobs = design.knobs._replace(n=200, p=24, noise=design.ranges["noise"][0])
    frame = design.draw(knobs, 0).compare(None)
    assert frame["term"].tolist() == [f"x{j}" for j in range(1, 25)]
    assert frame["estimate"].to_numpy() == pytest.approx(frame["truth"], abs=0.1)
    assert frame["oracle"].to_numpy() == pytest.approx(frame["truth"], abs=0.1)
