"""One quantity has one number, and the methods paragraph says what was done."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import pathscope as ps
from pathscope.drawing.diagram import Estimate
from pathscope.files.origin import File, Origin
from pathscope.pathways.inference.refitted import path_model
from pathscope.pathways.options import MEDIATION
from pathscope.planned.effects import PooledBootstrap, effects_table
from pathscope.planned.solver.system import System
from pathscope.questions import RUNNERS
from pathscope.recipes.recipe import Data, Recipe
from tests.figures import trace

NAMES = [f"m{j}" for j in range(60)]


def study(n=240, seed=3):
    rng = np.random.default_rng(seed)
    x, M = rng.normal(size=n), rng.normal(size=(n, 60))
    M[:, :4] += 0.6 * x[:, None]
    y = M[:, :4] @ [0.7, 0.5, 0.4, 0.25] + 0.3 * x + rng.normal(size=n) * np.exp(0.4 * M[:, 0])
    table = pd.DataFrame(M, columns=NAMES).assign(x=x, y=y, high=(y > 0) * 1, site=np.arange(n) % 8)
    return table.assign(days=np.exp(-y / 2), died=(rng.random(n) < 0.8) * 1, sex=np.arange(n) % 2)


def result(table, options=None, cursor=None, **roles):
    roles = {"exposures": ["x"], "mediators": NAMES, "outcomes": ["y"]} | roles
    data = Data(Origin(File("a.csv")), "")
    recipe = Recipe(MEDIATION, data, {}, roles, options or {}, {}, cursor=cursor or {})
    return RUNNERS[MEDIATION](recipe, table, None)


@pytest.mark.parametrize("n", [70, 240])
def test_the_diagram_has_the_sentences_effects_and_robust_arrows(n):
    found = result(table := study(n), {"robust": True, "black_and_white": True})
    figure = found.charts()[0].figure
    total, direct, indirect = (
        Estimate(*row) for row in found.overall[["estimate", "lower", "upper"]].values
    )
    numbers, notes = trace(figure, "numbers").text, " ".join(trace(figure, "notes").text)
    assert str(direct) in numbers and str(total) in notes and str(indirect) in notes
    assert figure.layout.paper_bgcolor == "#FFFFFF"
    chosen = [name for name, b in zip(NAMES, found.fit.beta[0], strict=True) if b]
    theirs = sm.OLS(table.y, sm.add_constant(table[["x", *chosen]])).fit(cov_type="HC3", use_t=True)
    assert str(Estimate(theirs.params["m0"], *theirs.conf_int().loc["m0"])) in numbers


def test_a_pathway_outside_the_fit_is_everywhere_and_ignores_the_rate():
    found = result(study(), cursor={"max_pathways": 1, "max_edges": 2})
    findings, fit = found.findings.set_index("mediator"), found.fit
    left_out = findings.index[findings.verdict == "confirmed, not in this fit"]
    strict = fit.findings(findings.q_value[left_out[0]] * 1.001).set_index("mediator")
    assert len(strict) < len(findings)
    pd.testing.assert_series_equal(strict.estimate, findings.estimate[strict.index])
    graph = nx.parse_graphml("\n".join(nx.generate_graphml(fit.graph())))
    edges = found.mediators().set_index("mediator")
    for name, row in findings.iterrows():
        assert graph.nodes[name]["verdict"] == edges.verdict[name] == row.verdict
        assert graph.nodes[name]["q_value"] == edges.q_value[name] == row.q_value
        drawn = graph["x"][name]["estimate"] * graph[name]["y"]["estimate"]
        assert [drawn, edges.indirect[name]] == pytest.approx([row.estimate] * 2)


@pytest.mark.filterwarnings("error")
def test_verdicts_are_text_even_when_there_is_none():
    found = result(study().assign(y=np.random.default_rng(0).normal(size=240)))
    assert found.findings.empty and set(found.mediators().verdict) == {""}


def test_a_split_of_all_mediators_has_the_overall_intervals():
    found = result(study(), mediators=NAMES[:2])
    split, overall = (table.set_index("effect") for table in (found.split, found.overall))
    ends = ["estimate", "lower", "upper"]
    pd.testing.assert_frame_equal(split.loc[overall.index, ends], overall[ends])


def test_strata_share_one_list_and_a_tiny_or_unknown_one_costs_the_others_nothing():
    table = study().assign(sex=lambda t: t.sex.mask(t.index < 3, 2).mask(t.index > 229))
    found = result(table, strata=["sex"], outcomes=["high"], options={"family": "binomial"})
    results = found.results
    assert results.strata == ("all", "0", "1") and results.fits[0].n_rows == 240
    assert "The stratum “2” has no analysis" in " ".join(found.notices)
    listed = next(t.frame for t in found.tables() if t.name == "side_by_side")
    pd.testing.assert_frame_equal(listed, results.findings())
    np.testing.assert_allclose(listed.estimate[listed.stratum == "all"], found.findings.estimate)
    drawn = sorted(map(float, trace(results.plot(), "pathways").text))
    assert drawn == pytest.approx(sorted(listed.estimate), rel=0.05)


@pytest.mark.parametrize("family", ["binomial", "cox"])
@pytest.mark.parametrize(("n", "p"), [(240, 5), (1200, 45)])
def test_summed_mediators_give_the_effects_of_the_whole_model(family, n, p, monkeypatch):
    table = study(n)
    outcome = (
        {"outcome": table.days, "status": table.died}
        if family == "cox"
        else {"outcome": table.high}
    )
    fit = ps.mediation(
        table.x, table[NAMES[:p]], **outcome, family=family, max_pathways=1, max_edges=2
    )
    ends = ["estimate", "lower", "upper"]
    overall = fit.overall(40).set_index("effect")[ends]
    monkeypatch.setattr("pathscope.models.batched._MOST_FOR_NEWTON", 1000)
    whole = System(path_model(fit._solution.study, range(p)))
    expected = effects_table(PooledBootstrap([whole], 40, 0.95, 0), 0.0, False).set_index("effect")
    np.testing.assert_allclose(overall, expected.loc[overall.index, ends], atol=5e-4)


@pytest.mark.parametrize("status", [None, "died"])
def test_a_large_constant_changes_nothing(status):
    table, found = study(), []
    more = {"family": "cox", "status": table.died} if status else {}
    for shift in (0, 1e9):
        roles = table.x, table[NAMES[:6]] + shift, table.days, table[["m9"]] + shift
        search, planned = ps.mediation(*roles, **more), ps.planned_mediation(*roles, **more)
        found.append(
            [*search.tests().q_value, *search.overall(50).lower, *planned.effects(50).upper]
        )
    np.testing.assert_allclose(*found, rtol=1e-3, atol=1e-5)


def test_no_label_rounds_a_p_value_to_zero():
    table = study(3000).assign(m0=lambda t: t.m0 + 3 * t.x, y=lambda t: t.y + 9 * t.m0 * (5 + t.x))
    found = result(table, mediators=NAMES[:2])
    assert "q &lt; 1e-300" in " ".join(trace(found.diagram(), "boxes").text)
    assert " = 0)" not in " ".join(found.notices)
    assert found.fit.graph().nodes["m0"]["q_value"] > 0


def test_the_methods_follow_the_code():
    table = study()
    roles = {"outcomes": ["days"], "status": "died", "clusters": "site", "mediators": NAMES[:4]}
    text = result(table, {"family": "cox"}, **roles).methods().paragraph
    assert "central 98.85% of 1,000" in text and "where “died” is “1”" in text and "CR1" in text
    shares = table.assign(**{name: np.exp(table[name]) for name in NAMES})
    text = result(shares, {"normalize": True, "log_ratios": True}).methods().paragraph
    assert text.index("logarithm of its ratio") < text.index("then replaced by the normal scores")
    assert (
        "not split" in result(table, {"family": "binomial"}, outcomes=["high"]).methods().paragraph
    )


def test_absurd_sizes_are_refused_at_once():
    table = study()
    with pytest.raises(ps.InputError, match="n_lambdas may be 100,000 at most"):
        ps.group_path(table[["x"]], table.y, [0], n_lambdas=10**9)
    with pytest.raises(ps.InputError, match="resamples may be"):
        ps.mediation(table.x, table[["m0"]], table.y).overall(10**9)
