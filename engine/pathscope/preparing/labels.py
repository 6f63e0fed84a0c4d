"""The step that gives columns and levels the names that readers should see.

It renames them, so every figure and table follows. It runs after all other steps, wherever it
stands, so those name columns and levels as the file does.
"""

from collections import Counter
from collections.abc import Mapping, Sequence

from pathscope.data.columns import IDENTIFIER, MIXED, codes_of, column_kinds, stray_text
from pathscope.data.levels import event_last, ordered_levels
from pathscope.errors import InputError, listing, quote
from pathscope.options import Option, declare
from pathscope.preparing.cells import distinct_levels, is_ordered
from pathscope.preparing.step import Operation, Step, joined, known_levels
from pathscope.preparing.working import WorkingTable

_MOST_SHOWN = 4
_TRUTHS = {"False": "0", "True": "1"}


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
            names[_MOST_SHOWN - 1 :] = [
                f"{len(names) - _MOST_SHOWN + 1:,} more columns by their labels"
            ]
        texts = [f"Results show {joined(names)}."] if names else []
        if self["levels"]:
            texts.append(f"The levels of {listing(self['levels'], _MOST_SHOWN)} were labelled.")
        return " ".join(texts)

    def find(self, work: WorkingTable) -> None:
        """Find its columns and levels. One that the table lacks is an error."""
        named = dict.fromkeys([*self["columns"], *self["levels"]])
        self.columns = [self._find_one(work, name) for name in named]
        for name, own in self["levels"].items():
            # A filter may have left out a level that has a label.
            present = ordered_levels(work[name])
            if not own.keys() >= set(present) or not present:
                known_levels(work[name], own)

    def learn(self, work: WorkingTable) -> None:
        self.find(work)
        self._check_distinct(work)
        self._orders: dict[str, list[str]] = {}
        self._events: dict[str, str] = {}
        self._codes: dict[str, Mapping[str, float]] = {}
        for name, own in self["levels"].items():
            column = work[name]
            levels, codes = ordered_levels(column), codes_of(column)
            if (
                not codes and column.dtype.kind != "m" and not len(stray_text(column))
            ):  # labelled numbers can still be numbers
                codes = {level: float(_TRUTHS.get(level, level)) for level in levels}
            self._codes[name] = {own.get(old, old): float(code) for old, code in codes.items()}
            self._orders[name] = [own.get(level, level) for level in levels]
            if twice := _repeated(self._orders[name]):
                raise InputError(
                    f"Two levels of {quote(name)} would be called {listing(twice)}. To merge them, "
                    "recode the column."
                )
            # "no" is known by its name to be no event, wherever it stands. Its label is not.
            if len(levels) == 2 and event_last(levels) != levels:
                self._events[name] = levels[0]
        self._kinds = column_kinds(work.some(list(self["columns"])))

    def _check_distinct(self, work: WorkingTable) -> None:
        if twice := _repeated([self["columns"].get(name, name) for name in work.names]):
            raise InputError(f"Two columns would be called {listing(twice)}.")

    def apply(self, work: WorkingTable) -> None:
        self._check_distinct(work)
        for name in (name for name in self["levels"] if name in work):
            own, column = self["levels"][name], work[name]
            event = work.about["events"].get(name, self._events.get(name))
            levels, places = distinct_levels(column)
            labels = [own.get(level, level) for level in levels]
            work.put_levels(name, labels, places, self._orders[name], is_ordered(column.dtype))
            if self._codes[name]:
                work.about["codes"][name] = self._codes[name]
            if event is not None:
                work.about["events"][name] = own.get(event, event)
        names = {old: new for old, new in self["columns"].items() if old in work}
        for old in names:
            work.about["labels"].pop(old, None)
        work.rename(names)
        # An identifier is often known by its name alone.
        kinds = column_kinds(work.some(list(names.values())))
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
