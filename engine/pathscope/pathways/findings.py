"""The pathways to report: those that the tests confirm, and those that the fit selects."""

import numpy as np
import pandas as pd

from pathscope.arrays import Progress, share_of
from pathscope.pathways.effects import Resampling, effects_table
from pathscope.pathways.inference.evidence import Evidence
from pathscope.pathways.solver.model import Edges

CONFIRMED, LEFT_OUT, SELECTED = "confirmed", "confirmed, not in this fit", "selected only"
CLOSE = 0.7
"""From this correlation, given the exposures, a mediator is named as another's close correlate."""
_MOST_CORRELATES = 5


def verdicts(evidence: Evidence, edges: Edges, level: float) -> dict[int, str]:
    """By mediator, the surest first."""
    confirmed = set(np.flatnonzero(evidence.q_values <= level).tolist())
    selected, p_values = set(edges[0]) & set(edges[1]), np.maximum(*evidence.p_values)
    return {
        j: SELECTED if j not in confirmed else CONFIRMED if j in selected else LEFT_OUT
        for j in sorted(confirmed | selected, key=lambda j: (p_values[j], j))
    }


def with_pathway(edges: Edges, j: int) -> Edges:
    """One at a time, so that its estimate does not depend on which others are confirmed."""
    return tuple(sorted({*edges[0], j})), tuple(sorted({*edges[1], j}))


def close_correlates(evidence: Evidence, members: list[int]) -> list[tuple[str, ...]]:
    names = evidence.rows.study.mediators
    return [
        tuple(names[k] for k in near[np.abs(correlations) >= CLOSE][:_MOST_CORRELATES])
        for near, correlations in evidence.neighbours(members)
    ]


def findings_table(
    evidence: Evidence, edges: Edges, rate: float, how: Resampling, progress: Progress | None
) -> pd.DataFrame:
    names, found = evidence.rows.study.mediators, verdicts(evidence, edges, rate)
    left_out = [j for j, verdict in found.items() if verdict == LEFT_OUT]
    steps = np.linspace(0, 1, len(left_out) + 2)
    parts = [effects_table(evidence, edges, how, share_of(progress, *steps[:2]))]
    for k, j in enumerate(left_out, 1):
        part = share_of(progress, *steps[k : k + 2])
        added = effects_table(evidence, with_pathway(edges, j), how, part)
        parts.append(added[added["mediator"] == names[j]])
    effects = pd.concat(parts)
    table = pd.DataFrame({"mediator": pd.Series([names[j] for j in found], dtype=str)})
    table = table.assign(verdict=list(found.values()), q_value=evidence.q_values[list(found)])
    table["correlates"] = pd.Series(close_correlates(evidence, list(found)), dtype=object)
    columns = ["mediator", "exposure", "outcome", "estimate", "lower", "upper"]
    table = table.merge(effects.loc[effects["effect"] == "indirect", columns], on="mediator")
    return table[[*columns[:3], "verdict", "q_value", *columns[3:], "correlates"]]
