"""From a table to a design matrix with named groups."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, Frozen, Ints, whole_number
from pathscope.data.checks import category_notices, data_notices
from pathscope.data.codes import Codes, declared_codes, without_declared
from pathscope.data.columns import IDENTIFIER, check_columns, column_kinds
from pathscope.data.follow_up import (
    follow_up_notices,
    never_at_risk,
    never_at_risk_notices,
    refuse_dates,
)
from pathscope.data.outcome import check_roles, outcome_missingness_notices, outcome_of, role_kinds
from pathscope.data.rows import (
    CompleteCases,
    complete_cases,
    rows_left_out,
    values_of,
    without_sparse,
)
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
    values: Values
    missingness: Mapping[str, Bools]  # the missing values that cost rows, by column
    keeps_incomplete: bool
    missing_codes: Codes  # that the table was read without
    never_at_risk: int  # rows that were left out for ending as they enter


@dataclass(frozen=True, eq=False, repr=False)
class Design(Frozen):
    """What `group_path` needs: `X`, `y`, `groups` and `weights`, on the table's complete rows."""

    X: pd.DataFrame
    y: Any
    """Numbers; for over two classes, a Categorical; for several responses, a DataFrame."""
    groups: tuple[str, ...]
    weights: Floats | None
    clusters: np.ndarray | None
    """Each row's label, for the `clusters` of any analysis."""
    offset: Floats | None
    status: Floats | None
    entry: Floats | None
    strata: np.ndarray | None
    responses: tuple[str, ...]
    event: str | None
    """The level of a two-class response that is coded 1."""
    events: tuple[str, ...]
    """The levels of the status that are coded 1."""
    roles: Mapping[str, str]
    """The columns behind the weights, the status and the like."""
    rows: Ints
    """The positions in the table of the rows used."""
    notices: tuple[str, ...]
    _encoding: Encoding

    def __repr__(self) -> str:
        head = (
            f"Design({quote(self.response)} on {count(self.X.shape[1], 'column')} in "
            f"{count(len(set(self.groups)), 'group')}, {count(len(self.y), 'row')})"
        )
        return "\n  Note: ".join([head, *self.notices])

    @property
    def response(self) -> str:
        """The first, if there are several."""
        return self.responses[0]

    def transform(self, table: pd.DataFrame) -> pd.DataFrame:
        """Encode new rows with this design's levels, knots, centres and codes for missing."""
        table = without_declared(_checked_table(table), self._encoding.missing_codes)
        main = [term for term in self._encoding.terms if not isinstance(term, Interaction)]
        check_columns(table, [term.name for term in main], "The design")
        values = {
            term.name: values_of(
                table[term.name], isinstance(term, Indicators), self._encoding.keeps_incomplete
            )
            for term in main
        }
        return _matrix(self._encoding.terms, values, table.index)

    def left_out(self) -> pd.DataFrame:
        """The rows that were left out, numbered from 1, and the columns that each lacks."""
        return rows_left_out(self._encoding.missingness)

    def to_frame(self) -> pd.DataFrame:
        """Each column of X with its group, its source and, for an indicator, the reference."""
        return describe_terms(self, np.arange(len(self.groups)))


