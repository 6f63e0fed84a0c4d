"""From a table to a design matrix with named groups."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, Frozen, Ints, whole_number
from pathscope.data.annotations import CURVES, Attached, row_numbers, stated_kinds
from pathscope.data.checks import category_notices
from pathscope.data.codes import Codes, declared_codes, without_declared
from pathscope.data.columns import IDENTIFIER, check_columns, check_table, column_kinds
from pathscope.data.follow_up import never_at_risk
from pathscope.data.intake import take_in
from pathscope.data.limit_notices import counted, substitution_notices
from pathscope.data.non_detects import marked, non_detects_in, substituted
from pathscope.data.outcome import check_roles, offset_of, uncensored_outcome
from pathscope.data.rows import CompleteCases, rows_left_out, values_of
from pathscope.data.sets import DesignSets, Sets, joined_labels, with_terms
from pathscope.data.terms import (
    BASES,
    Indicators,
    Interaction,
    Linear,
    Term,
    Values,
    interaction_name,
)
from pathscope.errors import InputError, count, listing, look_up, quote

MAX_CELLS = 100_000_000
MAX_BASIS_SIZE = 20


@dataclass(frozen=True, eq=False)
class Encoding:
    """How a table became a design."""

    terms: tuple[Term, ...]
    term_of: Ints  # each column's place in `terms`
    groups: tuple[str, ...]  # each column's group, or the names of its sets as one text
    values: Values
    missingness: Mapping[str, Bools]  # the missing values that cost rows, by column
    row_numbers: Ints  # in the file, of all the table's rows
    keeps_incomplete: bool
    missing_codes: Codes  # by column, what was read as missing
    never_at_risk: int  # rows that were left out for ending as they enter
    substituted: tuple[str, ...]  # columns in curves or interactions whose non-detects got numbers


@dataclass(frozen=True, eq=False, repr=False)
class Design(Frozen):
    """A table encoded for `group_path`, on its complete cases. `build_design` makes it.

    Attributes:
        X: The design matrix, with named columns and the table's index. It holds NaN only with
            `keep_incomplete`.
        y: The response: numbers, times, or 0 and 1 for two classes. For more classes, a
            Categorical; for several responses, a DataFrame.
        groups: The group of each column of X; or the `Sets` that were given.
        weights: Each row's weight, or None.
        clusters: Each row's cluster label, for the `clusters` of any analysis; or None.
        offset: Each row's offset, or the log of its person-time; or None.
        status: 1 where a row's time ends in the event and 0 where it is censored; or None.
        entry: The time after which each row is at risk, or None.
        strata: Each row's stratum label, or None.
        responses: The names of the response columns.
        event: The level of a two-class response that is coded 1, or None.
        events: The levels of the status that are coded 1.
        roles: The column given for each of `"weights"`, `"status"` and the like.
        rows: The positions in the table of the rows used, from 0.
        notices: What was left out or assumed, and what in the data needs a look.
    """

    X: pd.DataFrame
    y: Any
    groups: Any
    weights: Floats | None
    clusters: np.ndarray | None
    offset: Floats | None
    status: Floats | None
    entry: Floats | None
    strata: np.ndarray | None
    responses: tuple[str, ...]
    event: str | None
    events: tuple[str, ...]
    roles: Mapping[str, str]
    rows: Ints
    notices: tuple[str, ...]
    _encoding: Encoding

    def __repr__(self) -> str:
        noun = "set" if isinstance(self.groups, Sets) else "group"
        head = (
            f"Design({quote(self.response)} on {count(self.X.shape[1], 'column')} in "
            f"{count(len(set(self.groups)), noun)}, {count(len(self.y), 'row')})"
        )
        return "\n  Note: ".join([head, *self.notices])

    @property
    def response(self) -> str:
        """The name of the response; of the first, if there are several."""
        return self.responses[0]

    def transform(self, table: pd.DataFrame) -> pd.DataFrame:
        """Encode new rows with this design's levels, knots, centres and codes for missing.

        Args:
            table: New rows with every predictor. A level that the design has not seen is refused,
                and so is a missing value unless it was built with `keep_incomplete`. A non-detect
                then gets its limit over √2.

        Returns:
            A DataFrame with the columns of `X` and the index of `table`.
        """
        table = without_declared(_checked_table(table), self._encoding.missing_codes)
        main = [term for term in self._encoding.terms if not isinstance(term, Interaction)]
        check_columns(table, [term.name for term in main], "The design")
        if self._encoding.keeps_incomplete:
            table = substituted(table, non_detects_in(table, [term.name for term in main]))
        values = {
            term.name: values_of(
                table[term.name], isinstance(term, Indicators), self._encoding.keeps_incomplete
            )
            for term in main
        }
        return _matrix(self._encoding.terms, values, table.index)

    def left_out(self) -> pd.DataFrame:
        """List the rows that were left out for missing values.

        Returns:
            A table of `row`, numbered from 1 as before any step of `prepare`, and `missing`, the
            columns that it lacks.
        """
        return rows_left_out(self._encoding.missingness, self._encoding.row_numbers)

    def to_frame(self) -> pd.DataFrame:
        """Describe each column of X.

        Returns:
            A table of `term`, the column's name; its `group`; its `source`, a column of the table
            or an interaction; and for an indicator, the `reference` level.
        """
        return describe_terms(self, np.arange(self.X.shape[1]))


def describe_terms(design: Design, columns: Ints) -> pd.DataFrame:
    """The rows of `Design.to_frame` for these columns of X, without making the others."""
    terms = [design._encoding.terms[t] for t in design._encoding.term_of[columns]]
    groups = [design._encoding.groups[j] for j in columns]
    names = {"term": design.X.columns[columns], "group": groups}
    references = [term.levels[0] if isinstance(term, Indicators) else "" for term in terms]
    return pd.DataFrame(names | {"source": [t.name for t in terms], "reference": references})


def build_design(
    table: pd.DataFrame,
    response: str | Sequence[str],
    predictors: Sequence[str] | None = None,
    *,
    kinds: Mapping[str, str] | None = None,
    bases: Mapping[str, str | tuple[str, int]] | None = None,
    interactions: Iterable[tuple[str, str]] = (),
    groups: Mapping[str, str] | Sets | None = None,
    weights: str | None = None,
    clusters: str | None = None,
    status: str | None = None,
    entry: str | None = None,
    strata: str | None = None,
    offset: str | None = None,
    person_time: str | None = None,
    event: object = None,
    max_missing: float | None = None,
    keep_incomplete: bool = False,
    fill_limits: bool = False,
) -> Design:
    """Encode a table: a category becomes a group of indicators, a number one column or a curve.

    Args:
        table: The data. Rows with a missing value in any column used are left out.
        response: The column to explain: numbers, classes or times. Or several of numbers.
        predictors: The columns to explain it with; by default all others. Identifiers and empty
            columns are left out.
        kinds: Corrections to the detected kinds: `"number"`, `"category"` or `"identifier"`.
        bases: Column to `"linear"`, `"polynomial"`, `"bspline"` or `"natural"`, or to a pair of
            that and its number of columns.
        interactions: Pairs of predictors. Each pair is a group of its own.
        groups: Column to group name, for columns that enter and leave together. Or `Sets` of
            columns, which may overlap.
        weights: The column that holds observation weights.
        clusters: The column that names each row's subject, site or other cluster.
        status, entry, strata: For a Cox model, the columns of how each time ended, of when each
            row came to be at risk, and of which rows share a baseline hazard.
        offset: A column to add to the linear predictor as it is.
        person_time: For counts, the column of time or people at risk. Its log is the offset.
        event: The class of a two-class response to code as 1, or the value or values of `status`
            that are the event. By default the last class, with a warning if that is a word such as
            "no"; a status's event is told from its name and values, or must be given.
        max_missing: Leave out predictors of which more than this share is missing.
        keep_incomplete: Keep rows that lack only predictors. X then holds NaN, for a fit's
            `impute` to fill. A column with values such as "<0.5" is not left to be filled.
            Non-detects that `prepare` left missing stay marked as such; in a curve or an
            interaction they get their limit over √2 here.
        fill_limits: Leave even such a column to be filled, as some stored recipes do.

    Returns:
        A `Design`, whose `X`, `y` and `groups` go to `group_path`.
    """
    table = _checked_table(table)
    responses: list[Any] = (
        [response] if isinstance(response, str) or np.ndim(response) == 0 else list(response)
    )
    given = {"weights": weights, "clusters": clusters, "status": status, "entry": entry}
    given |= {"strata": strata, "offset": offset, "person_time": person_time}
    named = {role: name for role, name in given.items() if name is not None}
    check_roles(table, responses, named)
    if len(responses) > 1 and (event is not None or status is not None):
        raise InputError("Several responses must be measurements, with no event or status.")
    if predictors is None:
        taken = {*responses, *named.values()}
        predictors = [name for name in table.columns if name not in taken]
    predictors = list(dict.fromkeys([predictors] if isinstance(predictors, str) else predictors))
    check_columns(table, predictors, "predictors")
    if twice := [name for name in (*responses, status) if name in predictors]:
        raise InputError(f"{quote(twice[0])} is the response, so it cannot have another role too.")

    stated = dict(kinds or {})
    kind_of = column_kinds(table, stated)
    predictors, notices = _usable_predictors(table, predictors, kind_of)
    columns = {role: [] if name is None else [name] for role, name in given.items()}
    roles, cases, outcome = take_in(
        table,
        {"outcomes": responses, **columns, "predictors": predictors},
        kind_of,
        stated,
        notices,
        events=event,
        max_missing=max_missing,
        keep_incomplete=keep_incomplete,
        fill_limits=fill_limits,
        fillable=["predictors"],
        labels=["clusters", "status", "strata"],
    )
    if outcome is None:
        outcome = uncensored_outcome(table, cases, responses, event)
        notices += outcome.notices
    levels = {name: cases.levels.get(name, ()) for name in roles["predictors"]}
    notices += category_notices(table, levels, stated_kinds(table) | stated)

    check_columns(table, list(bases or {}), "bases")
    interactions, non_detects = list(interactions), dict(cases.non_detects)
    # A fit fills each column of X by itself, so it could not keep these terms' columns in step.
    in_terms = {n: non_detects.pop(n) for n in _in_terms(non_detects, bases or {}, interactions)}
    cases.values.update({name: own.filled(cases.values[name]) for name, own in in_terms.items()})
    reason = ": in a curve or an interaction they are never imputed"
    notices += substitution_notices(counted(in_terms), int(cases.kept.sum()), reason)
    terms = _main_terms(cases, roles["predictors"], bases or {}, notices)
    pairs = _pairs(interactions, terms)
    _check_size(terms, pairs, int(cases.kept.sum()))
    for left, right in pairs:
        name = interaction_name(left, right)
        if name in terms:
            raise InputError(f"The interaction {quote(name)} has the name of a column. Rename it.")
        means = (
            np.nanmean(terms[side].encode_with_gaps(cases.values), axis=0) for side in (left, right)
        )
        terms[name] = Interaction(name, terms[left], terms[right], *means)
    group_of = {} if isinstance(groups, Sets) else _group_names(table, terms, groups or {})
    term_of = np.repeat(np.arange(len(terms)), [len(t.column_names) for t in terms.values()])
    X = marked(_matrix(terms.values(), cases.values, table.index[cases.kept]), non_detects)
    expanded = {name: t.column_names for name, t in terms.items() if t.column_names != [name]}
    sets = DesignSets(groups, X, expanded) if isinstance(groups, Sets) else None
    if sets is None:
        labels = tuple(group_of[name] for name, term in terms.items() for _ in term.column_names)
    else:
        labels = joined_labels(sets.placement.groups.items(), X.shape[1])
    return Design(
        X=with_terms(X, expanded),
        y=outcome.y,
        groups=sets or labels,
        weights=None if weights is None else cases.values[weights],
        clusters=None if clusters is None else cases.values[clusters],
        offset=offset_of(table, cases, named),
        status=outcome.status,
        entry=None if entry is None else cases.values[entry],
        strata=None if strata is None else cases.as_category(strata)[0],
        responses=tuple(responses),
        event=outcome.event,
        events=outcome.events,
        roles=named,
        rows=np.flatnonzero(cases.kept),
        notices=tuple(notices),
        _encoding=Encoding(
            tuple(terms.values()),
            term_of,
            labels,
            cases.values,
            cases.missingness,
            row_numbers(table),
            bool(keep_incomplete),
            declared_codes(table),
            int(never_at_risk(table, responses[0], entry).sum()),
            tuple(in_terms),
        ),
    )


def _checked_table(table: Any) -> pd.DataFrame:
    """The table with its columns' names as text."""
    check_table(table, "table")
    if table.empty:
        raise InputError("table is empty.")
    return table.rename(columns=str)


