"""One quantity has one number, wherever Mixtures shows it."""

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from pathscope.drawing.numbers import number
from pathscope.mixtures.show.figures import membership_figure, mixture_colours
from pathscope.mixtures.show.words import mixture_sentence, mixtures_readout, refit_notices
from pathscope.notices import gathered
from pathscope.report.html import to_html
from pathscope.simulate.homogeneity import shared_effects
from tests.figures import trace
from tests.results import analysed


@pytest.fixture
def table():
    study = shared_effects(120, np.array([1.0, 0.7, -2, 1, 0, -2]), correlation=0.3)
    return pd.DataFrame(study.X * [1, 1, 5, 1, 1, 2] + 3, columns=list("abcdef")).assign(y=study.y)


@pytest.mark.parametrize("options", [{}, {"split": 0.5}, {"ridge": 0.5}])
def test_list_tables_figures_and_report_have_the_refits_estimates(table, options):
    options = options | {"standardize": True, "n_groups": [2], "n_nonzero": [4]}
    result = analysed("mixtures", table, {"covariates": ["b"]}, options)
    fit, document = result.fit, result.document()
    tables = {found.name: found.frame for found in document.tables}
    refit = tables["refit"].set_index("term")["estimate"]
    effects = refit[list(fit.mixtures)]
    assert np.allclose(effects, np.unique(fit.shared[fit.coef != 0])[::-1]) == (len(options) == 3)

    assert [value for _, value in mixtures_readout(fit).terms] == list(map(number, effects))
    forest = next(chart.figure for chart in document.charts if chart.name == "forest")
    for name, effect in effects.items():
        assert trace(forest, name).x[1] == effect
        assert fit.graph().edges[("mixture", name), ("outcome",)]["estimate"] == pytest.approx(
            effect
        )
    # Column by column in the data's units, or by the downloaded scores: it is one equation.
    each = tables["estimates"].set_index("term")["estimate"]
    np.testing.assert_allclose(
        each["(Intercept)"] + table[list("abcdef")] @ each[list("abcdef")],
        refit["(Intercept)"] + refit["b"] * table.b + tables["scores"][effects.index] @ effects,
    )
    if len(options) > 3:
        np.testing.assert_array_equal(tables["estimates"]["search_coefficient"][2:], fit.coef)
        assert f">{number(fit.coef.max())}<" not in to_html(result.document(charts=False))
    if "split" in options:
        assert f"an effect of {number(effects['mixture 2'])} (95%" in result.sentence


def test_the_held_out_rows_give_the_direction():
    study = shared_effects(60, np.zeros(5), seed=1)
    fits = (ps.l0_fusion(study.X, study.y, 1, 2, split=0.5, seed=seed) for seed in range(20))
    fit = next(fit for fit in fits if fit.shared.sum() > 0 > fit.table().estimate.iloc[-1])
    assert "is not clearly linked to “y” in the held-out rows" in mixture_sentence(fit, "y")
    falling = ps.l0_fusion(study.X, -study.X[:, 0] + study.y / 10, 1, 2)
    assert mixture_colours(fit) == mixture_colours(falling)
    ours, theirs = (membership_figure(f.surface, 0).data[0].z for f in (fit, falling))
    assert np.nanmax(ours) == np.nanmax(theirs)


def test_the_strongest_mixture_moves_the_response_most():
    study = shared_effects(400, np.array([1.0, 1, 1, 1, -1.5]), correlation=0.5)
    fit = ps.l0_fusion(pd.DataFrame(study.X, columns=list("abcde")), study.y, standardize=True)
    assert abs(fit.effects[1]) > abs(fit.effects[0])
    np.testing.assert_allclose(fit.spreads, (fit.scores() * fit.effects).std())
    assert "strongest, “a”, “b”, “c” and “d”, goes with higher" in mixture_sentence(fit, "y")
    first, second = (line.line.width for line in fit.plot().data if line.marker.symbol == "arrow")
    assert first > second


def test_an_empty_p_value_has_its_reason(table):
    X, rare = table[list("acd")], pd.Series(np.arange(120) == 0, name="rare")
    exact = ps.l0_fusion(X, table.a + table.d, 1, 2, table[["b"]])
    assert exact.table().p_value.isna().all() and not exact.table().standard_error.any()
    assert "reproduces the response exactly" in gathered(exact.notices)[0]
    assert gathered(exact.notices)[0].is_warning and refit_notices(exact) == []
    fits = (ps.l0_fusion(X, table.y, covariates=rare, split=0.5, seed=seed) for seed in range(9))
    fit = next(fit for fit in fits if fit.table().p_value.isna().any())
    assert "no estimate or p-value for “rare”: in the held-out rows" in refit_notices(fit)[0]


def test_no_p_value_is_0(table):
    fit = ps.l0_fusion(table[["a"]], table.a + 1e-6 * table.y)
    assert fit.table().p_value.iloc[-1] == 1e-300 and not fit.notices


def test_scores_carry_the_identifier_past_rows_that_were_left_out(table):
    table = table.assign(SEQN=np.arange(9000, 8880, -1), a=table.a.mask(table.index == 1))
    scores = analysed("mixtures", table, {"predictors": list("acdf")}).scores()
    assert scores[["row", "SEQN"]][:2].to_numpy().tolist() == [[1, 9000], [3, 8998]]
    [members] = [
        m for m in scores.columns[2:] if np.allclose(scores[m], (table.a + table.d).dropna())
    ]
    assert members.startswith("mixture")
