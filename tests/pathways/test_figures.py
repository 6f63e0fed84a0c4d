import numpy as np
import pytest

import pathscope as ps
from pathscope.drawing.diagram import LOWERS, RAISES
from pathscope.pathways.show.edges import edge_figures
from pathscope.pathways.show.mediators import classes_figure
from pathscope.simulate.pathways import mediated
from tests.figures import arrow_numbers, trace, validated


@pytest.fixture(scope="module")
def data():
    study, rng = mediated(300, 10, (2, 1, 1), effect=0.8), np.random.default_rng(1)
    Z = rng.normal(size=(300, 2))
    return (
        np.column_stack([study.X, Z[:, 0] + study.X]),
        study.M * np.arange(1, 11) + Z[:, 1:],
        study.y,
        Z[:, 1],
    )


def test_the_adjusted_scatter_plots_have_the_fits_slopes(data):
    fit = ps.mediation(*data)
    for figure, slope in zip(
        edge_figures(fit._solution, 1, 0, 0), (fit.alpha[1, 0], fit.beta[0, 1]), strict=True
    ):
        for name in ("rows", "slope"):
            assert np.polyfit(trace(figure, name).x, trace(figure, name).y, 1)[0] == pytest.approx(
                slope
            )


def test_arrows_are_coloured_by_sign(data):
    X, M, y, Z = data
    figure = ps.mediation(X[:, 0], M * ([-1] + [1] * 9), y, Z).plot()
    arrows = {RAISES: 0, LOWERS: 0}
    validated(figure)
    for lines in (found for found in figure.data if found.name == "arrows"):
        arrows[lines.line.color] += int(np.isnan(lines.x).sum())
    assert arrows == {LOWERS: 2, RAISES: 3}


def test_the_arrows_carry_the_fits_coefficients(data):
    X, M, y, Z = data
    fit = ps.mediation(X[:, 0], M, y, Z)
    drawn = sorted(value for value, _, _ in arrow_numbers(fit.plot()))
    assert drawn == pytest.approx(
        sorted([*fit.alpha[:2, 0], *fit.beta[0, :2], fit.overall().estimate[1]]), abs=0.006
    )


def test_without_a_pathway_the_direct_arrow_is_straight():
    study = mediated(100, 20, (0, 0, 0))
    figure = ps.mediation(study.X, study.M, study.y).plot()
    assert len(arrow_numbers(figure)) == 1 and np.ptp(trace(figure, "arrows").y[:-1]) == 0


def test_fifty_pathways_do_not_overlap():
    study = mediated(1500, 60, (50, 0, 0), correlation=0)
    figure = ps.mediation(study.X, study.M, study.y, None, 50, 100, time_limit=0).plot()
    boxes = sorted((box.y0, box.y1) for box in figure.layout.shapes if 0.3 < box.x0 < 0.5)
    assert len(boxes) == 50 and (np.diff(np.ravel(boxes)) > 0).all()
    assert figure.layout.height >= boxes[-1][1]


def test_the_other_figures(data):
    result = ps.mediation_by(*data, strata=np.arange(300) % 2)
    fit = result.fits[0]
    assert list(trace(classes_figure(fit._solution), "pathway (2)").text) == ["m0", "m1"]
    np.testing.assert_array_equal(fit.surface.plot().data[0].z, fit.surface.scores)
    drawn = sum(len(fit.findings(resamples=0)) for fit in result.fits)
    assert len(validated(result.plot()).data[0].x) == drawn


@pytest.mark.parametrize("level", [0.01, 0.2])
@pytest.mark.parametrize("seed", range(4))
def test_the_evidence_plots_dashes_part_the_confirmed_from_the_rest(seed, level):
    study = mediated(150, 30, (6, 4, 4), effect=0.25, seed=seed)
    fit = ps.mediation(study.X, study.M, study.y, time_limit=0)
    figure, tests = fit.plot(level=level, show="evidence"), fit.tests(level)
    validated(figure)
    cut, *points = figure.data
    beyond = {
        fit.mediators[j]
        for dots in points
        for x, y, (j,) in zip(dots.x, dots.y, dots.customdata, strict=True)
        if min(x, y) > cut.x[0]
    }
    assert sum(len(dots.x) for dots in points) == 30
    assert beyond == set(tests.mediator[tests.discovered])
