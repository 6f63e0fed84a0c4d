"""R's files, written here piece by piece as R lays them out. All values are made up."""

import gzip
import struct

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import pathscope as ps
from pathscope.files.preview import preview_of
from pathscope.recipes.recipe import table_digest
from tests.files.test_formats import written
from tests.files.test_reading import said

NA = -(2**31)
INTEGERS, REALS, STRINGS, LIST, SEQUENCE, UNBOUND, NULL = 13, 14, 16, 19, 238, 252, 254
IS_OBJECT, HAS_ATTRIBUTES = 0x100, 0x200


def ints(*values):
    return struct.pack(f">{len(values)}i", *values)


def text(word):
    return ints(0x8009, len(word.encode())) + word.encode()


def pairs(named):
    cells = [ints(0x402, 1) + text(name) + item for name, item in named.items()]
    return b"".join(cells) + ints(NULL)


def vector(values, **attributes):
    """Bytes are vectors already, and make a list. `Class` and `row_names` are spelt as in R."""
    kind, write = {
        int: (INTEGERS, ints),
        float: (REALS, lambda value: struct.pack(">d", value)),
        str: (STRINGS, text),
        bytes: (LIST, bytes),
    }[type(values[0])]
    body = ints(len(values)) + b"".join(map(write, values))
    if not attributes:
        return ints(kind) + body
    named = {
        name.lower().replace("row_", "row."): own if isinstance(own, bytes) else vector(own)
        for name, own in attributes.items()
    }
    return ints(kind | HAS_ATTRIBUTES | IS_OBJECT * ("class" in named)) + body + pairs(named)


def sequence(length, start, step):
    about = ints(2, 1) + text("compact_intseq") + ints(2, 1) + text("base")
    about += ints(2) + vector([INTEGERS]) + ints(NULL)
    return ints(SEQUENCE) + about + vector([float(length), start, step]) + ints(NULL)


def frame(rows, **columns):
    rows = [NA, -rows] if isinstance(rows, int) else rows
    return vector(list(columns.values()), names=list(columns), Class=["data.frame"], row_names=rows)


def rds(item):
    return b"X\n" + ints(3, 0x40500, 0x30500, 5) + b"UTF-8" + item


def workspace(**items):
    return b"RDX3\n" + rds(pairs(items))


PHENO, GENES = frame(2, dose=vector([0.5, 1.5])), frame(2, gene=vector([7, 8]))


def test_the_tables_in_a_list_are_offered():
    inner = vector([GENES, PHENO])
    content = workspace(study=vector([PHENO, vector([1]), inner], names=["pheno", "n", "more"]))
    table = ps.read_table(content)
    assert table.to_dict("list") == {"dose": [0.5, 1.5]}
    assert "“study$pheno” was read" in said(table)
    assert preview_of(content, {}).sheets == ["study$pheno", "study$more[[1]]", "study$more[[2]]"]
    assert ps.read_table(content, sheet="study$more[[1]]").to_dict("list") == {"gene": [7, 8]}


def test_a_table_of_its_own_comes_before_those_in_lists():
    assert list(ps.read_table(workspace(parts=vector([PHENO]), whole=GENES))) == ["gene"]


def test_the_table_inside_a_survey_design_is_not_read_without_its_weights():
    with pytest.raises(ps.InputError, match="no data frame"):
        ps.read_table(rds(vector([PHENO], names=["variables"], Class=["survey.design"])))


def test_a_fitted_model_beside_the_table_is_refused_with_the_way_out():
    with pytest.raises(ps.InputError, match=r"R file .* fitted model.* saveRDS"):
        ps.read_table(workspace(data=PHENO, fit=vector([ints(UNBOUND)], Class=["glm"])))


