"""Named sets of columns that may share members, and where their members lie in a design matrix."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Ints
from pathscope.data.annotations import Attached, attached
from pathscope.errors import InputError, count, listing, quote
from pathscope.notices import warning

_TERMS = "terms"
_THIN = 0.5


class Sets(Mapping[str, tuple[str, ...]]):
    """Groups that may overlap, such as gene sets: a read-only mapping from a name to its members.

    Pass it as the `groups` of `group_path` or `build_design`. Members that the data lack are
    ignored, and a column in no set is a group of its own.

    Args:
        sets: Each set's name, and the names of its columns. An array's columns are named by their
            positions. A category or a curve of `build_design` brings all its columns.
    """

    def __init__(self, sets: Mapping[Any, Iterable[Any]]) -> None:
        if not isinstance(sets, Mapping) or not sets:
            raise InputError(
                "Sets takes a dict from each set's name to its columns, "
                "as in {'diet': ['fat', 'salt']}."
            )
        self._members: dict[str, tuple[str, ...]] = {}
        for name, members in sets.items():
            if isinstance(members, str | bytes) or not isinstance(members, Iterable):
                raise InputError(f"The set {quote(name)} must be a list of names, not {members!r}.")
            if str(name) in self._members or not str(name).strip():
                raise InputError(f"Every set needs a name of its own, and {quote(name)} is none.")
            # Python's own sets have no order that lasts from one run to the next.
            names = map(str, members)
            ordered = sorted(names) if isinstance(members, set | frozenset) else names
            self._members[str(name)] = tuple(dict.fromkeys(ordered))

    def __getitem__(self, name: str) -> tuple[str, ...]:
        return self._members[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)

    def __repr__(self) -> str:
        members = len(set(chain.from_iterable(self.values())))
        return f"Sets({count(len(self), 'set')} of {count(members, 'member')}: {listing(self, 3)})"


class DesignSets(Sets):
    """The sets of a design, which know its terms' columns even if X loses its `attrs`."""

    def __init__(self, sets: Sets, X: pd.DataFrame, terms: Mapping[str, Sequence[str]]) -> None:
        self._members, self.terms = sets._members, terms
        self.placement = place(self, X, list(X.columns))

    def without_lacking(self) -> dict[str, list[str]]:
        """The sets that have members in the design, with those members alone."""
        lacking, empty = set(self.placement.lacking), set(self.placement.empty)
        kept = (name for name in self if name not in empty)
        return {name: [m for m in self[name] if m not in lacking] for name in kept}


def with_terms(X: pd.DataFrame, terms: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """The design matrix, which remembers the columns of each of these categories and curves."""
    if terms:
        X.attrs[_TERMS] = Attached(terms)
    return X


@dataclass(frozen=True, eq=False)
class Placement:
    """Sets among the columns of X. A term is a plain column, or a category's or a curve's."""

    groups: dict[str, Ints]  # the rising columns of each set, and then of each term in none
    terms: dict[str, Ints]
    sets: tuple[str, ...]  # the groups that are sets
    twins: dict[str, str]  # each set that repeats an earlier one, and that one
    empty: tuple[str, ...]
    lacking: tuple[str, ...]  # the members that name no column
    coverage: float  # the median share of a fitted set's members that do name one

    def notices(self) -> list[str]:
        notices = []
        if self.lacking:
            text = (
                f"Ignored {count(len(self.lacking), 'member')} of the sets, as not among the "
                f"predictors: {listing(self.lacking, 3)}."
            )
            if self.coverage < _THIN:
                text = warning(
                    f"{text} A typical set keeps only {self.coverage:.0%} of its members, so its "
                    "name may say little about those that are left."
                )
            notices.append(text)
        if self.empty:
            notices.append(
                f"Left out {count(len(self.empty), 'set')} with no member among the predictors: "
                f"{listing(self.empty, 3)}."
            )
        if self.twins:
            twin, first = next(iter(self.twins.items()))
            more = len(self.twins) - 1
            notices.append(
                f"{quote(twin)} holds the same predictors as {quote(first)}, so they are one "
                f"group, named {quote(first)}."
                + (f" Likewise for {listing(list(self.twins)[1:], 3)}." if more else "")
            )
        if alone := list(self.groups)[len(self.sets) :]:
            notices.append(
                f"A predictor in no set is a group of its own. That applies to {len(alone):,}: "
                f"{listing(alone, 3)}."
            )
        return notices


def place(sets: Sets, X: Any, names: Sequence[str]) -> Placement:
    """Find the sets' members among the columns of X, which have these names."""
    is_frame = isinstance(X, pd.DataFrame)
    known = sets.terms if isinstance(sets, DesignSets) else is_frame and attached(X, _TERMS)
    term_of = {column: term for term, columns in (known or {}).items() for column in columns}
    terms, found = dict[str, list[int]](), dict[str, list[int]]()
    for j, name in enumerate(names):
        terms.setdefault(term_of.get(name, name), []).append(j)
        found.setdefault(name, []).append(j)
    found |= terms if is_frame else {str(j): [j] for j in range(len(names))}

    first_with, twins, empty = dict[tuple[int, ...], str](), dict[str, str](), []
    for name, members in sets.items():
        columns = tuple(sorted({j for member in members for j in found.get(member, ())}))
        if not columns:
            empty.append(name)
        elif first_with.setdefault(columns, name) != name:
            twins[name] = first_with[columns]
    lacking = tuple(dict.fromkeys(m for own in sets.values() for m in own if m not in found))
    if not first_with:
        raise InputError(
            f"No member of any set is among the predictors. The sets hold {listing(lacking, 3)}, "
            f"and the predictors are {listing(terms, 3)}. Both must name them alike."
        )
    groups = {name: np.array(columns) for columns, name in first_with.items()}
    in_sets = set(chain.from_iterable(first_with))
    for term, own in terms.items():
        if rest := [j for j in own if j not in in_sets]:
            if term in groups or term in twins:
                raise InputError(
                    f"{quote(term)} names both a set and a column that is in no set. "
                    "Put the column in the set, or rename the set."
                )
            groups[term] = np.array(rest)
    by_term = {term: np.array(own) for term, own in terms.items()}
    fitted = tuple(first_with.values())
    shares = [sum(m in found for m in sets[name]) / len(sets[name]) for name in fitted]
    return Placement(
        groups, by_term, fitted, twins, tuple(empty), lacking, float(np.median(shares))
    )


def joined_labels(groups: Iterable[tuple[Any, Ints]], p: int) -> tuple[str, ...]:
    """For each of p columns, the names of those of these groups that hold it, as one text."""
    holders: list[list[str]] = [[] for _ in range(p)]
    for label, columns in groups:
        for j in columns.tolist():
            holders[j].append(str(label))
    return tuple(map("; ".join, holders))
