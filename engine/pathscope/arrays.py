"""Checked conversion of what users pass into the arrays that solvers need."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pathscope.errors import InputError, listing, quote

T = TypeVar("T")
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Progress = Callable[[float], None]
"""Called with the share of the work that is done. It may raise to stop the work."""

# Beyond this, sums of squares overflow.
LARGEST_VALUE = 1e100
MOST_RESAMPLES = 1_000_000


def as_matrix(
    X: Any, argument: str = "X", allow_missing: bool = False
) -> tuple[Floats, tuple[str, ...]]:
    """Return finite numbers and column names, without a copy where none is needed."""
    if isinstance(X, pd.Series):
        X = X.to_frame()
    if isinstance(X, pd.DataFrame):
        if unusable := not_numbers(X):
            raise InputError(
                f"{argument} must hold numbers, unlike {listing(unusable)}. "
                "build_design turns categories into groups of indicators."
            )
        values = X.to_numpy(dtype=np.float64, na_value=np.nan)
        names = tuple(map(str, X.columns.tolist()))
    else:
        values = _as_floats(X, argument)
        if values.ndim != 2:
            raise InputError(f"{argument} must have rows and columns, not shape {values.shape}.")
        names = tuple(f"x{j}" for j in range(values.shape[1]))
    if values.size == 0:
        raise InputError(f"{argument} is empty: its shape is {values.shape}.")
    if not _in_range(values):
        faults = np.abs(values) >= LARGEST_VALUE
        faults |= np.isnan(values) & (not allow_missing)
        if faults.any():
            row, column = np.unravel_index(faults.argmax(), faults.shape)
            where = f"Column {quote(names[column])} of {argument}"
            fault = _fault(values[row, column])
            raise InputError(f"{where} has {fault} in row {row_number(X, row):,}.")
    return values, names


def index_counts_rows(data: Any) -> bool:
    """Whether this is a table or a column whose index gives its rows' places in the file."""
    is_pandas = isinstance(data, pd.DataFrame | pd.Series)
    return is_pandas and "index_counts_rows" in data.attrs and data.index.dtype.kind == "i"


def row_number(data: Any, position: Any) -> int:
    """A row's number for a message, from 1: the file's own, if steps have left some out."""
    return int(data.index[position] if index_counts_rows(data) else position) + 1


def not_numbers(frame: pd.DataFrame) -> list[Any]:
    """The names of the columns that are not numeric."""
    return frame.columns[[dtype.kind not in "biuf" for dtype in frame.dtypes.tolist()]].tolist()


def as_vector(values: Any, argument: str, length: int | None = None) -> Floats:
    """Return a fresh one-dimensional array of finite numbers."""
    vector = np.array(_as_floats(values, argument), ndmin=1)
    if vector.ndim == 2 and vector.shape[1] == 1:
        vector = vector[:, 0]
    if vector.ndim != 1 or vector.size == 0:
        raise InputError(f"{argument} must be one column of numbers, not shape {vector.shape}.")
    if length is not None and len(vector) != length:
        raise InputError(f"{argument} has {len(vector):,} values, but X has {length:,} rows.")
    if not _in_range(vector):
        row = np.flatnonzero(~(np.abs(vector) < LARGEST_VALUE))[0]
        raise InputError(
            f"{argument} has {_fault(vector[row])} in row {row_number(values, row):,}."
        )
    return vector


def matching_columns(
    X: Any, names: Sequence[str], by_name: bool, means: Floats | None = None
) -> Floats:
    """Return new rows with the columns of a fit, found by name where both sides have names.

    Missing values are refused, unless there are `means` to fill them with.
    """
    if by_name and isinstance(X, pd.DataFrame):
        X = X.rename(columns=str)
        absent = [name for name in names if name not in X.columns]
        if absent:
            raise InputError(f"X lacks {listing(absent)}, which the model was fitted on.")
        if X.columns.tolist() != list(names):
            X = X[list(names)]
    values, _ = as_matrix(X, allow_missing=means is not None)
    if values.shape[1] != len(names):
        raise InputError(f"X has {values.shape[1]:,} columns, but the model has {len(names):,}.")
    return values if means is None else np.where(np.isnan(values), means, values)


