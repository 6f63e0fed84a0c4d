"""What a recipe of a planned mediation model holds."""

from pathscope.options import Option, declare
from pathscope.recipes.fields import CLUSTERS, EVENTS, ROBUST, STATUS, Names
from pathscope.recipes.recipe import Question

MOST_BY_DEFAULT = 10
"""With more mediators than this, the page and the command start with a search."""
BLACK_AND_WHITE = Option(
    "black_and_white", bool, False, "Black and white", "Draws the diagram for print."
)

_ROLES = declare(
    *(Option(name, Names) for name in ("exposures", "mediators", "outcomes")),
    Option("covariates", Names, []),
    *(Option(name, str | None, None) for name in ("moderator", "weights", "stacked")),
    CLUSTERS,
    STATUS,
)
_OPTIONS = declare(
    Option("family", str | None, None),
    Option(
        "serial",
        bool,
        False,
        "The mediators form a chain",
        "Each then also acts on those after it, in the order in which they are listed.",
    ),
    Option(
        "interaction",
        bool,
        False,
        "Slopes may change with the exposure",
        "Adds the product of the exposure and each mediator to the outcome's equation.",
    ),
    Option("moderates", Names, ["a"]),
    Option("skipped", dict[str, Names], {}),  # by equation, the covariates that it does without
    Option("contrast", list[float], []),
    Option("imputations", int, 0),
    ROBUST,
    Option(
        "regression_intervals",
        bool,
        False,
        "Regression intervals for c and c′",
        "Where the direct or the total effect is just a coefficient, it gets that coefficient's "
        "interval, so that it has only one. Otherwise the bootstrap gives it another.",
    ),
    BLACK_AND_WHITE,
)
PLANNED = Question(
    "planned",
    "How does it act?",
    "",
    _ROLES | declare(EVENTS),
    _OPTIONS,
    {},
    tuple(_ROLES),
    host_page="Mediation",
)
