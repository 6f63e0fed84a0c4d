"""Join two tables on a sample identifier, saying which samples were left out."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pathscope.data.columns import (
    IDENTIFIER,
    ByColumn,
    check_table,
    column_kinds,
    named_as_identifier,
)
from pathscope.data.levels import level_name
from pathscope.errors import InputError, count, listing, near_match, quote
from pathscope.files.limits import check_shape
from pathscope.notices import gathered

JOIN_COUNTS = "join_counts"
"""The key of `attrs` that holds the first file's rows, then each reason and the rows after it."""
_PADDING = re.compile(r"^0+(?=\d+$)")
_MOST_CANDIDATES = 30
_FEWEST_LABELS = 10  # in fewer rows, a measurement may never repeat by chance


@dataclass(frozen=True)
class Match:
    """The key of each table, the positions of the rows that pair up, and who has no partner."""

    on: str
    other_on: str
    rows: np.ndarray
    other_rows: np.ndarray
    unmatched: tuple[str, ...]
    other_unmatched: tuple[str, ...]
    notices: tuple[str, ...]


def join_tables(
    table: pd.DataFrame, other: pd.DataFrame, on: str | None = None, other_on: str | None = None
) -> pd.DataFrame:
    """Add the columns of `other` to `table`, keeping the samples that are in both.

    Args:
        table: The first table, with one row for each sample.
        other: The second table, likewise.
        on: The column of `table` that identifies a sample. It is guessed only if that is clear.
        other_on: The same for `other`. By default, the column of the same name, or else a guess.

    Returns:
        The joined table, in the order of `table`. Its `attrs["notices"]` name the unmatched
        samples.
    """
    return join_matched(table, other, match_samples(table, other, on, other_on))


def match_samples(
    table: pd.DataFrame, other: pd.DataFrame, on: str | None = None, other_on: str | None = None
) -> Match:
    """Pair the rows of two tables by identifier. The arguments are those of `join_tables`."""
    _check(table, "table", on, "on")
    _check(other, "other", other_on, "other_on")
    on, other_on = _choose_keys(table, other, on, other_on)
    left, right = _labels(table[on]), _labels(other[other_on])
    for labels, name, which in ((left, on, "first"), (right, other_on, "second")):
        if labels.duplicated().any():
            raise InputError(
                f"Column {quote(name)} of the {which} table has "
                f"{listing(labels[labels.duplicated()].unique())} more than once. "
                "To be joined, each sample needs a single row."
            )
    partners = _partners(left, right)
    found = partners >= 0
    if not found.any():
        raise InputError(
            f"No sample is in both tables: {quote(on)} has {listing(left, 3) or 'no values'}, "
            f"and {quote(other_on)} has {listing(right, 3) or 'no values'}."
        )
    left_found, right_found = left[found], right.iloc[partners[found]]
    keys = quote(on) if on == other_on else f"{quote(on)} and {quote(other_on)}"
    notices = [
        f"The tables were joined on {keys}, with {count(len(left_found), 'sample')} in both."
    ]
    padded = np.flatnonzero(left_found.to_numpy() != right_found.to_numpy())
    if len(padded):
        notices.append(
            f"Leading zeros were ignored, so {quote(left_found.iloc[padded[0]])} matches "
            f"{quote(right_found.iloc[padded[0]])}."
        )
    alone = tuple(left[~found]), tuple(right.drop(right_found.index))
    blanks = len(table) - len(left), len(other) - len(right)
    for names, blank, which in zip(alone, blanks, ("first", "second"), strict=True):
        if names:
            notices.append(
                f"Left out {count(len(names), 'sample')} found only in the {which} table: "
                f"{listing(names)}."
            )
        if blank:
            notices.append(
                f"Left out {count(blank, 'row')} of the {which} table with no identifier."
            )
    rows = left_found.index.to_numpy(), right_found.index.to_numpy()
    return Match(on, other_on, *rows, *alone, tuple(notices))


