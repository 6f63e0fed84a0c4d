"""An estimate of the memory that a result keeps alive."""

import sys
from collections.abc import Collection
from types import FunctionType, ModuleType
from typing import Any

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

_WORTH_SHARING = 64_000
# A wide table has tens of thousands of like names, terms and columns, so a sample stands for them.
_MOST_VISITED, _SAMPLE = 1000, 100


def footprint(value: object) -> dict[int, int]:
    """The bytes that a value keeps alive, by the `id` of each large object, to count it once."""
    sizes, seen = {id(value): 0}, set[int]()
    waiting: list[tuple[Any, int, float]] = [(value, id(value), 1.0)]
    while waiting:
        item, holder, stands_for = waiting.pop()
        if id(item) in seen or isinstance(item, type | ModuleType):
            continue
        seen.add(id(item))
        size, parts = _own_size(item), _parts(item)
        is_long = len(parts) > _MOST_VISITED
        if is_long or size >= _WORTH_SHARING:
            holder = id(item)
        sizes[holder] = sizes.get(holder, 0) + int(size * stands_for)
        if isinstance(item, np.ndarray) and isinstance(item.base, np.ndarray):
            waiting.append((item.base, holder, 1.0))  # many views have one base
        visited = list(parts)[:: len(parts) // _SAMPLE if is_long else 1]
        waiting += [(part, holder, stands_for * len(parts) / len(visited)) for part in visited]
    return sizes


def _own_size(item: Any) -> int:
    if isinstance(item, pd.DataFrame):
        return 8 * item.size + item.columns.memory_usage() + item.index.memory_usage()
    if isinstance(item, np.ndarray) and not isinstance(item.base, np.ndarray):
        return item.nbytes
    if isinstance(item, Figure):
        return 2 * len(item.to_json(validate=False))  # it keeps two copies of its data
    return sys.getsizeof(item)


def _parts(item: Any) -> Collection[Any]:
    if isinstance(item, dict):
        return item.values()
    if isinstance(item, tuple | list | set | frozenset):
        return item
    if isinstance(item, FunctionType | Figure | pd.DataFrame | pd.Series | pd.Index):
        return ()
    return [vars(item)] if hasattr(item, "__dict__") else ()
