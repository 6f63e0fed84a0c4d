"""What a result says of the steps behind its table: in its methods, notices and settings."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from math import nan

import pandas as pd

from pathscope.data.levels import level_name
from pathscope.errors import count, listing, quote
from pathscope.lazy import lazy_property
from pathscope.notices import gathered, remark, warning
from pathscope.preparing.filters import Keep
from pathscope.preparing.kinds import operation_of
from pathscope.preparing.labels import Label
from pathscope.preparing.recoding import Event, Order
from pathscope.preparing.record import Record, record_of
from pathscope.preparing.step import Operation, Step
from pathscope.preparing.transforming import Transforming
from pathscope.recipes.lineage import Lineage

_QUOTED, _UNLISTED = re.compile(r"“(.*?)”"), re.compile(r"\d more\b")
_CITING = {
    "Cronbach's alpha": "Cronbach's alpha (Cronbach, 1951)",
    "the limit over √2": "the limit over √2 (Hornung and Reed, 1990)",
    "(Blom's formula)": "(Blom, 1958)",
}
_MOST_SCALES, _MOST_NAMED = 4, 3


@dataclass(frozen=True, eq=False)
class Preparation:
    """A prepared table's steps, as they bear on one analysis. Columns go by their labels."""

    table: pd.DataFrame
    used: Sequence[str]  # the columns with a role
    holds_out_rows: bool  # whether the analysis cross-validated, or split its rows
    events: Mapping[str, Collection[str]]  # by column, the levels that the recipe names so

    @lazy_property
    def _record(self) -> Record:
        return record_of(self.table)

    @lazy_property
    def _lineage(self) -> Lineage:
        return Lineage(self._record)

    @lazy_property
    def _labels(self) -> dict[str, str]:
        return self._record.labels

    @property
    def has_left_rows_out(self) -> bool:
        return any(own.left_out for own in self._record.operations if isinstance(own, Keep))

    @lazy_property
    def notices(self) -> list[str]:
        """The steps' own notices on the columns used, and remarks on what the steps mean here."""
        notices = []
        for own, names in self._lineage.steps(self.used, filters=True).items():
            for notice in gathered(own.notices):
                if _concerns(notice, own, names):
                    kind = warning if notice.is_warning else remark
                    notices.append(kind(self._labelled(notice, own), *notice.remedies))
        if self.has_left_rows_out:
            rows = self._record.rows
            notices.append(f"The steps kept {len(self.table):,} of {count(rows, 'row')}.")
        return [*notices, *filter(None, [self.scale_note, self._learning])]

    @lazy_property
    def scale_note(self) -> str:
        """One short sentence on the columns used that are not as the file has them; or nothing."""
        by_scale, scales = dict[str, list[str]](), self._record.transformed
        for name in self.used:
            if name in scales:
                by_scale.setdefault(scales[name], []).append(name)
        parts = [f"{listing(names, _MOST_NAMED)} ({scale})" for scale, names in by_scale.items()]
        if others := sum(map(len, list(by_scale.values())[_MOST_SCALES:])):
            parts[_MOST_SCALES:] = [f"and {count(others, 'other column')}"]
        return f"Estimates are on the transformed scale of {'; '.join(parts)}." if parts else ""

    @lazy_property
    def _learning(self) -> str:
        """A sentence on steps through which held-out rows have a say in the others' values."""
        if not self.holds_out_rows:
            return ""
        names = [
            self._labels.get(name, name)
            for own, columns in self._lineage.steps(self.used).items()
            if own.learns
            for name in filter(set(own.made).__contains__, columns)
        ]
        if not names:
            return ""
        return (
            f"The means, ranks or cuts that prepared {listing(dict.fromkeys(names), _MOST_NAMED)} "
            "came from all rows, before any were held out, so results on held-out rows may be "
            "slightly optimistic."
        )

    def sentences(self) -> list[str]:
        """For a methods paragraph: the file's codes for missing, and then the steps in order."""
        sentences = self._codes_sentences()
        for own in self._record.operations:
            if isinstance(own, Label) or self._is_overruled(own):
                continue
            text = self._labelled(f"{own.sentence} {own.detail}".strip(), own)
            if text not in sentences:
                sentences.append(text)
            elif isinstance(own, Transforming):  # a second logarithm is no repetition
                sentences.append(f"Once more, {text}")
        for words, citing in _CITING.items():
            for place in [k for k, text in enumerate(sentences) if words in text][:1]:
                sentences[place] = sentences[place].replace(words, citing, 1)
        return [*sentences, *filter(None, [self._learning])]

    def is_transformed(self, name: str) -> bool:
        return name in self._record.transformed

    def steps_behind(self, names: Sequence[str]) -> pd.DataFrame:
        """The steps that made these columns, in order, each followed by the numbers it learned."""
        rows: list[tuple[str, str, str, float]] = []
        for own, columns in self._lineage.steps(names).items():
            rows.append((self._labelled(f"{own.sentence} {own.detail}".strip(), own), "", "", nan))
            for name in columns:
                label = self._labels.get(name, name)
                rows += [("", label, *constant) for constant in own.constants(name).items()]
        return pd.DataFrame(rows, columns=["step", "column", "constant", "value"])

    def _codes_sentences(self) -> list[str]:
        codes = self._record.codes
        named = sorted(n for n in self._lineage.file_columns(self.used, True) if codes.get(n))
        if not named:
            return []
        values = dict.fromkeys(level_name(code) for name in named for code in codes[name])
        labels = [self._labels.get(name, name) for name in named]
        return [f"Codes ({listing(values)}) were read as missing in {listing(labels)}."]

    def _is_overruled(self, step: Operation) -> bool:
        """Whether the step names an event, and the recipe another."""
        if not isinstance(step, Event):
            return False
        name, level = step["column"], level_name(step["level"])
        level = self._level_labels(step).get(level, level)
        return level not in (self.events.get(self._labels.get(name, name)) or [level])

    def _labelled(self, text: str, step: Operation) -> str:
        """A step's text, with its columns and their levels called as the results call them."""
        labels = self._labels
        names = {name: labels[name] for name in (*step.columns, *step.made) if name in labels}
        names = self._level_labels(step) | names
        return _QUOTED.sub(lambda at: quote(names[at[1]]) if at[1] in names else at[0], text)

    def _level_labels(self, step: Operation) -> dict[str, str]:
        """The labels of the levels that a step names, unless a later step gave them new values."""
        if not isinstance(step, Order | Keep):
            return {}
        name, steps = step["column"], self._record.operations
        later = [own for own in steps[steps.index(step) :] if not isinstance(own, Order | Label)]
        is_changed = any(name in own.made for own in later)
        return {} if is_changed else self._record.level_labels.get(name, {})


def _concerns(notice: str, step: Operation, names: Collection[str]) -> bool:
    """False only if the notice lists some of a step's columns in full, and none of the `names`."""
    listed = set(_QUOTED.findall(notice)).intersection([*step.columns, *step.made])
    return not listed or not listed.isdisjoint(names) or bool(_UNLISTED.search(notice))


def step_settings(steps: Sequence[Step]) -> dict[str, str]:
    """Every step by its number, for a report's settings."""
    return {
        f"Step {number}{' (off)' if step.get('off') else ''}": operation_of(step).sentence
        for number, step in enumerate(steps, 1)
    }
