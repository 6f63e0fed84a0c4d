"""What a lesson lets one set, and how that is read from a link and written back to it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pathscope.arrays import Floats
from pathscope.errors import InputError, listing, quote

Values = Mapping[str, Any]

_NUMBER = re.compile(r"[-+]?(\d{1,12}\.?\d{0,20}|\.\d{1,20})([eE][-+]?\d{1,2})?", re.ASCII)
_MOST_QUOTED = 24


@dataclass(frozen=True)
class Number:
    """A numeric setting: whole if `default` is, and any value in its range if `step` is None."""

    name: str
    label: str
    default: float
    low: float
    high: float
    step: float | None
    help: str

    @property
    def grid(self) -> Floats:
        assert self.step is not None
        return np.arange(self.low, self.high + self.step / 2, self.step, dtype=float).round(10)

    def read(self, text: str) -> float:
        if not _NUMBER.fullmatch(text):
            raise InputError("is not a number")
        value = float(text)
        if not self.low <= value <= self.high:
            raise InputError(f"is not between {as_text(self.low)} and {as_text(self.high)}")
        if isinstance(self.default, int) and not value.is_integer():
            raise InputError("is not a whole number")
        if self.step is not None:
            value = round(self.low + round((value - self.low) / self.step) * self.step, 10)
        return int(value) if isinstance(self.default, int) else value + 0.0


@dataclass(frozen=True)
class Choice:
    name: str
    label: str
    options: Mapping[str, str]  # what the link says, and what is shown
    help: str = ""

    @property
    def default(self) -> str:
        return next(iter(self.options))

    def read(self, text: str) -> str:
        if text not in self.options:
            raise InputError("is not one of those on offer")
        return text


Setting = Number | Choice

SEED = Number("seed", "Seed", 0, 0, 999_999, 1, "Each seed draws other data, the same every time.")


def rows(default: int, low: int, high: int) -> Number:
    return Number("n", "Rows (n)", default, low, high, 10, "More rows give steadier estimates.")


def noise(default: float, low: float, high: float, step: float) -> Number:
    help = "The standard deviation of the errors. Drag right to blur the truth."
    return Number("noise", "Noise (σ)", default, low, high, step, help)


def correlation(default: float, low: float = 0.0) -> Number:
    help = "Between the predictors. Far from 0, their effects are hard to tell apart."
    return Number("correlation", "Correlation (ρ)", default, low, 0.9, 0.1, help)


def as_text(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.12g}"


def read_query(
    settings: Sequence[Setting], query: Mapping[str, str]
) -> tuple[dict[str, Any], list[str]]:
    """Every setting's value, and a sentence for each that is not what the link asked for."""
    values: dict[str, Any] = {}
    notices = []
    for setting in settings:
        name, text = setting.name, query.get(setting.name)
        values[name] = setting.default
        if text is None:
            continue
        try:
            values[name] = setting.read(text)
            is_rounded = isinstance(setting, Number) and abs(values[name] - float(text)) > 1e-9
            fault = "is between two steps of its control" if is_rounded else ""
        except InputError as error:
            fault = str(error)
        if fault:
            notices.append(
                f"The link's {name}, {quote(_short(text))}, {fault}, "
                f"so {as_text(values[name])} is used."
            )
    return values, notices


def unused(settings: Sequence[Setting], query: Mapping[str, str]) -> list[str]:
    known = {setting.name for setting in settings}
    others = [_short(name) for name in query if name not in known]
    return [f"This lesson has no use for the link's {listing(others)}."] if others else []


def _short(text: str) -> str:
    return text if len(text) <= _MOST_QUOTED else f"{text[:_MOST_QUOTED]}…"