def test_codes_declared_missing_are_missing_as_in_spss(tmp_path):
    codes = pd.DataFrame({"agree": [1.0, 8, 2, 9, 97], "pay": [10.0, 77, 30, np.nan, 78]})
    spss = written(
        tmp_path,
        pyreadstat.write_sav,
        codes,
        missing_ranges={"agree": [{"lo": 8, "hi": 9}, 97], "pay": [77]},
        variable_value_labels={"agree": {1: "yes", 2: "no", 8: "unsure"}},
    )
    labels = vector([1.0, 2.0, 8.0], names=["yes", "no", "unsure"])
    agree = vector(codes["agree"].tolist(), labels=labels, na_values=[97.0], na_range=[8.0, 9.0])
    pay = vector(codes["pay"].tolist(), na_values=[77.0])
    table = ps.read_table(rds(frame(5, agree=agree, pay=pay)))
    np.testing.assert_array_equal(table["pay"], [10, np.nan, 30, np.nan, 78])
    pd.testing.assert_frame_equal(table, ps.read_table(spss))
    assert "declares missing in “agree” and “pay”" in said(table)


def test_a_missing_number_is_an_ordinary_nan():
    gap = ints(REALS, 2) + struct.pack(">d", 1.5) + bytes.fromhex("7ff00000000007a2")
    table = ps.read_table(rds(frame(2, x=gap)))
    assert table_digest(table) == table_digest(pd.DataFrame({"x": [1.5, np.nan]}))


def test_sequences_rise_and_fall():
    table = ps.read_table(rds(frame(3, year=sequence(3, 2020.0, -1.0), k=sequence(3, -1.0, 1.0))))
    assert table.to_dict("list") == {"year": [2020, 2019, 2018], "k": [-1, 0, 1]}


def test_a_time_is_read_in_its_own_zone():
    summer, winter = 1590962400.0, 1577833200.0
    zones = {"berlin": "Europe/Berlin", "utc": "UTC", "blank": "", "odd": "Middle/Earth"}
    columns = {
        name: vector([summer, winter], Class=["POSIXct", "POSIXt"], tzone=[zone])
        for name, zone in zones.items()
    }
    table = ps.read_table(rds(frame(2, **columns)))
    assert table.pop("berlin").tolist() == ["2020-06-01 00:00:00", "2020-01-01 00:00:00"]
    assert table.iloc[0].tolist() == ["2020-05-31 22:00:00"] * 3
    assert "no known time zone for “blank” and “odd”" in said(table)


@pytest.mark.parametrize(
    ("rows", "expected"), [([101, 205, 307], [101, 205, 307]), ([3, 1, 2], None), (3, None)]
)
def test_row_names_that_are_numbers_are_kept_unless_they_count_the_rows(rows, expected):
    table = ps.read_table(rds(frame(rows, x=vector([1.5, 2.5, 3.5]))))
    assert table.to_dict("list").get("row name") == expected


def test_a_factor_of_many_levels():
    n = 25_000
    levels = [f"level {k}" for k in range(n)]
    factor = vector([*range(n, 0, -1), NA], levels=levels, Class=["factor"])
    column = ps.read_table(rds(frame(n + 1, f=factor)))["f"]
    assert column.cat.categories.tolist() == levels
    assert column.cat.codes.tolist() == [*range(n - 1, -1, -1), -1]


def test_too_many_cells_are_refused_by_the_start_of_the_file():
    start = rds(ints(LIST | IS_OBJECT | HAS_ATTRIBUTES, 110, REALS, 10**6))
    for content in (start, gzip.compress(start + bytes(2**23))[:-20]):  # the rest is never reached
        with pytest.raises(ps.InputError, match="110,000,000 cells"):
            ps.read_table(content)


def test_a_table_of_too_many_cells_does_not_bar_its_neighbour(monkeypatch):
    monkeypatch.setattr("pathscope.files.limits.MOST_CELLS", 10)
    content = workspace(large=frame(6, a=vector([1] * 6), b=sequence(6, 1.0, 1.0)), small=GENES)
    with pytest.raises(ps.InputError, match="12 cells"):
        ps.read_table(content)
    assert ps.read_table(content, sheet="small").shape == (2, 1)


def test_an_ordered_factor_taken_for_numbers_has_its_ranks():
    rating = vector([1, 3, 2, 1], Class=["ordered", "factor"], levels=["low", "mid", "high"])
    table = ps.read_table(rds(frame(4, x=vector([1.0, 2.0, 4.0, 8.0]), rating=rating)))
    assert ps.build_design(table, "rating", kinds={"rating": "number"}).y.tolist() == [1, 3, 2, 1]
