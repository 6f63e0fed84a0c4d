"""The analysis that the sidebar describes. Each stage is computed once and then looked up."""

from dataclasses import replace
from typing import Any

import numpy as np

from pages.widgets.analysis import Analysis
from pages.widgets.cache import CACHE, digest
from pages.widgets.dataset import Dataset
from pages.widgets.progress import Work
from pathscope import Design, GroupFit, GroupPath, build_design, group_path
from pathscope.selection.arguments import (
    chosen_gamma,
    fit_path_of,
    imputed_for,
    path_options,
    tuning_options,
    variants,
)
from pathscope.selection.cross_validation import cross_validate
from pathscope.selection.imputations import Imputed
from pathscope.selection.methods import METHODS, Method, titled
from pathscope.selection.results import as_fit
from pathscope.selection.show.findings import Findings, findings_of
from pathscope.selection.solver import kernels
from pathscope.selection.tuning import tune_by_folds


def cached_design(data: Dataset, **options: Any) -> tuple[Design, str]:
    """The design that `build_design` makes with these options, and its key in the cache."""
    key = digest("design", data.key, options)
    return CACHE.get(key, lambda: build_design(data.table, **options)), key


class SelectionAnalysis(Analysis[Design]):
    @property
    def method(self) -> Method:
        return METHODS[self.recipe.options["method"]]

    @property
    def gamma(self) -> float | None:
        """The method's second parameter, whatever its name."""
        return chosen_gamma(self.recipe)

    @property
    def cursor_key(self) -> str:
        """A digest of the fit without its γ, so that the cursor keeps its place on the surface."""
        options = path_options(replace(self.recipe, options=self.recipe.options | {"gammas": {}}))
        return digest(self.inputs_key, options, tuning_options(self.recipe))

    @property
    def key(self) -> str:
        return digest(self.cursor_key, self.gamma, self.recipe.options["n_groups"])

    @property
    def awaits_folds(self) -> bool:
        is_known = digest("tuned", self.key) in CACHE or self._folds_key in CACHE
        return self.recipe.tuning["criterion"] == "cv" and not is_known

    def path(self, work: Work) -> GroupPath:
        if self._path_key not in CACHE:
            work.prepare(kernels.descend, _small_fit)
        text = f"Fitting {self._label}…"
        return work.cached(self._path_key, text, fit_path_of, self.recipe, self.inputs)

    def tuned(self, work: Work) -> GroupFit:
        path, tuning, seed = self.path(work), self.recipe.tuning, self.recipe.seed

        def choose() -> GroupFit:
            if tuning["criterion"] != "cv":
                return path.select(tuning["criterion"])
            text, solution = f"Cross-validating {self._label}…", path._solution
            held = work.cached(
                self._folds_key, text, cross_validate, solution, tuning["folds"], seed
            )
            return as_fit(path, tune_by_folds(solution, held, tuning["measure"], tuning["rule"]))

        return CACHE.get(digest("tuned", self.key), choose)

    @property
    def awaits_evidence(self) -> bool:
        return self.evidence_key not in CACHE

    @property
    def evidence_key(self) -> str:
        """A digest of all that the evidence depends on, which leaves out the method and tuning."""
        options, impute = self.recipe.options, self.recipe.missing["impute"]
        free = sorted(group for group, weight in options["group_weights"].items() if weight == 0)
        model = [options[name] for name in ("family", "ties", "standardize_responses")]
        return digest("evidence", self.inputs_key, model, impute, free, self.recipe.tuning["level"])

    def findings(self, path: GroupPath, work: Work) -> Findings:
        """The evidence, which any `path` of this design gives alike."""
        level, text = self.recipe.tuning["level"], "Weighing the evidence…"
        if self.awaits_evidence:
            work.say(text)  # until the first word of progress, which compiling may put off
        return work.cached(self.evidence_key, text, findings_of, path._solution, level)

    def imputed(self, work: Work) -> Imputed | None:
        if not (draws := self.recipe.tuning["imputations"]):
            return None
        key = digest("imputed", self._path_key, draws, self.recipe.seed)
        return work.cached(key, "Imputing…", imputed_for, self.recipe, self.path(work))

    def variants(self, work: Work) -> tuple[GroupFit, ...]:
        return tuple(replace(self, recipe=rival).tuned(work) for rival in variants(self.recipe))

    @property
    def _label(self) -> str:
        return titled(self.method, self.gamma, self.recipe.options["alpha"], has_groups=False)

    @property
    def _is_dense(self) -> bool:
        return self.method.exact and self.recipe.tuning["criterion"] == "cv"

    @property
    def _folds_key(self) -> str:
        return digest("folds", self._path_key, self.recipe.tuning["folds"], self.recipe.seed)

    @property
    def _path_key(self) -> str:
        grid = self._is_dense, self.recipe.options["n_groups"]
        return digest("path", self.inputs_key, path_options(self.recipe), grid)


def _small_fit() -> GroupPath:
    X, y = np.eye(4)[:, :2], [1, 0, 1, 0]
    return group_path(X, y, [0, 1], family="binomial", n_lambdas=2, lambda_min_ratio=0.5)
