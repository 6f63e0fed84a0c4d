import numpy as np
import pytest

import pathscope as ps
from benchmarks.simulate.regression import pursuit_example
from pathscope.homogeneity.show.colours import ALONE, Focus
from pathscope.homogeneity.show.path import membership_figure, path_figure
from pathscope.homogeneity.show.surface import surface_figure, tuning_figure
from tests.figures import trace, validated


@pytest.fixture(scope="module")
def study():
    return pursuit_example()


@pytest.fixture(scope="module")
def fit(study):
    return ps.pursuit_surface(study.X, study.y).select()


def test_the_lines_pass_through_every_coefficient_and_no_other_value(fit):
    figure = path_figure(fit.surface, 3, 8, Focus.of(fit))
    path = fit.surface.path(3, 8)
    lines = [line for line in figure.data if line.name in ("group", "alone")]
    x, y = (np.concatenate([line[axis] for line in lines]) for axis in "xy")
    assert set(fit.surface.lambda1) <= set(x)
    for lam in np.unique(x[~np.isnan(x)]):
        assert set(y[x == lam]) == set(path.at(lam))
    events = path.events.query(f"lambda1 >= {fit.surface.lambda1[-1]}")
    for kind in ("merge", "split"):
        assert list(trace(figure, kind).x) == events.lambda1[events.event == kind].tolist()


def test_one_colour_means_one_group(fit):
    focus = Focus.of(fit)
    for values in fit.surface.coef[3, 8]:
        colours = focus.colours(values)
        same, equal = colours[:, None] == colours, values[:, None] == values
        assert ((colours == ALONE) == (equal.sum(axis=1) == 1)).all()
        assert (same == equal)[colours != ALONE].all()
    assert validated(membership_figure(fit.surface, 3, 8, focus)).data[0].type == "heatmap"


@pytest.mark.parametrize("in_3d", [False, True])
def test_the_surface_shows_what_was_asked(fit, in_3d):
    surface = fit.surface
    layers = {
        "score": fit.tuning.scores,
        "groups": surface.n_groups,
        "coefficient": surface.coef[..., 7],
    }
    for show, values in layers.items():
        figure = surface_figure(fit, 2, show=show, column="x7", in_3d=in_3d, cursor=(1, 1))
        validated(figure)
        np.testing.assert_array_equal(figure.data[0].z, values[2])
    np.testing.assert_array_equal(
        trace(tuning_figure(fit, 2, 4), "score").y, fit.tuning.scores[2, 4]
    )


def test_every_result_draws(study, fit):
    assert set(fit.names) <= set(trace(fit.plot(), "nodes").text)
    linked = ps.pursuit_path(study.X, study.y, network=[(0, 1), (1, 2)])
    assert len(trace(linked.fit(0.1).plot(), "edges").x) == 8
    surface = ps.cards(study.X, study.y).surface
    dots = trace(surface.plot_segments(0.2), "preliminary")
    np.testing.assert_array_equal(dots.y, np.sort(surface.preliminary))
    for result in (linked, surface, fit.surface):
        assert validated(result.plot()).data
