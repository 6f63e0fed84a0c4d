"""The library's methods as scikit-learn estimators."""

from pathscope.estimators.fusion import FusionRegressor
from pathscope.estimators.selection import GroupSelectionClassifier, GroupSelectionRegressor
from pathscope.estimators.survival import GroupSelectionSurvival

__all__ = [
    "FusionRegressor",
    "GroupSelectionClassifier",
    "GroupSelectionRegressor",
    "GroupSelectionSurvival",
]
