"""What a recipe of mediation holds."""

from pathscope.options import Option, declare
from pathscope.pathways.strata import MOST_STRATA
from pathscope.pathways.tuning import CRITERIA
from pathscope.planned.options import BLACK_AND_WHITE, PATHWAY_ROLES, STATUS
from pathscope.recipes.fields import ROBUST
from pathscope.recipes.recipe import Question
from pathscope.recipes.roles import CLUSTERS, EVENTS, several

_STRATA = several(
    "strata",
    "Split by",
    "Repeats the whole analysis within each level of a category, such as sex.",
    is_several=False,  # a recipe holds a list, but the page offers one
    nothing="Nothing",
    offers="labels",
    most_levels=MOST_STRATA,
)
_ROLES = PATHWAY_ROLES | declare(_STRATA, CLUSTERS, STATUS, EVENTS)
_OPTIONS = declare(
    Option("family", str, "gaussian"),
    Option(
        "each_exposure",
        bool,
        True,
        "One exposure at a time",
        "Otherwise each exposure's effects are adjusted for the others.",
    ),
    Option(
        "normalize",
        bool,
        False,
        "Use normal scores",
        "Replaces each measurement by the normal score of its rank. This tames skew and "
        "outliers, and makes effects per standard deviation.",
    ),
    Option(
        "log_ratios",
        bool,
        False,
        "Use log ratios",
        "For mediators that are shares of a whole, such as taxa. Each becomes the log of its ratio "
        "to the steadiest of them.",
    ),
    Option(
        "noise",
        str,
        "diagonal",
        "The mediators' noise is",
        "Correlated fits once, estimates how the mediators move together, removes that, "
        "and tunes again. Equal depends on the columns' units.",
        {"diagonal": "Independent", "full": "Correlated", "identity": "Equal, in the data's units"},
    ),
    Option(
        "ridge",
        float | str,
        "auto",
        "Ridge",
        "Shrinks edges while they are chosen; the estimates shown are never shrunk. Near "
        "the number of rows it lets large problems be proved, but may choose worse.",
        range=(0.0, 1e6),
        step=50.0,
    ),
    ROBUST,
    BLACK_AND_WHITE,
)
_TUNING = declare(
    Option(
        "criterion",
        str,
        "ebic",
        "Choose the budgets by",
        "The extended BIC keeps only clear edges. The others keep more, and with many "
        "mediators, many false ones.",
        CRITERIA | {"cv": "Cross-validation"},
    ),
    Option(
        "level",
        float,
        0.05,
        "False-discovery rate",
        "The share of confirmed pathways that may be false, on average. Choose it before you look.",
        {rate: f"{rate:.0%}" for rate in (0.01, 0.05, 0.1, 0.2)},
        is_open=True,
    ),
    Option("seconds", float, 0.0),
)
MEDIATION = Question(
    "mediation", "How does it act?", "How often each pathway is found", _ROLES, _OPTIONS, _TUNING
)
