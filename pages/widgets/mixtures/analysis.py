"""The analysis that the sidebar describes, and the visitor's search for it."""

import time
from dataclasses import dataclass, replace

import streamlit as st

from pages.widgets.analysis import Analysis
from pages.widgets.cache import digest
from pages.widgets.choices import Choices
from pages.widgets.progress import Work
from pages.widgets.recipes import restored_seconds
from pathscope import MixtureFit
from pathscope.data.adjusted import AdjustedDesign
from pathscope.mixtures.analysis import MixturesResult, begin_search, search_options
from pathscope.mixtures.fusion import Session, compile_kernels
from pathscope.mixtures.options import MIXTURES
from pathscope.mixtures.show.figures import arriving_figure
from pathscope.mixtures.solver import branching
from pathscope.mixtures.solver.search import Search
from pathscope.mixtures.tuning import score_mixtures

FIRST_SECONDS = 10.0
_KEPT_JOBS = 3
_SECONDS_BETWEEN_DRAWINGS, _SECONDS_BEFORE_DRAWING = 0.5, 1.0


@dataclass(eq=False)
class Job:
    """A running search and its time limit. It changes, so it stays out of the shared cache."""

    session: Session
    seconds_allowed: float

    @property
    def seconds_left(self) -> float:
        search = self.session.search
        return 0.0 if search.is_done else max(self.seconds_allowed - search.seconds, 0.0)


class MixturesAnalysis(Analysis[AdjustedDesign]):
    @property
    def key(self) -> str:
        return digest(self._search_key, self.recipe.tuning)

    def job(self, choices: Choices, work: Work) -> Job:
        jobs: dict[str, Job] = st.session_state.setdefault("mixture_jobs", {})
        job = jobs.pop(self._search_key, None) or Job(self._begin(work), FIRST_SECONDS)
        jobs[self._search_key] = job
        if len(jobs) > _KEPT_JOBS:
            del jobs[next(iter(jobs))]
        if (seconds := restored_seconds(choices, MIXTURES)) is not None:
            job.seconds_allowed = seconds
        return job

    def result(self, job: Job, tuned: MixtureFit, fit: MixtureFit, view: str) -> MixturesResult:
        # A search that has ended will end the same way with more time, as a slower computer needs.
        search = job.session.search
        seconds = max(2 * search.seconds, FIRST_SECONDS) if search.is_done else search.seconds
        tuning = self.recipe.tuning | {"seconds": round(seconds, 2)}
        recipe = replace(self.recipe, tuning=tuning, view=view)
        return MixturesResult(recipe, self.table, self.inputs, tuned, fit)

    def tuned(self, job: Job, work: Work) -> MixtureFit:
        surface = job.session.surface()
        if (criterion := self.recipe.tuning["criterion"]) != "cv":
            return surface.select(criterion)
        # The folds have searches of their own, so their scores hold while this one goes on.
        arguments = surface._solution, "cv", self.recipe.tuning["folds"], self.recipe.seed
        scores = work.cached(self.key, "Cross-validating…", score_mixtures, *arguments)
        return surface._best_fit(scores)

    @property
    def _search_key(self) -> str:
        return digest("mixtures", self.inputs_key, search_options(self.recipe))

    def _begin(self, work: Work) -> Session:
        work.prepare(branching.explore, compile_kernels)
        drawn = time.monotonic()

        def draw(search: Search) -> None:
            nonlocal drawn
            if time.monotonic() - drawn > _SECONDS_BETWEEN_DRAWINGS:
                work.draw(arriving_figure(search))
                drawn = time.monotonic()

        with work.step("Looking for good mixtures…") as progress:
            watching = {"watcher": draw, "first_seconds": _SECONDS_BEFORE_DRAWING}
            return begin_search(self.recipe, self.inputs, progress=progress, **watching)
