"""What kind of thing each column of a table holds."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Floats
from pathscope.data.annotations import row_numbers, stated_kinds
from pathscope.data.levels import ordered_levels, tally
from pathscope.data.ordinal import scoring_words, shared_scores
from pathscope.errors import InputError, check_choice, count, listing, near_match, quote
from pathscope.notices import Remedy, warning

NUMBER, CATEGORY, IDENTIFIER = "number", "category", "identifier"
KINDS = (NUMBER, CATEGORY, IDENTIFIER)
MIXED = "mixed"
"""Numbers with some text among them. Only the user can say what was meant."""

_IDENTIFIER_NAME = re.compile(
    r"(?i:(.*[\W_])?(id|identifier|uuid)|id[\W_].*|(row|sample|subject|patient|record)_?id"
    r"|row.?names?)|.*[a-z](ID|Id)"
)
_SPELLED_NUMBER = re.compile(r"[-+−<>$€£(]?\s?-?\d[\d,.'\s]*([%)$€£-]|(?<=\s)[^\d\s]{1,8})?")
# Text with more levels than this, most of them seen once, labels rows rather than classing them.
_MANY_LEVELS = 20
_PLAIN_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_CLASS = re.compile(r"\d+ ?(\+|or more|[-–] ?\d+)|(≥|>=) ?\d+")
_CENSORED = re.compile(r"[<>] ?\D+|[<>] ?\d*[.,]\d+|[bu]?l?lo[dq]|bdl|bql|n\.?d\.?", re.IGNORECASE)
_MOST_SORTED = 10_000
_BLOCK_CELLS = 4_000_000


class ByColumn(dict[str, Any]):
    """An entry of a table's `attrs`, which pandas would otherwise copy at every step."""

    def __deepcopy__(self, memo: object) -> "ByColumn":
        return self


def column_kinds(
    table: pd.DataFrame, corrections: Mapping[str, str] | None = None
) -> dict[str, str]:
    """Each column's kind: as corrected, or as a step stated it, or else as detected."""
    corrections = corrections or {}
    check_columns(table, list(corrections), "kinds")
    for name, kind in corrections.items():
        check_choice(f"The kind of {quote(name)}", kind, KINDS)
    corrections = stated_kinds(table) | dict(corrections)
    names = table.columns.tolist()
    kinds = dict.fromkeys(names, NUMBER)
    is_number = has_dtype(table, "iuf")
    for positions, values in number_blocks(table, np.flatnonzero(is_number)):
        named_so = np.array([named_as_identifier(names[j]) for j in positions])
        kinds.update((names[j], IDENTIFIER) for j in positions[_are_identifiers(values, named_so)])
    for name, column in _columns(table, np.flatnonzero(~is_number)):
        kinds[name] = corrections.get(name) or detect_kind(column)
    return kinds | corrections


def named_as_identifier(name: object) -> bool:
    return bool(_IDENTIFIER_NAME.fullmatch(str(name)))


def is_censored(word: str) -> bool:
    """Whether a word is what laboratories write for a value beyond what they can measure."""
    return bool(_CENSORED.fullmatch(word))


def detect_kind(column: pd.Series) -> str:
    named_so = named_as_identifier(column.name)
    if column.dtype.kind == "b" or isinstance(column.dtype, pd.CategoricalDtype):
        return CATEGORY
    if column.dtype.kind == "m":
        return NUMBER
    if column.dtype.kind in "iuf":
        labels_rows = _are_identifiers(as_numbers(column)[:, None], np.array([named_so]))[0]
        return IDENTIFIER if labels_rows else NUMBER
    if named_so:
        return IDENTIFIER
    distinct, counts = tally(column)
    words = [str(value) for value in distinct[:1000]]
    all_differ = len(distinct) == counts.sum() > 5
    if all_differ and all(map(str.isdigit, words)):  # the reader and joins leave codes as text
        return IDENTIFIER
    if len(distinct) > 10 and np.mean([_looks_numeric(word) for word in words]) > 0.5:
        return NUMBER if len(stray_text(column)) == 0 else MIXED
    if _has_strays(words, counts[:1000]):
        return MIXED
    mostly_differ = len(distinct) > max(_MANY_LEVELS, counts.sum() / 2)
    return IDENTIFIER if all_differ or mostly_differ else CATEGORY


