"""Long tables, with a row for each sample and measure, made wide."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pathscope.data.columns import as_numbers, check_columns, stray_text
from pathscope.data.levels import as_labels
from pathscope.errors import InputError, count, listing, quote
from pathscope.files import limits
from pathscope.files.options import question

_VALUE = re.compile(r"value|result|npx|abundance|conc(entration)?|expression|\w\wstresn|aval", re.I)
_MEASURE = re.compile(
    r"assay|analyte|variable|measure|test|gene|protein|metabolite|(bio)?marker|item|key|param(eter|cd)?|\w\wtestcd",
    re.I,
)
_SAMPLE = re.compile(r"(u?subj(ect)?|sample|patient|participant)?.?(id)?", re.I)


def long_question(table: pd.DataFrame) -> list[str]:
    """Offer to make a table wide if it has a sample, a measure and a value, with no pair twice."""
    first = table.columns[:50]
    found = [next(filter(form.fullmatch, first), "") for form in (_SAMPLE, _MEASURE, _VALUE)]
    if not all(found) or table[found[0]].is_unique or table.duplicated(found[:2]).any():
        return []
    text = (
        f"Each {quote(found[0])} has a row for each {quote(found[1])}. To analyse those as "
        "columns, make the table wide."
    )
    return [question(text, {"Make it wide": {"wide": found}})]


def widened(table: pd.DataFrame, names: Sequence[str], notices: list[str]) -> pd.DataFrame:
    """A row for each sample and a column for each measure.

    Other columns are kept if each sample has one value of them.
    """
    check_columns(table, list(names), "wide")
    sample, measure, value = names
    if (lacking := table[[sample, measure]].isna().any(axis=1)).all():
        raise InputError(f"No row has both {quote(sample)} and {quote(measure)}.")
    if lacking.any():
        notices.append(
            f"Left out {count(lacking.sum(), 'row')} with no {quote(sample)} or no "
            f"{quote(measure)}."
        )
        table = table[~lacking]
    if (repeats := table.duplicated([sample, measure])).any():
        first = table[repeats].iloc[0]
        raise InputError(
            f"{quote(first[sample])} has more than one row for {quote(first[measure])}. To be made "
            "wide, each sample needs one value of each measure: average or label the repeats."
        )
    rows, samples = pd.factorize(table[sample])
    columns, measures = pd.factorize(as_labels(table[measure]))
    limits.check_shape(len(samples), len(measures) + table.shape[1])
    others = [name for name in table.columns if name not in names]
    is_varying = table[others].groupby(rows).nunique().max() > 1
    kept = [sample, *(name for name in others if not is_varying[name])]
    cells = np.full((len(samples), len(measures)), np.nan)
    cells[rows, columns] = as_numbers(table[value])
    labels = [f"{name} ({value})" if name in kept else name for name in measures]
    wide = pd.DataFrame(cells, columns=labels)
    for j in np.unique(columns[stray_text(table[value])]):  # so that no text is lost
        wide[labels[j]] = table[value][columns == j].set_axis(rows[columns == j])
    notices.append(
        f"Made wide: {count(len(samples), 'sample')} by {count(len(measures), 'measure')}."
    )
    if is_varying.any():
        notices.append(
            f"Left out {listing(is_varying.index[is_varying])}, which vary within a sample."
        )
    return pd.concat([table[kept].groupby(rows).first().reset_index(drop=True), wide], axis=1)
