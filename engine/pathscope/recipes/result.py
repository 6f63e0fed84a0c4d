"""What the app and the command line both hold once an analysis is at its cursor."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from plotly.graph_objects import Figure

from pathscope.arrays import Bools, Floats, Progress
from pathscope.data.annotations import row_numbers
from pathscope.data.checks import reading_notices
from pathscope.data.limit_notices import LEFT_OUT, SUBSTITUTED
from pathscope.data.rows import rows_left_out
from pathscope.describing.analysed import Analysed, study_report
from pathscope.drawing.numbers import number
from pathscope.errors import count, listing, quote
from pathscope.lazy import lazy_property
from pathscope.models.family import Family
from pathscope.notices import gathered, warning
from pathscope.recipes.code import call
from pathscope.recipes.other_rows import predictions_after_steps
from pathscope.recipes.preparation import Preparation, step_settings
from pathscope.recipes.recipe import Recipe
from pathscope.recipes.roles import as_names
from pathscope.recipes.stability_selection import Stability
from pathscope.recipes.validated import Validated
from pathscope.report.document import Chart, Document, Methods, Table
from pathscope.report.paper import cursor_marks
from pathscope.report.prose import beginning_with

# Solvers stop at a tolerance, so another release or processor may differ by this much.
_SAME = 1e-4
NOT_CONVERGED = warning("The fit did not converge at this point. Do not report these numbers.")


@dataclass(frozen=True, eq=False)
class Result(ABC):
    """An analysis at its cursor. `asked` is the recipe that ran; `recipe` adds where it came to."""

    can_predict: ClassVar[bool] = True

    asked: Recipe
    table: pd.DataFrame
    stability: Stability | None = field(default=None, kw_only=True)
    validations: tuple[Validated, ...] = field(default=(), kw_only=True)

    @property
    @abstractmethod
    def cursor(self) -> dict[str, float]: ...

    @property
    @abstractmethod
    def is_tuned(self) -> bool: ...

    @property
    @abstractmethod
    def estimates(self) -> Floats: ...

    @property
    @abstractmethod
    def sentence(self) -> str: ...

    @property
    @abstractmethod
    def notices(self) -> list[str]: ...

    @property
    @abstractmethod
    def missingness(self) -> Mapping[str, Bools]:
        """The missing values that cost rows, by column."""

    @property
    @abstractmethod
    def analysed(self) -> Analysed:
        """The rows and columns that the fit used, for the report to describe."""

    @abstractmethod
    def tables(self) -> list[Table]:
        """The tables of the report, the main one first."""

    @abstractmethod
    def charts(self) -> list[Chart]: ...

    @abstractmethod
    def code(self) -> str: ...

    @abstractmethod
    def _predict(self, table: pd.DataFrame) -> pd.DataFrame: ...

    @abstractmethod
    def _methods(self) -> Methods: ...

    @abstractmethod
    def _resample(self, recipe: Recipe, progress: Progress | None) -> Stability: ...

    def left_out(self) -> pd.DataFrame:
        """The rows that missing values cost, by their numbers in the file, and what each lacks."""
        return rows_left_out(self.missingness, row_numbers(self.table))

    def predict(self, table: pd.DataFrame) -> pd.DataFrame:
        """Predictions for new rows as their file has them, which go through the table's steps.

        What there is to say about them is in `attrs["notices"]`.
        """
        return predictions_after_steps(self.table, table, self.asked.outcomes, self._predict)

    @lazy_property
    def preparation(self) -> Preparation:
        """What the table's steps mean for this result."""
        recipe, roles = self.asked, self.asked.roles
        events = {name: as_names(roles.get("event")) for name in recipe.outcomes}
        events |= dict.fromkeys(as_names(roles.get("status")), as_names(roles.get("events")))
        return Preparation(self.table, recipe.used_columns, self._holds_out_rows, events)

    @property
    def _holds_out_rows(self) -> bool:
        """Whether the table's rows were cross-validated, or split."""
        tuning = self.asked.tuning
        is_folded = tuning.get("criterion") == "cv" and not tuning.get("validation")
        return is_folded or bool(self.asked.options.get("split") or self.asked.nested_folds)

    @property
    def is_pending(self) -> bool:
        """Whether the report needs long work that has not been done. `finish` does it."""
        return False

    def finish(self, progress: Progress | None) -> None:  # noqa: B027  # most have nothing to do
        """Do the long work that the report needs."""

    def with_stability(self, resamples: int, progress: Progress | None) -> Self:
        asked = replace(self.asked, stability=resamples)
        return replace(self, asked=asked, stability=self._resample(asked, progress))

    def _stability_lines(self, owner: str = "fit", *point: int) -> list[str]:
        if self.stability is None:
            return []
        options = {"resamples": self.asked.stability, "seed": self.asked.seed}
        return [call(f"stability = {owner}.stability", *point, **options), "print(stability)"]

    @property
    def converged(self) -> bool:
        return True

    @property
    def _idle_options(self) -> list[str]:
        """The recipe's options that had no bearing on this result."""
        return []

    @property
    def _size(self) -> float:
        return float(np.abs(self.estimates).sum())

    @property
    def recipe(self) -> Recipe:
        return replace(
            self.asked, cursor=self.cursor, is_tuned=self.is_tuned, size_of_estimates=self._size
        )

    def differences(self, saved: Recipe) -> list[str]:
        """What to tell someone who expects the numbers of a saved recipe."""
        if saved.data.digest not in ("", self.asked.data.digest):
            return [
                f"These data differ from those of {quote(saved.data.origin.file.name)} that the "
                "recipe was saved with, so the numbers may differ too."
            ]
        before, now = saved.size_of_estimates, self._size
        if before is None or abs(before - now) <= _SAME * max(before, now):
            return []
        return [
            f"The estimates differ from the recipe's: their sizes add up to {number(now, 6)}, not "
            f"{number(before, 6)}. It may have been edited, or a search for a proof got further."
        ]

    def methods(self) -> Methods:
        methods, missing, more = self._methods(), self.asked.missing, list[str]()
        if missing["max_missing"] is not None:
            more.append(
                f"Any explanatory column with over {100 * missing['max_missing']:g}% missing was "
                "dropped."
            )
        if self.missingness:
            lost = int(np.any(list(self.missingness.values()), axis=0).sum())
            rows = count(len(self.table), "row")
            among = (
                f"{rows} that remained" if self.preparation.has_left_rows_out else f"table's {rows}"
            )
            more.append(f"Missing values excluded {lost:,} of the {among}.")
        topics = {notice.topic for notice in gathered(self.notices)}
        if LEFT_OUT in topics:
            more.append("Among them were rows with a value beyond a detection limit.")
        if missing["impute"]:
            more.append(
                "In the rows used, any missing value was replaced by its column's mean after "
                "encoding, within each training set in any cross-validation."
            )
            if SUBSTITUTED in topics:
                more.append(
                    "A value under a known detection limit was instead replaced by that limit "
                    "divided by √2."
                )
        if self.stability:
            more += [self.stability.method, *self.stability.notices]
        more += [own.method for own in self.validations if own.method]
        return beginning_with(self.preparation.sentences(), methods.extended(*more))

    def document(self, *notices: str, charts: bool = True) -> Document:
        recipe, tables = self.recipe, self.tables()
        origin, figures = recipe.data.origin, self.charts() if charts else []
        if self.stability:
            tables.append(self.stability.table)
            figures += self.stability.charts if charts else ()
        for own in self.validations:
            tables += own.tables
            figures += own.charts if charts else ()
            notices += tuple(notice.prefixed(f"{own.title}: ") for notice in gathered(own.notices))
        if self.missingness:
            tables.append(Table("left_out", "Rows left out", self.left_out()))
        study = study_report(self.table, self.analysed, self.missingness, recipe.data.kinds, charts)
        tables, figures = tables + study[0], figures + study[1]
        if not self.converged:
            notices += (NOT_CONVERGED,)
        cautions = gathered(self.stability.notices if self.stability else ())
        resampling = [notice.prefixed("Stability: ") for notice in cautions]
        reading = [*reading_notices(self.table), *self.preparation.notices]
        if scales := self.preparation.scale_note:
            tables[0] = replace(tables[0], note=f"{tables[0].note} {scales}".strip())
        return Document(
            title=self.asked.question.title,
            source=" joined with ".join(f.name for f in (origin.file, origin.joined) if f),
            sentence=self.sentence,
            notices=tuple(gathered([*notices, *reading, *self.notices, *resampling])),
            charts=tuple(figures),
            tables=tuple(tables),
            settings=_settings(recipe, self._idle_options),
            methods=self.methods(),
            code=self.code(),
            recipe=recipe.to_json(),
        )


