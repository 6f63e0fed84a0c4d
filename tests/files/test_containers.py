"""Files that hold several tables, R's files, and what typed formats say of their columns."""

import bz2
import datetime
import io
import lzma
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
import rdata
from pyarrow import parquet

import pathscope as ps
from pathscope.data.columns import describe_columns
from pathscope.files.preview import preview_of
from tests.files.test_formats import TABLE, workbook, written
from tests.files.test_reading import said

CSV = b"dose,score\n1,10\n2,12\n3,15\n"


def zipped(files):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def test_packed_files():
    clutter = {"__MACOSX/._a.csv": 99 * "x", "README.txt": 99 * "x", "paper.pdf": 99 * "x"}
    for content in (zipped({"data/a.csv": CSV} | clutter), bz2.compress(CSV), lzma.compress(CSV)):
        assert ps.read_table(content).equals(ps.read_table(CSV))
    with pytest.raises(ps.InputError, match="no table"):
        ps.read_table(zipped(clutter))


def test_a_zips_tables_are_offered_as_sheets():
    content = zipped(
        {
            "a.csv": CSV,
            "b.xlsx": workbook(One={"A1": ["x"], "A2": [1]}, Two={"A1": ["y"], "A2": [2]}),
        }
    )
    assert preview_of(content, {}).sheets == ["b.xlsx", "a.csv", "b.xlsx/One", "b.xlsx/Two"]
    assert "also has “a.csv”" in said(ps.read_table(content))
    assert list(ps.read_table(content, sheet="a.csv")) == ["dose", "score"]
    assert list(ps.read_table(content, sheet="b.xlsx/Two")) == ["y"]
    with pytest.raises(ps.InputError, match=r"Did you mean “a\.csv”"):
        ps.read_table(content, sheet="A.csv")


def test_a_workbook_whose_archive_has_two_times_for_a_file():
    content = bytearray(workbook(Data={"A1": ["x"], "A2": [1]}))
    content[10] ^= 1
    assert ps.read_table(bytes(content))["x"].tolist() == [1]


def test_two_tables_in_one_transport_file(tmp_path):
    other = pd.DataFrame({"iron": [7.0, 8.0]})
    first, second = (
        written(tmp_path, pyreadstat.write_xport, table, table_name=name, file_format_version=5)
        for table, name in ((TABLE, "VISITS"), (other, "LABS"))
    )
    content = first + second[240:]
    assert ps.read_table(content).equals(TABLE) and "“LABS”" in said(ps.read_table(content))
    assert ps.read_table(content, sheet="LABS").equals(other)


def test_a_portable_file(tmp_path):
    table = ps.read_table(written(tmp_path, pyreadstat.write_por, TABLE[["n"]]))
    assert table["N"].tolist() == [1, 2.5, 3]


def test_r_data_frames(tmp_path):
    table = pd.DataFrame(
        {
            "arm": pd.Categorical(["lo", None, "hi"], ["lo", "hi"]),
            "n": pd.array([1, None, 3], "Int32"),
            "x": [0.1, 0.2, np.nan],
        },
        index=pd.Index(["s1", "s2", "s3"], dtype=object),
    )
    rdata.write_rds(tmp_path / "a", table, compression="xz")
    rdata.write_rda(tmp_path / "b", {"k": np.arange(3.0), "first": table, "second": table[["x"]]})
    expected = table.astype({"n": float}).reset_index(drop=True)
    expected.insert(0, "row name", ["s1", "s2", "s3"])
    for name in "ab":
        pd.testing.assert_frame_equal(ps.read_table(tmp_path / name), expected)
    assert list(ps.read_table(tmp_path / "b", sheet="second")) == ["row name", "x"]
    rdata.write_rds(tmp_path / "c", np.arange(3.0), compression=None)
    with pytest.raises(ps.InputError, match="no data frame"):
        ps.read_table(tmp_path / "c")
    assert ps.read_table(b"A\n2\n3\n")["A"].tolist() == [2, 3]


def test_a_labelled_column_as_numbers_has_its_codes(tmp_path):
    codes = pd.DataFrame(
        {"id": list("abcdef"), "agree": [1, 2, 5, 2, 1, 5], "y": np.arange(6.0) ** 2}
    )
    labels = {
        "variable_value_labels": {"agree": {1: "never", 2: "2", 5: "always"}},
        "column_labels": {"agree": "How often?"},
    }
    table = ps.read_table(written(tmp_path, pyreadstat.write_sav, codes, **labels))
    table = ps.join_tables(pd.DataFrame({"id": list("abcdef")}), table)
    design = ps.build_design(table, "y", kinds={"agree": "number"})
    assert design.X["agree"].tolist() == codes["agree"].tolist()
    assert "1 for “never”" in " ".join(design.notices) and table.attrs["labels"] == {
        "agree": "How often?"
    }
    assert describe_columns(table[["agree"]], {"agree": "number"})["values"][0] == "1 to 5"


def test_retyping_says_how_many_values_are_lost():
    table = pd.DataFrame({"x": ["1", "2", "low", "4", "low", None], "y": np.arange(6.0) ** 2})
    assert "missing: 2 of 5 values" in ps.build_design(table, "y", kinds={"x": "number"}).notices[0]


def test_parquet_keeps_what_pandas_noted():
    stored = pd.DataFrame(
        {
            "dose": pd.Categorical([10, 2, 10]),
            "month": pd.PeriodIndex(["2020-01", None, "2020-03"], freq="M"),
        },
        pd.RangeIndex(5, 8, name="id"),
    )
    table = ps.read_table(stored.to_parquet())
    assert table["id"].tolist() == [5, 6, 7] and table["dose"].cat.categories.tolist() == [2, 10]
    assert table["month"].fillna("").tolist() == ["2020-01", "", "2020-03"]


def test_one_bad_date_costs_only_itself(tmp_path):
    days = pd.DataFrame({"seen": [1.0, 1e12, np.nan]})
    seconds = (days + (datetime.date(1960, 1, 1) - datetime.date(1582, 10, 14)).days) * 86_400
    parquet.write_table(
        pa.table({"seen": pa.array([-3652, 10**8, None], pa.date32())}), file := io.BytesIO()
    )
    for content in (
        written(tmp_path, pyreadstat.write_dta, days, variable_format={"seen": "%td"}),
        written(tmp_path, pyreadstat.write_sav, seconds, variable_format={"seen": "DATE11"}),
        file.getvalue(),
    ):
        table = ps.read_table(content)
        assert table["seen"].fillna("").tolist() == ["1960-01-02", "", ""]
        assert "Impossible dates in “seen”" in said(table)
