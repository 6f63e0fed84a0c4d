"""Looking a table over once, and offering steps for whichever of its columns are in use."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import TypeVar

import pandas as pd

from pathscope.data.annotations import source_columns, stated_kinds
from pathscope.data.columns import CATEGORY, MIXED, NUMBER
from pathscope.data.levels import ordered_levels
from pathscope.data.names import FOLLOW_UP, is_named
from pathscope.data.ordinal import MOST_LEVELS, Scores
from pathscope.data.structure import time_and_status
from pathscope.preparing.offers import non_detects, references, scales, skew
from pathscope.preparing.offers.offer import NON_DETECTS, REFERENCE, SCALE, SKEW, WORDS, Roles
from pathscope.preparing.recoding import Order
from pathscope.preparing.record import record_of

T = TypeVar("T")

_MOST_SEARCHED = (
    300  # categories at each end of a wide table, whose middle is genotypes or the like
)


@dataclass(frozen=True, eq=False)
class Findings:
    """All that a table's values and names suggest, whatever the roles of its columns."""

    columns: list[str]
    censored: Mapping[str, non_detects.Censoring]
    skewed: Mapping[str, skew.Skew]
    runs: list[scales.Run]
    worded: Mapping[str, Scores]
    reorderings: Mapping[str, references.Reordering]

    @property
    def items(self) -> set[str]:
        """The columns that seem to be a questionnaire's items."""
        return {item for run in self.runs for item in run.items}

    def offers(
        self,
        roles: Roles,
        among: Collection[str] | None = None,
        declined: Mapping[str, Collection[str]] | None = None,
    ) -> list[str]:
        """Notices whose remedies add steps, in the order in which to take them.

        Args:
            roles: The columns with a role.
            among: The columns in use. By default, all.
            declined: By topic, the columns that are to be left as they are.
        """
        used = set(self.columns if among is None else among) - set(roles.untouched)

        def wanted(topic: str) -> set[str]:
            return used - set((declined or {}).get(topic, ()))

        censored = _only(self.censored, wanted(NON_DETECTS))
        runs = [r for r in self.runs if r.is_one_scale and wanted(SCALE).issuperset(r.items)]
        # A column gets one offer at a time. A limit, for one, must be dealt with before any log.
        used -= {*censored, *(n for run in runs for n in run.items if n not in roles.exposures)}
        ratings = self.worded.keys() - set(roles.exposures)
        reorderings = _only(self.reorderings, wanted(REFERENCE) - ratings)
        return [
            *non_detects.non_detect_offers(censored, self.columns),
            *references.reference_offers(reorderings, roles),
            *skew.skew_offers(_only(self.skewed, wanted(SKEW)), roles, self.columns),
            *scales.scale_offers(runs),
            *scales.word_offers(_only(self.worded, wanted(WORDS) & ratings), self.reorderings),
        ]


def _only(found: Mapping[str, T], names: Collection[str]) -> dict[str, T]:
    return {name: own for name, own in found.items() if name in names}


def look_over(table: pd.DataFrame, kinds: Mapping[str, str]) -> Findings:
    """Find what could be offered for a table, with these kinds, beyond its steps so far."""
    record, sources, stated = record_of(table), source_columns(table), stated_kinds(table)
    table = table.copy(deep=False)
    table.attrs.pop("notices", None)  # pandas would copy them for every column
    fresh = {
        n: kind for n, kind in kinds.items() if n not in sources and n not in record.transformed
    }
    numbers = dict.fromkeys(name for name, kind in fresh.items() if kind == NUMBER)
    categories = [name for name, kind in fresh.items() if kind == CATEGORY]
    categories = list(dict.fromkeys([*categories[:_MOST_SEARCHED], *categories[-_MOST_SEARCHED:]]))
    searched, handled = set(categories) - stated.keys(), set(record.detection()["column"])

    text = [name for name, kind in fresh.items() if kind == MIXED or name in searched]
    censored = non_detects.written_non_detects(table, text, kinds)
    censored |= non_detects.flagged_non_detects(table, numbers.keys() - handled)

    few = [n for n in categories if n not in censored and 1 < table[n].nunique() <= MOST_LEVELS]
    levels = {name: ordered_levels(table[name]) for name in few}
    worded = scales.worded_answers(table, _only(levels, searched))
    runs = scales.item_runs(table, [n for n in fresh if n in numbers or n in searched], worded)
    arranged = {own["column"] for own in record.operations if isinstance(own, Order)}
    reorderings = references.reorderings(table, _only(levels, levels.keys() - arranged))

    times = {pair.time for pair in time_and_status(table, kinds)}
    times |= {name for name in numbers if is_named(name, FOLLOW_UP)}
    n_logged = sum("log" in to for to in record.transformed.values())
    skewed = skew.skewed_columns(table, numbers.keys() - times, n_logged)
    return Findings(list(kinds), censored, skewed, runs, worded, reorderings)
