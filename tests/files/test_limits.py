"""No file may end the process that reads it."""

import gzip
import io
import subprocess
import sys
import time
from itertools import chain, repeat
from types import SimpleNamespace

import pytest
import xlsxwriter

import pathscope as ps
from pathscope.files import limits
from tests.files.test_containers import zipped
from tests.files.test_formats import open_document, workbook

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))
import pathscope as ps
for path in sys.argv[1:]:
    try:
        ps.read_table(path)
    except ps.InputError as error:
        print(error)
"""


def repeated_text():
    cell = (
        '<table:table-cell table:number-columns-repeated="10" office:value-type="string">'
        f"<text:p>{'x' * 30_000}</text:p></table:table-cell>"
    )
    return open_document(
        f'<table:table-row table:number-rows-repeated="100000">{cell}</table:table-row>'
    )


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces the cap.")
def test_tiny_files_that_unfold_are_refused_under_a_memory_cap(tmp_path):
    (tmp_path / "text").write_bytes(repeated_text())
    (tmp_path / "stray").write_bytes(workbook(Data={"A1": ["a"], "CL1048576": [1]}))
    run = subprocess.run(
        [sys.executable, "-c", CAPPED, "text", "stray"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    text, stray = run.stdout.splitlines()
    assert run.returncode == 0 and "memory" in text and "row 1,048,576" in stray


def test_a_reader_that_overruns_is_stopped(monkeypatch):
    monkeypatch.setattr(limits, "LEAST_SECONDS", -1)
    with pytest.raises(ps.InputError, match=r"took over .* seconds"):
        ps.read_table(workbook(Data={"A1": ["a"], "A2": [1]}))


def test_an_impossible_duration_is_an_input_error():
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["a", 1, -1e18], book.add_format({"num_format": "[h]:mm:ss"}))
    with pytest.raises(ps.InputError, match="impossible date or duration"):
        ps.read_table(file.getvalue())


def test_a_far_cell_on_another_sheet_does_no_harm():
    data = {"A1": ["a", "b"], "A2": [1, 2], "A3": [3, 4]}
    assert ps.read_table(workbook(Data=data, Notes={"ZY200001": ["x"]})).shape == (2, 2)


def test_spaces_are_counted_before_anything_is_parsed(monkeypatch):
    monkeypatch.setattr(limits, "MOST_CELLS", 100)
    assert ps.read_table(b"a      b\n" + b"1      2\n" * 40).shape == (40, 2)
    monkeypatch.setattr("pathscope.files.delimited.build_grid", None)
    with pytest.raises(ps.InputError, match="about 122 cells"):
        ps.read_table(b"a b\n" + b"1 2\n" * 60)


def test_a_busy_computer_is_not_blamed_on_the_file(monkeypatch):
    def read_after(waited):
        clock = chain([0.0], repeat(waited))
        slow = SimpleNamespace(monotonic=clock.__next__, sleep=time.sleep)
        monkeypatch.setattr("pathscope.files.isolation.time", slow)
        return ps.read_table(workbook(Data={"A1": ["a"], "A2": [1]}))

    assert read_after(10 * limits.LEAST_SECONDS)["a"].tolist() == [1]
    with pytest.raises(ps.InputError, match="too busy"):
        read_after(100 * limits.LEAST_SECONDS)


@pytest.mark.parametrize("pack", [gzip.compress, lambda text: zipped({"a.tsv": text})])
def test_packed_text_is_counted_before_it_is_kept(pack, monkeypatch):
    monkeypatch.setattr(limits, "MOST_CELLS", 100)
    row = b"1,5\tx;y;z\n"
    assert ps.read_table(pack(b"a\tb\n" + 49 * row)).shape == (49, 2)
    with pytest.raises(ps.InputError, match="at least 102 cells"):
        ps.read_table(pack(b"a\tb\n" + 50 * row))
