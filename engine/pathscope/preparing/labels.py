"""The step that gives columns and levels the names that readers should see.

It renames them, so every figure and table follows. It runs after all other steps, wherever it
stands, so those name columns and levels as the file does.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from pathscope.data.columns import IDENTIFIER, MIXED, codes_of, column_kinds
from pathscope.data.levels import event_last, ordered_levels
from pathscope.errors import InputError, listing, quote
from pathscope.options import Option, declare
from pathscope.preparing.step import Operation, Step, known_levels
from pathscope.preparing.working import WorkingTable

_MOST_SHOWN = 4


class Label(Operation):
    kind, title = "label", "Label columns and levels"
    fields = declare(
        Option("columns", dict[str, str], {}, "Columns"),
        Option("levels", dict[str, dict[str, str]], {}, "Levels"),
    )

    def check(self) -> None:
        labels = [*self["columns"].values()]
        labels += [label for own in self["levels"].values() for label in own.values()]
        if not labels or not all(label.strip() for label in labels):
            raise InputError("The label step needs a label, and none may be empty.")

    @property
    def sentence(self) -> str:
        names = [f"{quote(old)} as {quote(new)}" for old, new in self["columns"].items()]
        if len(names) > _MOST_SHOWN:
            names[_MOST_SHOWN - 1 :] = [f"{len(names) - _MOST_SHOWN + 1:,} more columns"]
        if self["levels"]:
            names.append(f"the levels of {listing(self['levels'], _MOST_SHOWN)}")
        return f"Labelled: {'; '.join(names)}."

    def learn(self, work: WorkingTable) -> None:
        named = dict.fromkeys([*self["columns"], *self["levels"]])
        self.columns = [name if name in work else self._find_one(work, name) for name in named]
        labels = [self["columns"].get(name, name) for name in work.table.columns]
        if twice := _repeated(labels):
            raise InputError(f"Two columns would be called {listing(twice)}.")
        self._orders: dict[str, list[str]] = {}
        self._events: dict[str, str] = {}
        for name, own in self["levels"].items():
            known_levels(work.table[name], own)
            levels = ordered_levels(work.table[name])
            self._orders[name] = [own.get(level, level) for level in levels]
            if twice := _repeated(self._orders[name]):
                raise InputError(
                    f"Two levels of {quote(name)} would be called {listing(twice)}. To merge them, "
                    "recode the column."
                )
            # "no" is known by its name to be no event, wherever it stands. Its label is not.
            if len(levels) == 2 and event_last(levels) != levels:
                self._events[name] = levels[0]
        self._kinds = column_kinds(work.table[list(self["columns"])])

    def apply(self, work: WorkingTable) -> None:
        for name in (name for name in self["levels"] if name in work):
            own, codes = self["levels"][name], codes_of(work.table[name])
            event = work.about["events"].get(name, self._events.get(name))
            levels = np.array([own.get(level, level) for level in work.levels(name)], dtype=object)
            work.put_levels(name, levels, self._orders[name])
            if codes:
                work.about["codes"][name] = {own.get(old, old): code for old, code in codes.items()}
            if event is not None:
                work.about["events"][name] = own.get(event, event)
        names = {old: new for old, new in self["columns"].items() if old in work}
        for old in names:
            work.about["labels"].pop(old, None)
        work.rename(names)
        # An identifier is often known by its name alone.
        kinds = column_kinds(work.table[list(names.values())])
        for old, new in names.items():
            before = self._kinds[old]
            if before not in (kinds[new], MIXED) and IDENTIFIER in (before, kinds[new]):
                work.about["kinds"][new] = before


def _repeated(names: list[str]) -> list[str]:
    return [name for name, times in Counter(names).items() if times > 1]


def merged_labels(steps: Sequence[Step]) -> Step:
    """One label step for several. Where they label the same thing, the later one holds."""
    columns, levels = dict[str, str](), dict[str, dict[str, str]]()
    for step in steps:
        columns |= step.get("columns", {})
        for name, own in step.get("levels", {}).items():
            levels[name] = levels.get(name, {}) | own
    return {"step": Label.kind, "columns": columns, "levels": levels}
