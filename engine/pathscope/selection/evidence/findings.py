"""What the evidence says: findings, each a group or a set of groups, with their q-values."""

from collections.abc import Hashable
from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Finding:
    """At least one of these groups matters, given those outside the set."""

    members: tuple[Hashable, ...]  # the likeliest first
    shares: tuple[float, ...]  # of the set's evidence, summing to one
    q_value: float
    confirmed: bool
    p_value: float = float("nan")  # of its test in the one regression
    probability: float = float("nan")  # posterior, where the evidence comes from sampling


@dataclass(frozen=True, eq=False)
class Evidence:
    level: float
    how: str  # "regression" or "sampling"
    findings: tuple[Finding, ...]  # disjoint, the strongest first
    notices: tuple[str, ...] = ()
    n_tests: int = 0  # in the one regression: the groups, and the sets of correlated ones
    n_draws: int = 0  # from the posterior
    has_predicted_gaps: bool = False  # from correlated columns, in place of means

    def to_frame(self) -> pd.DataFrame:
        """One row for each finding. The notices are in its `attrs`."""
        support = "p_value" if self.how == "regression" else "probability"
        types = {"members": object, "q_value": float, "confirmed": bool, "shares": object}
        columns = {
            name: pd.Series([getattr(finding, name) for finding in self.findings], dtype=kind)
            for name, kind in (types | {support: float}).items()
        }
        frame = pd.DataFrame(columns)
        frame.attrs = {"how": self.how, "notices": tuple(map(str, self.notices))}
        return frame
