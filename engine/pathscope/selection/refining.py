"""Solve a path again on a finer grid of lambdas."""

from dataclasses import replace

import numpy as np

from pathscope.errors import count
from pathscope.selection.solution import GroupSolution
from pathscope.selection.solver.start import make_start
from pathscope.selection.solving import solve_path

_ROUNDS, _STEPS = 6, 8


def between_knots(path: GroupSolution) -> GroupSolution:
    """An exact path with even steps between its knots. Any other is returned as it is."""
    steps = path.settings.n_lambdas // max(len(path.lambdas) - 1, 1)
    if not path.solver.exact or path.settings.lambdas is not None or steps < 2:
        return path
    inner = np.linspace(path.lambdas[:-1], path.lambdas[1:], steps, endpoint=False, axis=1)
    lambdas = np.append(inner, path.lambdas[-1])
    return solve_path(path.problem, path.solver, replace(path.settings, lambdas=lambdas))


def with_model_size(path: GroupSolution, wanted: int) -> GroupSolution:
    """Add a lambda that keeps `wanted` groups if the grid skips it, or a notice if none does."""
    index, problem, method = path.index_for(wanted), path.problem, path.solver
    method.check_selects("no penalty gives a model of a chosen size")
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
            solved = method.solve(start, path.refit_settings(tried), None)
            sizes = np.bincount(solved.groups_in()[0], minlength=len(tried))[-len(between) :]
            last = int(np.argmax(np.append(sizes[1:-1], wanted + 1) > wanted))
            if sizes[last] == wanted:
                lambdas = np.insert(path.lambdas, len(above), between[last])
                finer = solve_path(problem, method, path.refit_settings(lambdas))
                if finer.n_selected[finer.index_for(wanted)] == wanted:
                    return finer
                break
            high, low = between[last], between[last + 1]
    notice = f"No penalty on this path keeps exactly {count(wanted, 'group')}: {why}."
    return replace(path, notices=(*path.notices, notice))
