"""A mixture fit as sentences and as a table."""

import numpy as np
import pandas as pd

from pathscope.drawing.numbers import number
from pathscope.drawing.readout import Readout, members
from pathscope.errors import count, listing, quote
from pathscope.fusion.grouped import EXACT_FIT
from pathscope.mixtures.results import MixtureFit
from pathscope.notices import warning

_LEFT_OUT = "A column that is left out is not shown to be harmless."


def mixture_sentence(fit: MixtureFit, response: str) -> str:
    if not fit.n_groups:
        return f"With these budgets no column is used to explain {quote(response)}. {_LEFT_OUT}"
    sentence = (
        f"The best fit {'' if fit.optimal else 'found '}has {count(fit.n_groups, 'mixture')}, "
        f"using {len(fit._estimated):,} of {count(len(fit.coef), 'column')}."
    )
    parts = [sentence, _strongest(fit, response), "" if fit.coef.all() else _LEFT_OUT]
    return " ".join(filter(None, parts))


def _strongest(fit: MixtureFit, response: str) -> str:
    spreads = fit.spreads
    if np.isnan(spreads).any():
        return ""
    row = refit_table(fit).iloc[int(spreads.argmax())]
    which = "The strongest" if fit.n_groups > 1 else "That mixture"
    subject = f"{which}, {listing(fit.mixtures[row['Term']], 4)},"
    direction = "higher" if row["Estimate"] > 0 else "lower"
    if fit._solution.held_out is None:
        return f"{subject} goes with {direction} {quote(response)}."
    lower, upper = row["Lower 95%"], row["Upper 95%"]
    link = f"goes with {direction}" if lower > 0 or upper < 0 else "is not clearly linked to"
    return (
        f"{subject} {link} {quote(response)} in the held-out rows: per unit of its score, "
        f"an effect of {number(row['Estimate'])} (95% interval {number(lower)} to {number(upper)})."
    )


def mixtures_readout(fit: MixtureFit) -> Readout:
    summary = count(fit.n_groups, "mixture")
    if fit.n_groups and fit._solution.held_out is not None:
        summary += ", estimated on held-out rows"
    terms = zip(map(members, fit.mixtures.values()), map(number, fit.effects), strict=True)
    return Readout.of(summary, terms, fit.n_groups)


def refit_notices(fit: MixtureFit) -> list[str]:
    """Notices that say why cells of the refit's table are empty."""
    table, notices = fit.table(), []
    rows = "these rows" if fit._solution.held_out is None else "the held-out rows"
    unknown = table["estimate"].isna()
    if unknown.any():
        text = (
            f"There is no estimate or p-value for {listing(table['term'][unknown], 4)}: in {rows}, "
            "each is constant or follows from other terms."
        )
        is_mixture = table["term"].isin(list(fit.mixtures))
        notices.append(warning(text) if (unknown & is_mixture).any() else text)
    untested = table["p_value"].isna() & ~unknown
    if untested.any() and EXACT_FIT not in fit.notices:
        text = (
            f"There is no p-value for {listing(table['term'][untested], 4)}: in {rows}, the refit "
            "leaves no noise to test against."
        )
        notices.append(warning(text))
    return notices


def proof_sentence(fit: MixtureFit) -> str:
    if fit.optimal:
        rows = "these" if fit._solution.held_out is None else "the searched"
        return f"Proved optimal: no others within the budgets fit {rows} rows better"
    if fit._solution.proved[fit.index]:
        return "No other mixtures of the screened columns fit better"
    where = " on the screened columns" if fit.screened else ""
    return f"Others may fit better: the lower bound is {number(fit.screened_bound, 6)}{where}"


def refit_table(fit: MixtureFit) -> pd.DataFrame:
    """The refit's table as the page shows it, with the mixtures first."""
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
    score = "the sum of its columns" + (", as z-scores" if fit._problem.standardized else "")
    caution = (
        "These intervals and p-values ignore selection: the same rows chose the mixtures, so they "
        "look surer than they are. “Honest intervals” gives ones that do not."
        if fit._solution.held_out is None
        else "These come from rows that had no part in choosing the mixtures, so they are valid as "
        "long as you did not pick this cell by its p-values."
    )
    if fit._solution.refit_sample.clusters is not None:
        caution += " They allow for the clusters."
    strongest = ""
    if fit.n_groups > 1:
        strongest = " The strongest mixture is the one whose effect times score varies most."
    return f"A mixture's score is {score}. {caution}{strongest}"
