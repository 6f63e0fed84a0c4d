"""A group-selection problem, checked and in the user's own units."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats, Ints, as_vector, check_same_rows
from pathscope.data.clusters import as_clusters, independence_notices
from pathscope.data.gaps import gaps_in, imputation_notices, imputed_matrix, refilled
from pathscope.errors import InputError, count, listing, look_up, quote
from pathscope.models.families import FAMILIES
from pathscope.models.family import Family
from pathscope.models.response import Response
from pathscope.models.several import MGAUSSIAN


@dataclass(frozen=True, eq=False)
class Problem:
    X: Floats
    response: Response
    weights: Floats  # positive, summing to one
    kept: Bools  # which of the rows passed in are here: those of weight zero are not
    names: tuple[str, ...]
    has_names: bool
    labels: tuple[Hashable, ...]  # the groups, in order of first appearance
    group_of: Ints  # each column's position in `labels`
    group_weights: Floats  # zero for an unpenalized group
    family: Family
    intercept: bool
    notices: tuple[str, ...]
    gaps: Bools | None  # the cells of X that were imputed; None if that was not asked for
    clusters: Ints | None
    alpha: float = 1.0  # the share of the penalty that is not a ridge
    l1_share: float | None = None  # for a method that selects within groups; 1 if it has no norm

    @property
    def y(self) -> Floats:
        return self.response.y

    @property
    def is_centred(self) -> bool:
        """A baseline hazard takes the place of an intercept."""
        return self.intercept or self.family.has_times

    @property
    def balance(self) -> Floats | None:
        return self.family.balance(self.response)

    @property
    def means(self) -> Floats | None:
        """What fills the missing values of new rows."""
        return None if self.gaps is None else self.weights @ self.X

    def imputed_from(self, rows: Bools) -> "Problem":
        return replace(self, X=refilled(self.X, self.gaps, rows, self.weights))

    def fingerprint(self) -> int:
        """Changes when X does. X is not copied, so its owner could edit it after a fit."""
        probe = np.cos(np.arange(self.X.shape[1]))
        return hash(np.einsum("ij,j->i", self.X, probe).tobytes())


def make_problem(
    X: Any,
    y: Any,
    groups: Iterable[Hashable],
    *,
    family: str,
    unpenalized: Iterable[Hashable],
    group_weights: Mapping[Any, float] | None,
    weights: Any,
    intercept: bool,
    impute: str | None = None,
    clusters: Any = None,
    **given: Any,
) -> Problem:
    """`given` holds the family's own arguments, such as an offset, if they were passed."""
    kind = family_of(family, y)
    if unknown := [name for name in given if name not in kind.takes]:
        raise InputError(f"A {kind.model} regression takes no {listing(unknown)}.")
    values, names, gaps = imputed_matrix(X, "X", impute)
    n = len(values)
    for argument, column in {"y": y, "weights": weights, **given}.items():
        check_same_rows(X, column, argument)
    response, notices = kind.response(y, n, **given)
    labels, group_of = _groups(groups, names)

    w = np.ones(n) if weights is None else as_vector(weights, "weights", n)
    if w.min() < 0:
        raise InputError(f"weights must not be negative, as in row {w.argmin() + 1}.")
    kept = w > 0
    if kept.sum() < 2:
        what = "X" if n < 2 else "weights"
        raise InputError(f"A fit needs at least 2 rows, but {what} gives {kept.sum()}.")
    if weights is not None:
        values = refilled(values, gaps, kept, w)
    if not kept.all():
        values, gaps, response, w = values[kept], gaps_in(gaps, kept), response[kept], w[kept]
        notices.append(f"Left out {count(n - len(w), 'row')} of weight 0.")
    notices += kind.check_fits(response)
    cluster_of = as_clusters(clusters, X, n, kept)

    return Problem(
        X=values,
        response=response,
        weights=w / w.sum(),
        kept=kept,
        names=names,
        has_names=isinstance(X, pd.DataFrame),
        labels=labels,
        group_of=group_of,
        group_weights=_group_weights(labels, unpenalized, group_weights),
        family=kind,
        intercept=bool(intercept) and not kind.has_times,
        notices=(
            *notices,
            *imputation_notices(gaps, names),
            *independence_notices(cluster_of, response.y, values),
        ),
        gaps=gaps,
        clusters=cluster_of,
    )


def family_of(name: str, y: Any) -> Family:
    """Several columns of a Gaussian response are a family of their own."""
    family = look_up("family", name, FAMILIES)
    try:
        shape = np.shape(y)
    except ValueError:  # ragged, which the family will say
        return family
    return MGAUSSIAN if family.is_linear and len(shape) == 2 and shape[1] > 1 else family


def _groups(groups: Any, names: tuple[str, ...]) -> tuple[tuple[Hashable, ...], Ints]:
    if isinstance(groups, str | Mapping | set) or not isinstance(groups, Iterable):
        raise InputError("groups must be a list with one label for each column of X.")
    if isinstance(groups, pd.Series) and groups.index.is_unique and set(groups.index) == set(names):
        groups = groups[list(names)]
    given = groups.tolist() if hasattr(groups, "tolist") else list(groups)
    if len(given) != len(names):
        raise InputError(f"groups has {len(given):,} labels, but X has {len(names):,} columns.")
    try:
        labels = tuple(dict.fromkeys(given))
        is_usable = not pd.isna(np.fromiter(labels, dtype=object)).any()
    except TypeError:
        is_usable = False
    if not is_usable:
        for name, label in zip(names, given, strict=True):
            if not isinstance(label, Hashable) or pd.isna(label) is True:
                raise InputError(f"groups has no usable label for column {quote(name)}: {label!r}.")
        raise InputError("groups must hold plain labels, such as text or numbers.")
    positions = dict(zip(labels, range(len(labels)), strict=True))
    return labels, np.fromiter(map(positions.__getitem__, given), dtype=np.int64)


def _group_weights(labels: tuple[Hashable, ...], unpenalized: Any, given: Any) -> Floats:
    if given is not None and not isinstance(given, Mapping | pd.Series):
        raise InputError("group_weights must map group labels to weights, as in {'age': 2.0}.")
    if isinstance(unpenalized, str) or not isinstance(unpenalized, Iterable):
        unpenalized = () if unpenalized is None else (unpenalized,)
    weights = dict.fromkeys(labels, 1.0)
    changed: dict[Any, Any] = {}
    for argument, changes in (
        ("group_weights", {} if given is None else dict(given.items())),
        ("unpenalized", dict.fromkeys(unpenalized, 0.0)),
    ):
        unknown = [label for label in changes if label not in weights]
        if unknown:
            raise InputError(
                f"{argument} names {listing(unknown)}, but the groups are {listing(labels)}."
            )
        changed |= changes
    for label, weight in changed.items():
        if not isinstance(weight, Real) or not 0 <= float(weight) < np.inf:
            raise InputError(
                f"group_weights for {quote(label)} must be a finite number, 0 or more, "
                f"not {weight!r}."
            )
    return np.array(list((weights | changed).values()), dtype=np.float64)
