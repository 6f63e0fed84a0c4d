"""What needs a look in a table is named, and what is ordinary is left alone."""

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from pathscope.data.codes import coded_levels, missing_codes, serial_numbers
from pathscope.data.columns import column_kinds
from pathscope.data.structure import repeating_identifier, time_and_status
from pathscope.data.suggestions import suggested_roles
from pathscope.notices import gathered
from tests import studies


def warnings_of(notices):
    return [notice for notice in gathered(notices) if notice.is_warning]


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        ([6.5, 7.0, 8.1, -99], [-99]),
        ([30, 45, 70, 999, 998], [998, 999]),
        ([1, 2, 3, 4, 5, 9, 9], [9]),
        ([100, 52000, 7000, -9, -9], [-9]),
        ([-99, 20, 30, 999], [-99, 999]),
        ([18, 50, 85, 99, 99], None),
        ([1, 4, 8, 9, 9], None),
        ([-1, -1, 0, 1], None),
        ([95, 96, 97, 97], None),
        ([0, 1, 2, 9], None),
        ([-120.0, -99, 40, 80], None),
    ],
)
def test_missing_codes(values, codes):
    assert missing_codes(pd.DataFrame({"a": values})).get("a") == codes


def test_codes_are_kept_with_a_notice_until_they_are_read_as_missing():
    content = studies.with_codes().to_csv(index=False).encode()
    table = ps.read_table(content)
    assert table.sleep.min() == -99
    for notices in (table.attrs["notices"], ps.build_design(table, "mood").notices):
        [notice] = warnings_of(notices)
        assert "-99 in “sleep”; 999 in “age”" in notice
    mended = ps.read_table(content, **notice.remedies[0].values)
    design = ps.build_design(mended, "mood")
    assert not warnings_of([*mended.attrs["notices"], *design.notices])
    assert np.polyfit(design.X.sleep, design.y, 1)[0] == pytest.approx(3, abs=0.3)


def test_codes_are_answered_column_by_column_and_not_by_a_type():
    content = studies.with_codes().to_csv(index=False).encode()
    design = ps.build_design(ps.read_table(content), "mood", kinds={"sleep": "number"})
    [notice] = warnings_of(design.notices)
    assert [way.values["missing_in"] for way in notice.remedies[1:3]] == [
        {"sleep": [-99]},
        {"sleep": []},
    ]
    table = ps.read_table(content, missing_in={"sleep": []})
    [notice] = warnings_of(ps.build_design(table, "mood").notices)
    assert "“age”" in notice and "“sleep”" not in notice and table.sleep.min() == -99


def test_a_code_is_missing_in_its_own_column_only():
    table = ps.read_table(b"a,b\n9,9\n1,2\n", missing_in={"a": [9]})
    assert table.isna().sum().tolist() == [1, 0]
    for wrong, cause in (({"c": [9]}, "“c”"), ({"a": ["x"]}, "list of numbers"), ([9], "list")):
        with pytest.raises(ps.InputError, match=cause):
            ps.read_table(b"a,b\n9,9\n1,2\n", missing_in=wrong)


def test_codes_for_categories_and_rows():
    table = studies.survey()
    assert coded_levels(table) == {"birthplace": 12, "exercise": 3}
    assert serial_numbers(table) == ["seqn"]
    design = ps.build_design(table, "weight", max_missing=0.5)
    serial, nominal = warnings_of(design.notices)
    assert "“seqn”" in serial and "“birthplace”" in nominal and "“exercise”" not in nominal
    assert any("“exercise”" in notice for notice in design.notices)


def test_coded_arms_are_a_warning_only_as_the_outcome_or_exposure():
    assert not warnings_of(ps.build_design(studies.arms(), "liking").notices)
    assert "“protest”" in warnings_of(ps.build_design(studies.arms(), "protest").notices)[0]


def test_a_repeating_identifier_is_named_until_it_is_the_clusters():
    table = studies.visits().rename(columns={"Subject": "record_id"})
    [notice] = warnings_of(ps.build_design(table, "Reaction").notices)
    assert "“record_id” repeats" in notice
    assert not warnings_of(ps.build_design(table, "Reaction", **notice.remedies[0].values).notices)


def test_a_subject_is_known_by_its_name_or_by_its_pattern():
    assert repeating_identifier(studies.visits()) == ("Subject", 12, 96, "Days")
    assert repeating_identifier(studies.visits().rename(columns={"Subject": "q"})).column == "q"
    years = np.random.default_rng(0).integers(5, 18, 200)
    assert repeating_identifier(pd.DataFrame({"school": years, "id": range(200)})) is None


def test_a_time_and_its_status():
    table = studies.survival()
    assert time_and_status(table, column_kinds(table)) == [("time", "status")]
    for response in ("time", "status"):
        assert "follow-up time" in warnings_of(ps.build_design(table, response).notices)[0]
    assert not warnings_of(ps.build_design(table, "bili").notices)


def test_losing_over_a_fifth_of_the_rows_is_a_warning_whose_remedy_works():
    table = studies.survey().drop(columns=["seqn", "birthplace"])
    [notice] = warnings_of(ps.build_design(table, "weight").notices)
    [(label, values)] = notice.remedies
    assert "“year_of_death”" in notice and "(keeps 120 rows)" in label
    assert len(ps.build_design(table, "weight", **values).y) == 120
    for lost, is_warned in ((24, False), (25, True)):
        gappy = table[["age", "weight"]].assign(age=table.age.mask(table.index < lost))
        assert bool(warnings_of(ps.build_design(gappy, "weight").notices)) == is_warned


@pytest.mark.parametrize(
    ("table", "roles"),
    [
        (studies.markers(), {"outcome": "Class"}),
        (studies.visits(), {"outcome": "Reaction", "clusters": "Subject", "times": "Days"}),
        (studies.survival(), {"outcome": "time", "status": "status", "exposure": "trt"}),
        (studies.arms(), {}),
        (studies.survey(), {}),
    ],
)
def test_a_role_is_suggested_only_on_evidence(table, roles):
    found = suggested_roles(table, column_kinds(table))
    assert {role: suggestion.column for role, suggestion in found.items()} == roles


def test_small_negative_codes_beside_a_run_of_whole_numbers():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "often": rng.choice([-3, 1, 2, 3, 4, 5, 6], 80),
            "sleep": rng.choice([-3, -1, 5, 6, 7, 8, 9], 80),
            "change": rng.integers(-2, 6, 80),
            "contrast": rng.choice([-3, -1, 1, 3], 80),
        }
    )
    assert missing_codes(table) == {"often": [-3], "sleep": [-3, -1]}


def test_a_category_of_very_many_levels_is_asked_about():
    table = pd.DataFrame({"place": [f"p{k % 600}" for k in range(1800)], "y": np.cos(range(1800))})
    [notice] = warnings_of(ps.build_design(table, "y").notices)
    assert "a category of 600 levels" in notice
    assert not warnings_of(ps.build_design(table, "y", **notice.remedies[1].values).notices)
