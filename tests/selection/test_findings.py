"""The evidence leads, and the sentence, tables, figures and Python all give the same."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from pathscope.selection.evidence.evidence import Finding
from pathscope.selection.show import findings
from pathscope.selection.show.path import path_figure
from tests.figures import trace
from tests.results import analysed

BIC = {"criterion": "bic"}


def study(columns=6):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(120, columns))).add_prefix("v")
    return table.assign(y=table.v0 + table.v1 + rng.normal(size=120))


def named(parts):
    return {part.name: part for part in parts}


def test_a_group_and_a_set_read_alike_everywhere():
    table = study(40)
    table["v2"] = table.v1 + table.v2 / 100
    result = analysed("selection", table, options={"group_weights": {"v9": 0.0}}, tuning=BIC)
    tables, charts = named(result.tables()), named(result.charts())
    evidence, shares = tables["evidence"].frame, tables["shares"].frame
    first, second = shares["group"]
    assert {first, second} == {"v1", "v2"} and shares["share"].sum() == pytest.approx(1)
    assert result.sentence.startswith(
        "Confirmed as associated with “y”, given the other columns, at a false-discovery rate of "
        f"5%: “v0”; at least one of “{first}” and “{second}”. Association does not show cause. "
        "The other 36 groups are not confirmed, and may still matter. “v9” is always kept"
    )
    assert next(iter(tables)) == "evidence"
    columns = ["members", "q_value", "confirmed"]
    library = result.path.evidence()[columns]
    pd.testing.assert_frame_equal(evidence[columns], library)
    assert result.findings.shown["q-value"].tolist() == library["q_value"].tolist()
    verdicts = tables["estimates"].frame.set_index("term")["evidence"]
    assert verdicts[["v0", "v9"]].tolist() == ["confirmed", "always kept"]
    assert set(verdicts.filter(["v1", "v2"])) == {"set 1: at least one of 2"}

    figure = charts["path"].figure
    labels = [text.strip() for text in trace(figure, "labels").text]
    assert set(labels[:2]) == {"<b>✓ v0</b>", f"<b>✓ Set 1: {first} +1</b>"}
    assert not any("✓" in label for label in labels[2:]) and second not in labels
    threads = [shape["path"].count("M") for shape in figure.to_dict()["layout"]["shapes"][:2]]
    assert sorted(threads) == [1, 2]
    assert result.colours["v1"] == result.colours["v2"] != result.colours["v0"]
    assert list(charts["shares"].figure.data[0].x) == shares["share"].tolist()


def test_the_rate_reaches_the_sentence_and_the_python_but_not_the_estimates():
    usual = analysed("selection", study(), tuning=BIC)
    loose = analysed("selection", study(), tuning=BIC | {"level": 0.425})
    assert "5%: “v0” and “v1”." in usual.answer or "5%: “v1” and “v0”." in usual.answer
    assert "42.5%" in loose.answer and loose.findings.evidence.level == 0.425
    assert "path.evidence(level=0.425)" in loose.code() and "supported" not in loose.code()
    assert (loose.estimates == usual.estimates).all()
    assert replace(usual, index=0).answer == usual.answer
    with pytest.raises(ps.InputError, match="level"):
        analysed("selection", study(), tuning={"level": 5.0})


def test_nothing_confirmed_and_nothing_to_confirm():
    table = study().drop(columns=["v0", "v1"])
    result = analysed("selection", table, tuning=BIC)
    assert result.answer.startswith("No group is confirmed as associated with “y”")
    assert "does not show that none matters" in result.sentence
    assert "✓" not in str(result.charts()[0].figure.to_dict())
    free = {"group_weights": dict.fromkeys(table.columns[:-1], 0.0)}
    kept = analysed("selection", table, options=free, tuning=BIC)
    assert kept.sentence.startswith("Every group is always kept")
    assert "evidence" not in named(kept.tables()) and "evidence" not in kept.code()


def test_a_refusal_is_a_sentence_and_leaves_the_path(monkeypatch):
    def refuse(*_):
        raise ps.InputError("It is not given for this response.")

    monkeypatch.setattr(findings, "weigh_evidence", refuse)
    result = analysed("selection", study(), tuning=BIC)
    assert "It is not given for this response. Prediction is another" in result.sentence
    assert result.tables()[0].name == "estimates" and "path.evidence" not in result.code()


def test_many_findings_are_counted_where_they_cannot_be_named():
    result = analysed("selection", study(100), tuning=BIC)
    members = [(f"v{j}",) for j in range(20)] + [(f"v{j}", f"v{j + 1}") for j in range(20, 40, 2)]
    many = tuple(Finding(m, (1 / len(m),) * len(m), 0.01, True) for m in members)
    found = replace(result.findings, evidence=replace(result.findings.evidence, findings=many))
    sentence = found.sentence(["y"])
    assert "“v11” and 8 more; at least" in sentence and "and 7 more such sets." in sentence
    figure = path_figure(result.path._solution, against="fraction", findings=found)
    assert len(trace(figure, "labels").text) == 14
    assert "names 14 of 30" in figure.layout.annotations[0].text