def join_matched(table: pd.DataFrame, other: pd.DataFrame, match: Match) -> pd.DataFrame:
    check_shape(len(match.rows), table.shape[1] + other.shape[1] - 1)
    left = table.take(match.rows).reset_index(drop=True)
    right = other.drop(columns=match.other_on).take(match.other_rows).reset_index(drop=True)
    notices = [
        *table.attrs.get("notices", ()),
        *(
            n.prefixed("Second table: ").without_remedies()
            for n in gathered(other.attrs.get("notices", ()))
        ),
        *match.notices,
    ]
    left.attrs, right.attrs = {}, {}
    _keep_as_labels(left, table, match.on)
    _keep_as_labels(right, other, None)
    shared = right.columns.intersection(left.columns, sort=False).tolist()
    same = [name for name in shared if left[name].equals(right[name])]
    taken, renamed = {*left.columns, *right.columns}, {}
    for name in right.columns.intersection(shared, sort=False).difference(same, sort=False):
        number = 2
        while f"{name} ({number})" in taken:
            number += 1
        renamed[name] = f"{name} ({number})"
    if same:
        notices.append(f"Both tables have {listing(same)} with the same values; one copy was kept.")
    if renamed:
        notices.append(
            f"Both tables have {listing(renamed)} with different values, so the second table "
            f"gives {listing(renamed.values())}."
        )
    joined = pd.concat([left, right.drop(columns=same).rename(columns=renamed)], axis=1)
    joined.attrs["notices"] = tuple(notices)
    joined.attrs[JOIN_COUNTS] = _counts(table, match)
    for key in ("labels", "codes", "missing_in", "all_real"):
        theirs = {renamed.get(name, name): own for name, own in other.attrs.get(key, {}).items()}
        if both := theirs | table.attrs.get(key, {}):
            joined.attrs[key] = ByColumn(both)
    return joined


def _counts(table: pd.DataFrame, match: Match) -> tuple[tuple[str, int], ...]:
    """The rows of the first table, and those left after each way in which the join loses some."""
    earlier = tuple(table.attrs.get(JOIN_COUNTS, ()))
    if not earlier or earlier[-1][1] != len(table):
        earlier = (("Rows in the first file", len(table)),)
    return (
        *earlier,
        (f"No identifier in {quote(match.on)}", len(match.rows) + len(match.unmatched)),
        ("Not in the table that was joined", len(match.rows)),
    )


def _keep_as_labels(rows: pd.DataFrame, whole: pd.DataFrame, key: str | None) -> None:
    """Turn numeric identifiers into text, in place.

    With rows gone or reordered, 1, 2, 3 would pass for a measurement. As text it cannot.
    """
    numbers = whole.select_dtypes("number")
    for name, kind in column_kinds(numbers).items():
        is_label = (kind == IDENTIFIER or name == key) and name in rows.columns
        if is_label and not named_as_identifier(name):
            rows[name] = rows[name].map(level_name)


def _check(table: Any, argument: str, key: object, key_argument: str) -> None:
    check_table(table, argument)
    if key is not None and not (isinstance(key, str) and key in table.columns):
        which = "first" if argument == "table" else "second"
        raise InputError(
            f"{key_argument} names {quote(key)}, which is not a column of the {which} table."
            + near_match(key, table.columns)
        )


def _labels(column: pd.Series) -> pd.Series:
    """The identifiers as text, indexed by position, so that 7, 7.0 and "7" agree."""
    present = column.reset_index(drop=True).dropna()
    names = [level_name(value).strip() for value in present.tolist()]
    labels = pd.Series(names, present.index, dtype=object)
    return labels[labels != ""]


