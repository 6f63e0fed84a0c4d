"""Every point of a path, for the slider to show as it moves."""

import numpy as np

from pathscope.drawing.numbers import number
from pathscope.drawing.readout import Readout
from pathscope.errors import count, visible
from pathscope.selection.path import GroupPath, origin_of


def path_readouts(path: GroupPath) -> list[Readout]:
    problem, readouts = origin_of(path).problem, []
    outputs = problem.response.outputs
    order = f", for {' / '.join(map(visible, outputs))}" if outputs else ""
    place = {label: k for k, label in enumerate(path.group_labels)}
    group_of = np.array([place[label] for label in path.groups])
    for coef, norms, size in zip(path.coef, path.group_norms, path.n_selected, strict=True):
        coef = coef.reshape(len(group_of), -1)
        kept = np.flatnonzero(coef.any(axis=1))
        kept = kept[np.argsort(-norms[group_of[kept]], kind="stable")]
        terms = ((problem.names[j], " / ".join(map(number, coef[j]))) for j in kept)
        readouts.append(Readout.of(count(int(size), "group") + order, terms, len(kept)))
    return readouts
