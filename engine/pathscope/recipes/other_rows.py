"""Rows to predict or to tune on, which go the same way from their file as the first table did."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from pathscope.data.checks import missing_code_notices, reading_notices
from pathscope.data.codes import Codes, declared_cells, without_declared
from pathscope.data.grouping import matching
from pathscope.data.levels import as_labels
from pathscope.data.new_rows import AbsentColumnsError, missing_note
from pathscope.errors import InputError, count, listing, near_match, quote, visible
from pathscope.files.alike import read_alike
from pathscope.files.origin import Origin
from pathscope.files.reading import read_table
from pathscope.notices import gathered
from pathscope.preparing.cleaning import MissingCodes
from pathscope.preparing.record import Record, record_of
from pathscope.recipes.lineage import Lineage
from pathscope.recipes.recipe import table_digest


@dataclass(frozen=True, eq=False)
class NewFile:
    """A file of other rows, before any step."""

    table: pd.DataFrame
    reading: Mapping[str, Any]  # the options that it was read with
    name: str = field(default="new_rows.csv", kw_only=True)

    def prepared(
        self, first: pd.DataFrame, used: Iterable[str], is_lenient: bool = False
    ) -> pd.DataFrame:
        """Its rows after the `first` table's steps, filters too. It needs the columns `used`.

        If it `is_lenient`, a value that a step cannot use is a gap, rather than an error.
        """
        lineage = Lineage(record := record_of(first))
        rows = _for_steps(self.table, lineage)
        # A filter would pass over rows that lack its column.
        conditions = lineage.file_columns([], filters=True)
        if any(name not in rows for name in conditions):
            raise _lacking(self.table, conditions, "a step keeps or drops rows by")
        prepared = record.apply(rows, filters=True, is_lenient=is_lenient)
        if absent := [name for name in used if name not in prepared]:
            raise _lacking(self.table, lineage.file_columns(absent), "the model uses")
        if prepared.empty:
            raise InputError(f"The steps leave none of its {count(len(rows), 'row')}.")
        return prepared

    @contextmanager
    def named_as_in_file(self, first: pd.DataFrame) -> Iterator[None]:
        """If prepared columns turn out to be absent, name those that the file needs for them."""
        try:
            yield
        except AbsentColumnsError as error:
            raise _lacking(self.table, file_columns(first, error.names), "the model uses") from None


@dataclass(frozen=True, eq=False)
class Validation(NewFile):
    """A file of rows to tune on."""

    digest: str


def file_columns(first: pd.DataFrame, names: Iterable[str]) -> list[str]:
    """The columns of its file that these columns of a prepared table were made from."""
    return Lineage(record_of(first)).file_columns(names)


def read_new_file(source: bytes | Path, name: str, origin: Origin, first: pd.DataFrame) -> NewFile:
    """Read a file of rows to predict or to validate on, as that of the table `first` was read."""
    return NewFile(*_read(source, origin, first), name=visible(name))


def read_validation(source: bytes | Path, origin: Origin, first: pd.DataFrame) -> Validation:
    """Read a file of rows to tune on, as that of the table `first` was read."""
    table, reading = _read(source, origin, first)
    plain = table
    if reading:  # a recipe knows the file by its digest when it is read without options
        with suppress(InputError):
            plain = read_table(source)
    return Validation(table, reading, table_digest(plain))


def _read(
    source: bytes | Path, origin: Origin, first: pd.DataFrame
) -> tuple[pd.DataFrame, Mapping[str, Any]]:
    return read_alike(source, origin.file.reading, file_columns(first, first.columns.tolist()))


def predictions_after_steps(
    first: pd.DataFrame,
    rows: pd.DataFrame,
    outcomes: Iterable[str],
    predict: Callable[[pd.DataFrame], pd.DataFrame],
) -> pd.DataFrame:
    """Pass new rows through the steps of the `first` table, and then to `predict`.

    Returns:
        What `predict` gave, with the scale of any transformed outcome in its heading. All that
        there is to say about the rows is in `attrs["notices"]`.
    """
    lineage = Lineage(record := record_of(first))
    prepared, codes = rows, dict[str, Any]()
    if not (record.operations and record_of(rows) is record):  # rows of `first` have had the steps
        prepared = record.apply(_for_steps(rows, lineage), is_lenient=True)
        codes |= _codes(record)
    try:
        predicted = predict(prepared)
    except AbsentColumnsError as error:
        raise _lacking(rows, lineage.file_columns(error.names), "the model uses") from None
    _explain_codes(predicted, rows, codes, lineage, prepared.columns.tolist())
    notices = list(reading_notices(prepared))
    undeclared = without_declared(rows, codes)
    undeclared.attrs = {"all_real": {name: True for name, own in codes.items() if not own}}
    notices += [notice.without_remedies() for notice in gathered(missing_code_notices(undeclared))]
    for name in outcomes:
        if scale := record.transformed.get(name):
            headings = [f"predicted {name}", f"predicted normal score of {name}"]
            predicted = predicted.rename(columns={own: f"{own} ({scale})" for own in headings})
            notices.append(
                f"{quote(name)} was transformed ({scale}). Its predictions are on that scale, and "
                "not in the file's units."
            )
    if skipped := int((predicted["note"] != "").sum()):
        notices.append(f"No prediction for {count(skipped, 'row')}: the last column says why.")
    predicted.attrs = {"notices": tuple(notices)}
    return predicted


def _for_steps(rows: pd.DataFrame, lineage: Lineage) -> pd.DataFrame:
    """The rows without the columns that cannot be used. A model that needs one then says so."""
    unflagged = [name for name, flag in lineage.flags().items() if flag not in rows]
    unusable = rows.columns.isin([*lineage.ambiguous_names(), *unflagged])
    return rows.loc[:, ~unusable] if unusable.any() else rows


def _lacking(rows: pd.DataFrame, needed: Iterable[str], why: str) -> InputError:
    absent = [name for name in needed if name not in rows]
    return InputError(
        f"The new file lacks {listing(absent)}, which {why}." + near_match(absent[0], rows.columns)
    )


def _codes(record: Record) -> Codes:
    """By the file's columns, what reading options and steps declared missing."""
    codes, changed = dict(record.codes), set[str]()
    for own in record.operations:
        if not isinstance(own, MissingCodes):
            changed.update(own.made)
            continue
        for entry, values in own["codes"].items():
            for name in matching(own.columns, [entry]) if "*" in entry else [entry]:
                if name not in changed:
                    codes[name] = (*codes.get(name, ()), *values)
    return codes


def _explain_codes(
    predicted: pd.DataFrame, rows: pd.DataFrame, codes: Codes, lineage: Lineage, names: list[str]
) -> None:
    """Where a row has no prediction because of a code for missing, make its note say so."""
    if not (cells := declared_cells(rows, codes)):
        return
    notes = set(predicted["note"])
    for name in (name for name in names if missing_note(name) in notes):
        for source in (source for source in lineage.file_columns([name]) if source in cells):
            coded = cells[source] & (predicted["note"] == missing_note(name)).to_numpy()
            predicted.loc[coded, "note"] = [
                f"{quote(source)} is {label}, which means missing"
                for label in as_labels(rows[source][coded])
            ]
