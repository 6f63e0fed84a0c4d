"""A format that is not read is refused by name. All values are made up."""

import gzip
import io
import pickle
import sqlite3
import tarfile

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import feather
from scipy.io import mmwrite, savemat

import pathscope as ps
from tests.files.test_containers import CSV, zipped
from tests.files.test_formats import TABLE
from tests.files.test_reading import read

ARFF = (
    "% a trial\n\n@RELATION trial\n@attribute age real\n@attribute arm {a,b}\n@data\n44,b\n62,a\n"
)
VCF = (
    "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ts1\ts2\n"
    "1\t100\trs1\tA\tG\t86.3\t.\tDP=7\tGT\t0/1\t0/0\n1\t200\trs2\tA\tG\t12.1\t.\tDP=5\tGT\t1/1\t0/1\n"
)


def saved(write):
    write(file := io.BytesIO())
    return file.getvalue()


def write_tar(file):
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        member = tarfile.TarInfo("a.csv")
        member.size = len(CSV)
        archive.addfile(member, io.BytesIO(CSV))


def database():
    connection = sqlite3.connect(":memory:")
    TABLE.to_sql("trial", connection)
    content = connection.serialize()
    connection.close()
    return content


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (pa.compress(CSV, "zstd", asbytes=True), "zstd.* saveRDS"),
        (saved(write_tar), "tar archive.* Unpack"),
        (saved(lambda file: savemat(file, {"x": np.eye(2)})), "MATLAB.* writetable"),
        (saved(lambda file: np.save(file, np.eye(2))), "NumPy.* CSV"),
        (saved(lambda file: mmwrite(file, np.eye(2))), "Matrix Market.* CSV"),
        (saved(lambda file: feather.write_feather(TABLE, file)), "Feather.* Parquet"),
        (database(), "SQLite.* CSV"),
        (pickle.dumps(TABLE), "pickle.* to_csv"),
        (ARFF.encode(), "ARFF.* CSV"),
        (zipped({"trial.arff": ARFF.replace("\n", "\r\n")}), "ARFF.* CSV"),
        (zipped(dict.fromkeys(["meta", "xdata.json", "data.bin"], "1")), "jamovi.* CSV"),
        (zipped(dict.fromkeys(["xdata.json", "data.bin", "analyses.json"], "1")), "JASP.* CSV"),
        (zipped(dict.fromkeys(["manifest.json", "internal.sqlite"], "1")), "JASP.* CSV"),
        (zipped(dict.fromkeys(["[Content_Types].xml", "word/document.xml"], "1")), "Word"),
        (zipped(dict.fromkeys(["[Content_Types].xml", "xl/workbook.bin"], "1")), "xlsb.* .xlsx"),
        (b"7000      2.   .  .\n7001      10  91 90\n7002      11 101100\n", "fixed-width.* CSV"),
        (b"7000      2.   ..\n7001      10   ..  91 90\n7002      11401\n", "fixed widths.* CSV"),
        (b"id   age  dose\n1     54   2.5\n2          1.5\n3     61\n", "fixed-width.* CSV"),
        (b"7000110040192910045112\n7001210040295940039071\n" * 2, "fixed-width.* CSV"),
    ],
)
def test_a_foreign_format_is_named_with_the_way_to_convert_it(content, message):
    with pytest.raises(ps.InputError, match=message):
        ps.read_table(content)


def test_genotypes_in_vcf_are_not_turned_into_samples():
    for content in (VCF, gzip.compress(VCF.encode())):
        for options in ({}, {"header_row": 2, "samples": "s*"}):
            with pytest.raises(ps.InputError, match=r"VCF.* counts of alleles"):
                read(content, features_in_rows=True, **options)
    assert read(VCF)["QUAL"].tolist() == [86.3, 12.1]


def test_a_table_that_only_resembles_one_is_read():
    assert list(read("ARROW1,FEA1\n1,2\n")) == ["ARROW1", "FEA1"]
    assert list(read("% fat,@relation \n1,2\n")) == ["% fat", "@relation"]
    assert read(zipped({"analyses.json": "{}", "a.csv": CSV})).equals(read(CSV))
    assert read("id   age\n1     54\n22     7\n")["age"].tolist() == [54, 7]
    assert read("0.12345678901234567890\n" * 3, header_row=0).shape == (3, 1)


def test_saying_how_the_text_is_laid_out_overrules_the_refusal():
    assert read(ARFF, header_row=0, first_row=7)["column 1"].tolist() == [44, 62]
    assert read("seen\nMay  5\nJune  6\nJuly  7\n", delimiter=",").shape == (3, 1)
