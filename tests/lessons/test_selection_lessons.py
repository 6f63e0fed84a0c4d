"""The lessons on penalties and paths, against closed forms and optimality conditions."""

import numpy as np
import pytest
from scipy.stats import norm

from pathscope.lessons import geometry, knots, penalties
from tests.lessons.reading import film_of, heights, least_squares, points


@pytest.mark.parametrize(
    ("first", "second", "rho"), [(1.6, 0.6, 0.3), (0.2, 2.0, -0.9), (2.0, 2.0, 0.9)]
)
def test_each_dot_is_the_minimum_and_its_ring_only_touches_its_region(first, second, rho):
    film = film_of(geometry.LESSON, effect1=first, effect2=second, correlation=rho)
    best, gram = np.array([first, second]), np.array([[1, rho], [rho, 1]])

    def error(b):
        return ((b - best) @ gram * (b - best)).sum(axis=1)

    for frame in film.frames:
        lam = frame.position
        lasso, group, ridge = (points(frame.traces, name)[0] for name in geometry.METHODS)
        score = gram @ (best - lasso)
        assert np.abs(score).max() <= lam + 1e-7
        assert score[lasso != 0] == pytest.approx(lam * np.sign(lasso[lasso != 0]), abs=1e-7)
        kept = max(1 - lam * np.sqrt(2 / (best @ gram @ best)), 0)
        assert group == pytest.approx(kept * best, abs=1e-7)
        assert gram @ (best - ridge) == pytest.approx(lam * ridge, abs=1e-7)
        for panel, dot in enumerate((lasso, group, ridge)):
            reached = error(dot[None])[0]
            assert np.allclose(error(points(frame.traces, "reached contour", panel)), reached)
            assert error(points(frame.traces, "region", panel)).min() >= reached - 1e-7
    assert not points(film.frames[0].traces, "Lasso").any()


def test_the_lasso_sits_on_a_corner_unless_the_effects_are_equal():
    film = film_of(geometry.LESSON)
    assert points(film.at(1).traces, "Lasso")[0] == pytest.approx([1.6 + 0.3 * 0.6 - 1, 0])
    assert film.at(1).sentence == (
        "At λ = 1 the lasso keeps only the first predictor, the group lasso keeps both, "
        "and ridge keeps both."
    )
    assert "only the first" in film.at(0.78).sentence and "only" not in film.at(0.76).sentence
    assert all(points(frame.traces, "Ridge").all() for frame in film.frames)
    for frame in film_of(geometry.LESSON, effect2=1.6).frames:
        first, second = points(frame.traces, "Lasso")[0]
        assert first == pytest.approx(second, abs=1e-8) and "only" not in frame.sentence


def textbook(name, t, lam, gamma):
    middle = (2 * gamma * lam * t - t**2 - lam**2) / (2 * (gamma - 1))
    return {
        "Lasso": lam * t,
        "MCP": np.where(t < gamma * lam, lam * t - t**2 / (2 * gamma), gamma * lam**2 / 2),
        "SCAD": np.select([t < lam, t < gamma * lam], [lam * t, middle], (gamma + 1) * lam**2 / 2),
        "Truncated L1": lam * np.minimum(t, gamma * lam),
    }[name]


@pytest.mark.parametrize("name", penalties.NAMES)
@pytest.mark.parametrize(("lam", "gamma"), [(1.0, 3.0), (1.7, 2.1), (1.7, 8.0)])
def test_the_four_curves_follow_from_the_textbook_penalty(name, lam, gamma):
    traces = film_of(penalties.LESSON, **{"lambda": lam}).at(gamma).traces
    cost, slope, rule, bias = (points(traces, name, panel).T for panel in range(4))
    assert cost[1] == pytest.approx(textbook(name, cost[0], lam, gamma))

    z, t = np.arange(0.013, 16, 0.1), np.arange(0, 17, 0.002)
    rise = textbook(name, z + 1e-6, lam, gamma) - textbook(name, z, lam, gamma)
    assert np.interp(z, *slope) == pytest.approx(rise / 1e-6, abs=1e-5)
    best = t[((t - z[:, None]) ** 2 / 2 + textbook(name, t, lam, gamma)).argmin(axis=1)]
    assert np.interp(z, *rule) == pytest.approx(best, abs=0.002)

    errors = np.arange(-7, 7, 0.001) + 0.0005
    for truth, drawn in bias.T[::16]:
        estimates = np.sign(truth + errors) * np.interp(np.abs(truth + errors), *rule)
        assert drawn == pytest.approx(estimates @ norm.pdf(errors) * 0.001 - truth, abs=1e-5)


