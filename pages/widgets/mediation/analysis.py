"""The analysis that the sidebar describes: one tuned surface for each exposure and stratum."""

from dataclasses import dataclass, replace

import pandas as pd

from pages.widgets.cache import CACHE, digest
from pages.widgets.choices import Choices
from pages.widgets.options import Controls
from pages.widgets.progress import Work
from pathscope import MediationFit, MediationSet
from pathscope.data.roles import RoleColumns
from pathscope.pathways.analysis import MediationResult, fit_all, search_options
from pathscope.pathways.options import MEDIATION
from pathscope.recipes.recipe import Recipe


@dataclass(frozen=True, eq=False)
class Analysis:
    recipe: Recipe
    table: pd.DataFrame
    columns: RoleColumns
    columns_key: str

    @property
    def key(self) -> str:
        return digest("mediation", self.columns_key, search_options(self.recipe))

    def results(self, work: Work) -> MediationSet:
        def fit() -> MediationSet:
            with work.step("Searching for pathways…") as progress:
                return fit_all(self.recipe, self.columns, progress)

        return CACHE.get(self.key, fit)

    def result(
        self,
        choices: Choices,
        results: MediationSet,
        which: int,
        fit: MediationFit,
        view: str,
        seconds: float,
    ) -> MediationResult:
        """The choice of ink is read afresh, since its control is beside the diagram."""
        ink = {"black_and_white": Controls.of(choices, MEDIATION).stored("black_and_white", False)}
        tuning = self.recipe.tuning | {"seconds": seconds}
        recipe = replace(self.recipe, view=view, options=self.recipe.options | ink, tuning=tuning)
        return MediationResult(recipe, self.table, self.columns, results, which, fit)
