"""Each term's fitted effect: its part of the linear predictor, over the values it takes."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pathscope.arrays import Floats
from pathscope.data.design import Design
from pathscope.data.levels import level_name
from pathscope.data.terms import Indicators, Interaction, Term, Values

_POINTS = 40
_MOST_LINES = 6


@dataclass(frozen=True, eq=False)
class Effect:
    """A term's part of the linear predictor, which is 0 at its reference level or median.

    An interaction has several named lines.
    """

    name: str
    group: str
    x: np.ndarray
    is_category: bool
    lines: dict[str, Floats]


def fitted_effects(
    design: Design,
    coef: Floats,
    most: int,
    groups: Collection[str] = (),
    holders: Mapping[int, Sequence[Any]] | None = None,
) -> tuple[list[Effect], int]:
    """Return the `most` strongest effects, of `groups` if any are named, and how many there are.

    Where a column may be in several groups, `holders` lists them, and the first is its effect's.
    """
    X, encoding = design.X.to_numpy(), design._encoding
    present, spreads = [], np.zeros(len(coef))
    spreads[coef != 0] = np.nanstd(X[:, coef != 0], axis=0)  # at once: a ridge keeps thousands
    for place in np.unique(encoding.term_of[coef != 0]):
        begin, end = np.searchsorted(encoding.term_of, [place, place + 1])
        term, b = encoding.terms[place], coef[begin:end]
        held = [group for j in range(begin, end) for group in (holders or {}).get(j, ())]
        own = held or [encoding.groups[begin]]
        if wanted := [group for group in own if not groups or group in groups]:
            size = abs(b[0]) * spreads[begin] if len(b) == 1 else np.nanstd(X[:, begin:end] @ b)
            present.append((float(size), begin, term, wanted[0], b))
    strongest = sorted(present, key=lambda entry: -entry[0])[:most]
    # In the table's order, so that a panel stays put as the cursor moves.
    shown = sorted(strongest, key=lambda entry: entry[1])
    return [_effect(encoding.values, *entry[2:]) for entry in shown], len(present)


def _effect(values: Values, term: Term, group: str, b: Floats) -> Effect:
    if isinstance(term, Interaction):
        along, across = sorted((term.left, term.right), key=lambda t: isinstance(t, Indicators))
        x = _grid(values, along)
        if isinstance(across, Indicators):
            settings = {level: level for level in across.levels[:_MOST_LINES]}
        else:
            quartiles = np.nanquantile(values[across.name], [0.25, 0.75])
            shown = grid if len(grid := _grid(values, across)) == 2 else quartiles
            settings = {f"{value:.3g}": value for value in shown}
        lines = {
            label: term.encode({along.name: x, across.name: np.full(len(x), value)}) @ b
            for label, value in settings.items()
        }
        name = f"{along.name}, by {across.name}"
        return _labelled(name, group, along, x, lines)
    x = _grid(values, term)
    origin = x[:1] if _is_discrete(term, x) else np.nanmedian(values[term.name], keepdims=True)
    line = (term.encode({term.name: x}) - term.encode({term.name: origin})) @ b
    return _labelled(term.name, group, term, x, {"": line})


def _grid(values: Values, term: Term) -> np.ndarray:
    if isinstance(term, Indicators):
        return np.array(term.levels, dtype=object)
    column = values[term.name]
    low, high = np.nanmin(column), np.nanmax(column)
    return np.linspace(low, high, _POINTS if ((low < column) & (column < high)).any() else 2)


def _is_discrete(term: Term, x: np.ndarray) -> bool:
    """Whether the term is a category, or a number with two values and nothing between."""
    return isinstance(term, Indicators) or len(x) == 2


def _labelled(name: str, group: str, term: Term, x: np.ndarray, lines: dict[str, Floats]) -> Effect:
    if is_discrete := _is_discrete(term, x):
        x = np.array(list(map(level_name, x.tolist())), dtype=object)
    return Effect(name, group, x, is_discrete, lines)
