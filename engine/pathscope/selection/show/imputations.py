"""What the imputations say about one point of a path."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
from plotly.graph_objects import Figure

from pathscope.data.chained import MOST_PREDICTORS
from pathscope.data.limit_notices import chain_notices
from pathscope.drawing.selection_frequencies import frequencies_figure
from pathscope.errors import listing
from pathscope.report import prose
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
            [*resampling_notices(frequencies, imputed.imputations, draw), *_limit_notices(imputed)],
            frequencies_figure(frequencies, "group", group_colours(imputed.path), draw),
        )


def _limit_notices(imputed: Imputed) -> list[str]:
    sample = imputed.path.sample
    found = sample.columns["X"].non_detects
    return chain_notices(imputed.drawing, found, len(sample), imputed.imputations)


def imputations_methods(imputed: Imputed, seed: int, in_terms: Sequence[str]) -> str:
    """`in_terms` are the columns whose non-detects the design itself gave a number."""
    sentences = [
        f"As a check, the missing values were imputed {imputed.imputations:,} times by chained "
        f"equations (seed {seed}; {prose.chained_rounds(imputed.drawing)}, on the response and up "
        f"to {MOST_PREDICTORS} of the most correlated columns).",
        prose.imputed_under_limits(imputed.drawing),
    ]
    if in_terms:
        sentences.append(
            f"In {listing(in_terms, 10)}, which entered as a curve or in an interaction, values "
            "under a detection limit were not drawn, and stayed at that limit divided by √2."
        )
    sentences.append(
        "Each completed table was fitted at the same λ, recording how often each group was "
        "selected."
    )
    if imputed.path.sample.clusters is not None:
        sentences.append(prose.IMPUTED_IN_CLUSTERS)
    return " ".join(filter(None, sentences))
