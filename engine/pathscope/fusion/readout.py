"""A fit's groups, for a slider to show as it moves."""

import numpy as np

from pathscope.arrays import Ints
from pathscope.drawing.numbers import number
from pathscope.drawing.readout import Readout, members
from pathscope.errors import count
from pathscope.fusion.grouped import GroupedFit, estimated_in


def groups_readout(fit: GroupedFit, noun: str, among: Ints | None = None) -> Readout:
    """Of all the columns, or those `among` which a panel's chart is drawn."""
    columns = estimated_in(fit) if among is None else np.intersect1d(estimated_in(fit), among)
    labels = np.unique(fit.labels[columns])[::-1]
    groups = (columns[fit.labels[columns] == label] for label in labels)
    terms = ((members([fit.names[j] for j in own]), number(fit.shared[own[0]])) for own in groups)
    return Readout.of(count(len(labels), noun), terms, len(labels))
