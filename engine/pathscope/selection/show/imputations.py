"""What the imputations say about one point of a path."""

from dataclasses import dataclass

import pandas as pd
from plotly.graph_objects import Figure

from pathscope.data.chained import DONORS, MOST_PREDICTORS, ROUNDS
from pathscope.drawing.selection_frequencies import frequencies_figure
from pathscope.report.stability import frequencies_sentence, resampling_notices
from pathscope.selection.imputations import Imputed
from pathscope.selection.show.path import group_colours

TITLE = "How often each group is chosen across imputations"
NOTE = (
    "Each imputation draws the missing values from the other columns and the response, and is "
    "fitted at this penalty. That assumes that values are missing for reasons which the table "
    "records. A complete column can be chosen every time and still be noise."
)


@dataclass(frozen=True, eq=False)
class AcrossImputations:
    frequencies: pd.DataFrame
    sentence: str
    notices: list[str]
    figure: Figure

    @classmethod
    def at(cls, imputed: Imputed, index: int) -> "AcrossImputations":
        frequencies, draw = imputed.frequencies(index), "imputation"
        return cls(
            frequencies,
            frequencies_sentence(frequencies, "group", draw),
            resampling_notices(frequencies, imputed.imputations, draw),
            frequencies_figure(frequencies, "group", group_colours(imputed.path), draw),
        )


def imputations_methods(imputations: int, seed: int) -> str:
    return (
        f"As a check, the missing values were imputed {imputations:,} times by chained equations "
        f"(seed {seed}; {ROUNDS} rounds of predictive mean matching with {DONORS} donors, on the "
        f"response and up to {MOST_PREDICTORS} of the most correlated columns). Each completed "
        "table was fitted at the same λ, recording how often each group was selected."
    )
