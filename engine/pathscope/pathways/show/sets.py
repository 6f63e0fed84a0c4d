"""The confirmed sets of correlated mediators as a reader meets them: words, tables and a figure."""

from dataclasses import dataclass

import pandas as pd
from plotly.graph_objects import Figure

from pathscope.drawing import style
from pathscope.drawing.numbers import p_equals
from pathscope.drawing.shares import shares_figure
from pathscope.errors import count, listing, quote
from pathscope.pathways.inference.set_draws import MOST_SAMPLED
from pathscope.pathways.inference.sets import PathwaySet
from pathscope.pathways.solution import MediationSolution

SETS_TITLE = "Sets that hold a pathway"
SINGLES_ONLY = "Any sets of correlated mediators are shown with each analysis, and not here."
_MOST_SETS, _MOST_MEMBERS = 3, 3


@dataclass(frozen=True, eq=False)
class ShownSets:
    """The sets that add to the single confirmed pathways, by the label each has everywhere."""

    solution: MediationSolution
    sets: dict[str, PathwaySet]

    @classmethod
    def of(cls, solution: MediationSolution, level: float) -> "ShownSets":
        found = solution.sets.confirmed(level)
        return cls(solution, {f"set {number}": one for number, one in enumerate(found, 1)})

    def __bool__(self) -> bool:
        return bool(self.sets)

    def members(self, found: PathwaySet) -> list[str]:
        return [self.solution.study.mediators[j] for j in found.members]

    def sentence(self) -> str:
        """What follows the sentence on single pathways, which gives the rate."""
        parts = []
        for found in list(self.sets.values())[:_MOST_SETS]:
            first, *others = names = self.members(found)
            if len(names) <= _MOST_MEMBERS:
                parts.append(f"at least one of {listing(names)}")
            else:
                parts.append(f"at least one of {quote(first)} and {len(others)} others like it")
        if len(self.sets) > _MOST_SETS:
            parts.append(f"and {count(len(self.sets) - _MOST_SETS, 'more such set')}")
        verb = "is confirmed to hold" if len(self.sets) == 1 else "are each confirmed to hold"
        return (
            f"At that rate, {count(len(self.sets), 'set')} of correlated mediators {verb} a "
            f"pathway: {'; '.join(parts)}."
        )

    @property
    def note(self) -> str:
        text = (
            "The members of a set are too alike for these data to confirm which is the pathway. "
            "Report the set: no member is confirmed alone, however large its share. A set's "
            "q-value is an estimate, not a guarantee, and something unmeasured that moves with "
            "its members would look the same."
        )
        return f"{text} {self._screening}".strip()

    def to_frame(self) -> pd.DataFrame:
        """One row for each member of each set."""
        rows = [
            (label, found.q_value, name, share)
            for label, found in self.sets.items()
            for name, share in zip(self.members(found), found.shares, strict=True)
        ]
        return pd.DataFrame(rows, columns=["set", "q_value", "mediator", "share"])

    def lines(self) -> list[str]:
        """A line for each set that names every member, which a table's cell would cut short."""
        return [
            f"{label.capitalize()} ({p_equals('q', found.q_value)}): at least one of "
            f"{listing(self.members(found), len(found.members))}."
            for label, found in self.sets.items()
        ]

    def marked(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table of mediators, with each one's `set` after its verdict if any is in one."""
        labels = {name: label for label, one in self.sets.items() for name in self.members(one)}
        if table["mediator"].isin(labels).any():
            table, place = table.copy(), list(table.columns).index("verdict") + 1
            table.insert(place, "set", [labels.get(name, "") for name in table["mediator"]])
        return table

    def figure(self) -> Figure:
        # Elsewhere a colour means a verdict, so members have none of their own.
        shares = self.to_frame()
        return shares_figure(
            shares, "mediator", dict.fromkeys(shares["mediator"], style.PALETTE[0])
        )

    def methods(self) -> list[str]:
        if not self.sets:
            return []
        evidence, on = self.solution.evidence, ""
        if evidence.study.response is not None:
            on = ", on the working response"
        if evidence.study.clusters is not None:
            on += ", after removing the outcome's intraclass correlation"
        model = "one regression" if evidence.is_low_dimensional else "the mixed model"
        return [
            "To find sets of correlated mediators that hold at least one further pathway, edges "
            f"to the outcome were drawn by Gibbs sampling under a spike-and-slab prior{on}, and "
            "edges from the exposure under a two-group model of their z-scores.",
            self._screening,
            "Disjoint sets were grown from likely mediators by adding correlates (|r| ≥ 0.5 given "
            "the exposure; after Wang et al., 2020).",
            "A set without a confirmed member was confirmed at the same false-discovery rate, "
            "estimated from the draws. To guard against a hidden factor, its likeliest member also "
            f"had to pass a test in {model} on all mediators but its close correlates, at a "
            "quarter of that rate by the Benjamini–Hochberg method over all mediators.",
        ]

    @property
    def _screening(self) -> str:
        if len(self.solution.evidence.varying) <= MOST_SAMPLED:
            return ""
        return (
            f"Sets were sought among a shortlist of at most {MOST_SAMPLED:,} mediators that go "
            "best with the outcome, allowing for the number of all."
        )