def with_cursor(figure: Figure, x: float, y: float | None = None) -> Figure:
    """Draw the app's cursor on a figure, in place."""
    marks = cursor_marks(x, y)
    for shape in marks["shapes"]:
        figure.add_shape(shape)
    return figure.add_traces(marks["data"])


def with_ratio(frame: pd.DataFrame, family: Family) -> pd.DataFrame:
    """Add the family's ratios, if it has any, to a table of estimates."""
    if family.ratio is None:
        return frame
    return frame.assign(**{family.ratio.replace(" ", "_"): family.ratios(frame["estimate"])})


def prediction_name(response: str, event: str | None) -> str:
    return f"predicted {response}" if event is None else f"probability that {response} is {event}"


def _settings(recipe: Recipe, idle: Collection[str]) -> dict[str, str]:
    point: dict[str, Any] = dict(recipe.cursor)
    if recipe.question.tuning:
        point["chosen"] = "by tuning" if recipe.is_tuned else "by hand"
    options = {name: value for name, value in recipe.options.items() if name not in idle}
    missing = {name: value for name, value in recipe.missing.items() if name != "fill_limits"}
    parts = [recipe.roles, {"kinds": recipe.data.kinds}, missing, options]
    parts += [recipe.tuning, {"seed": recipe.seed}, point]
    parts += [{"nested_folds": recipe.nested_folds or None, "horizon": recipe.horizon}]
    parts += [{"stability_resamples": recipe.stability or None, "digest": recipe.data.digest}]
    return step_settings(recipe.data.origin.steps) | {
        name.replace("_", " ").capitalize(): _shown(value)
        for part in parts
        for name, value in part.items()
        if value not in (None, [], {})
    }


def _shown(value: Any) -> str:
    if isinstance(value, Mapping):
        return listing([f"{name}: {_shown(item)}" for name, item in value.items()], 30)
    if isinstance(value, list | tuple):
        shown = [" ".join(map(str, v)) if isinstance(v, list | tuple) else str(v) for v in value]
        return ", ".join(shown[:30]) + (f" and {len(shown) - 30:,} more" if len(shown) > 30 else "")
    if isinstance(value, bool):
        return "yes" if value else "no"
    return number(value, 6) if isinstance(value, float) else str(value)
