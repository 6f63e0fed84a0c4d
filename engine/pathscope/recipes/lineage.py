"""Which steps, and which of the file's columns, are behind the columns of a prepared table."""

from collections.abc import Iterable
from dataclasses import dataclass

from pathscope.lazy import lazy_property
from pathscope.preparing.detection import BelowLimit
from pathscope.preparing.filters import Keep
from pathscope.preparing.labels import Label
from pathscope.preparing.record import Record
from pathscope.preparing.step import Operation


@dataclass(frozen=True, eq=False)
class Lineage:
    record: Record

    @lazy_property
    def _inputs(self) -> list[tuple[Operation, dict[str, list[str]]]]:
        """Each step but the labels, with what it read for each column that it changed or added."""
        steps = [own for own in self.record.operations if not isinstance(own, Label)]
        return [(own, _inputs_of(own)) for own in steps]

    @lazy_property
    def _unlabelled(self) -> dict[str, str]:
        return {label: name for name, label in self.record.labels.items()}

    def file_columns(self, names: Iterable[str], filters: bool = False) -> list[str]:
        """The file's columns that these were made from; with `filters`, also any that kept rows."""
        return self._traced(names, filters)[0]

    def steps(self, names: Iterable[str], filters: bool = False) -> dict[Operation, list[str]]:
        """The steps behind these columns, in order, with those of their own columns that count."""
        return self._traced(names, filters)[1]

    def _traced(
        self, names: Iterable[str], filters: bool
    ) -> tuple[list[str], dict[Operation, list[str]]]:
        wanted = dict.fromkeys(self._unlabelled.get(name, name) for name in names)
        steps: dict[Operation, list[str]] = {}
        for own, inputs in reversed(self._inputs):
            made = [name for name in wanted if name in inputs]
            read = [source for name in made for source in inputs[name]]
            if filters and isinstance(own, Keep):
                read = own.columns
            if read:
                steps[own] = list(dict.fromkeys([*read, *made]))
                wanted = dict.fromkeys(n for name in wanted for n in inputs.get(name, [name]))
                wanted |= dict.fromkeys(read)
        return list(wanted), dict(reversed(steps.items()))

    def ambiguous_names(self) -> set[str]:
        """Names that only the steps gave, under which a new file may hold values of any stage.

        They are the labels, and the added columns that a later step changed.
        """
        added, changed = set[str](), set[str]()
        for _, inputs in self._inputs:
            changed |= added & inputs.keys()
            added |= {name for name, sources in inputs.items() if name not in sources}
        return changed | (self._unlabelled.keys() - self.record.labels.keys())

    def flags(self) -> dict[str, str]:
        """By column, the one that flags its non-detects."""
        steps = [own for own in self.record.operations if isinstance(own, BelowLimit)]
        return {name: flag for own in steps for name, flag in own["flags"].items()}


def _inputs_of(step: Operation) -> dict[str, list[str]]:
    if isinstance(step, Keep):
        return {}
    if "name" in step.fields:
        return {step["name"]: step.columns}
    inputs = {made: [read] for read, made in zip(step.columns, step.made, strict=True)}
    if isinstance(step, BelowLimit):
        inputs |= {name: [name, flag] for name, flag in step["flags"].items()}
    return inputs
