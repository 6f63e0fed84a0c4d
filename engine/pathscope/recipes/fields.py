"""What every recipe may hold."""

from typing import Any

from pathscope.data.missingness import MAX_MISSING_CHOICES
from pathscope.options import Option, declare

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
    Option("nested_folds", int, 0),
    Option("horizon", float | None, None),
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
