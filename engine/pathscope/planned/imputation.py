"""Multiple imputation of the gaps in a planned model's columns."""

from itertools import combinations

import numpy as np

from pathscope.arrays import Bools, Floats, Progress, reporting
from pathscope.data.chained import Chain
from pathscope.data.gaps import refilled
from pathscope.data.limit_notices import chain_notices
from pathscope.errors import count, listing
from pathscope.models.cox import CoxLoss
from pathscope.planned.data import PlannedData


def completed(
    study: PlannedData, imputations: int, seed: int, has_products: bool, progress: Progress | None
) -> list[Floats]:
    """The table of each imputation, by chained equations. Just one if nothing is missing."""
    sample, non_detects = study.samples[0], study.non_detects
    values = study.values(sample)
    if not (gaps := np.isnan(values)).any() and not non_detects:
        return [values]
    sources = np.repeat(np.arange(len(study.places)), [len(p) for p in study.places.values()])
    start = refilled(values, gaps, slice(None))
    auxiliaries = _auxiliaries(study, start, gaps, has_products)
    by_place = {study.places[name][0]: own for name, own in non_detects.items()}
    leading = study.of("exposure") + study.of("outcome")
    chain = Chain(start, gaps, sources, auxiliaries, sample.clusters, by_place, leading)
    study.drawing = chain.drawing(study.names)
    if worst := [name for name, places in study.places.items() if gaps[:, places].any()]:
        rows = count(int(gaps.any(axis=1).sum()), "row")
        study.notices.append(
            f"Missing values of {listing(worst, 4)}, in {rows}, were imputed {imputations} times. "
            "That assumes that they are missing for reasons which the model's columns record."
        )
    study.notices += chain_notices(study.drawing, non_detects, len(values), imputations)
    if shared := [name for name, own in study.places.items() if own[0] in chain.cluster_columns]:
        study.notices.append(
            f"No cluster has two values of {listing(shared, 4)}, so each cluster "
            "gets one value for all its rows: its own, if it has one."
        )
    draws = reporting(range(imputations), progress)
    return [chain.draw(np.random.default_rng([seed, draw])) for draw in draws]


def _auxiliaries(study: PlannedData, values: Floats, gaps: Bools, has_products: bool) -> Floats:
    """What the analysis uses besides the columns, so that imputing does not wash it out."""
    sample, y = study.samples[0], values[:, study.of("outcome")[0]]
    auxiliaries = [sample.weights]
    if sample.response.status is not None:
        loss = CoxLoss(sample.response, sample.weights)
        auxiliaries += [sample.response.status, loss.risks(0 * y).expected()]
        y = loss.at(0 * y)[0]
    if has_products:
        known = [j for j in study.of("exposure") + study.of("moderator") if not gaps[:, j].any()]
        centred = [column - column.mean() for column in (*values[:, known].T, y)]
        auxiliaries += [a * b for a, b in combinations(centred, 2)]
    return np.column_stack(auxiliaries)