def _usable_predictors(
    table: pd.DataFrame, predictors: list[str], kind_of: Mapping[str, str]
) -> tuple[list[str], list[str]]:
    """The predictors that are neither identifiers nor empty, and notices of the others."""
    is_empty = table[predictors].isna().to_numpy().all(axis=0)
    empty = dict.fromkeys(compress(predictors, is_empty))
    identifiers = [n for n in predictors if kind_of[n] == IDENTIFIER and n not in empty]
    notices = []
    if identifiers:
        notices.append(
            f"Left out {listing(identifiers)}: an identifier labels rows and predicts nothing. "
            "To use such a column, correct its type."
        )
    if empty:
        notices.append(f"Left out {listing(empty)}: every value is missing.")
    left_out = {*identifiers, *empty}
    return [name for name in predictors if name not in left_out], notices


def _in_terms(names: Iterable[str], bases: Mapping[str, Any], pairs: Iterable[Any]) -> list[str]:
    """Those of the columns that enter as a curve or in an interaction."""
    sides = {str(side) for pair in pairs if isinstance(pair, tuple | list) for side in pair}
    return [n for n in names if n in sides or _basis(n, bases.get(n, "linear"))[0] != "linear"]


def _main_terms(
    cases: CompleteCases, predictors: Sequence[str], bases: Mapping[str, Any], notices: list[str]
) -> dict[str, Term]:
    """A term for each predictor. Adds a notice if a curve had to be made simpler."""
    terms: dict[str, Term] = {}
    simplified = []
    for name in predictors:
        if name in cases.levels:
            if name in bases:
                raise InputError(f"{quote(name)} is a category, so it cannot be a curve.")
            terms[name] = Indicators(name, cases.levels[name])
        elif name in bases:
            kind, size = _basis(name, bases[name])
            most = len(np.unique(cases.observed(name))) - 1
            if size > max(most, 1):
                simplified.append(name)
                kind, size = kind if most >= BASES[kind].least_size else "polynomial", most
            terms[name] = BASES[kind if size > 1 else "linear"].build(
                name, cases.observed(name), size
            )
        else:
            terms[name] = Linear(name)
    if simplified:
        notices.append(
            f"Too few distinct values in {listing(simplified)} for the curve asked for: "
            "it has been made as flexible as they allow."
        )
    return terms


