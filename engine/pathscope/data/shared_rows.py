"""Notice when rows that should be new are the ones that a model was fitted to."""

import numpy as np
import pandas as pd

from pathscope.data.rows import labels_with_gaps
from pathscope.errors import count
from pathscope.notices import warning

MOST_COMPARED = 50  # columns, which is ample to tell rows apart
_FLATTERS = "A model flatters the rows that it was fitted to, so this is no external validation."


def shared_rows_notices(first: pd.DataFrame, new: pd.DataFrame) -> list[str]:
    """A warning if more new rows equal one of the first table's than chance would give.

    The tables have the same columns. That chance is how often the first repeats its own rows.
    """
    own, others = _row_hashes(first), _row_hashes(new)
    if np.array_equal(np.sort(own), np.sort(others)):
        return [warning(f"The new rows are the first table's own. {_FLATTERS}")]
    chance = min((own.duplicated(keep=False).sum() + 1) / len(own), 1.0)
    shared, expected = int(others.isin(own).sum()), chance * len(others)
    if shared <= expected + 4 * np.sqrt(expected * (1 - chance) * (1 + len(others) / len(own))):
        return []
    text = f"The first table also holds {shared:,} of the {count(len(others), 'new row')}."
    return [warning(f"{text} {_FLATTERS}")]


def _row_hashes(table: pd.DataFrame) -> pd.Series:
    """In single precision, so that a file which was saved again still matches."""
    with np.errstate(over="ignore"):
        columns = {
            place: column.to_numpy(np.float32, na_value=np.nan) + 0
            if column.dtype.kind in "iuf"
            else labels_with_gaps(column)
            for place, (_, column) in enumerate(table.items())
        }
    return pd.util.hash_pandas_object(pd.DataFrame(columns), index=False)
