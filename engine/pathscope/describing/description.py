"""`describe`: a paper's first table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, check_aligned, row_labels
from pathscope.data.annotations import row_numbers, stated_kinds
from pathscope.data.checks import column_kind_notices, missing_code_notices
from pathscope.data.columns import (
    NUMBER,
    as_numbers,
    check_columns,
    check_table,
    column_kinds,
    first_stray,
    stray_text,
)
from pathscope.data.grouping import matching
from pathscope.data.structure import imputation_number, repeating_identifier
from pathscope.describing import printed
from pathscope.describing.cohort import Cohort, kinds_when_named, relative_weights, subjects_of
from pathscope.describing.correlations import MOST_DRAWN, correlate, correlated_variables
from pathscope.describing.flow import Flow
from pathscope.describing.split import split_by
from pathscope.describing.summary import summarize
from pathscope.describing.variables import variables_of
from pathscope.errors import InputError, check_choice, count, quote
from pathscope.lazy import lazy_property
from pathscope.notices import gathered, warning
from pathscope.preparing.record import record_of

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_MOST_PRINTED, _MOST_CORRELATED = 60, 2000
_MOST_CHECKED = 500  # columns, for codes


@dataclass(frozen=True, eq=False, repr=False)
class Description:
    """A study's first table and its correlations. `describe` makes it, and `print` shows it.

    Attributes:
        notices: What was left out or assumed, and what each n counts.
    """

    notices: tuple[str, ...]
    _cohort: Cohort
    _flow: Flow  # up to the rows described

    def __repr__(self) -> str:
        lines = printed.as_lines(printed.first_table(self._cohort, self._summary, _MOST_PRINTED))
        note = printed.first_table_note(self._cohort, _MOST_PRINTED)
        return "\n".join([*lines, "", note, *(f"Note: {notice}" for notice in self.notices)])

    @lazy_property
    def _summary(self) -> pd.DataFrame:
        return summarize(self._cohort)

    def to_frame(self) -> pd.DataFrame:
        """The first table's numbers, with every digit.

        Returns:
            A row for each `column` (with its `label`), `level` and `group`. The groups are
            `"Overall"`, those of `by`, and `"Missing"` for any rows without one. `n` counts the
            rows at a level, or those that have a number, and `missing` those that have neither. A
            level has its `percent` of the rows with a value. A number has the level `""`, and its
            `mean`, `sd`, `median`, `q1`, `q3`, `min`, `max` and `skewness`. `smd` is the column's
            absolute standardized difference: with over two groups, the largest between any two.
        """
        return self._summary.copy()

    def formatted(self) -> pd.DataFrame:
        """The first table as a journal prints it.

        Returns:
            A table of text, with a column for each group.
        """
        return printed.first_table(self._cohort, self._summary, len(self._cohort.variables))

    def correlations(self, method: str = "pearson") -> pd.DataFrame:
        """Correlate each pair of columns on the rows that have both, with any weights.

        A category of two levels counts as 0 and 1, and one of more levels is left out.

        Args:
            method: `"pearson"`, or `"spearman"` for the correlation of ranks.

        Returns:
            A square table. A pair with under three rows, or without variation, has NaN.
        """
        if (size := len(correlated_variables(self._cohort))) > _MOST_CORRELATED:
            raise InputError(
                f"{size:,} columns are too many to correlate. Describe {_MOST_CORRELATED:,} at "
                "most."
            )
        return correlate(self._cohort, method, size).to_frame()

    def means(self) -> pd.DataFrame:
        """The means, standard deviations and reliabilities that go beside the correlations.

        Returns:
            For each correlated `column`, its `n`, `mean` and `sd`; Cronbach's `alpha` if `prepare`
            made it a scale; and its `share_detected` if it had values under a detection limit.
        """
        return printed.means_of(self._cohort, correlated_variables(self._cohort))

    def flow(self) -> pd.DataFrame:
        """Count the rows from the file, through any join and steps, to the complete cases.

        Returns:
            A table of `step`, the rows that it `left_out`, and the `rows` that remain. No row is
            counted twice. The last line has the rows with a value in every column described.
        """
        flow, kept = self._flow.total("Rows described"), self._flow.kept
        missingness = {}
        for variable in self._cohort.variables:
            if (gaps := variable.gaps).any():
                missingness[variable.name] = np.zeros(len(kept), dtype=bool)
                missingness[variable.name][kept] = gaps
        return flow.without_missing(missingness).total("Complete rows").to_frame()

    def plot(self, *, show: str = "correlations", method: str = "pearson") -> "Figure":
        """Draw the correlations as a clustered heatmap, or the standardized differences.

        Args:
            show: `"correlations"` or `"differences"`. Of many columns, 40 are drawn.
            method: `"pearson"` or `"spearman"`.

        Returns:
            A Plotly figure.
        """
        from pathscope.describing.figures import correlations_figure, differences_figure

        check_choice("show", show, ("correlations", "differences"))
        if show == "differences":
            return differences_figure(self._summary)
        return correlations_figure(correlate(self._cohort, method, MOST_DRAWN))


def describe(
    table: pd.DataFrame,
    columns: Sequence[str] | None = None,
    by: str | None = None,
    weights: Any = None,
    *,
    kinds: Mapping[str, str] | None = None,
    clusters: str | None = None,
) -> Description:
    """Make a paper's first table: counts, means or medians, missing values and differences.

    Args:
        table: The data. Of stacked imputations, the original rows are described, or else the first
            imputation.
        columns: Names, or patterns with `*`. By default all but identifiers and dates. Numbers
            with just two whole values, such as 0 and 1, are counted as a category.
        by: The column whose levels are set side by side. A number of over six values is split at
            its quartiles, or with under 100 rows at its median.
        weights: A column's name, or one weight for each row. Only their ratios matter, and counts
            stay unweighted. A row whose weight is 0 or missing is left out.
        kinds: Corrections to the detected kinds: `"number"`, `"category"` or `"identifier"`.
        clusters: The column that names each row's subject, so that subjects are counted too. By
            default it is an identifier that repeats, if there is one.

    Returns:
        A `Description`.
    """
    check_table(table, "table")
    if table.empty:
        raise InputError("table is empty.")
    table, notices = table.rename(columns=str), list[str]()
    by, clusters = _one_name(table, by, "by"), _one_name(table, clusters, "clusters")
    flow, stacked = _one_imputation(table, by, notices)
    weight_name, w = _weights(table, weights)
    if w is not None:
        flow = _with_weight(flow, weight_name or "weights", w, notices)
    rows = np.flatnonzero(flow.kept)

    names, asked = _chosen(table, columns, {weight_name, stacked, clusters})
    used = table[list(dict.fromkeys([*names, *filter(None, [by])]))]
    check_columns(table, list(kinds or {}), "kinds")
    stated = stated_kinds(used) | {n: kind for n, kind in (kinds or {}).items() if n in used}
    kind_of = kinds_when_named(used, column_kinds(used, stated), [*asked, *filter(None, [by])])
    variables = variables_of(used, kind_of, stated, notices)
    if not variables:
        raise InputError(" ".join(["There is no column to describe.", *notices]))
    if len(rows) < len(table):
        variables = [variable.take(rows) for variable in variables]

    w, split = relative_weights(None if w is None else w[rows]), None
    if by is not None:
        if not (splitting := [variable for variable in variables if variable.name == by]):
            raise InputError(" ".join([f"The rows cannot be split by {quote(by)}.", *notices]))
        split = split_by(splitting[0], w)
        notices += split.notices
    if clusters is None:
        clusters = _repeating(table.iloc[rows] if stacked else table, stated)
    subjects = subjects_of(table, clusters, rows, notices)
    amounts = [variable.name for variable in variables if not variable.levels][:_MOST_CHECKED]
    notices += missing_code_notices(used[amounts])
    notices += column_kind_notices(used[[name for name in amounts if name not in stated]])
    cohort = Cohort(len(rows), tuple(variables), by, split, w, subjects, record_of(table))
    return Description(tuple(gathered(notices)), cohort, flow)


def _one_name(table: pd.DataFrame, name: Any, argument: str) -> str | None:
    if name is None:
        return None
    if np.ndim(name) != 0:
        raise InputError(f"{argument} must be the name of one column.")
    check_columns(table, [str(name)], argument)
    return str(name)


def _chosen(
    table: pd.DataFrame, columns: Any, auxiliary: set[str | None]
) -> tuple[list[str], list[str]]:
    """The columns to describe, and those of them that were asked for by name."""
    everything = [name for name in table.columns.tolist() if name not in auxiliary]
    if columns is None:
        return everything, []
    entries = list(map(str, columns if pd.api.types.is_list_like(columns) else [columns]))
    names = []
    for entry in entries:
        found = matching(everything, [entry]) if "*" in entry and entry not in table else []
        names += found or [entry]
    check_columns(table, names, "columns")
    return list(dict.fromkeys(names)), [entry for entry in entries if entry in table]


def _one_imputation(
    table: pd.DataFrame, by: str | None, notices: list[str]
) -> tuple[Flow, str | None]:
    """The flow up to one copy of the rows, and any column that numbers the copies."""
    flow, name = Flow.up_to(table), imputation_number(table)
    if name is None or name == by:
        return flow, None
    copy = as_numbers(table[name])
    first = np.nanmin(copy)
    which = (
        "the original rows" if first == 0 else "the first, whose filled values count as observed"
    )
    notices.append(
        warning(
            f"{quote(name)} seems to number {np.nanmax(copy):g} imputations of the same rows. So "
            f"that each row counts once, this describes only {which}."
        )
    )
    return flow.without("Copies in imputations", copy != first), name


def _weights(table: pd.DataFrame, weights: Any) -> tuple[str | None, Floats | None]:
    """The name of the column of weights, if they are one, and their values."""
    if weights is None:
        return None, None
    if np.ndim(weights) == 0:
        name = _one_name(table, weights, "weights")
        column = table[name]
    else:
        check_aligned({"table": table, "weights": weights})
        name, column = None, row_labels(weights, "weights", len(table))
    what = "weights" if name is None else quote(name)
    if len(stray_text(column)):
        raise InputError(f"Weights must be numbers, but {what} has {first_stray(column)}.")
    w = as_numbers(column)
    if (is_wrong := (w < 0) | np.isinf(w)).any():
        raise InputError(
            f"A weight cannot be negative or infinite, but {what} is {w[is_wrong][0]:g} in row "
            f"{row_numbers(table)[is_wrong][0]:,}."
        )
    return name, w


def _with_weight(flow: Flow, name: str, weights: Floats, notices: list[str]) -> Flow:
    """The flow less the rows whose weight is 0 or missing."""
    weighted = flow.without_weightless(name, weights)
    if not weighted.kept.any():
        raise InputError(f"No row has a weight above 0 in {quote(name)}.")
    if lost := int(flow.kept.sum() - weighted.kept.sum()):
        notices.append(f"Left out {count(lost, 'row')} whose weight is 0 or missing.")
    return weighted


def _repeating(table: pd.DataFrame, stated: Mapping[str, str]) -> str | None:
    """The identifier that repeats, if there is one that was not said to be a measurement."""
    found = repeating_identifier(table)
    return None if found is None or stated.get(found.column) == NUMBER else found.column
