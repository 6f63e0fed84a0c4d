"""Predictions for a new table, under headings that say what they are."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pathscope.data.design import Design
from pathscope.data.new_rows import design_predictions, offset_in
from pathscope.recipes.result import prediction_name
from pathscope.selection.results import GroupPath
from pathscope.selection.show.survival import chosen_times, time_heading
from pathscope.selection.survival import log_hazards


def new_predictions(
    design: Design, path: GroupPath, index: int, table: pd.DataFrame, times: Sequence[float]
) -> pd.DataFrame:
    solution, sample, roles = path._solution, path._solution.sample, design.roles
    also = {roles[role]: None for role in ("offset", "person_time") if role in roles}
    strata = {roles["strata"]: sample.response.stratum_names} if "strata" in roles else {}

    def predict(X: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
        offset = offset_in(design, rows)
        if sample.family.has_times:
            at, labels = chosen_times(path, times), rows[roles["strata"]] if strata else None
            chances = path.survival(X, index, at, strata=labels, offset=offset)
            eta = path.predict(X, index, scale="link", offset=offset)
            ratio = sample.family.ratios(eta - sample.weights @ log_hazards(solution, index))
            columns = dict(zip(map(time_heading, at), chances.T, strict=True))
            return pd.DataFrame({"hazard ratio to the average row": ratio} | columns)
        values = path.predict(X, index, offset=offset)
        if path.classes is not None:
            names = [prediction_name(design.response, name) for name in path.classes]
            likeliest = np.array(path.classes, dtype=object)[values.argmax(axis=1)]
            chosen = {prediction_name(design.response, None): likeliest}
            return pd.DataFrame(chosen | dict(zip(names, values.T, strict=True)))
        names = [prediction_name(y, design.event) for y in design.responses]
        return pd.DataFrame(values, columns=names)

    return design_predictions(design, solution.nonzero(index), table, predict, {**also, **strata})
