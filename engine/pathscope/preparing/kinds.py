"""The kinds of step, and the check of a step as plain data."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pathscope.data.levels import level_name
from pathscope.errors import InputError, look_up, quote
from pathscope.preparing.arithmetic import Combine, FollowUp
from pathscope.preparing.cleaning import MissingCodes, Type
from pathscope.preparing.detection import BelowLimit
from pathscope.preparing.filters import Drop, Keep
from pathscope.preparing.labels import Label
from pathscope.preparing.recoding import Event, Order, Recode, Reference
from pathscope.preparing.scales import Scale
from pathscope.preparing.step import Names, Operation
from pathscope.preparing.transforming import Transforming

STEPS: dict[str, type[Operation]] = {
    own.kind: own
    for own in (
        Transforming,
        BelowLimit,
        Scale,
        Keep,
        Drop,
        Combine,
        FollowUp,
        Recode,
        Reference,
        Order,
        Event,
        Label,
        MissingCodes,
        Type,
    )
}


def operation_of(step: Any) -> Operation:
    """Check a step, and return it ready to learn from a table."""
    if not isinstance(step, Mapping):
        raise InputError(f"A step is a dict, unlike {step!r}.")
    own = look_up("step", step.get("step", ""), STEPS)
    plain = _plain(step)
    for name, field in own.fields.items():
        if field.type == Names and isinstance(plain.get(name), str):
            raise InputError(f"The {own.kind} step needs a list of columns as {quote(name)}.")
    return own(plain)


def _plain(value: Any) -> Any:
    """A copy in the types that JSON has, so that a tuple or a NumPy number will do."""
    if isinstance(value, Mapping):
        return {level_name(key): _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray) and not value.ndim:
        return value.item()
    if isinstance(value, list | tuple | range | np.ndarray | pd.Index | pd.Series):
        return [item if type(item) is str else _plain(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value
