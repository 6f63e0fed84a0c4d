"""A mixture fit as sentences and as a table."""

import numpy as np
import pandas as pd

from pathscope.drawing.numbers import number
from pathscope.errors import count, listing, quote
from pathscope.fusion.grouped import estimated_in
from pathscope.mixtures.fit import MixtureFit
from pathscope.mixtures.surface import searched_in

_LEFT_OUT = "A column that is left out is not shown to be harmless."


def mixture_sentence(fit: MixtureFit, response: str) -> str:
    if not fit.n_groups:
        return f"With these budgets no column is used to explain {quote(response)}. {_LEFT_OUT}"
    sentence = (
        f"The best fit {'' if fit.optimal else 'found '}has {count(fit.n_groups, 'mixture')}, "
        f"using {len(estimated_in(fit)):,} of {count(len(fit.coef), 'column')}."
    )
    is_positive, ranked = fit.shared.max() >= -fit.shared.min(), list(fit.mixtures.values())
    direction = "higher" if is_positive else "lower"
    members = listing(ranked[0] if is_positive else ranked[-1], 4)
    sentence += f" The strongest, {members}, goes with {direction} {quote(response)}."
    return sentence if fit.coef.all() else f"{sentence} {_LEFT_OUT}"


def proof_sentence(fit: MixtureFit) -> str:
    if fit.optimal:
        return "Proved optimal: no others within the budgets fit these rows better"
    if searched_in(fit.surface).proved[fit.index]:
        return "No other mixtures of the screened columns fit better"
    where = " on the screened columns" if fit.screened else ""
    return f"Others may fit better: the lower bound is {number(fit.screened_bound, 6)}{where}"


def refit_table(fit: MixtureFit) -> pd.DataFrame:
    """The mixtures first."""
    table = fit.table()
    table = table.iloc[np.roll(np.arange(len(table)), fit.n_groups)]
    names = {
        "term": "Term",
        "estimate": "Estimate",
        "standard_error": "Standard error",
        "lower": "Lower 95%",
        "upper": "Upper 95%",
        "p_value": "p-value",
        "members": "Members",
        "inference": "Inference",
    }
    return table.assign(members=table["members"].map(", ".join)).rename(columns=names)


def refit_note(fit: MixtureFit) -> str:
    score = "the sum of its columns" + (
        ", as z-scores" if searched_in(fit.surface).whole.standardized else ""
    )
    caution = (
        "These intervals and p-values ignore selection: the same rows chose the mixtures, so they "
        "look surer than they are. “Honest intervals” gives ones that do not."
        if searched_in(fit.surface).held_out is None
        else "These come from rows that had no part in choosing the mixtures, so they are valid as "
        "long as you did not pick this cell by its p-values."
    )
    if searched_in(fit.surface).whole.clusters is not None:
        caution += " They allow for the clusters."
    return f"A mixture's score is {score}. {caution}"
