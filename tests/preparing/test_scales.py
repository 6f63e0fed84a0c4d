import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from pathscope.data.annotations import UNUSABLE, attached
from pathscope.preparing.record import record_of
from tests.preparing.tables import (
    SEEDS,
    floats,
    mended,
    prepared,
    random_table,
    refusal,
    step,
    warnings_of,
)

PSYCH = json.loads(Path(__file__).with_name("scale.json").read_text())
AGREEABLE = step("scale", name="agreeable", columns=["A*"], reverse=["A1"], range=[1, 6])


def test_a_scale_equals_psych():
    ready = prepared(pd.DataFrame(PSYCH["data"]), AGREEABLE)
    np.testing.assert_allclose(ready.table["agreeable"], PSYCH["mean_of_answered"])
    np.testing.assert_allclose(ready.reliability()["alpha"], PSYCH["alpha"])
    for name in ("alpha_without", "item_rest"):
        np.testing.assert_allclose(ready.items()[name], PSYCH[name])
    assert ready.notices[0].startswith(
        "“agreeable” was the mean of “A1”, “A2”, “A3”, “A4” and “A5” (each from 1 to 6), with “A1” "
        "reversed. Unanswered items were left out of the mean. Cronbach's alpha was 0.70, on"
    )
    assert not warnings_of(ready)


@pytest.mark.parametrize("rows", [400, 12])
def test_an_item_that_runs_against_the_rest_is_turned_by_the_remedy(rows):
    rng = np.random.default_rng(0)
    signs = np.where(np.arange(20) % 3, 1, -1)
    items = pd.DataFrame(rng.normal(size=(rows, 1)) * signs + rng.normal(0, 0.3, (rows, 20)))
    own = step("scale", name="s", columns=["q*"], range=[-9, 9])
    [notice] = warnings_of(ps.prepare(items.add_prefix("q"), [own]))
    assert mended(notice)["reverse"] == [f"q{j}" for j in range(0, 20, 3)]


@pytest.mark.parametrize("seed", SEEDS)
def test_scores_sums_and_ratios_equal_pandas(seed):
    table = random_table(seed)
    scale = step("scale", columns=["q*"], reverse=["q2"], range=[1, 6], least=2)
    hows = ("sum", "mean", "product", "difference", "ratio")
    found = prepared(
        table,
        scale | {"name": "q_mean"},
        scale | {"name": "q_sum", "score": "sum"},
        *(step("combine", name=how, columns=["x1", "x2"], how=how) for how in hows),
    ).table
    items = floats(table[["q1", "q2", "q3"]]).assign(q2=lambda own: 7 - own.q2)
    mean = items.mean(axis=1).where(items.count(axis=1) >= 2)
    a, b = floats(table["x1"]), floats(table["x2"])
    expected = dict(zip(hows, (a + b, (a + b) / 2, a * b, a - b, a / b), strict=True))
    for name, values in (expected | {"q_mean": mean, "q_sum": 3 * mean}).items():
        np.testing.assert_allclose(found[name], values, err_msg=name)


def test_an_answer_outside_the_range_never_enters_a_score():
    table = pd.DataFrame(PSYCH["data"])
    new = table[:3].assign(A2=[4, 99, 4], A3=["3", "3", "?"])
    message = refusal(new.assign(A3=3), AGREEABLE)
    assert "“A2” has 99 in row 2" in message
    assert len(
        ps.prepare(new.assign(A3=3), [*message.remedies[0].values["steps"], AGREEABLE]).table
    )
    found = record_of(ps.prepare(table, [AGREEABLE]).table).apply(new, is_lenient=True)
    assert found["agreeable"].isna().tolist() == [False, True, True]
    assert "“A2” is 99" in attached(found, UNUSABLE)["agreeable"][1]


def test_ranks_are_those_of_the_first_table_even_where_nobody_gave_an_answer():
    answers = ["never", "rarely", "often", "always"]
    table = pd.DataFrame({"a": ["never", "often", "always"], "b": ["rarely", "often", "always"]})
    scale = step("scale", name="s", columns=["a", "b"])
    by_steps = prepared(table, *(step("order", column=c, levels=answers) for c in "ab"), scale)
    by_dtype = prepared(table.astype(pd.CategoricalDtype(answers, ordered=True)), scale)
    for ready in (by_steps, by_dtype):
        assert ready.table["s"].tolist() == [1.5, 3, 4]
        new = table[1:].astype(pd.CategoricalDtype(answers[2:], ordered=True))
        assert ready.apply(new)["s"].tolist() == ready.apply(table[1:])["s"].tolist() == [3, 4]
        with pytest.raises(ps.InputError, match="“oftn” in row 1"):
            ready.apply(pd.DataFrame({"a": ["oftn"], "b": ["often"]}))


def test_a_ratio_refuses_zero_and_a_product_overflow():
    table = pd.DataFrame({"a": [1, 1e200], "b": [0, 1e200]})
    own = step("combine", name="c", columns=["a", "b"])
    assert "“b” has 0 in row 1" in refusal(table, own | {"how": "ratio"})
    assert "row 2, which gives a product too large" in refusal(table, own | {"how": "product"})
