"""GEO series matrices: a table of probes by samples, under lines that describe the samples."""

import csv
import io
import re

from pathscope.errors import InputError, listing
from pathscope.files.decoding import decode

_START = re.compile(rb'(\xef\xbb\xbf)?"?!(Series|Sample)_')
_BEGIN, _END = "!series_matrix_table_begin", "!series_matrix_table_end"


def is_series(content: bytes | str) -> bool:
    head = content[:20].encode() if isinstance(content, str) else content
    return bool(_START.match(head))


def series_table(content: bytes | str, encoding: str | None, notices: list[str]) -> bytes:
    """The matrix as tab-separated UTF-8, features in rows: the samples' traits, then the probes."""
    described: list[list[str]] = []
    with decode(content, encoding, notices).open() as file:
        while (line := file.readline()) and _BEGIN not in line:
            if line.lstrip('\ufeff"').startswith("!Sample_"):
                described += csv.reader([line.lstrip("\ufeff")], delimiter="\t")
        header, probes = file.readline(), file.read().partition(_END)[0].removesuffix('"')
    if not probes.strip():
        raise InputError(
            "This GEO series matrix holds no measurements, as is usual for sequencing. They are "
            "among the series' supplementary files."
        )
    traits, table = _traits(described, header.count("\t")), io.StringIO()
    csv.writer(table, delimiter="\t").writerows([name, *own] for name, own in traits.items())
    notices.append(f"Read as a GEO series matrix, with the samples' {listing(traits) or 'probes'}.")
    return (header + table.getvalue() + probes).encode()


def _traits(described: list[list[str]], samples: int) -> dict[str, list[str]]:
    """Each trait's value for every sample.

    A sample that lacks a trait has its others moved up, so each cell names its own.
    """
    traits: dict[str, list[str]] = {}
    for key, *values in described:
        for j, value in enumerate(values[:samples] if "_characteristics_" in key else ()):
            name, _, level = value.partition(":") if ":" in value else ("characteristic", "", value)
            name += " (channel 2)" if key.endswith("ch2") else ""
            if level.strip():
                own = traits.setdefault(name.strip(), [""] * samples)
                own[j] = "; ".join(filter(None, (own[j], level.strip())))
    for key, *values in described:
        if key == "!Sample_title" and len(values) == samples and not traits:
            return {"title": values}
    return traits
