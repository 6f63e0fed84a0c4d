from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from plotly.graph_objects import Figure

import pathscope as ps
from tests.describing.test_first_table import study

NAMES = ["age", "lead", "smokes"]


@pytest.mark.parametrize("method", ["pearson", "spearman"])
def test_pairwise_correlations_are_those_of_pandas(method):
    table = study()
    found = ps.describe(table).correlations(method)
    expected = table.assign(arm=table["arm"] == "drug")[["arm", *NAMES, "w"]].corr(method)
    pd.testing.assert_frame_equal(found, expected, check_index_type=False, check_column_type=False)


@pytest.mark.parametrize("method", ["pearson", "spearman"])
def test_whole_weights_act_as_copies_of_rows(method):
    table = study()
    copies = np.ceil(table["w"]).astype(int)
    found = ps.describe(table, NAMES, weights=copies / 7).correlations(method)
    np.testing.assert_allclose(found, table.loc[table.index.repeat(copies), NAMES].corr(method))


@pytest.mark.parametrize("method", ["pearson", "spearman"])
def test_a_pair_without_variation_or_rows_has_no_correlation(method):
    table = pd.DataFrame(
        {
            "x": [0.1, 0.1, 0.1, 5, 7, 1e3],
            "y": [1.5, 2, 4, None, None, None],
            "z": [None, 1.5, 2, 3, 4, 9],
            "k": 0.3,
        }
    )
    found = ps.describe(table).correlations(method)
    assert found.notna().sum().tolist() == [2, 1, 2, 0]


def test_the_means_are_of_the_correlated_columns():
    table = study()
    means = ps.describe(table, [*NAMES, "race"]).means().set_index("column")
    np.testing.assert_allclose(
        means[["n", "mean", "sd"]], table[NAMES].agg(["count", "mean", "std"]).T
    )


def factors(width, noise=0):
    rng = np.random.default_rng(0)
    latent = rng.normal(size=(200, 3))
    columns = {f"n{j}": rng.normal(size=200) for j in range(noise)}
    for j in range(width):
        columns[f"{'abc'[j % 3]}{j}"] = (-1) ** j * latent[:, j % 3] + rng.normal(size=200) / 2
    return pd.DataFrame(columns)


def test_the_heatmap_keeps_each_factor_together_with_its_reversed_items():
    table = factors(12)
    figure = Figure(ps.describe(table).plot().to_dict())
    order = list(figure.layout.xaxis.ticktext)
    assert sum(a[0] != b[0] for a, b in pairwise(order)) == 2
    np.testing.assert_allclose(ps.describe(table).plot().data[0].z, table[order].corr())


def test_of_many_columns_the_correlated_ones_are_drawn_and_the_rest_counted():
    figure = ps.describe(factors(40, noise=100)).plot(method="spearman")
    assert not any(name.startswith("n") for name in figure.layout.xaxis.ticktext)
    assert "100 hidden" in figure.layout.annotations[0].text


def test_the_differences_are_drawn_largest_first_with_names_as_text():
    described = ps.describe(study().rename(columns={"age": "<b>age</b>"}), by="arm")
    figure = described.plot(show="differences")
    Figure(figure.to_dict())
    smd = described.to_frame().groupby("column")["smd"].first()
    np.testing.assert_allclose(figure.data[0].x, smd.sort_values(ascending=False))
    assert "&lt;b&gt;age&lt;/b&gt;" in figure.layout.yaxis.ticktext
    with pytest.raises(ps.InputError, match="by column"):
        ps.describe(study()).plot(show="differences")
    with pytest.raises(ps.InputError, match="two columns"):
        ps.describe(study(), ["age", "race"]).plot()
