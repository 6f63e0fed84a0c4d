"""Predictions for a new table. A row that cannot have one keeps its place, and says why."""

from collections.abc import Callable, Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats
from pathscope.data.annotations import UNUSABLE, attached, row_numbers
from pathscope.data.columns import (
    IDENTIFIER,
    as_numbers,
    column_kinds,
    has_fractions,
    named_as_identifier,
    stray_text,
)
from pathscope.data.design import Design
from pathscope.data.names import SERIAL, SUBJECT, is_named
from pathscope.data.non_detects import marked, non_detects_in, substituted, with_limits_only
from pathscope.data.rows import labels_with_gaps, values_of
from pathscope.data.terms import Indicators
from pathscope.errors import InputError, listing, quote

RequiredColumns = Mapping[str, Collection[str] | None]
"""The columns that a model uses: a category's levels, or None for a number."""

_TAKEN = ("row", "note")  # by the columns that stand beside an identifier
_LEAST_SUBJECTS = 8  # with fewer values that repeat, a "site" or a "class" is a category


class AbsentColumnsError(InputError):
    """New rows lack columns that a model uses, which are its `names`."""

    names: Sequence[str] = ()


def identifiers(table: pd.DataFrame) -> pd.DataFrame:
    """A column `row`, as in the file, and the table's identifier if it has one. Indexed from 0."""
    front = pd.DataFrame({"row": row_numbers(table)})
    kinds = column_kinds(table)
    found = [
        table[name]
        for name, kind in kinds.items()
        if name not in _TAKEN and (kind == IDENTIFIER or _names_subjects(table, name))
    ]
    if not found:
        return front
    column = min(found, key=_identifier_rank).reset_index(drop=True)
    if column.dtype.kind == "f" and column.abs().max() < 2**53:
        column = column.astype("Int64")  # SAS and SPSS store 83732 as 83732.0
    front[column.name] = column
    return front


def _names_subjects(table: pd.DataFrame, name: str) -> bool:
    """Whether a column that passes for numbers or a category labels the rows, as `SEQN` does."""
    is_subject = is_named(name, SUBJECT)
    if not is_subject and not is_named(name, SERIAL):
        return False
    column = table[name].dropna()
    if column.empty or has_fractions(column):
        return False
    return column.is_unique or (is_subject and column.nunique() >= _LEAST_SUBJECTS)


def _identifier_rank(column: pd.Series) -> tuple[bool, bool, bool]:
    """A sort key that puts the best identifier first.

    Its faults, the gravest first: it is a program's own count of the rows; it repeats; its name
    does not suggest an identifier.
    """
    name = str(column.name)
    is_telling = named_as_identifier(name) or is_named(name, SUBJECT) or is_named(name, SERIAL)
    is_telling = is_telling and not name.casefold().startswith("row")
    counts_rows = column.dtype.kind in "iuf" and bool((np.diff(as_numbers(column)) == 1).all())
    return counts_rows and not is_telling, not column.dropna().is_unique, not is_telling


def predictions(
    table: pd.DataFrame,
    needs: RequiredColumns,
    imputed: Collection[str],
    predict: Callable[[pd.DataFrame], pd.DataFrame],
) -> pd.DataFrame:
    """A row for each of the table's: its identifier, its prediction, and a note if it has none.

    `predict` gets the rows that `usable_rows` gives.
    """
    rows, notes = usable_rows(table, needs, imputed)
    predicted = predict(rows).set_axis(np.flatnonzero(notes == "")).reindex(range(len(table)))
    return pd.concat([identifiers(table), predicted], axis=1).assign(note=notes)


