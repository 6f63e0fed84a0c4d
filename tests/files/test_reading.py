import gzip
import io

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from pathscope.data.columns import as_numbers, column_kinds, describe_columns, first_stray

CLEAN = "dose,région,note,n\n1.5,nord,None,1200\n2.25,sud,mild,7\n,sud,NA,8\n-3.5,sud,mild,9\n"
HEADER, *ROWS = CLEAN.splitlines()
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
EXPECTED = pd.DataFrame(
    {
        "dose": [1.5, 2.25, None, -3.5],
        "région": ["nord", "sud", "sud", "sud"],
        "note": ["None", "mild", None, "mild"],
        "n": [1200, 7, 8, 9],
    }
)
NUMBERED = [f'"{i}",{row}' for i, row in enumerate(ROWS, 1)]
WAYS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "utf-16 big-endian": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "open file": io.StringIO(CLEAN),
    "decomposed": CLEAN.replace("é", "e\u0301"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "padded": CLEAN.replace(",", " , "),
    "semicolons": EUROPEAN,
    "sep line": "sep=;\n" + EUROPEAN,
    "thousands points": EUROPEAN.replace("1200", "1.200"),
    "thousands commas": CLEAN.replace("1200", '"1,200"'),
    "thousands spaces": EUROPEAN.replace("1200", "1\u00a0200"),
    "typographic minus": CLEAN.replace("-", "−"),
    "blank rows": "\n" + CLEAN.replace("\n", "\n,,,\n") + "\n",
    "blank columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "title": "Trial 7, spring\n\n" + CLEAN,
    "padded title": "Trial 7;;;\nExported;2020;;\n" + EUROPEAN,
    "group names": "Given,,Seen,\n" + CLEAN,
    "units": "\n".join([HEADER, "mg,,,cells", *ROWS]),
    "footer": CLEAN + "\nSource: the registry,,,\n* estimated\n",
    "totals": CLEAN + "Total,,,1224\n",
    "header again": "\n".join([HEADER, *ROWS[:2], HEADER, *ROWS[2:]]),
    "write.csv": "\n".join([f'"",{HEADER}', *NUMBERED]),
    "write.table": "\n".join([HEADER, *NUMBERED]).replace(",,", ",NA,").replace(",", " "),
    "write.table tabs": "\n".join([HEADER, *NUMBERED]).replace(",", "\t"),
    "case": CLEAN.replace("2.25,sud", "2.25, Sud "),
    "dash": CLEAN.replace("\n,", "\n-,").replace("NA", "#N/A"),
}


def read(content, **options):
    return ps.read_table(content.encode() if isinstance(content, str) else content, **options)


def said(table):
    return " ".join(table.attrs["notices"])


@pytest.mark.parametrize("way", WAYS)
def test_ways_of_saving_give_one_table(way):
    pd.testing.assert_frame_equal(read(WAYS[way]), EXPECTED, check_exact=True)


@pytest.mark.parametrize(
    ("way", "words"),
    [
        ("cp1252", "Windows-1252), giving “région”"),
        ("semicolons", "Commas in “dose” were read as decimal points"),
        ("thousands points", "Points in “n” were read as thousands"),
        ("title", "Row 3 was taken for the column names"),
        ("totals", "from “Total” in row 6"),
        ("units", "“mg” and “cells”"),
        ("case", "“Sud” into “sud”"),
        ("dash", "“-” in “dose”"),
    ],
)
def test_assumptions_are_stated(way, words):
    assert words in said(read(WAYS[way]))


def test_a_clean_file_needs_no_assumption():
    assert read("a,b\n1.234,x\n2.345,y\n").attrs == {"notices": ()}


def test_names_are_made_distinct():
    table = read("a;a; b  c ;;a (2)\n1;2;3;4;5\n")
    assert table.columns.tolist() == ["a", "a (3)", "b c", "column 4", "a (2)"]


@pytest.mark.parametrize("style", [{}, {"sep": ";", "decimal": ","}])
def test_numbers_come_back_to_the_last_bit(style):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(300, 4)) * 10.0 ** rng.integers(-300, 300, (300, 4)))
    table = table.add_prefix("x").assign(near=rng.normal(size=300))
    content = table.to_csv(index=False, **style)
    pd.testing.assert_frame_equal(read(content), table, check_exact=True)
    stray = read(content + style.get("sep", ",").join(["1", "1", "1", "1", "<LOD"]))["near"]
    assert as_numbers(stray)[:-1].tolist() == table["near"].tolist()


