"""Evidence from the tests of one regression, at Benjamini and Hochberg's false-discovery rate.

Near-copies hide each other: each adds little to the other, though together they matter. So sets of
correlated groups are tested too. They are formed without the response and count as tests, and a
set is a finding only while nothing inside it is (Katsevich, Sabatti and Bogomolov, 2023).
"""

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform
from scipy.special import softmax

from pathscope.arrays import Floats, Ints
from pathscope.models.inclusion import MOST_MEMBERS, canonical_correlations
from pathscope.models.robust import RobustFit
from pathscope.selection.evidence.findings import Evidence, Finding
from pathscope.selection.evidence.working import candidate_design
from pathscope.selection.group_tests import group_tests_in, unpenalized_fit
from pathscope.selection.solution import GroupSolution
from pathscope.selection.solver.problem import Problem

CUTS = (0.99, 0.9, 0.7)
"""The mean correlations at which groups are joined into sets."""

Members = tuple[int, ...]  # places among the penalized groups that vary


def by_regression(solution: GroupSolution, level: float) -> Evidence:
    problem, columns, groups = solution.problem, np.flatnonzero(~solution.constant), solution.blocks
    fit = unpenalized_fit(problem, columns)
    tests, owners = group_tests_in(fit, problem, columns, groups), problem.group_of[columns]

    def block(members: Members) -> Ints:
        return np.flatnonzero(np.isin(owners, groups[list(members)])) + problem.intercept

    sets = correlated_sets(problem)
    joint = [test.p_value for test in fit.tests([block(members) for members in sets])]
    tested = [*((place,) for place in range(len(groups))), *sets]
    p_values = np.append(tests.p_values, joint)
    findings = []
    for index, q_value in _smallest_findings(tested, p_values, level):
        members = tested[index]
        shares = _shares(fit, [block((place,)) for place in members])
        order = np.argsort(-shares.round(9), kind="stable")
        labels = tuple(tests.labels[members[i]] for i in order)
        p_value = float(p_values[index])
        findings.append(
            Finding(labels, tuple(shares[order].tolist()), q_value, q_value <= level, p_value)
        )
    findings.sort(key=lambda finding: (finding.q_value, finding.p_value))
    return Evidence(level, "regression", tuple(findings), tests.notices, n_tests=len(tested))


def correlated_sets(problem: Problem) -> list[Members]:
    """Nested sets of groups, by average linkage on their correlations given the free terms."""
    design, root = candidate_design(problem), np.sqrt(problem.sample.weights)
    count = len(design.groups) - 1
    if count < 2:
        return []
    free, Z = np.split(design.Z * root, [design.n_free])
    span = np.linalg.qr(free.T)[0]
    Z = Z - Z @ span @ span.T
    Z[np.linalg.norm(Z, axis=1) < 1e-7] = 0.0
    gram, starts = Z @ Z.T, design.starts[1:] - design.n_free
    distances = 1 - np.array([canonical_correlations(gram, starts, g) for g in range(count)])
    tree = linkage(squareform(distances.clip(0, 1), checks=False), "average")
    found = set()
    for cut in CUTS:
        joined = fcluster(tree, 1 - cut, "distance")
        found |= {tuple(np.flatnonzero(joined == k).tolist()) for k in np.unique(joined)}
    return sorted(members for members in found if 1 < len(members) <= MOST_MEMBERS)


def _smallest_findings(
    tested: list[Members], p_values: Floats, level: float
) -> list[tuple[int, float]]:
    """The tests to report, with their q-values: disjoint, and holding every group once.

    At a cut on the p-values, the findings are the passed tests with no other passed inside them.
    Without sets this is Benjamini and Hochberg's procedure.
    """
    inner = np.full(len(tested), np.inf)  # the smallest p-value inside each
    for i, members in enumerate(map(set, tested)):
        if len(members) > 1:
            inner[i] = min(
                p for other, p in zip(tested, p_values, strict=True) if members > set(other)
            )
    is_found = (p_values <= p_values[:, None]) & (inner > p_values[:, None])  # by cut and test
    rates = np.minimum(len(tested) * p_values / is_found.sum(axis=1), 1.0)
    q_values = np.where(p_values <= p_values[:, None], rates[:, None], 1.0).min(axis=0)
    cut = p_values[rates <= level].max(initial=-1.0)
    confirmed = np.flatnonzero((p_values <= cut) & (inner > cut)).tolist()
    covered = {place for i in confirmed for place in tested[i]}
    others = [i for i, one in enumerate(tested) if len(one) == 1 and one[0] not in covered]
    return [(i, float(q_values[i])) for i in confirmed + others]


def _shares(fit: RobustFit, blocks: list[Ints]) -> Floats:
    """Each member's BIC weight as the only one with an effect, from the test of the others."""
    if len(blocks) == 1:
        return np.ones(1)
    others = [np.concatenate(blocks[:i] + blocks[i + 1 :]) for i in range(len(blocks))]
    charge = np.log(len(fit.X))
    return softmax([test.df * (charge - test.statistic) / 2 for test in fit.tests(others)])
