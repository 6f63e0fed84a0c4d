"""Find a penalty that keeps a given number of groups, where the grid steps over it."""

from dataclasses import replace

import numpy as np

from pathscope.errors import count
from pathscope.selection.fit import fit_path
from pathscope.selection.path import GroupPath, Origin
from pathscope.selection.solver.start import make_start

_ROUNDS, _STEPS = 6, 8


def refined(path: GroupPath, origin: Origin, wanted: int) -> GroupPath:
    index, problem, method = path.index_for(wanted), origin.problem, origin.method
    if path.n_selected[index] == wanted:
        return path
    why = "a smaller penalty would be needed"
    if path.n_selected.max() > wanted:
        start, why = make_start(problem), "several enter at once"
        above = path.lambdas[: index + 1] if path.n_selected[index] < wanted else np.zeros(0)
        high = above[-1] if len(above) else path.lambda_max * (1 + 1e-9)
        low = path.lambdas[len(above)]
        for _ in range(_ROUNDS):
            between = np.linspace(high, low, _STEPS + 1)
            tried = np.append(above, between[int(len(above) > 0) :])
            solution = method.solve(start, origin.for_refits(tried, path.ridge), None)
            sizes = np.bincount(solution.groups_in()[0], minlength=len(tried))[-len(between) :]
            last = int(np.argmax(np.append(sizes[1:-1], wanted + 1) > wanted))
            if sizes[last] == wanted:
                lambdas = np.insert(path.lambdas, len(above), between[last])
                finer = fit_path(problem, method, origin.for_refits(lambdas, path.ridge), None)
                if finer.n_selected[finer.index_for(wanted)] == wanted:
                    return finer
                break
            high, low = between[last], between[last + 1]
    notice = f"No penalty on this path keeps exactly {count(wanted, 'group')}: {why}."
    return replace(path, notices=(*path.notices, notice))
