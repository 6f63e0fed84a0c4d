"""What a recipe of grouping pursuit or CARDS holds."""

from pathscope.fusion.options import ROLES, STANDARDIZE
from pathscope.fusion.panel import NOISES
from pathscope.homogeneity.cards import VARIANTS
from pathscope.homogeneity.solver.lla import PENALTIES
from pathscope.homogeneity.tuning import CRITERIA
from pathscope.models.families import GAUSSIAN
from pathscope.options import Option, declare
from pathscope.recipes.fields import FOLDS, ROBUST, Names
from pathscope.recipes.recipe import Question
from pathscope.recipes.roles import EVENT, single

METHOD_LABELS = {"pursuit": "Grouping pursuit"} | {k: v.label for k, v in VARIANTS.items()}

_ROLES = ROLES | declare(
    single(
        "units",
        "Unit column",
        "For repeated rows on countries, firms or people. Each gets its own intercept and slopes, "
        "and those that share a slope are grouped.",
        nothing="Not a panel",
        from_study="panel_units",
    ),
    single(
        "times",
        "Order in time",
        "The column that puts each unit's rows in order, such as the year.",
        nothing="As in the table",
        from_study="panel_times",
        is_exclusive=False,
    ),
    EVENT,
)
_OPTIONS = declare(
    Option("method", str, "pursuit", "Method", choices=METHOD_LABELS),
    Option("family", str, GAUSSIAN.name),
    STANDARDIZE,
    Option("network", list[tuple[str, str]] | None, None),
    Option(
        "max_groups",
        int | None,
        None,
        "Most groups",
        "Each path ends where it would have more. 0 chooses by the size of the table.",
        range=(0, 100),
    ),
    Option(
        "penalty",
        str | None,
        None,
        "Shape of the penalty",
        "SCAD and MCP leave large differences alone. L1 shrinks them too.",
        {name: penalty.label for name, penalty in PENALTIES.items()},
        per="method",
    ),
    Option(
        "sparse",
        bool | None,
        None,
        "Drop weak predictors",
        "Screens the predictors first, and sets weak effects to exactly 0 (shrinkage CARDS).",
        {None: "When rows are too few", True: "Yes", False: "No"},
    ),
    Option(
        "noise",
        str,
        "independent",
        "A unit's noise",
        "In most panels one year is like the last, and some units are noisier than others. "
        "Unless that is allowed for, slopes that are equal get split.",
        NOISES,
    ),
    Option("order", Names | None, None),
    ROBUST,
)
_TUNING = declare(
    Option(
        "criterion",
        str,
        "ebic",
        "Choose the penalties by",
        "The extended BIC keeps few, trustworthy groups, and plain BIC too many. The others aim "
        "to predict well.",
        CRITERIA,
    ),
    FOLDS,
    Option("validation", str | None, None),
)
HOMOGENEITY = Question(
    "homogeneity",
    "Which effects are equal?",
    "How often each pair is grouped",
    _ROLES,
    _OPTIONS,
    _TUNING,
)
