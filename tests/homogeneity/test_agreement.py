"""One quantity has one number, wherever Homogeneity shows it."""

import re

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from pathscope.drawing.numbers import number
from pathscope.homogeneity.show.path import point_labels
from pathscope.homogeneity.show.readout import groups_readout
from pathscope.homogeneity.show.words import groups_table
from pathscope.simulate.homogeneity import shared_effects
from tests.figures import trace
from tests.results import analysed


@pytest.fixture
def table():
    study = shared_effects(160, np.repeat([-1.0, 1.0], [1, 4]))
    return pd.DataFrame(study.X * 3, columns=list("abcde")).assign(y=study.y)


@pytest.mark.parametrize("method", ["pursuit", "fused"])
def test_sentence_list_tables_and_figures_have_the_shared_effects(table, method):
    result = analysed("homogeneity", table, options={"method": method, "standardize": True})
    fit, document = result.fit, result.document()
    tables = {found.name: found.frame for found in document.tables}
    charts = {chart.name: chart.figure for chart in document.charts}
    shown = groups_table(fit)
    effects = list(map(number, shown["Shared effect"]))
    assert list(map(number, tables["groups"].estimate[::-1])) == effects
    assert [value for _, value in groups_readout(fit, 0).terms] == effects
    assert [text for text in trace(charts["groups"], "nodes").text if text not in table] == effects
    assert set(map(number, tables["unfused"].shared)) == set(effects)
    assert f"one effect of {effects[shown.Size.argmax()]}." in result.sentence
    per_unit = tables["estimates"].estimate[1:].to_numpy()
    np.testing.assert_allclose(per_unit * table[list("abcde")].std(), tables["unfused"].shared)
    assert "other tables are per standard deviation" in document.tables[0].note


def test_a_panels_counts_say_what_they_count(table):
    table = table.assign(firm=list("pqrs") * 40)
    result = analysed("homogeneity", table, {"units": "firm"}, {"method": "basic"})
    fit, (layer, row, column) = result.fit, result.fit.index
    in_all = f"{fit.n_groups} groups over all 5 predictors"
    assert in_all in result.sentence and in_all in point_labels(fit.surface, layer, row)[column]
    assert in_all in result.methods().paragraph
    readouts = [groups_readout(fit, block) for block in range(5)]
    assert readouts[1].summary == "1 group among the slopes of “b”"
    assert readouts[1].terms[0][0] == "p, q, r and 1 more"
    assert sum(int(re.match(r"\d+", each.summary)[0]) for each in readouts) == fit.n_groups


def test_warnings_are_about_the_fit_at_the_cursor(table):
    table = table.assign(y=table @ [1, 1, 1, 3, 3, 0])
    assert "reproduces the response exactly" in " ".join(
        ps.cards(table.iloc[:, :5], table.y).notices
    )
    fused = analysed("homogeneity", table, options={"method": "basic"}, cursor={"lambda1": 1e9})
    assert fused.fit.n_groups == 1 and "exactly" in " ".join(fused.tuned.notices)
    assert "exactly" not in " ".join(fused.notices)
