"""Sets of correlated mediators that hold a pathway."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import pathscope as ps
from pathscope.pathways.inference import set_draws
from pathscope.pathways.inference.hidden_factor import p_given_other_modules
from pathscope.pathways.inference.mixed import MixedFit
from tests.pathways.test_one_source import result

TRIPLETS = {"m0", "m1", "m2"}


def study(p=12, n=150):
    """m0 and m3 are pathways, and m1 and m2 nearly copy m0. m4, which m5 copies, is not moved."""
    rng = np.random.default_rng(0)
    x, M = rng.normal(size=n), rng.normal(size=(n, p))
    M[:, [0, 3]] += 0.7 * x[:, None]
    M[:, [1, 2, 5]] = M[:, [0, 0, 4]] + 0.05 * M[:, [1, 2, 5]]
    y = M[:, [0, 3, 4]].sum(axis=1) * 0.8 + rng.normal(size=n)
    return pd.DataFrame(M).add_prefix("m").assign(x=x, y=y)


def fit_of(table, **more):
    given = {"exposure": table.x, "mediators": table.filter(like="m"), "outcome": table.y} | more
    return ps.mediation(**given, max_pathways=0, max_edges=0, time_limit=0)


def confirmed(fit):
    return sorted(map(set, fit.pathway_sets().query("confirmed").members), key=len)


@pytest.mark.parametrize("p", [12, 200])
def test_near_copies_are_one_finding_beside_the_single_pathways(p):
    fit = fit_of(table := study(p))
    assert confirmed(fit) == [{"m3"}, TRIPLETS]
    sets, tests = fit.pathway_sets(), fit.tests().query("discovered")
    assert sets.q_value[sets.members.map(len) == 1].tolist() == tests.q_value.tolist()
    np.testing.assert_allclose(sets.shares.map(sum), 1)
    pd.testing.assert_frame_equal(sets, fit_of(table).pathway_sets())


@pytest.mark.parametrize("kind", ["classes", "times", "clusters", "exposures", "normal scores"])
def test_other_kinds_of_study_find_the_set(kind):
    table = study(n=360)
    more = {
        "classes": {"outcome": table.y > 0, "family": "binomial"},
        "times": {"outcome": np.exp(-table.y), "status": np.arange(360) % 5 > 0, "family": "cox"},
        "clusters": {"clusters": np.arange(360) // 5},
        "exposures": {"exposure": table[["x"]].assign(z=np.arange(360) % 2)},
        "normal scores": {"normalize": True},
    }
    assert TRIPLETS in confirmed(fit_of(table, **more[kind]))


def test_a_shortlist_keeps_the_set(monkeypatch):
    monkeypatch.setattr(set_draws, "MOST_SAMPLED", 40)
    assert confirmed(fit_of(study(200))) == [{"m3"}, TRIPLETS]


def test_the_guard_is_the_test_of_a_lead_beside_the_other_modules():
    table = study()
    [p_value] = p_given_other_modules(fit_of(table)._solution.evidence, [[0, 1]])
    others = sm.add_constant(table.drop(columns=["y", "m1", "m2"]))
    theirs = sm.OLS(table.y, others).fit()
    # The noise is estimated beside all mediators.
    whole = sm.OLS(table.y, sm.add_constant(table.drop(columns="y"))).fit()
    t = theirs.tvalues["m0"] * np.sqrt(theirs.scale / whole.scale)
    assert stats.t.isf(p_value / 2, whole.df_resid) == pytest.approx(t)


def test_a_module_leaves_the_mixed_model_as_in_generalized_least_squares():
    rng = np.random.default_rng(1)
    columns = rng.normal(size=(60, 30)) / np.sqrt(60)
    eigenvalues, axes = np.linalg.eigh(columns.T @ columns)
    columns, y = columns @ axes, rng.normal(size=30)
    fit = MixedFit(eigenvalues, columns[[0, 9]], y)
    covariance = np.eye(30) + fit.h * columns[5:].T @ columns[5:]
    theirs = sm.GLS(y, columns[[0, 9]].T, covariance).fit()
    assert fit.test_without(0, columns[:5])[0] @ y == pytest.approx(theirs.params[0])


def test_an_exposures_edge_is_not_made_sure_by_its_neighbours():
    chances = set_draws.chances_of_edge(np.append(np.full(500, 0.03), [1e-6, 0.9]))
    assert chances[0] < 0.8 and chances[-2] > 0.999 and chances[-1] < 0.5


def test_several_outcomes_are_refused_and_the_report_goes_on():
    table = study().assign(other=lambda t: t.y**2)
    with pytest.raises(ps.InputError, match=r"need one outcome.*“other”"):
        fit_of(table, outcome=table[["y", "other"]]).pathway_sets()
    found = result(table, mediators=list(table)[:12], outcomes=["y", "other"])
    assert "sets" not in [one.name for one in found.tables()]


def test_a_set_reads_alike_everywhere_and_only_where_it_adds():
    table = study()
    found = result(table, mediators=list(table)[:12])
    [row] = [row for row in found.fit.pathway_sets().itertuples() if "m0" in row.members]
    listed = next(one.frame for one in found.tables() if one.name == "sets")
    assert tuple(listed.mediator) == row.members and tuple(listed.share) == row.shares
    assert set(listed.q_value) == {row.q_value}
    assert f"hold a pathway: at least one of “{row.members[0]}”" in found.sentence
    assert all(f"“{name}”" in found.sets.lines()[0] for name in TRIPLETS)
    assert "sets" in [chart.name for chart in found.charts()]
    assert "fit.pathway_sets(0.05)" in found.code() and "Gibbs" in found.methods().paragraph
    plain = result(table, mediators=["m0", "m3", "m4", "m5"])
    assert "sets" not in [one.name for one in (*plain.tables(), *plain.charts())]
    assert "at least one" not in plain.sentence and "Gibbs" not in plain.methods().paragraph
