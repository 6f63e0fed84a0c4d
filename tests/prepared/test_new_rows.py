"""New rows go through the first table's reading options and steps."""

import io

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from pathscope.files.alike import read_alike
from pathscope.files.origin import File, Origin
from pathscope.recipes.other_rows import read_new_file, read_validation
from pathscope.recipes.recipe import table_digest
from tests.prepared.cohort import STEPS, analysed, by_hand, cohort, roles_for

HEADING = "predicted Score (log)"


def model(name="selection", **missing):
    roles = roles_for(name, "Score", "Blood lead", ["trust"])
    return analysed(name, cohort(), STEPS, roles, missing=missing)


def new_rows():
    return cohort(30, seed=1)[["age", "q1", "q2", "q3", "lead", "zinc"]]


@pytest.mark.parametrize("name", ["selection", "homogeneity", "mixtures", "mediation"])
def test_predictions_use_the_first_table_s_means_and_say_their_scale(name):
    result, rows = model(name), new_rows()
    predicted = result.predict(rows)
    expected = result._predict(by_hand(rows, cohort()))["predicted Score"]
    assert expected.std() > 0.1
    np.testing.assert_allclose(predicted[HEADING], expected)
    said = " ".join(predicted.attrs["notices"])
    assert "would have left 10 new rows out" in said and "on that scale" in said
    own = result.predict(result.table)  # which must not go through the steps a second time
    np.testing.assert_allclose(own[HEADING], result.predict(cohort())[HEADING][10:])


@pytest.mark.parametrize("impute", [None, "mean"])
def test_a_value_that_a_step_cannot_use_costs_a_prediction_only_if_the_model_needs_it(impute):
    rows = new_rows()
    rows.loc[0, "lead"], rows.loc[1, "q2"], rows.loc[2, "zinc"] = 0, 9, -1
    rows.loc[3, "lead"] = np.nan
    predicted = model(impute=impute).predict(rows)
    assert predicted["note"][:4].tolist() == [
        "“lead” is 0, which has no logarithm",
        "“q2” is 9, which is outside the range 1 to 5",
        "",
        "" if impute else "“Blood lead” is missing",
    ]
    assert (predicted[HEADING].isna() == (predicted["note"] != "")).all()


def test_a_value_is_usable_as_it_is_though_an_unused_ratio_or_copy_cannot_be_made_of_it():
    steps = [
        {"step": "combine", "name": "ratio", "columns": ["zinc", "q1"], "how": "ratio"},
        {"step": "transform", "columns": ["lead"], "to": "log", "suffix": "_log"},
    ]
    rows = new_rows().assign(q1=[0, *[1] * 29], lead=[1, 0, *[1] * 28])
    plain = analysed("selection", cohort(), steps, roles_for("selection", "y", "q1", ["lead"]))
    assert plain.estimates.all() and (plain.predict(rows)["note"] == "").all()
    roles = roles_for("selection", "y", "ratio", ["lead_log"])
    notes = analysed("homogeneity", cohort(), steps, roles).predict(rows)["note"]
    assert (notes != "").tolist() == [True, True, *[False] * 28] and "no logarithm" in notes[1]


def test_a_ratio_s_note_names_its_zero():
    step = {"step": "combine", "name": "ratio", "columns": ["zinc", "q1"], "how": "ratio"}
    result = analysed(
        "homogeneity", cohort(), [step], roles_for("selection", "y", "ratio", ["lead"])
    )
    notes = result.predict(new_rows().assign(q1=[0, *[1] * 29]))["note"]
    assert notes[0] == "“q1” is 0, which cannot be divided by"


def test_a_code_for_missing_is_named_through_a_transform_and_a_label():
    first = ps.read_table(cohort().to_csv(index=False).encode(), missing_in={"lead": [-9]})
    steps = [{"step": "missing", "codes": {"le*": [777]}}, *STEPS]
    result = analysed("selection", first, steps, roles_for("selection", "Score", "Blood lead", []))
    rows = new_rows()
    rows.loc[:1, "lead"] = [-9, 777]
    predicted = result.predict(rows)
    assert predicted["note"][:3].tolist() == [
        "“lead” is -9, which means missing",
        "“lead” is 777, which means missing",
        "",
    ]
    assert "look like codes" not in " ".join(predicted.attrs["notices"])


def test_absent_columns_are_named_as_the_file_names_them():
    result, rows = model(), new_rows()
    with pytest.raises(ps.InputError, match="lacks “q2”, which the model uses"):
        result.predict(rows.drop(columns="q2"))
    # Under the label, nobody could tell whether the values are logs already.
    with pytest.raises(ps.InputError, match="lacks “lead”, which"):
        result.predict(rows.rename(columns={"lead": "Blood lead"}))
    both = result.predict(rows.assign(**{"Blood lead": 0.0}).drop(columns=["zinc", "age"]))
    np.testing.assert_allclose(both[HEADING], result.predict(rows)[HEADING])


