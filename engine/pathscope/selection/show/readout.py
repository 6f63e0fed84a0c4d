"""Every point of a path, for the slider to show as it moves."""

import numpy as np

from pathscope.drawing.numbers import number
from pathscope.drawing.readout import Readout
from pathscope.errors import count, visible
from pathscope.selection.results import GroupPath


def path_readouts(path: GroupPath) -> list[Readout]:
    outputs = path._solution.sample.response.outputs
    order = f", for {' / '.join(map(visible, outputs))}" if outputs else ""
    readouts = []
    for index, (norms, size) in enumerate(zip(path.group_norms, path.n_selected, strict=True)):
        group_of = path._solution.leading_groups(index)
        coef = path.coef[index].reshape(len(group_of), -1)
        kept = np.flatnonzero(coef.any(axis=1))
        kept = kept[np.argsort(-norms[group_of[kept]], kind="stable")]
        terms = ((path.names[j], " / ".join(map(number, coef[j]))) for j in kept)
        readouts.append(Readout.of(count(int(size), "group") + order, terms, len(kept)))
    return readouts
