"""What a recipe of group selection holds."""

from pathscope.models.families import GAUSSIAN, MEASURES
from pathscope.models.risk_sets import TIES
from pathscope.options import Option, declare
from pathscope.recipes import roles
from pathscope.recipes.fields import FOLDS
from pathscope.recipes.recipe import Question
from pathscope.recipes.roles import several, single
from pathscope.selection.criteria import CRITERIA
from pathscope.selection.methods import METHODS
from pathscope.selection.tuning import RULES

_ENDS = {None: "Automatic"} | {r: f"{r:g} of the largest" for r in (0.2, 0.05, 0.01, 1e-3, 1e-4)}

ROW_ROLES = ("status", "entry", "strata", "offset", "person_time")
_ROLES = declare(
    roles.RESPONSE,
    roles.PREDICTORS,
    Option("bases", dict[str, tuple[str, int]], {}),
    Option("interactions", list[tuple[str, str]], []),
    Option("groups", dict[str, str], {}),
    Option("sets", dict[str, list[str]], {}),
    roles.WEIGHTS,
    roles.EVENT,
    roles.CLUSTERS,
    several(
        "other_responses",
        "Also explain",
        "More measurements. A group is then in or out for all of them.",
        offers="numbers",
    ),
    roles.EVENTS,
    roles.STATUS,
    single(
        "entry",
        "Late entry",
        "If rows joined after time 0, the column with that time. They are at risk only from then.",
        offers="numbers",
    ),
    single(
        "strata",
        "Stratify by",
        "Each level gets a baseline hazard of its own, and no hazard ratio.",
        offers="labels",
        most_levels=1000,
    ),
    single(
        "offset",
        "Offset",
        "A column that is added to the linear predictor as it is, with no coefficient.",
        offers="numbers",
    ),
    single(
        "person_time",
        "Person-time",
        "The time or the people at risk behind each count. The model is then of rates.",
        offers="numbers",
    ),
)
_OPTIONS = declare(
    Option("method", str, "lasso", "Method", choices={m.name: m.label for m in METHODS.values()}),
    Option("family", str, GAUSSIAN.name),
    Option("gammas", dict[str, float], {}),
    Option("group_weights", dict[str, float], {}),
    Option(
        "lambda_min_ratio",
        float | None,
        None,
        "Smallest penalty",
        "Stopping sooner is faster. Automatic is 0.0001, or 0.05 with more columns than rows.",
        _ENDS,
        is_open=True,
    ),
    Option(
        "ridge",
        float | None,
        None,
        "Ridge of the garrote's start",
        "At 0 the garrote starts from least squares where there are enough rows. "
        "Raise it when predictors are many or nearly collinear.",
        range=(0.0, 1000.0),
        step=0.1,
    ),
    Option(
        "alpha",
        float,
        1.0,
        "Share that selects (α)",
        "The rest of the penalty is a ridge. Lower it to keep correlated groups together. "
        "With the lasso this is the elastic net, and at 0, ridge regression.",
        range=(0.01, 1.0),
        step=0.1,
    ),
    Option(
        "scale_ridge",
        bool,
        False,
        "Scale the ridge to the response",
        "Without this, the response's units decide how much of the penalty acts as a ridge.",
    ),
    Option("ties", str, "efron", "Tied times", "Efron's method is the more accurate.", TIES),
    Option(
        "standardize_responses",
        bool,
        False,
        "Standardize the responses",
        "Without this, the response that varies most decides which groups enter.",
    ),
    Option("n_groups", int | None, None),
    Option("times", list[float], []),
)
_TUNING = declare(
    Option(
        "criterion",
        str,
        "cv",
        "Choose the penalty by",
        "Cross-validation, Cp, AIC and GCV aim to predict well. BIC keeps fewer groups, and "
        "the extended BIC suits tables with more columns than rows.",
        {"cv": "Cross-validation"} | {name: c.label for name, c in CRITERIA.items()},
    ),
    Option("measure", str, "deviance", "Measure of error", choices=MEASURES),
    Option(
        "rule",
        str,
        "min",
        "Rule",
        "The one-standard-error rule gives a smaller model that predicts about as well.",
        RULES,
    ),
    FOLDS,
    Option(
        "level",
        float,
        0.05,
        "False-discovery rate",
        "The share of confirmed findings that may be false, on average. Choose it before you look.",
        {rate: f"{rate:.0%}" for rate in (0.01, 0.05, 0.1, 0.2)},
        is_open=True,
    ),
    Option(
        "imputations",
        int,
        0,
        "Check by multiple imputation",
        "Draws the missing values afresh so many times, by chained equations, and counts how often "
        "each group is chosen. The missing values must be filled in, not left out.",
        {0: "No"} | {m: f"{m} imputations" for m in (5, 20, 50)},
        is_open=True,
    ),
    Option(
        "split_sample",
        bool,
        False,
        "Intervals from a split sample",
        "Where the columns are too many for one regression, half of the rows choose groups, and "
        "the other half give their intervals in the report.",
    ),
)
SELECTION = Question(
    "selection",
    "Which factors matter?",
    "How often each group is chosen",
    _ROLES,
    _OPTIONS,
    _TUNING,
)