def test_a_flag_of_non_detects_is_needed_only_with_its_column():
    table = cohort().assign(flag=lambda t: (t["zinc"] < 0.3).astype(int))
    step = {"step": "below_limit", "columns": ["zinc"], "flags": {"zinc": "flag"}}
    roles = roles_for("selection", "y", "lead", ["q1"])
    assert len(analysed("selection", table, [step], roles).predict(new_rows())) == 30
    roles = roles_for("selection", "zinc2", "zinc", [])
    result = analysed("selection", table.assign(zinc2=table["zinc"] + table["y"]), [step], roles)
    with pytest.raises(ps.InputError, match="lacks “flag”, which"):
        result.predict(new_rows())


PLAIN = "a,b\n1.5,2\n2.5,3\n3.5,4\n"


@pytest.mark.parametrize(
    ("content", "reading", "taken"),
    [
        ("a;b\n1,500;2\n2,500;3\n3,500;4\n", {"decimal": ",", "last_row": 2}, ["decimal"]),
        (PLAIN, {"delimiter": ";", "decimal": ","}, []),
        (PLAIN, {"first_row": 3}, []),
        ("a,b\ntrial,0\n1.5,2\n2.5,3\n3.5,4\n", {"first_row": 3}, ["first_row"]),
        (PLAIN, {"header_row": 3, "sheet": "train", "missing_in": {"c": [9]}}, []),
        (PLAIN, {"features_in_rows": True, "samples": ["s1"]}, []),
        (
            "gene,t1,t2,t3\na,1.5,2.5,3.5\nb,2,3,4\n",
            {"features_in_rows": True, "samples": ["t1", "t2"]},
            ["features_in_rows"],
        ),
        (
            "id,what,x\nu,a,1.5\nu,b,2\nv,a,2.5\nv,b,3\nw,a,3.5\nw,b,4\n",
            {"wide": ["id", "what", "x"]},
            ["wide"],
        ),
    ],
)
def test_reading_options_carry_over_as_far_as_they_suit_and_lose_no_row(content, reading, taken):
    table, options = read_alike(content.encode(), reading, ["a", "b"])
    assert table[["a", "b"]].to_numpy().tolist() == [[1.5, 2], [2.5, 3], [3.5, 4]]
    assert list(options) == taken
    said = " ".join(table.attrs["notices"])
    assert ("Read as the first file was" in said) == bool(taken)
    assert ("Not taken from the first file" in said) == (len(taken) < len(reading))


def test_an_encoding_words_for_missing_and_a_sheet_carry_over_where_they_can():
    text, reading = "a,b\nда,1\nнет,lost\nда,-9\n", {"encoding": "cp1251", "missing": ["lost", -9]}
    for encoding in ("cp1251", "utf-8"):
        table, _ = read_alike(text.encode(encoding), reading, ["a", "b"])
        assert table["a"].tolist() == ["да", "нет", "да"]
        np.testing.assert_array_equal(table["b"], [1, np.nan, -9])
    with pd.ExcelWriter(book := io.BytesIO()) as writer:
        for number, sheet in enumerate(["first", "second"]):
            pd.DataFrame({"a": [number] * 3, "b": 1}).to_excel(
                writer, sheet_name=sheet, index=False
            )
    for sheet, number in (("second", 1), ("absent", 0)):
        table, _ = read_alike(book.getvalue(), {"sheet": sheet, "delimiter": ";"}, ["a", "b"])
        assert table["a"].tolist() == [number] * 3


def test_a_file_is_matched_by_the_columns_before_the_steps():
    result, rows = model(), new_rows()
    content = rows.T.to_csv().encode()
    origin = Origin(File("", {"features_in_rows": True}))
    table = read_new_file(content, "new.csv", origin, result.table).table
    np.testing.assert_allclose(result.predict(table)[HEADING], result.predict(rows)[HEADING])


def test_a_validation_file_is_filtered_and_keeps_the_digest_of_a_plain_reading():
    first, rows = ps.prepare(cohort(), STEPS).table, cohort(30, seed=1)
    content = rows.assign(note="lost").to_csv(index=False).encode()
    held = read_validation(content, Origin(File("", {"missing": ["lost"]})), first)
    assert held.digest == table_digest(ps.read_table(content)) != table_digest(held.table)
    found = held.prepared(first, ["Blood lead", "trust"])[["Blood lead", "trust"]]
    np.testing.assert_allclose(found, by_hand(rows[10:], cohort()))
    for broken, cause in ((rows.drop(columns="age"), "lacks “age”"), (rows[:10], "leave none")):
        held = read_validation(broken.to_csv(index=False).encode(), Origin(File("")), first)
        with pytest.raises(ps.InputError, match=cause):
            held.prepared(first, ["trust"])
