"""Pathscope: solution paths of penalized regression.

The names below are the public interface. Submodules are internal and may change.
"""

from typing import TYPE_CHECKING, Any

from pathscope.data.design import Design, build_design
from pathscope.data.grouping import groups_by_prefix
from pathscope.data.known_rows import encode_rows
from pathscope.data.sets import Sets
from pathscope.describing.description import Description, describe
from pathscope.errors import InputError
from pathscope.files.joining import join_tables
from pathscope.files.lists import read_groups, read_sets
from pathscope.files.reading import read_table
from pathscope.homogeneity.cards import CardsSurface, cards
from pathscope.homogeneity.pursuit_path import PursuitPath, pursuit_path
from pathscope.homogeneity.pursuit_surface import PursuitSurface, pursuit_surface
from pathscope.homogeneity.results import FusionFit
from pathscope.mixtures.fusion import l0_fusion, l0_surface
from pathscope.mixtures.results import MixtureFit, MixtureSurface
from pathscope.pathways.fit import MediationFit, MediationSurface
from pathscope.pathways.mediation import mediation
from pathscope.pathways.strata import MediationSet, mediation_by
from pathscope.planned.fit import PlannedMediation
from pathscope.planned.mediation import planned_mediation
from pathscope.preparing.steps import Prepared, prepare
from pathscope.selection.fit import group_path
from pathscope.selection.results import GroupFit, GroupPath
from pathscope.selection.sweeps import (
    GammaSurface,
    MethodComparison,
    compare_methods,
    gamma_surface,
)
from pathscope.version import __version__ as __version__

if TYPE_CHECKING:
    from pathscope.estimators import (
        FusionRegressor,
        GroupSelectionClassifier,
        GroupSelectionRegressor,
        GroupSelectionSurvival,
    )

__all__ = [
    "CardsSurface",
    "Description",
    "Design",
    "FusionFit",
    "FusionRegressor",
    "GammaSurface",
    "GroupFit",
    "GroupPath",
    "GroupSelectionClassifier",
    "GroupSelectionRegressor",
    "GroupSelectionSurvival",
    "InputError",
    "MediationFit",
    "MediationSet",
    "MediationSurface",
    "MethodComparison",
    "MixtureFit",
    "MixtureSurface",
    "PlannedMediation",
    "Prepared",
    "PursuitPath",
    "PursuitSurface",
    "Sets",
    "build_design",
    "cards",
    "compare_methods",
    "describe",
    "encode_rows",
    "gamma_surface",
    "group_path",
    "groups_by_prefix",
    "join_tables",
    "l0_fusion",
    "l0_surface",
    "mediation",
    "mediation_by",
    "planned_mediation",
    "prepare",
    "pursuit_path",
    "pursuit_surface",
    "read_groups",
    "read_sets",
    "read_table",
]


def __getattr__(name: str) -> Any:
    """The estimators load on first use, because scikit-learn takes a second to import."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from pathscope import estimators

    return getattr(estimators, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