@pytest.mark.parametrize(
    ("content", "with_point", "with_comma"),
    [
        ("a\tb\n7\t1\n1,250\t2\n", 1250, 1.25),
        ('a,b\n7,1\n"1,250",2\n', 1250, 1.25),
        ("a;b\n7;1\n1.250;2\n", 1.25, 1250),
        ('a,b\n7,"1,2"\n1.250,"2,3"\n', 1.25, 1250),
    ],
)
def test_a_mark_that_may_be_either_is_not_guessed(content, with_point, with_comma):
    with pytest.raises(ps.InputError, match=r"“a” has “1.250” in row 2.*decimal mark"):
        read(content)
    assert read(content, decimal=".")["a"].tolist() == [7, with_point]
    assert read(content, decimal=",")["a"].tolist() == [7, with_comma]


@pytest.mark.parametrize(
    ("cells", "stray", "values"),
    [
        ("0 1 1 <LOD 0", "“<LOD” in row 4", [0, 1, 1, None, 0]),
        ("1 2 x 2 1", "“x” in row 3", [1, 2, None, 2, 1]),
        ("1,5 1.200 <LOD 2,5", "“<LOD” in row 3", [1.5, 1200, None, 2.5]),
        ("0,5 <LOD <LOD <LOD", "“<LOD” in row 2", [0.5, None, None, None]),
    ],
)
def test_a_stray_word_is_named_however_few_the_values(cells, stray, values):
    table = read("y;x\n" + "".join(f"5;{cell}\n" for cell in cells.split()))
    assert column_kinds(table)["x"] == "mixed" and first_stray(table["x"]) == stray
    np.testing.assert_array_equal(as_numbers(table["x"]), np.array(values, dtype=float))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("AA Aa aa AA", ["AA", "Aa", "aa", "AA"]),
        ("AA AG aa AA", ["AA", "AG", "AA", "AA"]),
        ("+ - + -", ["+", "-", "+", "-"]),
        ("007 07 7 12", ["007", "07", "7", "12"]),
        ("01 02 02 12", [1, 2, 2, 12]),
        ("9007199254740993 9007199254740995", ["9007199254740993", "9007199254740995"]),
        ("TRUE false True", [True, False, True]),
        ("1,234,567.5 12,34,567 Inf", [1234567.5, 1234567, np.inf]),
    ],
)
def test_values_keep_their_meaning(cells, expected):
    assert read("y\tx\n" + "".join(f"5\t{c}\n" for c in cells.split()))["x"].tolist() == expected


def test_reasons_in_brackets_are_missing():
    content = (
        "nodes,race,often\n7,[Not Available],[Not at all]\n[Not Evaluated],white,[Daily]\n"
        "2,[unknown],[Daily]\n3,Unknown,[Daily]\n"
    )
    table = read(content)
    expected = {
        "nodes": [7, None, 2, 3],
        "race": [None, "white", None, "Unknown"],
        "often": ["[Not at all]", "[Daily]", "[Daily]", "[Daily]"],
    }
    pd.testing.assert_frame_equal(table, pd.DataFrame(expected))
    assert "“[Not Evaluated]” in “nodes” and “race” were read as missing" in said(table)
    for kind in (str, "category"):
        stored = read(pd.read_csv(io.StringIO(content), dtype=kind).to_parquet())
        assert stored.isna().equals(table.isna()) and "“nodes” and “race”" in said(stored)


def test_the_last_sample_is_not_taken_for_a_footer():
    table = read("id,a,b\ns1,1,2\ns2,3,4\ns3,,\n")
    assert table["id"].tolist() == ["s1", "s2", "s3"]


def test_one_column():
    assert read("body mass\n1,5\n2,25\n")["body mass"].tolist() == [1.5, 2.25]
    assert read("full name\nA b\nC d\n")["full name"].tolist() == ["A b", "C d"]


