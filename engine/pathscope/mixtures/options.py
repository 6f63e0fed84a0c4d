"""What a recipe of L0 fusion holds."""

from pathscope.fusion.options import ROLES, STANDARDIZE
from pathscope.mixtures.tuning import CRITERIA
from pathscope.options import Option, declare
from pathscope.recipes.fields import FOLDS, ROBUST, Names
from pathscope.recipes.recipe import Question

_OPTIONS = declare(
    *(Option(name, list[int] | None, None) for name in ("n_groups", "n_nonzero")),
    STANDARDIZE,
    *(Option(name, list[Names], []) for name in ("together", "apart", "distinct")),
    Option(
        "ridge",
        float,
        0.0,
        "Ridge",
        "With more columns than rows, a proof covers the screened columns only. Raise this above 0 "
        "to shrink the effects instead, which lets it cover up to 300.",
        range=(0.0, 100.0),
        step=0.1,
    ),
    Option("split", float | None, None),
    ROBUST,
)
_HELP = "The extended BIC keeps only clear mixtures. Cross-validation aims to predict well."
_TUNING = declare(
    Option("criterion", str, "ebic", "Choose the budgets by", _HELP, CRITERIA),
    FOLDS,
    Option("seconds", float, 10.0),
)
MIXTURES = Question(
    "mixtures",
    "Which sums work best?",
    "How often each pair is in one mixture",
    ROLES,
    _OPTIONS,
    _TUNING,
)
