"""Sets of correlated mediators that hold at least one pathway, where no member can be confirmed.

The tests of single mediators have the last word on each of those. A set has several members, none
of which they confirm, so the two kinds of finding make one list in which nothing is counted twice.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Progress, share_of
from pathscope.errors import InputError, listing
from pathscope.models.inclusion import LEAST_CORRELATION, disjoint_sets, set_q_values
from pathscope.models.multiplicity import benjamini_hochberg
from pathscope.pathways.inference.evidence import Evidence
from pathscope.pathways.inference.hidden_factor import p_given_other_modules
from pathscope.pathways.inference.set_draws import PathwayDraws, draw_pathways

_LEAST_LISTED = 0.5
# The single pathways already use up the rate where there is none. So sets are grown, and guarded
# against a hidden factor, at the level divided by these.
_MARGIN, _GUARD_MARGIN = 2, 4


@dataclass(frozen=True)
class PathwaySet:
    members: tuple[int, ...]  # mediators, the likeliest first
    shares: tuple[float, ...]  # of the set's evidence, summing to one
    q_value: float


class SetSearch:
    """The sets of one study. The draws are made once, when first needed."""

    def __init__(self, evidence: Evidence) -> None:
        self._evidence = evidence
        self._draws: list[PathwayDraws | None] = []  # empty until they are made
        self._by_level: dict[float, list[PathwaySet]] = {}

    @property
    def refusal(self) -> str:
        """Why sets cannot be looked for in this study; empty if they can."""
        if len(outcomes := self._evidence.study.outcomes) > 1:
            return (
                f"Sets of pathways need one outcome, and this analysis has {listing(outcomes)}. "
                "Analyse each outcome on its own."
            )
        if not self._evidence.can_test:
            return "The rows are too few to look for sets of pathways among so many mediators."
        return ""

    @property
    def is_pending(self) -> bool:
        """Whether the long part of the work is still to do."""
        return not self._draws and not self.refusal

    def draws(self, progress: Progress | None = None) -> PathwayDraws | None:
        """None where sets are refused, or where no set could be found."""
        if self.is_pending:
            self._evidence.test(share_of(progress, 0, 0.1))
            with self._evidence.threads():
                self._draws.append(draw_pathways(self._evidence, share_of(progress, 0.1, 1)))
        return self._draws[0] if self._draws else None

    def candidates(self, level: float, progress: Progress | None = None) -> list[PathwaySet]:
        """The sets that hold a pathway in most of the draws, the surest first."""
        if (draws := self.draws(progress)) is None:
            return []
        if level not in self._by_level:
            with self._evidence.threads():
                self._by_level[level] = _weighed(self._evidence, draws, level)
        return self._by_level[level]

    def confirmed(self, level: float) -> list[PathwaySet]:
        """The sets that add to the confirmed pathways."""
        return [found for found in self.candidates(level) if found.q_value <= level]

    def to_frame(self, level: float, progress: Progress | None) -> pd.DataFrame:
        """The confirmed pathways, as sets of one, and the sets that may add to them."""
        if self.refusal:
            raise InputError(self.refusal)
        sets, evidence = self.candidates(level, progress), self._evidence
        singles = np.flatnonzero(evidence.q_values <= level).tolist()
        rows = [PathwaySet((j,), (1.0,), float(evidence.q_values[j])) for j in singles]
        rows = sorted([*rows, *sets], key=lambda found: found.q_value)
        q_values = np.array([found.q_value for found in rows], dtype=float)
        members = [tuple(evidence.study.mediators[j] for j in found.members) for found in rows]
        return pd.DataFrame(
            {
                "members": pd.Series(members, dtype=object),
                "q_value": q_values,
                "confirmed": q_values <= level,
                "shares": pd.Series([found.shares for found in rows], dtype=object),
            }
        )


def _weighed(evidence: Evidence, draws: PathwayDraws, level: float) -> list[PathwaySet]:
    """Give each set the larger of two q-values: by the draws, and given the other modules."""
    mediators, is_confirmed = draws.outcome_edges.groups, evidence.q_values <= level
    if not (sets := _adding_sets(draws, is_confirmed[mediators], level / _MARGIN)):
        return []
    # The draws cannot show a certainty, so one more counts as a miss.
    hits = np.array([draws.is_pathway[:, members].any(axis=1).sum() for members in sets])
    by_draws = set_q_values(hits / (len(draws.is_pathway) + 1))
    # Any mediator might have led a set. The confirmed ones are discoveries in the same list.
    p_values = p_given_other_modules(evidence, [mediators[members].tolist() for members in sets])
    p_values = np.append(p_values, np.zeros(is_confirmed.sum()))
    by_tests = benjamini_hochberg(p_values, _GUARD_MARGIN * len(evidence.varying))[: len(sets)]
    found = []
    for members, q_value in zip(sets, np.maximum(by_draws, by_tests).tolist(), strict=True):
        counts = draws.is_pathway[:, members].sum(axis=0)
        named, shares = tuple(mediators[members].tolist()), tuple((counts / counts.sum()).tolist())
        found.append(PathwaySet(named, shares, q_value))
    return sorted(found, key=lambda one: one.q_value)


def _adding_sets(draws: PathwayDraws, is_confirmed: Bools, level: float) -> list[list[int]]:
    """Disjoint sets of several members and no confirmed one, as places among the sampled."""
    places = {j: place for place, j in enumerate(draws.outcome_edges.groups.tolist())}
    credible = disjoint_sets(draws.outcome_edges, level, draws.is_pathway)
    grown = [[places[j] for j in s.members] for s in credible if s.probability >= _LEAST_LISTED]
    is_free = ~is_confirmed
    is_free[[place for members in grown for place in members]] = False
    for members in grown:
        if len(members) == 1 and not is_confirmed[members[0]]:
            members += _runner_up(draws, members[0], is_free)
            is_free[members] = False
    return [members for members in grown if len(members) > 1 and not is_confirmed[members].any()]


def _runner_up(draws: PathwayDraws, place: int, is_free: Bools) -> list[int]:
    """The likeliest stand-in, if there is one, for a mediator that only the draws are sure of."""
    correlations = draws.outcome_edges.correlations(place)
    rivals = np.flatnonzero(is_free & (correlations >= LEAST_CORRELATION))
    counts = draws.is_pathway[~draws.is_pathway[:, place]][:, rivals].sum(axis=0)
    return rivals[np.lexsort((-correlations[rivals], -counts))[:1]].tolist()
