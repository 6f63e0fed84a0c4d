"""The plain model as the page and the report give it: beside the estimates, and in figures."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Progress
from pathscope.data.design import Design
from pathscope.data.terms import Interaction
from pathscope.drawing import style
from pathscope.drawing.numbers import number
from pathscope.errors import InputError, count, quote
from pathscope.lazy import lazy_property
from pathscope.models.family import Family
from pathscope.models.robust import FEW_DF
from pathscope.recipes.code import Code, call
from pathscope.recipes.recipe import Recipe
from pathscope.report import prose
from pathscope.report.document import Chart, Table
from pathscope.selection.plain import PlainModel, TooManyColumns, plain_model, split_words
from pathscope.selection.show.forest import band_figure, forest_figure, forest_rows, usual_contrast
from pathscope.selection.solution import GroupSolution
from pathscope.selection.split_sample import split_model

_POINTS, _MOST_CURVES = 40, 8


@dataclass(frozen=True, eq=False)
class Plain:
    """A design's plain model, or the reason why it has none."""

    design: Design
    family: Family
    model: PlainModel | None
    refusal: str = ""
    is_too_wide: bool = False  # for a model of all groups, so that a split sample is on offer
    of_members: bool = False  # the groups overlap, so each predictor is tested instead

    @property
    def tested(self) -> str:
        return "predictor" if self.of_members else "group"

    @property
    def title(self) -> str:
        is_split = self.model is not None and self.model.split is not None
        return "The plain model of a split sample" if is_split else "The plain model"

    @property
    def explanation(self) -> str:
        """What its estimates, intervals and tests are."""
        if self.model is None:
            return self.refusal
        what = "Plain: the ordinary regression on all groups, with no penalty and no selection."
        if self.model.split is not None:
            what = split_words(self.model)
        robust = "robust" if self.model.fit.clusters is None else "cluster-robust"
        return (
            f"{what} Its 95% intervals are {robust}. A {self.tested}'s p-value tests all its "
            f"terms, given the other {self.tested}s; it can be more cautious than the intervals, "
            f"and is not adjusted for the number of {self.tested}s."
        )

    @property
    def notices(self) -> tuple[str, ...]:
        return () if self.model is None else self.model.notices

    @lazy_property
    def curves(self) -> list[str]:
        """The predictors that the model has as curves."""
        if self.model is None:
            return []
        encoding = self.design._encoding
        terms = [encoding.terms[t] for t in np.unique(encoding.term_of[self.model.columns])]
        return [term.name for term in terms if term.is_curve and not isinstance(term, Interaction)]

    def contrast(self, name: str, at: Any, against: float) -> pd.DataFrame:
        assert self.model is not None
        return self.model.compare({name: at}, {name: against}, self.design)

    def contrast_sentence(self, name: str, at: float, against: float) -> str:
        row = self.contrast(name, at, against).iloc[0]
        numbers = row[["estimate", "lower", "upper"]].to_numpy()
        what = f"the change in {self._scale}"
        if self.family.ratio:
            what, numbers = f"the {self.family.ratio}", self.family.ratios(numbers)
        estimate, lower, upper = map(number, numbers)
        return (
            f"For {quote(name)} at {at:g} against {against:g}, {what} is {estimate} "
            f"(95% interval {lower} to {upper})."
        )

    def forest(self, colours: Mapping[Hashable, str]) -> tuple[Chart | None, str]:
        """The forest plot, unless it has nothing to draw, and its caption."""
        if self.model is None:
            return None, ""
        rows, hidden = self._forest_rows
        caption = (
            "A number is shown for a step of about one standard deviation, and a curve from about "
            "its lower to its upper quartile."
        )
        if hidden:
            caption += f" {count(hidden, 'term')} of groups with larger p-values not drawn."
        if rows.empty:
            return None, ""
        figure = forest_figure(rows, colours, self.family, self._scale, hidden)
        return Chart("forest", f"{self.title}, with 95% intervals", figure), caption

    def band(self, name: str, at: float, against: float, colours: Mapping[Hashable, str]) -> Chart:
        """A curve, measured from `against`, with its pointwise band and a mark at `at`."""
        values, encoding = self.design._encoding.values[name], self.design._encoding
        # Among the outermost rows a band is so wide that the rest of the curve would look flat.
        ends = [*np.nanquantile(values, [0.025, 0.975]), at, against]
        x = np.union1d(np.linspace(min(ends), max(ends), _POINTS), [at, against])
        place = [term.name for term in encoding.terms].index(name)
        assert self.model is not None
        group = self.model.terms["group"][int(np.searchsorted(encoding.term_of, place)) + 1]
        colour = colours.get(group, style.PALETTE[0])
        band = self.contrast(name, x, against).assign(x=x)
        figure = band_figure(band, name, values, (at, against), colour, self.family, self._scale)
        title = f"{self.title}: {quote(name)} against {against:g}, with a pointwise 95% band"
        return Chart(f"band_{self.curves.index(name) + 1}", title, figure)

    def charts(self, colours: Mapping[Hashable, str]) -> list[Chart]:
        forest = self.forest(colours)[0]
        bands = [self.band(name, *ends, colours) for name, ends in self._usual.items()]
        return bands if forest is None else [forest, *bands]

    def tables(self) -> list[Table]:
        if not self.curves:
            return []
        parts = []
        for name in self.curves:
            at, against = usual_contrast(self.design, name)
            named = pd.DataFrame({"predictor": [name], "at": at, "against": against})
            parts.append(named.join(self.contrast(name, at, against)))
        note = "Each curve from about its lower to its upper quartile, with the others held fixed."
        frame = pd.concat(parts, ignore_index=True)
        return [Table("contrasts", f"{self.title}: contrasts on its curves", frame, note)]

    def code(self) -> list[str]:
        if self.model is None:
            return []
        split = {} if self.model.split is None else {"split": True, "seed": self.model.split.seed}
        lines = [call("plain = path.plain", **split), "print(plain.to_string())"]
        for name, (at, against) in self._usual.items():
            ends = {name: at}, {name: against}
            lines.append(call("contrast = path.contrast", *ends, Code("design"), **split))
            lines.append("print(contrast.to_string())")
        return lines

    def methods(self) -> str:
        if self.model is None:
            return ""
        what = "All groups were also fitted together without a penalty (the plain model)."
        if self.model.split is not None:
            what = f"Intervals come from a split sample. {split_words(self.model)}"
        test = "a likelihood-ratio test"
        if self.family.has_variance:
            test = "an F test"
        test += " scaled by the robust variance (after Rao and Scott, 1984)"
        if self.model.fit.clusters is None:
            kind = "Lin and Wei, 1989" if self.family.has_times else "HC3"
            errors = (
                f"robust ({kind}) standard errors and Bell–McCaffrey degrees of freedom; under "
                f"{FEW_DF} of those, the model-based error was used if it was larger"
            )
            test += ", or by the ordinary test if its p-value was larger"
        else:
            errors = prose.CLUSTER_ROBUST.replace("CR2", "CR1" if self.family.has_times else "CR2")
        return f"{what} Its 95% intervals use {errors}. Each {self.tested} was tested by {test}."

    @property
    def _scale(self) -> str:
        return self.family.scale(self.design.response, self.design.event)

    @lazy_property
    def _usual(self) -> dict[str, tuple[float, float]]:
        return {name: usual_contrast(self.design, name) for name in self.curves[:_MOST_CURVES]}

    @lazy_property
    def _forest_rows(self) -> tuple[pd.DataFrame, int]:
        assert self.model is not None
        return forest_rows(self.design, self.model)


def plain_of(
    recipe: Recipe, design: Design, solution: GroupSolution, progress: Progress | None = None
) -> Plain:
    """The model of all groups; where that is too large, of a split sample if the recipe asks."""
    family, is_too_wide = solution.sample.family, False
    of_members = solution.problem.overlap is not None
    try:
        try:
            return Plain(design, family, plain_model(solution), of_members=of_members)
        except TooManyColumns:
            is_too_wide = True
            if not recipe.tuning["split_sample"]:
                raise
        model = split_model(solution, recipe.seed, progress)
        return Plain(design, family, model, "", True, of_members)
    except InputError as error:
        return Plain(design, family, None, str(error), is_too_wide)
