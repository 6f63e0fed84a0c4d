"""What the recipes of Homogeneity and Mixtures share."""

from pathscope.options import Option, declare
from pathscope.recipes.roles import CLUSTERS, PREDICTORS, RESPONSE, several

_HELP = "Covariates such as age or site. They stay in the model, and are never grouped."
_COVARIATES = several("covariates", "Adjust for", _HELP, from_study="adjusted")
ROLES = declare(RESPONSE, PREDICTORS, _COVARIATES, CLUSTERS)
STANDARDIZE = Option(
    "standardize",
    bool,
    False,
    "Standardize the predictors",
    "Compare effects per standard deviation. Equal coefficients mean nothing across different "
    "units, so turn this off only if all predictors share one.",
)
