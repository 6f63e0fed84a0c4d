"""Check what the user knows: columns that must share a group, and columns that must not."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from pathscope.errors import InputError, listing, quote
from pathscope.mixtures.solver.constraints import Constraints

_LONGEST_LIST = 500


def make_constraints(names: Sequence[str], together: Any, apart: Any, distinct: Any) -> Constraints:
    """Constraints on the columns called `names`, from the arguments of `l0_fusion`."""
    item_of = np.arange(len(names), dtype=np.int64)
    for columns in _lists(together, "together", names):
        joined = np.isin(item_of, item_of[columns])
        item_of[joined] = item_of[joined].min()
    cannot_link: dict[tuple[int, int], bool] = {}
    for argument, lists in (("apart", apart), ("distinct", distinct)):
        for columns in _lists(lists, argument, names):
            if len(columns) > _LONGEST_LIST:
                raise InputError(f"A list in {argument} may name {_LONGEST_LIST} columns at most.")
            for a, b in combinations(columns, 2):
                low, high = sorted((int(item_of[a]), int(item_of[b])))
                if low == high:
                    raise InputError(
                        f"{listing([names[a], names[b]])} must share a group and also must not. "
                        "Remove one of the two rules."
                    )
                cannot_link[low, high] = argument == "distinct"
    return Constraints(item_of, cannot_link)


def _lists(given: Any, argument: str, names: Sequence[str]) -> list[list[int]]:
    def is_list(value: Any) -> bool:
        return isinstance(value, Iterable) and not isinstance(value, str)

    lists = [] if given is None else list(given) if is_list(given) else [given]
    if not all(map(is_list, lists)):
        raise InputError(f"{argument} must be a list of lists of columns, as in [['a', 'b']].")
    known = {name: j for j, name in enumerate(names)}

    def position(column: Any) -> int:
        if str(column) in known:
            return known[str(column)]
        if isinstance(column, int | np.integer) and 0 <= column < len(names):
            return int(column)
        raise InputError(f"{argument} names {quote(column)}, which is not a column of X.")

    found = (list(dict.fromkeys(map(position, columns))) for columns in lists)
    return [columns for columns in found if columns]
