"""Formats that are not read: how each shows itself, and how to get a table out of it."""

import re
import zipfile
from collections.abc import Sequence

from pathscope.errors import InputError

_UNPACK = "Unpack it, and use the table inside."
_EXPORT = "Export the table as CSV from the program that made it."
_FROM_JASP = "In JASP, choose Export Data and save it as CSV."
_HEAD = 2**16
# How the file starts, what it is, and how to convert it.
_SIGNATURES = (
    (
        rb"\x28\xb5\x2f\xfd",
        "a file packed by zstd",
        'Unpack it with zstd -d, or in R save it again: saveRDS(my_table, "table.rds").',
    ),
    (rb"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb"(?s:.{257})ustar(\0|  \0)", "a tar archive", _UNPACK),
    (rb"%PDF-", "a PDF document", "Copy the table into a spreadsheet, and check its numbers."),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", "In MATLAB, save it as CSV with writetable."),
    (rb"\x89HDF\r\n", "an HDF5 file, such as .h5ad", _EXPORT),
    (rb"SQLite format 3\0", "an SQLite database", _EXPORT),
    (rb"\0\x01\0\0Standard (Jet|ACE) DB", "an Access database", _EXPORT),
    (rb"ARROW1\0\0|FEA1\0", "a Feather file", "Save it as Parquet."),
    (rb"\x93NUMPY", "a NumPy array", "Save it as CSV, under a row of column names."),
    (rb"\x80[\x02-\x05]", "a Python pickle", "In pandas, save it with to_parquet or to_csv."),
    (
        rb"(?i)(\xef\xbb\xbf)?(\s*+%[^\r\n]*+)*+\s*+@relation\s",
        "an ARFF file",
        "Open it in Weka and save it as CSV, or read it in R with foreign::read.arff.",
    ),
    (rb"%%MatrixMarket", "a Matrix Market file", "Save it in full as CSV, with its names."),
)
# A plain table of features, whose samples' cells are in a notation of its own.
_VCF = (
    rb"(\xef\xbb\xbf)?##fileformat=VCF",
    "a VCF file of genotypes",
    "Convert it to counts of alleles, as plink2 --vcf FILE --export A does.",
)
# For programs whose files are zip archives: the members that tell them.
_MEMBERS = (
    ({"internal.sqlite", "manifest.json"}, "a JASP file", _FROM_JASP),
    ({"xdata.json", "analyses.json"}, "a JASP file", _FROM_JASP),  # older, and much like jamovi's
    ({"xdata.json", "data.bin"}, "a jamovi file", "In jamovi, choose Export and save it as CSV."),
    ({"Index/Document.iwa"}, "an Apple iWork document", "In Numbers, export it to Excel or CSV."),
    ({"word/document.xml"}, "a Word document", "Copy the table into a spreadsheet."),
    ({"xl/workbook.bin"}, "a binary workbook (.xlsb)", "Save it as .xlsx."),
)
_PADDED = re.compile(r"\d {2,}\S|\S {2,}-?\d")
_RUN_TOGETHER = re.compile(r"(?!-?\d*\.\d*$)[\d .-]{21,}")  # longer than an identifier


def check_signature(content: bytes | str, features_in_rows: bool) -> None:
    head = content[:_HEAD]
    head = head.encode(errors="replace") if isinstance(head, str) else head
    for signature, name, advice in (*_SIGNATURES, _VCF) if features_in_rows else _SIGNATURES:
        if re.match(signature, head):
            raise _refusal(name, advice)


def check_members(archive: zipfile.ZipFile) -> None:
    names = set(archive.namelist())
    for members, name, advice in _MEMBERS:
        if members <= names:
            raise _refusal(name, advice)


def check_fixed_widths(sample: Sequence[str]) -> None:
    """Refuse lines without a delimiter that seem fixed-width: only a codebook can split them."""
    lines = [line.rstrip("\r\n") for line in sample if line.strip()]
    is_padded = sum(bool(_PADDED.search(line)) for line in lines) > len(lines) / 2
    runs_together = len(set(map(len, lines))) == 1 and all(map(_RUN_TOGETHER.fullmatch, lines))
    if len(lines) > 2 and (is_padded or runs_together):
        raise InputError(
            "This seems to be a fixed-width file, which Pathscope does not read. Split it at the "
            "fixed widths that its codebook gives, with Excel's Text to Columns or R's read.fwf, "
            "and save it as CSV. If it has only one column, set the delimiter to commas."
        )


def _refusal(name: str, advice: str) -> InputError:
    return InputError(f"This is {name}, which Pathscope does not read. {advice}")
