"""What a recipe of a planned mediation model holds."""

from pathscope.options import Option, declare
from pathscope.recipes.fields import CLUSTERS, EVENTS, STATUS, Names
from pathscope.recipes.recipe import Question

MOST_BY_DEFAULT = 10
"""With more mediators than this, the page and the command start with a search."""
_ROLES = declare(
    *(Option(name, Names) for name in ("exposures", "mediators", "outcomes")),
    Option("covariates", Names, []),
    *(Option(name, str | None, None) for name in ("moderator", "weights")),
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
    Option(
        "robust",
        bool,
        False,
        "Robust standard errors",
        "For the coefficients, if the noise may be uneven. Effects' intervals are robust anyway.",
    ),
    Option("black_and_white", bool, False, "Black and white", "Draws the diagram for print."),
)
PLANNED = Question(
    "planned",
    "How does it act?",
    "",
    _ROLES | declare(EVENTS),
    _OPTIONS,
    {},
    tuple(_ROLES),
    shares_page="Mediation",
)
