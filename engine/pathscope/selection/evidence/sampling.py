"""Evidence from draws of which groups are in, where they do not all fit in one regression."""

import numpy as np
from scipy import linalg
from scipy.special import chdtrc, fdtrc

from pathscope.arrays import Floats, Ints, Progress
from pathscope.errors import InputError, listing
from pathscope.models.inclusion import (
    CredibleSet,
    Draws,
    columns_of,
    disjoint_sets,
    sample_inclusion,
    set_q_values,
)
from pathscope.models.multiplicity import benjamini_hochberg
from pathscope.models.sandwich import Sandwich
from pathscope.notices import warning
from pathscope.selection.evidence.findings import Evidence, Finding
from pathscope.selection.evidence.working import Working, candidate_design, linearized
from pathscope.selection.solver.orthonormal import Orthonormal
from pathscope.selection.solver.problem import Problem

LARGEST_GROUP = 50
_PILOTS, _PILOT_CHAINS, _PILOT_SWEEPS = 3, 2, 20
_CROWDED = (
    "So many groups seem to matter that these rows cannot tell them apart. The findings assume "
    "that few do, and may hold more false ones than the stated rate."
)


def by_sampling(problem: Problem, level: float, progress: Progress | None) -> Evidence:
    design = candidate_design(problem)
    _check_covered(problem, design)
    report = progress or (lambda share: None)
    # Short runs find the fit near which the likelihood is expanded and outliers are judged.
    coef, start = np.zeros(len(design.Z) - design.n_free), None
    for pilot in range(_PILOTS):
        model = linearized(problem, design, coef).model
        coef = start = sample_inclusion(model, _PILOT_CHAINS, _PILOT_SWEEPS, start=start).coef
        report((pilot + 1) / (2 * _PILOTS))
    working = linearized(problem, design, coef)
    draws = sample_inclusion(
        working.model, progress=lambda done: report((1 + done) / 2), start=coef
    )
    sets = disjoint_sets(draws, level)
    q_values = np.maximum(
        set_q_values(np.array([one.probability for one in sets])),
        _robust_q_values(working, draws, sets, problem.sample.clusters),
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
    notices = (warning(_CROWDED),) if draws.is_crowded else ()
    return Evidence(level, "sampling", tuple(findings), notices, n_draws=len(draws.included))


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


def _robust_q_values(
    working: Working, draws: Draws, sets: list[CredibleSet], clusters: Ints | None
) -> Floats:
    """Benjamini and Hochberg's q-values of each set's fitted effect, on a sandwich variance.

    The posterior takes the noise to be the same in every row. With even noise this test is the
    easier one to pass; it stops a set that rests on a few rows or clusters, or on noisy ones.
    """
    model, ranks = working.model, np.diff(working.model.bounds)
    columns = [columns_of(model.bounds, np.array(one.members)) for one in sets]
    parts = np.array([draws.coef[own] @ model.Z[own] for own in columns]).reshape(-1, len(model.y))
    is_likely, p_values = np.array([one.probability >= 0.5 for one in sets]), np.ones(len(sets))
    for i, one in enumerate(sets):
        others = linalg.orth(parts[is_likely & (np.arange(len(sets)) != i)].T)
        own = parts[i] - others @ (parts[i] @ others)
        if (size := np.linalg.norm(own)) <= 1e-8 * np.linalg.norm(parts[i]):
            continue
        own, span = own[:, None] / size, np.column_stack([others, own / size])
        residual = (model.y - span @ (model.y @ span))[:, None]
        sandwich = Sandwich(np.hstack([working.free, span]), clusters, is_hc3=clusters is None)
        ratio = ((model.y @ own) / np.maximum(sandwich.errors(own, residual), 1e-100))[0] ** 2
        rank = ranks[one.members[0]]
        if clusters is None:
            p_values[i] = chdtrc(rank, ratio)
        else:
            p_values[i] = fdtrc(rank, rank * sandwich.df(own)[0], ratio / rank)
    # A set of correlated groups is one test among as many such sets as the groups could form.
    scaled = np.nan_to_num(p_values, nan=1.0) * len(ranks) / [len(one.members) for one in sets]
    return benjamini_hochberg(scaled, 1)
