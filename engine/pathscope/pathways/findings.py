"""The pathways to report: those that the tests confirm, and those that the fit selects."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pathscope.arrays import Progress, share_of
from pathscope.drawing.numbers import LEAST_P
from pathscope.errors import visible
from pathscope.pathways.effects import Bootstrap, effects_table
from pathscope.pathways.inference.evidence import Evidence
from pathscope.pathways.solution import MediationSolution, refitted
from pathscope.pathways.solver.model import Edges

if TYPE_CHECKING:
    from networkx import DiGraph

CONFIRMED, LEFT_OUT, SELECTED = "confirmed", "confirmed, not in this fit", "selected only"
CLOSE = 0.7
"""From this correlation, given the exposures, a mediator is named as another's close correlate."""
_MOST_CORRELATES = 5


def verdicts(solution: MediationSolution, level: float) -> dict[int, str]:
    """The verdict on each mediator that is confirmed or selected, the surest first."""
    evidence, edges = solution.evidence, solution.edges
    confirmed = set(np.flatnonzero(evidence.q_values <= level).tolist())
    selected, p_values = set(edges[0]) & set(edges[1]), np.maximum(*evidence.p_values)
    return {
        j: SELECTED if j not in confirmed else CONFIRMED if j in selected else LEFT_OUT
        for j in sorted(confirmed | selected, key=lambda j: (p_values[j], j))
    }


def with_pathway(edges: Edges, j: int) -> Edges:
    """Add both edges of one mediator. Alone, its estimate is free of which others are confirmed."""
    return tuple(sorted({*edges[0], j})), tuple(sorted({*edges[1], j}))


def with_confirmed(solution: MediationSolution, level: float) -> MediationSolution:
    """Give each confirmed pathway that the fit leaves out the alpha and beta it would have."""
    alpha, beta = solution.alpha.copy(), solution.beta.copy()
    for j, verdict in verdicts(solution, level).items():
        if verdict == LEFT_OUT:
            own_alpha, own_beta, _ = refitted(solution.residuals, with_pathway(solution.edges, j))
            alpha[j], beta[:, j] = own_alpha[j], own_beta[:, j]
    return replace(solution, alpha=alpha, beta=beta)


def close_correlates(evidence: Evidence, members: list[int]) -> list[tuple[str, ...]]:
    names = evidence.study.mediators
    return [
        tuple(names[k] for k in near[np.abs(correlations) >= CLOSE][:_MOST_CORRELATES])
        for near, correlations in evidence.neighbours(members)
    ]


def findings_table(
    solution: MediationSolution, level: float, bootstrap: Bootstrap, progress: Progress | None
) -> pd.DataFrame:
    evidence, edges = solution.evidence, solution.edges
    names, found = solution.study.mediators, verdicts(solution, level)
    left_out = [j for j, verdict in found.items() if verdict == LEFT_OUT]
    steps = np.linspace(0, 1, len(left_out) + 2)
    parts = [effects_table(evidence, edges, bootstrap, share_of(progress, *steps[:2]))]
    for k, j in enumerate(left_out, 1):
        part = share_of(progress, *steps[k : k + 2])
        added = effects_table(evidence, with_pathway(edges, j), bootstrap, part)
        parts.append(added[added["mediator"] == names[j]])
    effects = pd.concat(parts)
    table = pd.DataFrame({"mediator": pd.Series([names[j] for j in found], dtype=str)})
    table["verdict"] = pd.Series(list(found.values()), dtype=str)  # text, even with no row
    table["q_value"] = evidence.q_values[list(found)]
    table["correlates"] = pd.Series(close_correlates(evidence, list(found)), dtype=object)
    columns = ["mediator", "exposure", "outcome", "estimate", "lower", "upper"]
    table = table.merge(effects.loc[effects["effect"] == "indirect", columns], on="mediator")
    return table[[*columns[:3], "verdict", "q_value", *columns[3:], "correlates"]]


def pathway_graph(solution: MediationSolution, level: float) -> "DiGraph":
    import networkx as nx

    study, found, graph = solution.study, verdicts(solution, level), nx.DiGraph()
    graph.add_nodes_from(study.exposures, kind="exposure")
    graph.add_nodes_from(study.outcomes, kind="outcome")
    for j in sorted({*np.flatnonzero(solution.classes != "neither").tolist(), *found}):
        q_value = max(float(solution.evidence.q_values[j]), LEAST_P)
        facts = {"kind": "mediator", "class": str(solution.classes[j]), "q_value": q_value}
        if j in found:
            facts["verdict"] = found[j]
        graph.add_node(study.mediators[j], **facts)
    reported = with_confirmed(solution, level)
    for kind, estimates, targets, sources in (
        ("alpha", reported.alpha, study.mediators, study.exposures),
        ("beta", reported.beta, study.outcomes, study.mediators),
        ("gamma", reported.gamma, study.outcomes, study.exposures),
    ):
        for i, j in np.argwhere(estimates):
            graph.add_edge(sources[j], targets[i], kind=kind, estimate=float(estimates[i, j]))
    return nx.relabel_nodes(graph, visible)  # XML cannot hold control characters
