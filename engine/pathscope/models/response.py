"""A checked response, with all else that its loss needs to know about each row."""

from dataclasses import dataclass, replace
from typing import Any

from pathscope.arrays import Floats, Ints

_BY_ROW = ("y", "offset", "status", "entry", "strata")


@dataclass(frozen=True, eq=False)
class Response:
    y: Floats  # a value, a class's number or a time for each row; (n, m) for several responses
    offset: Floats | None = None
    outputs: tuple[str, ...] = ()  # the classes or responses that each have their own coefficients
    units: Floats | None = None  # what several responses are divided by
    status: Floats | None = None  # 1 for an event
    entry: Floats | None = None
    strata: Ints | None = None  # places in `stratum_names`
    stratum_names: tuple[str, ...] = ()
    ties: str = "efron"

    def __getitem__(self, rows: Any) -> "Response":
        parts = {name: getattr(self, name) for name in _BY_ROW}
        return replace(self, **{name: v[rows] for name, v in parts.items() if v is not None})
