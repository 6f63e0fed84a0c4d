"""Sidebar controls for what a response needs besides its own column."""

import math
import re
from collections.abc import Collection
from typing import Any

from pages.widgets.dataset import Dataset
from pages.widgets.messages import Halt
from pages.widgets.options import Controls
from pages.widgets.roles import Response, choose_events, label_columns
from pathscope.data.columns import NUMBER
from pathscope.errors import InputError, quote
from pathscope.models.families import POISSON
from pathscope.models.several import MGAUSSIAN

_MOST_STATUSES, _MOST_STRATA, _MOST_TIMES = 12, 1000, 12
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?")


def choose_outcome(data: Dataset, response: Response) -> dict[str, Any]:
    """The roles without which this kind of response has no fit, or a misleading one."""
    family, name = response.family, response.name
    if family is MGAUSSIAN:
        help = "More measurements. A group is then in or out for all of them."
        others = data.choices.some_of(
            "selection.other_responses", "Also explain", _numbers(data, [name]), help=help
        )
        if not others:
            raise Halt("Choose the other measurements under “Also explain”, at the side.")
        return {"other_responses": others}
    if family is POISSON:
        help = "The time or the people at risk behind each count. The model is then of rates."
        columns = _numbers(data, [name])
        return {"person_time": _column(data, "person_time", "Person-time", columns, help)}
    if not family.has_times:
        return {}
    help = "The column that says whether each time ended in the event, or was censored."
    key = f"status.{name}"
    status = _column(
        data, key, "Status", label_columns(data, f"selection.{key}", _MOST_STATUSES, [name]), help
    )
    if status is None:
        raise Halt(f"Choose the status that goes with {quote(name)}, at the side.")
    if not (events := choose_events(data, "selection", status)):
        raise Halt(f"Say which values of {quote(status)} are the event, at the side.")
    return {"status": status, "events": events}


def choose_survival(
    data: Dataset, controls: Controls, taken: Collection[str]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """More roles, and options."""
    help = (
        "If rows joined after time 0, the column with that time. They are at risk only from then."
    )
    entry = _column(data, "entry", "Late entry", _numbers(data, taken), help)
    help = "Each level gets a baseline hazard of its own, and no hazard ratio."
    strata = _column(
        data,
        "strata",
        "Stratify by",
        label_columns(data, "selection.strata", _MOST_STRATA, taken),
        help,
    )
    ties = controls.show("ties")
    help = "In the units of the response, such as 365, 730."
    text = data.choices.text(
        "selection.times", "Predict survival at", "", placeholder="Round times", help=help
    )
    return {"entry": entry, "strata": strata}, {"ties": ties, "times": _times(text)}


def choose_weights(data: Dataset, taken: Collection[str]) -> str | None:
    help = "A row of weight 2 counts twice as much as one of weight 1."
    return _column(
        data, "weights", "Row weights", _numbers(data, taken), help, "All rows count equally"
    )


def choose_offset(data: Dataset, taken: Collection[str]) -> str | None:
    help = "A column that is added to the linear predictor as it is, with no coefficient."
    return _column(data, "offset", "Offset", _numbers(data, taken), help)


def _column(
    data: Dataset, key: str, label: str, columns: list[str], help: str, nothing: str = "None"
) -> str | None:
    options = {"": nothing} | dict(zip(columns, columns, strict=True))
    return data.choices.one_of(f"selection.{key}", label, options, help=help) or None


def _numbers(data: Dataset, taken: Collection[str]) -> list[str]:
    return [name for name, kind in data.kinds().items() if kind == NUMBER and name not in taken]


def _times(text: str) -> list[float]:
    """A comma before exactly three digits separates thousands, if the list has other separators."""
    words = [word.strip(",") for word in text.replace(";", " ").split()]
    if len(words) == 1 and _THOUSANDS.fullmatch(word := words[0]):
        raise InputError(
            f"Under “Predict survival at”, is {quote(word)} one time or several? Type "
            f"{word.replace(',', '')} for one, or {word.replace(',', ', ')} for several."
        )
    words = [word.replace(",", "" if _THOUSANDS.fullmatch(word) else " ") for word in words]
    try:
        times = [float(word) for word in " ".join(words).split()]
    except ValueError:
        times = [math.nan]
    if len(times) > _MOST_TIMES or not all(0 <= time < math.inf for time in times):
        raise InputError(
            f"“Predict survival at” takes up to {_MOST_TIMES} times, such as 1, 5, 10, and not "
            f"{quote(text)}."
        )
    return times