def usable_rows(
    table: pd.DataFrame, needs: RequiredColumns, imputed: Collection[str]
) -> tuple[pd.DataFrame, np.ndarray]:
    """The rows that have what a model `needs`, and for every row "" or why it is not among them.

    The `imputed` columns may have missing values. There a non-detect gets its limit over √2, and
    cannot be used if that is not known.
    """
    if absent := [name for name in needs if name not in table.columns]:
        error = AbsentColumnsError(f"The new rows lack {listing(absent)}, which the model uses.")
        error.names = absent
        raise error
    notes = np.full(len(table), "", dtype=object)
    found, unusable = non_detects_in(table, needs), attached(table, UNUSABLE) or {}
    for name, levels in reversed(list(needs.items())):
        column = table[name]
        if name not in imputed:
            notes[column.isna().to_numpy()] = missing_note(name)
        elif name in found:
            unknown = found[name].unknown if levels is None else found[name].cells
            notes[unknown] = f"{quote(name)} may be under a detection limit that is not known"
        if levels is None:
            for row in stray_text(column):
                notes[row] = f"{quote(name)} is {quote(column.iloc[row])}, not a number"
            notes[np.isinf(as_numbers(column))] = f"{quote(name)} is infinite"
        else:
            known = {None, *levels}
            for row, label in enumerate(labels_with_gaps(column)):
                if label not in known:
                    notes[row] = f"{quote(name)} is {quote(label)}, which the model has not seen"
        if name in unusable:  # by a step, which left a gap that must not be filled
            # A 0 stays usable in its own column, though no ratio or logged copy is made of it.
            notes = np.where((unusable[name] != "") & column.isna(), unusable[name], notes)
    usable = np.flatnonzero(notes == "")
    if not len(usable):
        raise InputError(f"No row of the new file can be predicted. In the first, {notes[0]}.")
    found = with_limits_only({name: own[usable] for name, own in found.items()})
    rows = substituted(marked(table.iloc[usable][list(needs)], {}), found)
    for name in [name for name, levels in needs.items() if levels is None]:
        if rows[name].dtype.kind not in "biuf":
            rows[name] = as_numbers(rows[name])
    return rows, notes


class UsedTerms:
    """The terms of a design that hold any of its `used` columns, and the columns that they need."""

    def __init__(self, design: Design, used: Bools) -> None:
        encoding, places = design._encoding, np.unique(design._encoding.term_of[used])
        begins = np.searchsorted(encoding.term_of, places).tolist()
        self.terms = {begin: encoding.terms[t] for begin, t in zip(begins, places, strict=True)}
        levels = {term.name: term.levels for term in encoding.terms if isinstance(term, Indicators)}
        self.needs: dict[str, Collection[str] | None] = {
            name: levels.get(name) for term in self.terms.values() for name in term.sources
        }
        self._names = design.X.columns

    def encode(self, rows: pd.DataFrame) -> pd.DataFrame:
        """All the design's columns, of which those of other terms are 0."""
        values = {n: values_of(rows[n], own is not None, True) for n, own in self.needs.items()}
        X = np.zeros((len(rows), len(self._names)))
        for begin, term in self.terms.items():
            X[:, begin : begin + len(term.column_names)] = term.encode_with_gaps(values)
        return pd.DataFrame(X, columns=self._names, copy=False)


def design_predictions(
    design: Design,
    used: Bools,
    table: pd.DataFrame,
    predict: Callable[[pd.DataFrame, pd.DataFrame], pd.DataFrame],
    also: RequiredColumns | None = None,
) -> pd.DataFrame:
    """`predictions` for a model of a design's `used` columns, which needs the columns `also` too.

    `predict` gets the encoded X, and the table's rows that it came from.
    """
    terms, also = UsedTerms(design, used), also or {}
    imputed = set(terms.needs) - set(also) if design._encoding.keeps_incomplete else ()
    needs = {**terms.needs, **also}
    return predictions(table, needs, imputed, lambda rows: predict(terms.encode(rows), rows))


def offset_in(design: Design, rows: pd.DataFrame) -> Floats | None:
    """The offset of new rows, if the design has one."""
    if "offset" in design.roles:
        return rows[design.roles["offset"]].to_numpy(dtype=np.float64)
    if (name := design.roles.get("person_time")) is None:
        return None
    if rows[name].min() <= 0:
        raise InputError(
            f"Person-time must be above 0, but {quote(name)} has {rows[name].min():g}."
        )
    return np.log(rows[name].to_numpy(dtype=np.float64))


def missing_note(name: str) -> str:
    return f"{quote(name)} is missing"