def describe_terms(design: Design, columns: Ints) -> pd.DataFrame:
    terms = [design._encoding.terms[t] for t in design._encoding.term_of[columns]]
    names = {"term": design.X.columns[columns], "group": [design.groups[j] for j in columns]}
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
    groups: Mapping[str, str] | None = None,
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
        groups: Column to group name, for columns that enter and leave together.
        weights: The column that holds observation weights.
        clusters: The column that names each row's subject, site or other cluster.
        status, entry, strata: For a Cox model, the columns of how each time ended, of when each
            row came to be at risk, and of which rows share a baseline hazard.
        offset: A column to add to the linear predictor as it is.
        person_time: For counts, the column of time or people at risk. Its log is the offset.
        event: The class of a two-class response to code as 1, or the value or values of `status`
            that are the event. Of two, by default the last.
        max_missing: Leave out predictors of which more than this share is missing.
        keep_incomplete: Keep rows that lack only predictors. X then holds NaN, for a fit's
            `impute` to fill. A column with values such as "<0.5" is not left to be filled.
        fill_limits: Leave even such a column to be filled, as some stored recipes do.
    """
    table = _checked_table(table)
    responses: list[Any] = (
        [response] if isinstance(response, str) or np.ndim(response) == 0 else list(response)
    )
    given = {"weights": weights, "clusters": clusters, "status": status, "entry": entry}
    given |= {"strata": strata, "offset": offset, "person_time": person_time}
    named = {role: name for role, name in given.items() if name is not None}
    roles = check_roles(table, responses, named)
    if status is not None:
        refuse_dates(table, responses[0], entry)
    if predictors is None:
        predictors = [name for name in table.columns if name not in roles]
    predictors = list(dict.fromkeys([predictors] if isinstance(predictors, str) else predictors))
    check_columns(table, predictors, "predictors")
    if twice := [name for name in (*responses, status) if name in predictors]:
        raise InputError(f"{quote(twice[0])} is the response, so it cannot have another role too.")

    corrected = dict(kinds or {})
    kind_of = column_kinds(table, corrected)
    predictors, notices = _usable(table, predictors, kind_of, max_missing)
    kind_of |= role_kinds(table, kind_of, responses, named, predictors)
    used = {name: kind_of[name] for name in [*roles, *predictors]}
    instant = never_at_risk(table, responses[0], entry)
    rows = complete_cases(
        table, used, roles, keep_incomplete, unwanted=instant, fill_limits=fill_limits
    )
    rows.notices.extend(outcome_missingness_notices(table, rows, responses, status))
    outcome = outcome_of(rows, responses, named, event)
    notices += [*rows.notices, *outcome.notices]
    doubted = {name: kind for name, kind in used.items() if name not in named.values()}
    outcomes, is_clustered = responses if status is None else [], clusters is not None
    notices += data_notices(table, doubted, corrected, kind_of, outcomes, (), is_clustered)

    notices += category_notices(
        table, {name: rows.levels.get(name, ()) for name in predictors}, corrected
    )
    if status is not None:
        notices += never_at_risk_notices(table, instant, status, outcome.events)
        notices += follow_up_notices(table, kind_of, responses[0], named, set(predictors), True)

    check_columns(table, list(bases or {}), "bases")
    terms = _main_terms(rows, predictors, bases or {}, notices)
    pairs = _pairs(interactions, terms)
    _check_size(terms, pairs, int(rows.kept.sum()))
    for left, right in pairs:
        name = interaction_name(left, right)
        if name in terms:
            raise InputError(f"The interaction {quote(name)} has the name of a column. Rename it.")
        means = (
            np.nanmean(terms[side].encode_with_gaps(rows.values), axis=0) for side in (left, right)
        )
        terms[name] = Interaction(name, terms[left], terms[right], *means)
    group_of = _group_names(table, terms, groups or {})
    term_of = np.repeat(np.arange(len(terms)), [len(t.column_names) for t in terms.values()])
    return Design(
        X=_matrix(terms.values(), rows.values, table.index[rows.kept]),
        y=outcome.y,
        groups=tuple(group_of[name] for name, term in terms.items() for _ in term.column_names),
        weights=None if weights is None else rows.values[weights],
        clusters=None if clusters is None else rows.values[clusters],
        offset=outcome.offset,
        status=outcome.status,
        entry=None if entry is None else rows.values[entry],
        strata=None if strata is None else rows.as_category(strata)[0],
        responses=tuple(responses),
        event=outcome.event,
        events=outcome.events,
        roles=named,
        rows=np.flatnonzero(rows.kept),
        notices=tuple(notices),
        _encoding=Encoding(
            tuple(terms.values()),
            term_of,
            rows.values,
            rows.missingness,
            bool(keep_incomplete),
            declared_codes(table),
            int(instant.sum()),
        ),
    )


def _checked_table(table: Any) -> pd.DataFrame:
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"table must be a DataFrame, not {type(table).__name__}.")
    if table.empty:
        raise InputError("table is empty.")
    table = table.rename(columns=str)
    if not table.columns.is_unique:
        repeated = table.columns[table.columns.duplicated()].unique()
        raise InputError(f"table has several columns called {listing(repeated)}.")
    return table


def _usable(
    table: pd.DataFrame,
    predictors: list[str],
    kind_of: Mapping[str, str],
    max_missing: float | None,
) -> tuple[list[str], list[str]]:
    blank: Bools = table[predictors].isna().to_numpy().all(axis=0)
    empty = [name for name, is_blank in zip(predictors, blank, strict=True) if is_blank]
    identifiers = [
        name
        for name, is_blank in zip(predictors, blank, strict=True)
        if kind_of[name] == IDENTIFIER and not is_blank
    ]
    notices = []
    if identifiers:
        notices.append(
            f"Left out {listing(identifiers)}: an identifier labels rows and predicts nothing. "
            "To use such a column, correct its type."
        )
    if empty:
        notices.append(f"Left out {listing(empty)}: every value is missing.")
    left_out = {*identifiers, *empty}
    usable = [name for name in predictors if name not in left_out]
    usable, sparse = without_sparse(table, usable, kind_of, max_missing)
    notices += sparse
    if not usable:
        raise InputError(" ".join(["There are no predictors to use.", *notices]))
    return usable, notices


def _main_terms(
    rows: CompleteCases, predictors: list[str], bases: Mapping[str, Any], notices: list[str]
) -> dict[str, Term]:
    terms: dict[str, Term] = {}
    simplified = []
    for name in predictors:
        if name in rows.levels:
            if name in bases:
                raise InputError(f"{quote(name)} is a category, so it cannot be a curve.")
            terms[name] = Indicators(name, rows.levels[name])
        elif name in bases:
            kind, size = _basis(name, bases[name])
            most = len(np.unique(rows.observed(name))) - 1
            if size > max(most, 1):
                simplified.append(name)
                kind, size = kind if most >= BASES[kind].least_size else "polynomial", most
            terms[name] = BASES[kind if size > 1 else "linear"].build(
                name, rows.observed(name), size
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
    is_pair = isinstance(spec, tuple | list) and len(spec) == 2
    kind = spec[0] if is_pair else spec
    basis = look_up(f"The basis of {quote(name)}", kind, BASES)
    what = f"The size of the {kind} basis of {quote(name)}"
    size = whole_number(spec[1], what, basis.least_size) if is_pair else basis.default_size
    if size > MAX_BASIS_SIZE:
        raise InputError(f"{what} may be at most {MAX_BASIS_SIZE}, not {size}.")
    return kind, size


def _pairs(interactions: Iterable[Any], terms: Mapping[str, Term]) -> list[tuple[str, str]]:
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
    return pd.DataFrame(by_column.T, index=index, columns=names, copy=False)
