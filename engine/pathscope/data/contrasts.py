"""Contrasts: how the columns of a design change between two settings of some predictors."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, matching_columns
from pathscope.data.design import Design
from pathscope.data.rows import values_of
from pathscope.data.terms import Indicators, Interaction
from pathscope.data.variables import Variables
from pathscope.errors import InputError, listing, quote
from pathscope.notices import warning


def row_differences(columns: Variables, at: Any, against: Any) -> Floats:
    """Rows of X less other rows of X. Either may be a single row."""
    if isinstance(at, Mapping) or isinstance(against, Mapping):
        raise InputError("To compare values by the names of predictors, pass the design too.")
    rows = []
    for given in (at, against):
        if isinstance(given, pd.Series):
            given = given.to_frame().T
        elif np.ndim(given) == 1:
            given = [given]
        rows.append(matching_columns(given, columns.names, columns.has_names))
    return _difference(*rows)


def design_differences(design: Design, at: Any, against: Any) -> tuple[Floats, list[str]]:
    """The change in each column of X, and notices. Both sides map predictors to values.

    An interaction's columns are centred, so leaving them at 0 holds a side that is not named at
    its mean.
    """
    if not isinstance(at, Mapping) or not isinstance(against, Mapping) or set(at) != set(against):
        raise InputError("at and against must name the same predictors, as in {'age': 60}.")
    encoding = design._encoding
    main = {term.name: term for term in encoding.terms if not isinstance(term, Interaction)}
    if not at or (unknown := [name for name in at if name not in main]):
        named = listing(unknown) if at else "nothing"
        raise InputError(f"The contrast names {named}, but the predictors are {listing(main)}.")
    rows, notices = [], []
    for given in (at, against):
        try:
            sides = np.broadcast_arrays(*(np.array(v, object, ndmin=1) for v in given.values()))
        except ValueError:
            raise InputError("The lists of values in a contrast must have one length.") from None
        if sides[0].ndim != 1 or not sides[0].size:
            raise InputError("A contrast gives each predictor a value, or a list of values.")
        values = {
            name: values_of(pd.Series(list(side), name=name), isinstance(main[name], Indicators))
            for name, side in zip(given, sides, strict=True)
        }
        encoded = np.zeros((len(sides[0]), len(encoding.term_of)))
        for place, term in enumerate(encoding.terms):
            if all(source in values for source in term.sources):
                encoded[:, encoding.term_of == place] = term.encode(values)
        rows.append(encoded)
        for name in (name for name in values if not isinstance(main[name], Indicators)):
            low, high = np.nanmin(encoding.values[name]), np.nanmax(encoding.values[name])
            if values[name].min() < low or values[name].max() > high:
                text = f"{quote(name)} runs from {low:g} to {high:g}: this contrast goes beyond it."
                notices.append(warning(text))
    return _difference(*rows), list(dict.fromkeys(notices))


def _difference(at: Floats, against: Floats) -> Floats:
    if len(at) != len(against) and 1 not in (len(at), len(against)):
        raise InputError(f"at has {len(at):,} rows, but against has {len(against):,}.")
    return at - against
