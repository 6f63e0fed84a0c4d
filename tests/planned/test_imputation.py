import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import pathscope as ps
from benchmarks.simulate.planned import Planned
from pathscope.cli import main
from pathscope.data.chained import Chain
from pathscope.notices import STACKED, gathered
from tests.studies import stacked

CLUSTERS = np.arange(600) // 4


def drawn(values, gaps):
    start = np.where(gaps, values.mean(axis=0), values)
    chain = Chain(start, gaps, np.arange(values.shape[1]), np.ones((600, 1)), CLUSTERS)
    return chain.draw(np.random.default_rng(1))


def test_a_clusters_variable_is_imputed_once_and_known_from_any_of_its_rows():
    rng = np.random.default_rng(0)
    values = np.column_stack([rng.normal(size=150)[CLUSTERS], rng.normal(size=600)])
    gaps = np.column_stack([(CLUSTERS < 50) | (np.arange(600) % 4 == 1), np.zeros(600, bool)])
    filled = drawn(values, gaps)[:, 0].reshape(150, 4)
    assert not np.ptp(filled, axis=1).any() and filled[:50].std() > 0.7
    np.testing.assert_array_equal(filled[50:].ravel(), values[200:, 0])


def test_a_cluster_that_observed_nothing_is_as_alike_within_as_the_others():
    rng = np.random.default_rng(0)
    values = np.column_stack([2 * rng.normal(size=150)[CLUSTERS], np.zeros(600)])
    values += rng.normal(size=(600, 2))
    filled = drawn(values, np.column_stack([CLUSTERS < 70, np.zeros(600, bool)]))[:280, 0]
    by_cluster = filled.reshape(70, 4)
    assert by_cluster.var(axis=1, ddof=1).mean() == pytest.approx(1, rel=0.3)
    assert by_cluster.mean(axis=1).var() == pytest.approx(4.25, rel=0.4)


def test_gaps_in_whole_clusters_invent_no_indirect_effect():
    """Only the confounder ties the mediator to the exposure."""
    design = Planned(800, cluster_size=5, first_edge=0, of_clusters=("z",), lacked="z")
    fits = (ps.planned_mediation(**design.draw(seed), imputations=4) for seed in range(12))
    slopes = [fit.coefficients().set_index("path").estimate["a1"] for fit in fits]
    assert abs(np.mean(slopes)) < 0.07


def test_stacked_imputations_are_pooled_by_rubins_rules(tmp_path, capsys):
    table = stacked()
    fit = ps.planned_mediation(table.x, table[["m"]], table.y, stacked=table.Imputation_)
    copies = [own for number, own in table.groupby("Imputation_") if number]
    theirs = [sm.OLS(own.y, sm.add_constant(own[["x", "m"]])).fit() for own in copies]
    slopes, errors = np.transpose([(each.params["m"], each.bse["m"]) for each in theirs])
    b = fit.coefficients().set_index("path").loc["b"]
    assert fit.n_rows == 80 and b.estimate == pytest.approx(slopes.mean())
    assert b.se == pytest.approx(np.sqrt(np.mean(errors**2) + 1.2 * slopes.var(ddof=1)))
    assert not [notice for notice in gathered(fit.notices) if notice.is_warning]

    table.to_csv(tmp_path / "a.csv", index=False)
    roles = ["--exposure", "x", "--mediators", "m", "--outcome", "y"]
    main(["mediate", str(tmp_path / "a.csv"), *roles])
    assert str(fit.effects().lower[0]) in capsys.readouterr().out


@pytest.mark.parametrize("outcome", ["y", "high"])
def test_every_entry_point_warns_of_stacked_rows(outcome):
    table = stacked().dropna().assign(high=lambda t: (t.y > 0).astype(float))
    X, y = table[["x", "m"]], table[outcome]
    for rows, warnings in ((slice(None), 1), (table.Imputation_ == 1, 0)):
        for result in (
            ps.build_design(table[rows], outcome, ["x", "m"]),
            ps.group_path(X[rows], y[rows], [0, 1]),
            ps.pursuit_path(X[rows], y[rows], 1.0, 0.5),
            ps.l0_fusion(X[rows], y[rows], 1),
            ps.mediation(X.x[rows], X[["m"]][rows], y[rows]),
            ps.planned_mediation(X.x[rows], X[["m"]][rows], y[rows]),
        ):
            assert sum(notice.topic == STACKED for notice in gathered(result.notices)) == warnings


def test_imputations_must_be_copies_of_one_table():
    table = stacked()[:-1]
    roles = table.x, table[["m"]], table.y
    with pytest.raises(ps.InputError, match="Imputations 1 and 5 differ"):
        ps.planned_mediation(*roles, stacked=table.Imputation_)
    with pytest.raises(ps.InputError, match="stacked or impute"):
        ps.planned_mediation(*roles, stacked=table.Imputation_, impute="multiple")


def test_a_value_under_a_limit_is_never_filled_in():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.lognormal(9, 1, (60, 3)).round(), columns=["lead", "age", "y"])
    table["lead"] = table.lead.astype(str).mask(is_low := table.lead < 3800, "<3800")
    table.loc[0, "age"] = np.nan
    design = ps.build_design(table, "y", kinds={"lead": "number"}, keep_incomplete=True)
    np.testing.assert_array_equal(design.rows, np.flatnonzero(~is_low))
    assert any(n.is_warning and "never filled in" in n for n in gathered(design.notices))
