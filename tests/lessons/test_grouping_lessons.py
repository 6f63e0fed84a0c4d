"""The lessons on fusion and mediation, against optimality conditions and the known truth."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy.optimize import lsq_linear

from pathscope.lessons import fusion, pathways, ranking
from tests.lessons.reading import film_of, heights, least_squares, named, partition, points

PATH, ITERATIONS, JUMPS = fusion.TOPIC.variants.values()
DATA = fusion.dataset(PATH.defaults)
PAIRS = list(combinations(range(12), 2))


def imbalance(data, coef, pairs, pulls):
    """0 if the pairs' pulls can balance the score; one between equals may take any smaller size."""
    X, y = data.X - data.X.mean(axis=0), data.y - data.y.mean()
    differences = np.array([np.eye(len(coef))[j] - np.eye(len(coef))[k] for j, k in pairs])
    signs, forces = np.sign(differences @ coef), differences.T * pulls
    left = X.T @ (y - X @ coef) / len(y) - forces @ signs
    if (signs == 0).any():
        left = lsq_linear(forces[:, signs == 0], left, (-1, 1), "bvls").fun
    return np.abs(left).max()


def within_reach(coef, reach):
    return np.array([abs(coef[j] - coef[k]) <= reach for j, k in PAIRS])


def test_the_path_is_optimal_and_never_has_the_true_groups():
    film = film_of(PATH)
    coef = heights(film, "coefficients")
    for frame, b in zip(film.frames[:-1], coef, strict=False):
        assert imbalance(DATA, b, PAIRS, frame.position) < 1e-8
        assert f"form {len(set(b))} group" in frame.sentence
        assert partition(b) != partition(fusion.TRUTH)
        if b[8:].mean() - b[:4].mean() > 2:
            assert len(set(b[:4])) > 1 and len(set(b[8:])) > 1
    assert len(set(coef[0])) == 1 and coef[-1] == pytest.approx(least_squares(DATA.X, DATA.y))
    splits, merges = (points(film.backdrop, name) for name in ("Split", "Merge"))
    assert len(merges) > 0 and len(splits) - len(merges) == 11
    assert film.frames[-1].detail.endswith(f"{len(splits)} splits and {len(merges)} merges.")


def test_each_iteration_solves_its_convex_problem_and_the_fourth_finds_the_truth():
    film = film_of(ITERATIONS)
    coef = heights(film, "coefficients")
    assert coef[0] == pytest.approx(least_squares(DATA.X, DATA.y))
    assert imbalance(DATA, coef[1], PAIRS, 0.05) < 1e-8
    for k in range(2, len(coef)):
        pulled = within_reach(coef[k - 1], 0.8)
        assert imbalance(DATA, coef[k], PAIRS, 0.05 * pulled) < 1e-8
        assert f"lets go of {(~pulled).sum()} pairs" in film.frames[k].sentence
    assert len(coef) == 5 and partition(coef[4]) == partition(fusion.TRUTH)
    assert imbalance(DATA, coef[4], PAIRS, 0.05 * within_reach(coef[4], 0.8)) < 1e-8
    assert np.ptp(coef[4]) > 1.5 * np.ptp(coef[1])

    totals = [
        np.var(DATA.y - DATA.X @ b) / 2 + 0.05 * sum(min(abs(b[j] - b[k]), 0.8) for j, k in PAIRS)
        for b in coef
    ]
    assert all(f"{t:.4g}." in frame.detail for t, frame in zip(totals, film.frames, strict=True))
    assert all(before > after for before, after in pairwise(totals[1:]))


def test_the_fit_jumps_with_the_reach():
    film = film_of(JUMPS)
    coef = heights(film, "coefficients")
    for frame, b in zip(film.frames[::4], coef[::4], strict=True):
        assert imbalance(DATA, b, PAIRS, 0.05 * within_reach(b, frame.position)) < 1e-8
    moves = np.abs(np.diff(coef, axis=0)).max(axis=1)
    assert (moves == 0).mean() > 0.7 and moves.max() > 0.5
    assert film.frames[-1].detail.endswith(f"moved the fit: {(moves > 1e-9).sum()}.")
    assert np.abs(coef[0] - least_squares(DATA.X, DATA.y)).max() < 0.1
    assert partition(coef[film.index(0.8)]) == partition(fusion.TRUTH)
    assert film.frames[-1].position == 3 and within_reach(coef[-1], 3).all()
    assert np.abs(coef[-1]).max() < 1