def as_numbers(column: pd.Series) -> Floats:
    """The column's numbers, the codes behind its labels, or its durations in days.

    NaN for what is missing or is text.
    """
    if column.dtype.kind == "m":
        column = column / pd.Timedelta(days=1)
    if column.dtype.kind in "biuf":
        return column.to_numpy(dtype=np.float64, na_value=np.nan)
    if codes := codes_of(column):
        column = column.astype(object).map(lambda level: codes.get(level, level))
    cells = column.to_numpy(dtype=object)
    values = pd.to_numeric(pd.Series(cells, dtype=object), errors="coerce")
    values = values.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
    # pandas finds the numbers, but can be out in their last digit.
    found = ~np.isnan(values)
    with suppress(ValueError, TypeError):
        values[found] = cells[found].astype(np.float64)
    return values


def codes_of(column: pd.Series) -> Mapping[str, float]:
    """The number behind each level: the file's own code, or its rank in an ordered category."""
    if codes := column.attrs.get("codes", {}).get(column.name):
        return codes
    if isinstance(column.dtype, pd.CategoricalDtype) and column.dtype.ordered:
        levels = column.dtype.categories.tolist()
        if not any(_PLAIN_NUMBER.fullmatch(str(level)) for level in levels):
            return {level: float(rank) for rank, level in enumerate(levels, 1)}
    return {}


def beyond_limits(column: pd.Series) -> int:
    """How many cells say only that the value is beyond a limit, as "<0.5" does."""
    return sum(is_beyond_limit(str(word)) for word in column.iloc[stray_text(column)])


def is_beyond_limit(word: str) -> bool:
    return word.startswith(("<", ">", "≤", "≥")) or is_censored(word)


def as_number_remedies(table: pd.DataFrame, names: Iterable[str]) -> list[Remedy]:
    """Offer numbers for the categories that have some behind their levels, or an order in words."""
    scales, ways = [name for name in names if table[name].nunique() > 2], []
    if coded := dict.fromkeys(name for name in scales if not len(stray_text(table[name]))):
        label = f"Treat {listing(coded, 3)} as numbers"
        ways.append(Remedy(label, {"kinds": dict.fromkeys(coded, NUMBER)}))
    if scores := shared_scores({n: ordered_levels(table[n]) for n in scales if n not in coded}):
        label = f"Score {listing(scores, 3)}, from {scoring_words(next(iter(scores.values())))}"
        ways.append(Remedy(label, {"scores": scores}))
    return ways


def retyping_notices(table: pd.DataFrame, names: Iterable[str]) -> list[str]:
    """Notices of what becomes of these columns' labels and text when they are taken as numbers."""
    columns = [table[name] for name in names]
    lost = {column.name: size for column in columns if (size := len(stray_text(column)))}
    notices = []
    if coded := [column for column in columns if codes_of(column)]:
        level, code = next(iter(codes_of(coded[0]).items()))
        notices.append(
            f"As numbers, {listing(column.name for column in coded)} have their levels' codes, "
            f"such as {code:g} for {quote(level)}."
        )
    if lost:
        held = int(table[list(lost)].notna().sum().sum())
        size = sum(lost.values())
        text = f"Text in {listing(lost)} counts as missing: {size:,} of {count(held, 'value')}."
        notices.append(warning(text) if size > held / 5 else text)
    return notices


def stray_text(column: pd.Series) -> np.ndarray:
    """The positions of cells that hold something other than a number."""
    if column.dtype.kind in "biuf":
        return np.zeros(0, dtype=np.int64)
    return np.flatnonzero(np.isnan(as_numbers(column)) & column.notna().to_numpy())


def first_stray(column: pd.Series) -> str:
    """The column's first cell of text and its row, for a message."""
    row = stray_text(column)[0]
    return f"{quote(column.iloc[row])} in row {row_numbers(column)[row]:,}"


