"""A fit's groups, for a slider to show as it moves."""

import numpy as np

from pathscope.drawing.numbers import number
from pathscope.drawing.readout import Readout, members
from pathscope.errors import count, quote
from pathscope.homogeneity.results import FusionFit


def groups_readout(fit: FusionFit, block: int) -> Readout:
    """The groups and their values; in a panel, among the slopes of predictor number `block`."""
    problem, columns = fit._problem, fit._estimated
    columns, names = columns[problem.blocks[columns] == block], problem.member_names
    labels = np.unique(fit.labels[columns])[::-1]
    groups = (columns[fit.labels[columns] == label] for label in labels)
    terms = ((members([names[j] for j in own]), number(fit.shared[own[0]])) for own in groups)
    summary = count(len(labels), "group")
    if problem.panel:
        summary += f" among the slopes of {quote(problem.panel.predictors[block])}"
    return Readout.of(summary, terms, len(labels))