def test_only_advanced_cards_survives_the_wrong_ranking():
    values, truth = ranking.LESSON.defaults, partition(ranking.TRUTH)
    film, data = film_of(ranking.LESSON), ranking.dataset(values)
    first = ranking.first_estimate(data, values)
    order = np.argsort(first)
    assert (order[:15] >= 15).sum() == 1 and "ranks 2 predictors in the" in film.at(0.2).detail
    basic, advanced = (heights(film, f"{name} CARDS") for name in ("Basic", "Advanced"))
    assert all(partition(b) != truth for b in basic)
    assert partition(advanced[film.index(0.2)]) == truth
    assert film.at(0.2).sentence == (
        f"At λ₁ = 0.2, basic CARDS has {len(set(basic[film.index(0.2)]))} groups; "
        "advanced CARDS has exactly the 2 true groups."
    )
    assert "only advanced finds" in film.at(0.2).detail

    segment = np.append(0, np.cumsum(np.diff(first[order]) > 0.25))[np.argsort(order)]
    linked = [(j, k) for j, k in combinations(range(30), 2) if abs(segment[j] - segment[k]) <= 1]
    shares = np.array([0.5 if segment[j] == segment[k] else 1 for j, k in linked])
    for lam in (0.05, 0.2, 0.6):
        for coef, pairs, size in ((basic, list(pairwise(order)), 1), (advanced, linked, shares)):
            b = coef[film.index(lam)]
            gaps = data.X.var(axis=0).mean() * np.array([abs(b[j] - b[k]) for j, k in pairs])
            scad = np.clip((3.7 * lam * size - gaps) / 2.7, 0, lam * size)
            assert imbalance(data, b, pairs, scad) < 1e-6


def test_basic_cards_works_once_the_ranking_is_right():
    film = film_of(ranking.LESSON, ranking_noise=1.0)
    assert "ranks 0 predictors" in film.at(1).detail and "both methods find" in film.at(1).detail
    assert partition(heights(film, "Basic CARDS")[film.index(1)]) == partition(ranking.TRUTH)


def drawn_edges(frame, name):
    """(2, 10): from the exposure, and to the outcome."""
    return ~np.isnan(named(frame.traces, name)["x"][::4].reshape(2, 10))


def test_the_right_budgets_find_the_truth_and_too_few_pathways_cost_true_edges():
    truth = np.array([[1, 1, 1, 1, 1, 0, 0, 0, 0, 0], [1, 1, 1, 0, 0, 1, 1, 0, 0, 0]], dtype=bool)
    data = pathways.dataset(pathways.LESSON.defaults)
    assert np.array([data.alpha, data.beta]) == pytest.approx(0.4 * truth)
    frame = film_of(pathways.LESSON).at(10)
    assert (drawn_edges(frame, "True edge") == truth).all()
    assert not drawn_edges(frame, "False edge").any()
    assert frame.sentence.endswith("3 pathways, 2 exposure only, 2 outcome only and 3 neither.")

    film = film_of(pathways.LESSON, pathways=1)
    true, false = (drawn_edges(film.at(10), f"{name} edge") for name in ("True", "False"))
    assert sorted(true.sum(axis=0)[:3]) == [1, 1, 2] and true.sum() == 8
    assert false.sum() == 2 and not (false & truth).any()
    assert "8 of the 10 true edges, and 2 false ones. Proved" in film.at(10).detail
    for frame in film.frames:
        edges = drawn_edges(frame, "True edge") | drawn_edges(frame, "False edge")
        assert edges.sum() == min(frame.position, 11) and edges.all(axis=0).sum() <= 1


def test_a_draw_that_misses_the_groups_says_so_and_its_advice_holds():
    def found(**changes):
        last = film_of(ITERATIONS, **changes).frames[-1]
        assert ("3 true groups" in last.sentence) != ("miss the true groups" in last.detail)
        return "3 true groups" in last.sentence

    assert not all(found(seed=seed) for seed in range(5))
    assert sum(found(seed=seed, noise=0.4, lambda0=0.03) for seed in range(30)) > 15
