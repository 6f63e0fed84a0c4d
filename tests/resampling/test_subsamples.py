"""Stability against a plain loop over the public functions, on the same halves."""

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from pathscope.drawing.numbers import percent
from pathscope.drawing.selection_frequencies import frequencies_figure
from pathscope.fusion.show import pairs_figure, pairs_sentence
from pathscope.report.stability import (
    frequencies_sentence,
    resampling_notices,
    weak_penalty_sentence,
)
from pathscope.resampling.subsamples import half_sample
from tests.figures import validated
from tests.resampling.halving import DRAWS, GROUPS, SEED, gappy, halves


def test_halves_are_complementary_stratified_and_seeded():
    strata = np.repeat([0, 1, 2], [10, 4, 7])
    first, second, third = halves(strata)[:3]
    assert (first ^ second).all() and (first != third).any()
    assert np.bincount(strata[first]).tolist() == [5, 2, 4]
    assert (first != half_sample(strata, SEED + 1, 0)).any()


def test_failures_are_counted_and_all_failing_names_the_cause():
    X, y = gappy()[0].fillna(0), gappy()[1]
    one_event = ps.group_path(X, np.arange(90) == 0, GROUPS, family="binomial", n_lambdas=50)
    table = one_event.stability(1, 10)
    assert set(table["failed_resamples"]) == {5} and table["share"].max() == 1
    assert resampling_notices(table, 10)[0].startswith("5 of 10 resamples could not be fitted")
    with pytest.raises(ps.InputError, match=r"No resample could be fitted.*set a ridge"):
        ps.group_path(X[:14], y[:14], GROUPS, "garrote").stability(2, 4)
    for arguments, cause in (((1, 0), "resamples"), ((50,), "index")):
        with pytest.raises(ps.InputError, match=cause):
            one_event.stability(*arguments)


def test_empty_fits():
    X, y = gappy()[0].fillna(0), gappy()[1]
    fit = ps.l0_fusion(X, y, 1, 0)
    table = fit.stability(2)
    assert table.empty and resampling_notices(table, 2) == []
    assert pairs_sentence(table).startswith("This fit groups no pair.")
    validated(pairs_figure(table, fit))


def test_figures_and_sentences_say_what_the_table_does():
    shares = pd.DataFrame(
        {"group": ["<b>", "b", "c"], "share": [0.999, 0.6, 0.3], "in_fit": [True, False, True]}
    )
    assert frequencies_sentence(shares, "group") == (
        "Of this fit's 2 groups, 1 is chosen in at least 80% of resamples. The least steady is "
        "“c”, at 30%. Not in this fit, but chosen more often than not: “b”."
    )
    assert weak_penalty_sentence(shares) == ""
    assert "keeps 2.7 of all 3" in weak_penalty_sentence(shares.assign(share=0.9))
    figure = validated(frequencies_figure(shares, "group"))
    assert figure.layout.yaxis.ticktext == ("&lt;b&gt;", "b", "c")
    assert figure.data[0].text == ("99%", "60% (not in this fit)", "30%") and percent(1) == "100%"

    fit = ps.l0_fusion(*gappy(), 2, 5, impute="mean")
    table = fit.stability(DRAWS)
    figure = pairs_figure(table, fit)
    names, z = list(validated(figure).layout.xaxis.ticktext), figure.data[0].z
    members = sum(fit.mixtures.values(), ())
    assert tuple(names[: len(members)]) == members
    for row in table.itertuples():
        i, j = names.index(row.first), names.index(row.second)
        assert z[i][j] == z[j][i] == row.share
    assert np.nansum(z) == pytest.approx(2 * table["share"].sum())
