"""What every recipe may hold, and the check of any part against its declared options."""

from collections.abc import Mapping
from types import UnionType
from typing import Any, get_args, get_origin

from pathscope.data.missingness import MAX_MISSING_CHOICES
from pathscope.errors import InputError, check_choice, listing, quote
from pathscope.options import REQUIRED, Option, Options, declare

Names = list[str]
_PART = dict[str, Any]

MOST_RESTORED_SECONDS = 300.0
"""The longest search that a recipe starts."""
SEED = Option("seed", int, 0, "Seed", range=(0, 1_000_000))
ROBUST = Option(
    "robust",
    bool,
    False,
    "Robust standard errors",
    "For the coefficients. They hold also where the noise is uneven.",
)
FOLDS = Option(
    "folds",
    int,
    10,
    "Folds",
    "More folds take longer and train on more of the rows.",
    range=(2, 100),
)
MISSING = declare(
    Option(
        "impute",
        str | None,
        None,
        "Where a value is missing",
        "Filling in keeps the rows, but weakens effects. Cross-validation does it inside each "
        "fold. A response or an exposure is never filled in.",
        {None: "Leave the row out", "mean": "Fill in the column's mean"},
    ),
    Option(
        "max_missing",
        float | None,
        None,
        "Drop columns with",
        "A sparse column costs many rows. This comes first, and spares the response.",
        is_open=True,
        choices={None: "Keep every column"}
        | {share: f"over {share:.0%} missing" for share in MAX_MISSING_CHOICES}
        | {0.0: "any value missing"},
    ),
    # A recipe without this fills in values such as "<0.5". New ones say that they do not.
    Option("fill_limits", bool, True),
)
RECIPE = declare(
    Option("pathscope_recipe", int),
    Option("made_with", str, ""),
    Option("analysis", str),
    *(Option(name, _PART, {}) for name in ("data", "missing", "roles", "options", "tuning")),
    SEED,
    Option("cursor", dict[str, float | str], {}),
    Option("is_tuned", bool, True),
    Option("view", str, ""),
    Option("size_of_estimates", float | None, None),
    Option("stability", int, 0),
)
DATA = declare(
    Option("digest", str, ""),
    Option("file", _PART, {}),
    Option("joined", _PART | None, None),
    Option("joining", _PART, {}),
    Option("steps", list[_PART], []),
    Option("kinds", dict[str, str], {}),
    Option("levels", dict[str, Names], {}),
)
FILE = declare(Option("name", str, "data.csv"), Option("reading", _PART, {}))
JOINING = declare(Option("on", str | None, None), Option("other_on", str | None, None))


def filled(given: Mapping[str, Any], fields: Options, where: str) -> dict[str, Any]:
    """Check the fields that are given, and add the defaults of the others."""
    if unknown := [name for name in given if name not in fields]:
        raise InputError(f"{where} has {listing(unknown)}, which this version does not know.")
    values = {name: given.get(name, field.default) for name, field in fields.items()}
    for name, value in values.items():
        if value is REQUIRED:
            raise InputError(f"{where} lacks {quote(name)}.")
        if not _conforms(value, fields[name].type):
            raise InputError(f"{where} has a value of the wrong kind for {quote(name)}.")
        if (
            isinstance(value, str)
            and (choices := fields[name].choices)
            and not fields[name].is_open
        ):
            check_choice(name, value, list(filter(None, choices)))
    return values


def changed(values: Mapping[str, Any], fields: Options) -> dict[str, Any]:
    """The values that are not at their field's default."""
    return {name: value for name, value in values.items() if value != fields[name].default}


def _conforms(value: Any, expected: Any) -> bool:
    if expected is Names:  # there may be tens of thousands
        return isinstance(value, list) and set(map(type, value)) <= {str}
    container, parts = get_origin(expected), get_args(expected)
    if container is UnionType:
        return any(_conforms(value, part) for part in parts)
    if container is dict:
        return isinstance(value, dict) and all(_conforms(v, parts[1]) for v in value.values())
    if container is list:
        return isinstance(value, list) and all(_conforms(v, parts[0]) for v in value)
    if container is tuple:
        is_row = isinstance(value, list | tuple) and len(value) == len(parts)
        return is_row and all(map(_conforms, value, parts))
    if expected is float:
        return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e308
    return expected is Any or type(value) is expected
