"""A role, declared once. A recipe's check, a page's control and its filling all follow."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from pathscope.options import REQUIRED, Option
from pathscope.recipes.fields import Names

MOST_STATUSES = 12


@dataclass(frozen=True)
class Role(Option):
    """The part that some columns play in an analysis, or a fact about them, such as the event."""

    is_several: bool = False  # whether its control takes several names
    nothing: str = "None"  # what the control says while no column is chosen
    offers: Literal["any", "numbers", "labels", "clusters"] = "any"
    most_levels: int = 0  # of a column of labels
    from_study: str = ""  # the answer of the study step that fills it
    names_columns: bool = True  # rather than values of a column
    is_exclusive: bool = True  # whether its columns are withheld from the roles chosen after it
    takes_rest: bool = False  # whether, left empty, it takes every column that has no role


def single(name: str, label: str, help: str = "", **more: Any) -> Role:
    """A role for one column, or none. `more` sets other fields of `Role`."""
    return replace(Role(name, str | None, None, label, help), **more)


def several(name: str, label: str, help: str = "", **more: Any) -> Role:
    """A role for any number of columns. `more` sets other fields of `Role`."""
    return replace(Role(name, Names, [], label, help, is_several=True), **more)


def as_names(value: Any) -> Names:
    """A role's value as a list, whether it is None, one name or several."""
    if isinstance(value, str):
        return [value] if value else []
    return list(value or ())


RESPONSE = Role(
    "response", str, REQUIRED, "Response", "The column to explain.", from_study="outcome"
)
PREDICTORS = several(
    "predictors", "Predictors", default=REQUIRED, nothing="All other columns", takes_rest=True
)
CLUSTERS = single(
    "clusters",
    "Subject or cluster",
    "If one person, animal, school or site has several rows, the column that names it. Folds "
    "and resamples then take whole clusters, and tests and intervals allow for them.",
    nothing="None: rows are independent",
    offers="clusters",
    from_study="clusters",
)
WEIGHTS = single(
    "weights",
    "Row weights",
    "A row of weight 2 counts twice as much as one of weight 1.",
    nothing="All rows count equally",
    offers="numbers",
    from_study="weights",
)
STATUS = single(
    "status",
    "Status",
    "The column that says whether each time ended in the event, or was censored.",
    per="response",
    offers="labels",
    most_levels=MOST_STATUSES,
    from_study="status",
)
EVENTS = several(
    "events",
    "Which values are the event?",
    "Press each value that means that the event happened. The others count as censored.",
    per="status",
    names_columns=False,
    from_study="events",
)
EVENT = single(
    "event",
    "Model the chance of",
    "Positive estimates make this class more likely.",
    per="response",
    names_columns=False,
)