@pytest.mark.parametrize("header", ['"","a"', '"a"'])
def test_row_names_that_say_something_are_kept(header):
    table = read(f'{header}\n"s1",1.5\n"s2",2.5\n')
    assert table.to_dict("list") == {"row name": ["s1", "s2"], "a": [1.5, 2.5]}


def test_quotes_that_swallow_rows_are_pointed_out():
    assert "lines 2 to 3" in said(read('a,b\n1,"\n2,"\n3,x\n'))


def test_options_overrule_guesses():
    assert read(WAYS["case"], keep_case=True)["région"].tolist() == ["nord", "Sud", "sud", "sud"]
    assert read("a:b\n1:2\n", delimiter=":").to_dict("list") == {"a": [1], "b": [2]}
    assert read("x,y\n\na,b\n1,2\n", header_row=3).to_dict("list") == {"a": [1], "b": [2]}
    assert "look like data" in said(read("1,2\n3,4\n"))
    assert read("1,2\n3,4\n", header_row=0)["column 2"].tolist() == [2, 4]
    table = read("a,b\n-99.0,x\n2,skip\nskip,y\n", missing=[-99, "skip"])
    assert table.isna().to_dict("list") == {"a": [True, False, True], "b": [False, True, False]}
    cyrillic = "доза,b\n1,2\n".encode("cp1251")
    with pytest.raises(ps.InputError, match="Choose the encoding"):
        read(cyrillic)
    assert read(cyrillic, encoding="cp1251").columns[0] == "доза"


def test_features_in_rows():
    content = "Counts\ngene;symbol;s1;s2;s3\ng1;TP53;1,5;2;3\ng2;MYC;4;NA;6\n"
    table = read(content, features_in_rows=True)
    expected = {"sample_id": ["s1", "s2", "s3"], "g1": [1.5, 2, 3], "g2": [4, None, 6]}
    pd.testing.assert_frame_equal(table, pd.DataFrame(expected))
    assert "Left out “symbol”" in said(table)


def test_a_turned_table_may_hold_categories():
    table = pd.DataFrame({"sample_id": ["a", "b", "c"], "arm": ["x", "y", "x"], "age": [3, 4, 9]})
    turned = read(table.T.to_csv(header=False), features_in_rows=True)
    pd.testing.assert_frame_equal(turned, table)


def test_columns_are_described():
    table = read(CLEAN)
    assert describe_columns(table, column_kinds(table)).to_numpy().tolist() == [
        ["dose", "number", 1, "-3.5 to 2.25"],
        ["région", "category", 0, "nord, sud"],
        ["note", "category", 1, "None, mild"],
        ["n", "number", 0, "7 to 1200"],
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"a,b\n", "no rows"),
        (b"a,b\n1,2\n3,4,5\n", "Line 3 has 3 values"),
        (b"a,b\n7,5,2\n3,4,5\n", "Line 2 has 3 values"),
        (b"id,mass\ns1,7,5\ns2,3,25\n", "Line 2 has 3 values"),
        (b"a,b\n1,2\n3\n", "Line 3 has 1 value"),
        (b'a,b\n1,"x\n2,y\n', "never closed"),
        (b"PK\x03\x04\x00\x00", "not a text table"),
        (b"\x80\x04\x95\x10\x00\x00\x00", "a Python pickle"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\x01", "not a text table"),
        (b'[{"a": 1, "b": 2}]', "not a text table"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cut short"),
        ("no-such-file.csv", "Cannot read"),
        (7, "source must be"),
    ],
)
def test_unreadable_files_say_why(content, message):
    with pytest.raises(ps.InputError, match=message):
        ps.read_table(content)


@pytest.mark.parametrize(
    ("name", "values"),
    {
        "sheet": [1, ["a"]],
        "delimiter": ["", ";;", 1, '"', ["a"]],
        "decimal": [";", 1, []],
        "encoding": ["klingon", "rot13", "zlib", 8, ""],
        "header_row": [-1, 1.5, "1", True],
        "missing": [{"a": 1}, [None], [[1]], True],
        "features_in_rows": ["yes", 1],
        "keep_case": ["no"],
    }.items(),
)
def test_bad_options_are_named(name, values):
    for value in values:
        with pytest.raises(ps.InputError, match=f"{name} must"):
            read(CLEAN, **{name: value})
