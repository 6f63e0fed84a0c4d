"""Tests that stay valid after selection, because other rows did the selecting.

They fail when the exposure moves many correlated mediators, since few can be adjusted for.
"""

import numpy as np
import pandas as pd

from pathscope.errors import InputError
from pathscope.models.multiplicity import benjamini_hochberg
from pathscope.pathways.inference.evidence import tests_table
from pathscope.pathways.inference.regression import JointRegression, exposure_p
from pathscope.pathways.solver.data import MediationData
from pathscope.pathways.solver.model import (
    exposure_likelihood_ratios,
    forward_selection,
    outcome_subproblem,
)
from pathscope.pathways.solver.residuals import Residuals, partial_out
from pathscope.resampling.subsamples import random_subset

_MOST_TESTED = 50


def split_tests(study: MediationData, level: float, seed: int) -> pd.DataFrame:
    """Half of the rows nominate mediators, and the other half test both edges of each."""
    is_first = random_subset(len(study), lambda size: size // 2, seed, study.clusters)
    try:
        first, second = (partial_out(study.take(half)) for half in (is_first, ~is_first))
    except InputError as error:
        raise InputError(
            f"The rows cannot be split in two for testing. In one half: {error}"
        ) from error
    room = second.df - second.Y.shape[1]
    if room < 4:
        raise InputError(f"{len(study)} rows are too few to split in two for testing.")
    tested, adjusted = _nominate(first, room // 2)
    p_exposure = exposure_p(second)[tested]
    p_outcome = JointRegression(second, adjusted).outcome_p()[[adjusted.index(j) for j in tested]]
    q_values = benjamini_hochberg(np.maximum(p_exposure, p_outcome), len(tested))
    return tests_table([study.mediators[j] for j in tested], p_exposure, p_outcome, q_values, level)


def _nominate(first: Residuals, room: int) -> tuple[list[int], list[int]]:
    """The mediators to test, and those to adjust the outcome for.

    A mediator left out of the outcome's equation lends its effect to those it is correlated with,
    so the second list is generous: all of them if there is room.
    """
    p, likely = len(first.norms), forward_selection(first)
    left = first.outcome_fit(likely)[1]
    variances = np.maximum((left**2).sum(axis=0), 1e-300) / max(first.df - len(likely), 1)
    standardized = first.Y / np.maximum(np.sqrt(variances), 1e-100)
    to_outcomes = outcome_subproblem(first, standardized, np.zeros(p)).margins(likely).weights
    weaker = np.minimum(exposure_likelihood_ratios(first), to_outcomes)
    ranked = np.argsort(-weaker, kind="stable")[: min(_MOST_TESTED, max(room // 2, 1))]
    # Of p mediators with one true edge, about one passes this by chance. Of very few, all do.
    tested = ranked[weaker[ranked] >= (np.log(p) if p > 5 else 0.0)].tolist()
    if p <= room:
        return tested, list(range(p))
    wider = forward_selection(first, extra=len(likely) + 10)
    return tested, list(dict.fromkeys([*tested, *likely, *wider]))[:room]
