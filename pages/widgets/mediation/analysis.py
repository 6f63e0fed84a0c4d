"""The analysis that the sidebar describes: one tuned surface for each exposure and stratum."""

from dataclasses import replace

from pages.widgets.analysis import Analysis
from pages.widgets.cache import digest
from pages.widgets.choices import Choices
from pages.widgets.progress import Work
from pages.widgets.recipes import with_diagram_view
from pathscope import MediationFit, MediationSet
from pathscope.data.roles import RoleColumns
from pathscope.pathways.analysis import MediationResult, fit_all, search_options


class MediationAnalysis(Analysis[RoleColumns]):
    @property
    def key(self) -> str:
        return digest("mediation", self.inputs_key, search_options(self.recipe))

    def results(self, work: Work) -> MediationSet:
        return work.cached(self.key, "Searching for pathways…", fit_all, self.recipe, self.inputs)

    def result(
        self,
        choices: Choices,
        results: MediationSet,
        which: int,
        fit: MediationFit,
        view: str,
        seconds: float,
    ) -> MediationResult:
        recipe = replace(self.recipe, tuning=self.recipe.tuning | {"seconds": seconds})
        recipe = with_diagram_view(choices, recipe, view)
        return MediationResult(recipe, self.table, self.inputs, results, which, fit)
