"""Stability selection at the cursor: the selection frequencies, and what is said about them."""

from dataclasses import dataclass

import pandas as pd

from pathscope.recipes.recipe import Recipe
from pathscope.report.document import Chart, Table
from pathscope.report.stability import resampling_notices

NOT_P = "A share is not a p-value."


@dataclass(frozen=True, eq=False)
class Stability:
    recipe: Recipe
    frequencies: pd.DataFrame
    sentence: str
    note: str
    wording: tuple[str, str, str]  # what was drawn, what was held fixed, and what was counted
    charts: tuple[Chart, ...]  # for a panel, one per predictor

    @property
    def method(self) -> str:
        """The sentences for the methods paragraph."""
        drawn, held, counted = self.wording
        text = f"Stability was assessed by refitting on {drawn} with {held} held fixed, and "
        text += f"recording how often {counted}."
        if self.recipe.missing["impute"]:
            text += " Missing values were filled in afresh within each resample."
        return f"{text} These shares are descriptive, and control no error rate."

    @property
    def notices(self) -> list[str]:
        return resampling_notices(self.frequencies, self.recipe.stability)

    @property
    def table(self) -> Table:
        title = self.recipe.question.stability_title
        return Table("stability", title, self.frequencies, f"{self.sentence} {self.note}")