def test_a_large_gamma_makes_every_penalty_shrink():
    film = film_of(penalties.LESSON)
    assert film.at(3).sentence == (
        "At γ = 3, an estimate of 4 becomes 3 under the lasso, 4 under MCP, 4 under SCAD and "
        "4 under truncated L1."
    )
    assert "bias is −1.00 under the lasso, −0.04 under MCP" in film.at(3).detail
    # MCP gives 3 / (1 - 1/8), and SCAD (7 * 4 - 8) / 6.
    assert "3 under the lasso, 3.43 under MCP, 3.33 under SCAD and 3 under" in film.at(8).sentence


def orthonormal_view(X, y, coef):
    """Each factor's size, and its score against the residual, on orthonormal columns."""
    X, y = X - X.mean(axis=0), y - y.mean()
    parts = []
    for columns in (slice(3), slice(3, 6)):
        basis = np.linalg.qr(X[:, columns])[0]
        parts.append((coef[:, columns] @ X[:, columns].T @ basis, (y - coef @ X.T) @ basis))
    return np.transpose(parts, (1, 2, 0, 3))


@pytest.mark.parametrize("changes", [{}, {"correlation": 0.9, "n": 30, "noise": 10.0, "seed": 3}])
def test_three_paths_meet_their_own_conditions(changes):
    film, (X, y) = film_of(knots.LESSON, **changes), knots.example(knots.LESSON.defaults | changes)
    full, fractions = least_squares(X, y), [frame.position for frame in film.frames]
    ends = orthonormal_view(X, y, full[None])[0][0]
    for method in ("lars", "lasso", "garrote"):
        coef = heights(film, method)
        assert not coef[0].any() and coef[-1] == pytest.approx(full, abs=1e-6)
        effects, scores = orthonormal_view(X, y, coef)
        sizes, pulls = np.linalg.norm(effects, axis=2), np.linalg.norm(scores, axis=2)
        is_in = sizes > 0
        assert (np.repeat(is_in, 3, axis=1) == (coef != 0)).all()
        if method == "garrote":
            shares, pulls = sizes / np.linalg.norm(ends, axis=1), (scores * ends).sum(axis=2)
            assert coef == pytest.approx(np.repeat(shares, 3, axis=1) * full, abs=1e-6)
            assert shares.mean(axis=1) == pytest.approx(fractions, abs=1e-6)
        # Every factor that is in has the largest score.
        assert (pulls.max(axis=1, keepdims=True) - pulls)[is_in].max() < 1e-6 * pulls.max()
        if method == "lasso":
            aligned = effects[is_in] / sizes[is_in, None] * pulls[is_in, None]
            assert scores[is_in] == pytest.approx(aligned, abs=1e-5)
            assert sizes.sum(axis=1) / sizes[-1].sum() == pytest.approx(fractions, abs=1e-4)


def test_only_the_group_lasso_bends_and_more_so_under_correlation():
    def bend(film, method):
        coef, x = heights(film, method), np.array([frame.position for frame in film.frames])
        knot = (coef != 0).all(axis=1).argmax() - 1
        share = (x[knot:, None] - x[knot]) / (1 - x[knot])
        return np.abs(coef[knot] + share * (coef[-1] - coef[knot]) - coef[knot:]).max()

    usual, correlated = film_of(knots.LESSON), film_of(knots.LESSON, correlation=0.9)
    assert bend(usual, "lars") < 1e-7 and bend(usual, "garrote") < 1e-7
    assert 0.2 < bend(usual, "lasso") < bend(correlated, "lasso")
    apart = [np.abs(heights(f, "lasso") - heights(f, "lars")).max() for f in (usual, correlated)]
    assert apart[1] > 1.5 * apart[0]
    assert [usual.frames[i].sentence.split(": ")[-1] for i in usual.knots] == [
        "X₁ enters all three.",
        "X₂ enters group LARS.",
        "X₂ enters the group lasso.",
        "X₂ enters the garrote.",
        "At the end of the path, all three reach the same least-squares fit.",
    ]
    assert usual.at(0.3).sentence.endswith("both factors, while the garrote uses only X₁.")


def test_the_example_is_that_of_the_paper():
    X, y = knots.example(knots.LESSON.defaults | {"n": 50_000})
    a, b = X[:, 0], X[:, 3]
    assert np.cov(a, b) == pytest.approx(np.array([[1, 0.5], [0.5, 1]]), abs=0.02)
    errors = y - (a**3 + a**2 + a) - (b**3 / 3 - b**2 + 2 * b / 3)
    assert errors.std() == pytest.approx(3, abs=0.03)
    assert np.abs(least_squares(X, errors)).max() < 0.07
