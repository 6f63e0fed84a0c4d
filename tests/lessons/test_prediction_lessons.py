"""The lessons on overfitting and on correlated columns, against scikit-learn."""

import numpy as np
import pytest
from sklearn.linear_model import ElasticNet, Lasso
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from pathscope.lessons import correlated, overfitting
from tests.lessons.reading import film_of, named


def errors(film):
    names = "Rows it was fitted to", "New rows", "Cross-validation"
    return (named(film.backdrop, name)["y"] for name in names)


def test_the_errors_drawn_are_a_lassos_and_show_overfitting():
    film, rows = film_of(overfitting.LESSON), overfitting.dataset(overfitting.LESSON.defaults)
    fitted, new, validated = errors(film)
    peer = make_pipeline(StandardScaler(), Lasso(overfitting.LAMBDAS[15], tol=1e-10)).fit(*rows[0])
    expected = [np.sqrt(np.mean((y - peer.predict(X)) ** 2)) for X, y in rows]
    assert [fitted[15], new[15]] == pytest.approx(expected, rel=1e-4)
    assert f"{expected[1]:.2f} on new rows" in film.frames[15].sentence
    assert (np.diff(fitted) <= 0).all() and new[-1] > 1.3 * new.min()
    assert f"picks λ = {overfitting.LAMBDAS[validated.argmin()]:g}" in film.frames[0].detail
    assert "draw" not in film.frames[0].detail


def test_many_rows_leave_little_overfitting_and_the_lesson_says_so():
    film = film_of(overfitting.LESSON, n=500)
    fitted, new, _ = errors(film)
    assert new[-1] < 1.2 * fitted[-1] and "shows little overfitting" in film.frames[0].detail


def test_fresh_draws_swap_the_lassos_pick_and_the_elastic_net_shares_it():
    film, leaders = film_of(correlated.LESSON), []
    at = correlated.LAMBDAS.tolist().index(correlated.PENALTY)
    for frame in film.frames:
        X, y = correlated.dataset(correlated.LESSON.defaults, frame.position)
        lasso, net = ([named(frame.traces, name, k)["y"][at] for name in "ABC"] for k in (0, 1))
        for drawn, share in ((lasso, 1), (net, 0.5)):
            peer = ElasticNet(correlated.PENALTY, l1_ratio=share, tol=1e-10, max_iter=100_000)
            expected = peer.fit(X / X.std(axis=0), y).coef_ / X.std(axis=0)
            assert drawn == pytest.approx(expected, abs=2e-3)
        leaders.append("ABC"[np.argmax(lasso)])
        assert min(net) > 0
    assert set(leaders) == set("ABC") and f"B in {leaders.count('B')}" in film.frames[0].detail
    assert sum("at least one of" in frame.detail for frame in film.frames) >= 9


def test_columns_that_can_be_told_apart_are_not_swapped_and_the_lesson_says_so():
    frames = film_of(correlated.LESSON, correlation=0.5).frames
    assert "A in 12, so these draws show no swapping" in frames[0].detail
    assert sum("confirms A, which is true" in frame.detail for frame in frames) >= 9
