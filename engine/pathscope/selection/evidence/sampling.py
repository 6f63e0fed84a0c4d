"""Evidence from draws of which groups are in, where they do not all fit in one regression."""

import numpy as np

from pathscope.arrays import Progress
from pathscope.errors import InputError, listing
from pathscope.models.inclusion import (
    CHAINS,
    SWEEPS,
    disjoint_sets,
    sample_inclusion,
    set_q_values,
)
from pathscope.notices import warning
from pathscope.selection.evidence.checks import checked_q_values
from pathscope.selection.evidence.findings import Evidence, Finding
from pathscope.selection.evidence.working import (
    candidate_design,
    linearized,
    without_overshoot,
)
from pathscope.selection.solver.orthonormal import Orthonormal
from pathscope.selection.solver.problem import Problem

LARGEST_GROUP = 50
_PILOTS, _PILOT_CHAINS, _PILOT_SWEEPS = 3, 2, 20
_CLOSE_CALL_SWEEPS = 3 * SWEEPS
_CROWDED = (
    "So many groups seem to matter that these rows cannot tell them apart. The findings assume "
    "that few do, and may hold more false ones than the stated rate."
)


def by_sampling(problem: Problem, level: float, progress: Progress | None) -> Evidence:
    design = candidate_design(problem)
    _check_covered(problem, design)
    # Short runs find the fit near which the likelihood is expanded and outliers are judged.
    coef, start = np.zeros(len(design.Z) - design.n_free), None
    for pilot in range(_PILOTS):
        model = linearized(problem, design, coef).model
        start = sample_inclusion(model, _PILOT_CHAINS, _PILOT_SWEEPS, start=start).coef
        coef = without_overshoot(problem, design, start)
        _between(progress, 0.0, 0.3)((pilot + 1) / _PILOTS)
    working = linearized(problem, design, coef)
    draws = sample_inclusion(working.model, CHAINS, SWEEPS, _between(progress, 0.3, 0.5), start)
    sets = disjoint_sets(draws, level)
    # A set may have up to twice the level as its chance of being empty. Near that, draw more.
    if any(1.4 * level < 1 - one.probability < 2.6 * level for one in sets):
        longer = _between(progress, 0.5, 1.0)
        draws = sample_inclusion(working.model, CHAINS, _CLOSE_CALL_SWEEPS, longer, draws.coef)
        sets = disjoint_sets(draws, level)
    q_values = np.maximum(
        set_q_values(np.array([one.probability for one in sets])),
        checked_q_values(problem, design, working, draws.coef, sets),
    )
    labels = [problem.labels[g] for g in design.groups[1:]]
    findings = [
        Finding(
            tuple(labels[member] for member in one.members),
            one.shares,
            float(q_value),
            bool(q_value <= level),
            probability=one.probability,
        )
        for one, q_value in zip(sets, q_values, strict=True)
    ]
    findings.sort(key=lambda finding: finding.q_value)
    _between(progress, 0.0, 1.0)(1.0)
    notices = (warning(_CROWDED),) if draws.is_crowded else ()
    return Evidence(level, "sampling", tuple(findings), notices, n_draws=len(draws.included))


def _between(progress: Progress | None, first: float, last: float) -> Progress:
    """Report one stage's progress as this part of the whole."""
    return lambda done: progress(first + done * (last - first)) if progress else None


def _check_covered(problem: Problem, design: Orthonormal) -> None:
    family, largest = problem.sample.family, min(LARGEST_GROUP, len(problem.sample) // 2)
    if family.output:
        several = "classes" if family.output == "class" else "responses"
        raise InputError(
            f"With several {several}, the evidence needs one regression of all the groups, with "
            f"about ten rows to a column. Analyse one {family.output} at a time."
        )
    if large := [problem.labels[g] for g in design.groups[1:][design.ranks[1:] > largest]]:
        raise InputError(
            f"The evidence cannot be weighed here for groups of more than {largest} columns: "
            f"{listing(large)}. Split them, always keep them, or leave them out."
        )
