import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from benchmarks.simulate.regression import grouped_regression
from pathscope.data.effects import fitted_effects
from pathscope.drawing import style
from pathscope.drawing.columns import column_figure
from pathscope.selection.show.effects import effects_figure
from pathscope.selection.show.path import path_figure
from tests.figures import trace, validated


@pytest.fixture(scope="module")
def data():
    return grouped_regression(60, [2, 3, 1])


@pytest.mark.parametrize("method", ["lasso", "mcp", "lars", "garrote"])
@pytest.mark.parametrize("against", ["lambda", "fraction"])
def test_the_lines_are_the_paths_numbers(data, method, against):
    path = ps.group_path(*data, method)
    line = trace(path.plot(against=against), "1")
    np.testing.assert_array_equal(
        line.x[:-1], path.fraction if against == "fraction" else path.lambdas
    )
    np.testing.assert_array_equal(line.y[:-1], path.group_norms[:, 1])
    for show, scale in (("coefficients", 1), ("standardized", data[0][:, 5].std())):
        np.testing.assert_allclose(trace(path.plot(show=show), "2").y[:-1], path.coef[:, 5] * scale)


def test_the_tuning_curve(data):
    fit = ps.group_path(*data).select()
    np.testing.assert_array_equal(trace(fit.plot(), "score").y, fit.scores)
    np.testing.assert_allclose(
        trace(fit.plot(), "standard error").y[1::3], fit.scores + fit.standard_errors
    )
    assert trace(fit.plot(), "chosen").x == (fit.lambda_,)


def test_the_surface_and_the_comparison(data):
    surface = ps.gamma_surface(*data, gammas=[2, 5], criterion="bic")
    np.testing.assert_array_equal(surface.plot().data[0].z, surface.scores)
    assert trace(surface.plot(show="groups"), "chosen").x == (surface.best.lambda_,)
    comparison = ps.compare_methods(*data, criterion="bic")
    validated(comparison.plot())
    assert len(comparison.plot().data[0].x) == comparison.to_frame().n_selected.sum()


def test_hidden_groups_are_counted():
    path = ps.group_path(*grouped_regression(100, [1] * 500), lambda_min_ratio=0.02)
    assert path.plot().layout.annotations[0].text == "50 more in grey; 440 groups not drawn"


def test_effects_are_differences_in_prediction():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"x": rng.normal(size=50), "g": rng.choice(["a", "b", "c"], 50)})
    table["y"] = table.x**2 + (table.g == "b") + rng.normal(size=50)
    design = ps.build_design(table, "y", bases={"x": "bspline"})
    path = ps.group_path(design.X, design.y, design.groups, lambdas=[0.01])
    effects, _ = fitted_effects(design, path.coef[0], 8)
    rows = pd.DataFrame({"x": [table.x.median(), *effects[0].x], "g": "a"})
    predicted = path.predict(design.transform(rows), 0)
    np.testing.assert_allclose(effects[0].lines[""], predicted[1:] - predicted[0], atol=1e-12)

    figure = effects_figure(effects, {"x": "red", "g": "blue"}, "y")
    ticks = np.array(figure.layout.yaxis.ticktext, dtype=float)
    to_height = np.polyfit(ticks, figure.layout.yaxis.tickvals, 1)
    np.testing.assert_allclose(trace(figure, "x").y, np.polyval(to_height, effects[0].lines[""]))
    np.testing.assert_allclose(
        trace(figure, "g").y[1::3], np.polyval(to_height, effects[1].lines[""])
    )


@pytest.mark.parametrize("values", [[1.0, 2.0, 2.0, np.nan], [3.0, 3.0, 3.0], ["a", "b", "a"]])
def test_a_column_chart_counts_every_value(values):
    figure = column_figure(pd.Series(values), "category" if "a" in values else "number")
    validated(figure)
    assert sum(figure.data[0].y) == 3


def test_markup_in_names_is_escaped():
    assert style.plain("<b>%{x}$") == "&lt;b&gt;%&#123;x}&#36;"


def test_a_number_with_two_values_is_drawn_as_two_points():
    table = pd.DataFrame(
        {"treated": [0, 1, 1] * 4, "age": np.arange(12.0) ** 2, "y": np.arange(12.0)}
    )
    [treated, age], _ = fitted_effects(ps.build_design(table, "y"), np.array([2.0, 1.0]), 4)
    assert treated.is_category and treated.x.tolist() == ["0", "1"] and not age.is_category
    assert treated.lines[""].tolist() == [0, 2]


def test_the_tuned_models_largest_groups_are_named():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(300, 30))
    X[:, 29] = X[:, 28] + 0.05 * X[:, 29]  # the pair enters late, and then outgrows the rest
    y = X[:, :15].sum(axis=1) + 10 * (X[:, 29] - X[:, 28]) + 0.1 * rng.normal(size=300)
    path = ps.group_path(X, y, range(30))
    assert not {"28", "29"} <= {line.name for line in path.plot().data}
    assert {"28", "29"} <= {line.name for line in path_figure(path._solution, tuned=99).data}


def test_levels_are_named_in_full_under_their_effects():
    jobs = ["management", "blue-collar", "self employed or in a family firm", "technician", "<b>"]
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"x": rng.normal(size=90), "job": rng.choice(jobs, 90)})
    design = ps.build_design(table.assign(y=rng.normal(size=90)), "y")
    effects, _ = fitted_effects(design, np.ones(5), 8)
    figure = effects_figure(effects, {"x": "red", "job": "blue"}, "y")
    names = [text.replace("<br>", " ") for text in trace(figure, "labels").text]
    assert {*jobs[:4], "&lt;b&gt;"} <= set(names)
    first, second = sorted((np.array(trace(figure, name).x) for name in ("x", "job")), key=min)
    assert first.max() < second.min()