def check_table(table: object, argument: str) -> None:
    """Refuse anything but a DataFrame whose columns have distinct names, when those are text."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"{argument} must be a DataFrame, not {type(table).__name__}.")
    if len(repeated := table.columns[table.columns.map(str).duplicated()].unique()):
        raise InputError(f"{argument} has several columns called {listing(repeated)}.")


def check_columns(table: pd.DataFrame, names: list[str], argument: str) -> None:
    absent = [name for name in names if name not in table.columns]
    if absent:
        raise InputError(
            f"{argument} names {listing(absent)}, which the table does not have."
            + near_match(absent[0], table.columns)
        )


def describe_columns(table: pd.DataFrame, kinds: Mapping[str, str]) -> pd.DataFrame:
    """One row per column: its kind, how much is missing, and a glimpse of its values."""
    names = table.columns.tolist()
    missing, glimpses = np.zeros(len(names), dtype=np.int64), [""] * len(names)
    is_number = np.array([kinds[name] == NUMBER for name in names], dtype=bool)
    is_stored = is_number & has_dtype(table, "biuf")

    def describe_numbers(positions: np.ndarray, values: Floats) -> None:
        missing[positions] = np.isnan(values).sum(axis=0)
        lows = np.fmin.reduce(values, axis=0, initial=np.inf).tolist()
        highs = np.fmax.reduce(values, axis=0, initial=-np.inf).tolist()
        for j, low, high in zip(positions, lows, highs, strict=True):
            glimpses[j] = f"{low:.6g} to {high:.6g}" if low <= high else ""

    for positions, values in number_blocks(table, np.flatnonzero(is_stored)):
        describe_numbers(positions, values)
    others = np.flatnonzero(~is_stored)
    for j, (_, column) in zip(others, _columns(table, others), strict=True):
        if is_number[j]:
            describe_numbers(np.array([j]), as_numbers(column)[:, None])
        else:
            missing[j], glimpses[j] = column.array.isna().sum(), _glimpse(column)
    described = {"column": names, "kind": [kinds[name] for name in names]}
    return pd.DataFrame(described | {"missing": missing, "values": glimpses})


def _glimpse(column: pd.Series) -> str:
    # Sorting a million identifiers to show four would take seconds.
    n_levels = column.nunique() if len(column) > _MOST_SORTED else 0
    levels = ordered_levels(column.dropna()[:100] if n_levels > _MOST_SORTED else column)
    n_levels = max(n_levels, len(levels))
    return ", ".join(levels[:4]) + (f", … ({n_levels:,} in all)" if n_levels > 4 else "")


def _columns(table: pd.DataFrame, positions: np.ndarray) -> Iterator[tuple[str, pd.Series]]:
    some = table.iloc[:, positions]
    some.attrs.pop("notices", None)  # pandas would copy them for every column
    return some.items()


def has_dtype(table: pd.DataFrame, dtype_kinds: str) -> np.ndarray:
    """Which columns have a dtype of one of these NumPy kinds, such as "iuf"."""
    return np.array([dtype.kind in dtype_kinds for dtype in table.dtypes], dtype=bool)


def has_fractions(column: pd.Series) -> bool:
    return column.dtype.kind == "f" and bool((column.dropna() % 1 != 0).any())


def number_blocks(
    table: pd.DataFrame, positions: np.ndarray | None = None
) -> Iterator[tuple[np.ndarray, Floats]]:
    """The columns at `positions`, or all numeric ones, in blocks: their positions and values."""
    if positions is None:
        positions = np.flatnonzero(has_dtype(table, "iuf"))
    step = max(_BLOCK_CELLS // max(len(table), 1), 1)
    for start in range(0, len(positions), step):
        block = positions[start : start + step]
        yield block, table.iloc[:, block].to_numpy(dtype=np.float64, na_value=np.nan)


def _are_identifiers(values: Floats, named_so: np.ndarray) -> np.ndarray:
    """Which numeric columns count the rows, or are whole numbers with an identifier's name."""
    found = named_so.copy()
    found[named_so] = ~(np.floor(values[:, named_so]) < values[:, named_so]).any(axis=0)
    if len(values) >= 10:
        maybe = np.flatnonzero(((values[0] == 0) | (values[0] == 1)) & (values[9] == values[0] + 9))
        found[maybe] |= (values[1:, maybe] - 1 == values[:-1, maybe]).all(axis=0)
    return found


def _has_strays(words: list[str], counts: np.ndarray) -> bool:
    """Whether a column of few values is numbers and a stray word, not classes like 0, 1, 2+."""
    is_number = np.array([bool(_PLAIN_NUMBER.fullmatch(word)) for word in words], dtype=bool)
    others = [word for word, numeric in zip(words, is_number, strict=True) if not numeric]
    if len(others) == len(words) or all(map(_CLASS.fullmatch, others)):
        return False
    return counts[is_number].sum() > counts.sum() / 2 or any(map(is_censored, others))


def _looks_numeric(value: object) -> bool:
    try:
        float(str(value))
    except ValueError:
        return bool(_SPELLED_NUMBER.fullmatch(str(value)))
    return True
