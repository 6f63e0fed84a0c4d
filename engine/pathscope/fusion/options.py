"""What the recipes of Homogeneity and Mixtures share."""

from pathscope.options import Option, declare
from pathscope.recipes.fields import CLUSTERS, Names

ROLES = declare(
    Option("response", str), Option("predictors", Names), Option("covariates", Names, []), CLUSTERS
)
STANDARDIZE = Option(
    "standardize",
    bool,
    False,
    "Standardize the predictors",
    "Compare effects per standard deviation. Equal coefficients mean nothing across different "
    "units, so turn this off only if all predictors share one.",
)
