"""The analysis that the sidebar describes. Its surface is computed once, and then looked up."""

from dataclasses import dataclass

import numpy as np

from pages.widgets.analysis import Analysis
from pages.widgets.cache import CACHE, digest
from pages.widgets.progress import Work
from pathscope import FusionFit, cards, pursuit_path
from pathscope.arrays import Progress
from pathscope.data.adjusted import AdjustedDesign
from pathscope.fusion.analysis import tuning_options
from pathscope.homogeneity.analysis import HeldOut, fit_surface
from pathscope.homogeneity.results import FusionSurface
from pathscope.homogeneity.solver import active_set, homotopy


@dataclass(frozen=True, eq=False)
class HomogeneityAnalysis(Analysis[AdjustedDesign]):
    held_out: HeldOut | None

    @property
    def method(self) -> str:
        return self.recipe.options["method"]

    @property
    def key(self) -> str:
        return digest(self._surface_key, self.recipe.tuning, self.recipe.seed)

    def tuned(self, work: Work) -> FusionFit:
        surface = CACHE.get(self._surface_key, lambda: self._surface(work))

        def choose(progress: Progress) -> FusionFit:
            options = tuning_options(self.recipe)
            rows = self.held_out and self.held_out.rows
            fit = surface.select(validation=rows, progress=progress, **options)
            progress(1.0)
            fit.unfused()  # a regression on every column: here it has a bar over it
            return fit

        return work.cached(self.key, "Tuning…", choose)

    @property
    def _surface_key(self) -> str:
        return digest("fusion", self.inputs_key, self.recipe.options)

    def _surface(self, work: Work) -> FusionSurface:
        sample = np.eye(5)[:, :2], np.arange(5.0)
        if self.method == "pursuit":
            work.prepare(homotopy.follow, lambda: pursuit_path(*sample))
        else:
            work.prepare(active_set.fuse, lambda: cards(*sample, "basic", lambda1=1))
        with work.step("Fitting the surface…") as progress:
            return fit_surface(self.recipe, self.inputs, progress)