def _basis(name: str, spec: Any) -> tuple[str, int]:
    """The kind and the number of columns of a basis, from an entry of `bases`."""
    is_pair = isinstance(spec, tuple | list) and len(spec) == 2
    kind = spec[0] if is_pair else spec
    basis = look_up(f"The basis of {quote(name)}", kind, BASES)
    what = f"The size of the {kind} basis of {quote(name)}"
    size = whole_number(spec[1], what, basis.least_size) if is_pair else basis.default_size
    if size > MAX_BASIS_SIZE:
        raise InputError(f"{what} may be at most {MAX_BASIS_SIZE}, not {size}.")
    return kind, size


def _pairs(interactions: Iterable[Any], terms: Mapping[str, Term]) -> list[tuple[str, str]]:
    """The interactions, checked and without repeats."""
    pairs: dict[frozenset[str], tuple[str, str]] = {}
    for pair in interactions:
        if not isinstance(pair, tuple | list) or len(pair) != 2 or pair[0] == pair[1]:
            raise InputError(f"interactions must be pairs of different columns, not {pair!r}.")
        absent = [name for name in pair if name not in terms]
        if absent:
            raise InputError(f"interactions names {listing(absent)}: not among the predictors.")
        pairs.setdefault(frozenset(pair), (pair[0], pair[1]))
    return list(pairs.values())