def row_labels(labels: Any, argument: str, n: int, allow_missing: bool = True) -> pd.Series:
    """One label for each of `n` rows, such as its cluster or stratum."""
    if isinstance(labels, pd.DataFrame) and labels.shape[1] == 1:
        labels = labels.iloc[:, 0]
    elif np.shape(labels) == (n, 1):
        labels = np.asarray(labels)[:, 0]
    if np.shape(labels) != (n,):
        raise InputError(f"{argument} must have one label for each of the {n:,} rows.")
    column = pd.Series(labels)
    if not allow_missing and column.isna().any():
        row = row_number(labels, column.isna().argmax())
        raise InputError(f"{argument} has a missing value in row {row:,}.")
    return column


def check_aligned(given: Mapping[str, Any]) -> pd.Index | None:
    """Refuse pandas arguments that hold the same rows in different orders.

    Return the first one's index, or None if all are plain arrays.
    """
    parts = dict(given)
    for name, value in given.items():
        if isinstance(value, Mapping):  # such as covariates by equation
            parts |= {f"{name} {key}": part for key, part in value.items()}
    indexes = {n: v.index for n, v in parts.items() if isinstance(v, pd.Series | pd.DataFrame)}
    for (first, index), (name, other) in combinations(indexes.items(), 2):
        if len(index) == len(other) and not index.equals(other) and index.isin(other).all():
            raise InputError(
                f"{first} and {name} have their rows in different orders. Align them, "
                "or pass plain arrays to match rows by position."
            )
    return next(iter(indexes.values()), None)


def whole_number(value: Any, argument: str, least: int, most: float = np.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{argument} must be a whole number of at least {least}, not {value!r}.")
    if int(value) > most:
        raise InputError(f"{argument} may be {most:,} at most, not {int(value):,}.")
    return int(value)


def number_between(value: Any, argument: str, low: float, high: float = np.inf) -> float:
    """Return `value` if it lies strictly between the bounds."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low < float(value) < high:
        bounds = f"above {low:g}" + (f" and below {high:g}" if high < np.inf else "")
        raise InputError(f"{argument} must be a finite number {bounds}, not {value!r}.")
    return float(value)


def seconds_allowed(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value) >= 0:
        raise InputError(f"time_limit must be a number of seconds, not {value!r}.")
    return float(value)


class Frozen:
    """A base for frozen dataclasses, which makes their arrays read-only too."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)


def share_of(progress: Progress | None, start: float, end: float) -> Progress | None:
    """Map one step's progress onto its part of the whole."""
    if progress is None:
        return None
    return lambda done: progress(start + (end - start) * done)


def reporting(items: Sequence[T], progress: Progress | None) -> Iterator[T]:
    """The items, with progress after each."""
    for done, item in enumerate(items, 1):
        yield item
        if progress:
            progress(done / len(items))


def kind_of(values: Any) -> str:
    """NumPy's letter for the type of an array or a column: "m" for durations, "M" for dates."""
    return str(getattr(getattr(values, "dtype", None), "kind", ""))


def _as_floats(values: Any, argument: str) -> Floats:
    """Durations become days."""
    if hasattr(values, "toarray"):
        values = values.toarray()
    try:
        if np.iscomplexobj(values):
            raise TypeError("complex numbers are not supported")
        if kind_of(values) == "m":
            values = values / np.timedelta64(1, "D")
        if isinstance(values, pd.Series):
            return values.to_numpy(dtype=np.float64, na_value=np.nan)
        if isinstance(values, np.ma.MaskedArray):
            return np.ma.filled(values.astype(np.float64), np.nan)
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{argument} must hold numbers only ({error}).") from error


def _in_range(values: Floats) -> bool:
    return bool(values.min() > -LARGEST_VALUE and values.max() < LARGEST_VALUE)


def _fault(value: float) -> str:
    if np.isnan(value):
        return "a missing value"
    return "an infinite value" if np.isinf(value) else f"a value too large to fit ({value:g})"


def largest(values: Floats, most: int) -> Ints:
    """The places of the largest positive values, in no order."""
    places = np.arange(len(values))
    if len(values) > 256 * (most + 1):  # a sample's cut is no higher than the whole's
        places = np.flatnonzero(values >= -np.partition(-values[::16], most)[most])
    if most < len(places):
        places = places[np.argpartition(-values[places], most)[:most]]
    return places[values[places] > 0]
