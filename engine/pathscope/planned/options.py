"""What a recipe of a planned mediation model holds."""

from dataclasses import replace

from pathscope.options import REQUIRED, Option, declare
from pathscope.recipes import roles
from pathscope.recipes.fields import ROBUST, Names
from pathscope.recipes.recipe import Question
from pathscope.recipes.roles import several, single

MOST_BY_DEFAULT = 10
"""With more mediators than this, the page and the command start with a search."""
BLACK_AND_WHITE = Option(
    "black_and_white", bool, False, "Black and white", "Draws the diagram for print."
)

PATHWAY_ROLES = declare(
    several(
        "exposures",
        "Exposures",
        "What may set the chain off. Text is compared with its first level.",
        default=REQUIRED,
        from_study="exposure",
    ),
    replace(roles.PREDICTORS, name="mediators", label="Mediators"),
    several("outcomes", "Outcomes", default=REQUIRED, from_study="outcome"),
    several(
        "covariates",
        "Adjust for",
        "Confounders such as age. They are in every equation.",
        from_study="adjusted",
    ),
)
STATUS = replace(roles.STATUS, help="", nothing="Not a censored time", per="outcomes")

_ROLES = PATHWAY_ROLES | declare(
    single("moderator", "Moderator", "A column on which some arrows depend."),
    replace(roles.WEIGHTS, help="Only their ratios matter.", nothing="None"),
    single(
        "stacked",
        "Imputations",
        "The table seems to hold several imputations of the same rows, on top of each other.",
    ),
    roles.CLUSTERS,
    STATUS,
    roles.EVENTS,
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
PLANNED = Question("planned", "How does it act?", "", _ROLES, _OPTIONS, {}, host_page="Mediation")