def _check_size(terms: Mapping[str, Term], pairs: list[tuple[str, str]], n: int) -> None:
    widths = {name: len(term.column_names) for name, term in terms.items()}
    p = sum(widths.values()) + sum(widths[left] * widths[right] for left, right in pairs)
    if n * p > MAX_CELLS:
        raise InputError(
            f"The design would have {n:,} rows by {p:,} columns, over the limit of {MAX_CELLS:,} "
            "cells. Use fewer predictors, curves or interactions."
        )


def _group_names(
    table: pd.DataFrame, terms: Mapping[str, Term], groups: Mapping[str, str]
) -> dict[str, str]:
    check_columns(table, [name for name in groups if name not in terms], "groups")
    group_of = {name: str(groups.get(name, name)) for name in terms}
    captured = {group_of[name] for name in groups if name in terms} & (set(terms) - set(groups))
    if captured:
        raise InputError(
            f"{listing(sorted(captured))} names both a group and a column outside it. "
            "Put the column in the group, or rename the group."
        )
    return group_of


def _matrix(terms: Iterable[Term], values: Values, index: pd.Index) -> pd.DataFrame:
    terms = list(terms)
    names = [name for term in terms for name in term.column_names]
    repeated = [name for name, times in Counter(names).items() if times > 1]
    if repeated:
        raise InputError(f"Two terms would both be called {listing(repeated)}. Rename a column.")
    by_column = np.vstack([term.encode_with_gaps(values).T for term in terms])
    matrix = pd.DataFrame(by_column.T, index=index, columns=names, copy=False)
    if curves := [name for term in terms if term.is_curve for name in term.column_names]:
        matrix.attrs[CURVES] = Attached(frozenset(curves))
    return matrix