def _partners(left: pd.Series, right: pd.Series) -> np.ndarray:
    """Where each label of `left` is in `right`, or -1. Neither has repeats."""
    bare = [pd.Index([_PADDING.sub("", label) for label in side]) for side in (left, right)]
    # A table that holds both 7 and 007 tells them apart, so there the zeros count.
    if bare[0].is_unique and bare[1].is_unique:
        return bare[1].get_indexer(bare[0])
    return pd.Index(right).get_indexer(pd.Index(left))


def _choose_keys(
    table: pd.DataFrame, other: pd.DataFrame, on: str | None, other_on: str | None
) -> tuple[str, str]:
    """The identifier column of each table: as given, or guessed if just one pair could be."""
    if on is not None and other_on is not None:
        return on, other_on
    given = other_on if on is None else on
    if given is not None and given in table.columns and given in other.columns:
        return given, given
    lefts = _candidates(table) if on is None else {on: _bare(table[on])}
    rights = _candidates(other) if other_on is None else {other_on: _bare(other[other_on])}
    pairs = [
        (name, other_name)
        for name, labels in lefts.items()
        for other_name, other_labels in rights.items()
        if len(labels & other_labels) > min(len(labels), len(other_labels)) / 2
        # Any two tables numbered 1, 2, 3 overlap, so numbers need the same name as well.
        and (_plain(name) == _plain(other_name) or not all(map(str.isdigit, labels & other_labels)))
    ]
    if len(pairs) == 1:
        return pairs[0]
    if not pairs and given is None and (shared := _shared_key(table, other)) is not None:
        return shared, shared
    could_be = f" It could be {listing(dict(pairs))}." if pairs else ""
    for which, side, keys in (("second", other, lefts), ("first", table, rights)):
        names = {_PADDING.sub("", str(name)) for name in side.columns}
        if not pairs and any(len(names & labels) > 1 for labels in keys.values()):
            raise InputError(
                f"The {which} table seems to have a column for each sample. "
                "Read it with features in rows."
            )
    raise InputError(
        f"It is not clear which columns identify the samples.{could_be} "
        "Choose the identifier of each table (on and other_on)."
    )


def _candidates(table: pd.DataFrame) -> dict[str, set[str]]:
    """Columns named like an identifier, and text that labels rows. Row numbers are neither."""
    kinds = column_kinds(table)
    names = [
        name
        for j, (name, dtype) in enumerate(table.dtypes.items())
        if (named_as_identifier(name) and (dtype.kind == "O" or _plain(name) != "rowname"))
        or _plain(name) in ("sample", "subject", "patient", "participant")
        or (dtype.kind == "O" and (kinds[name] == IDENTIFIER or (j == 0 and table[name].is_unique)))
    ]
    return {name: _bare(table[name]) for name in names[:_MOST_CANDIDATES]}


def _shared_key(table: pd.DataFrame, other: pd.DataFrame) -> str | None:
    """Whatever it is called, the one column of both tables that labels the rows of each."""
    shared = table.columns.intersection(other.columns, sort=False)
    names = [name for name in shared if _labels_rows(table[name]) and _labels_rows(other[name])]
    if len(names) != 1 or _plain(names[0]) == "rowname":
        return None
    left, right = _bare(table[names[0]]), _bare(other[names[0]])
    if _counts_rows(left) and _counts_rows(right):  # they would match whatever the samples were
        return None
    return names[0] if len(left & right) > min(len(left), len(right)) / 2 else None


def _labels_rows(column: pd.Series) -> bool:
    if len(column) < _FEWEST_LABELS or column.hasnans or not column.is_unique:
        return False
    return column.dtype.kind in "iuO" or (column.dtype.kind == "f" and (column % 1 == 0).all())


def _counts_rows(labels: set[str]) -> bool:
    return labels <= set(map(str, range(len(labels) + 1)))


def _bare(column: pd.Series) -> set[str]:
    """The column's identifiers, without leading zeros."""
    return {_PADDING.sub("", label) for label in _labels(column)}


def _plain(name: object) -> str:
    """A column's name, without case or separators."""
    return re.sub(r"[\W_]", "", str(name).casefold())
