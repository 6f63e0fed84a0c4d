"""The step that scores a scale from its items."""

from typing import Any

import numpy as np

from pathscope.arrays import Bools, Floats
from pathscope.errors import InputError, count, listing, quote
from pathscope.notices import Remedy, warning
from pathscope.options import Option, declare
from pathscope.preparing.reliability import alpha, item_statistics, runs_against
from pathscope.preparing.step import COLUMNS, NAME, Names, Operation, figure, joined, listed
from pathscope.preparing.working import WorkingTable

RELIABILITY = ["scale", "items", "rows", "alpha"]
ITEMS = ["scale", "item", "reversed", "item_rest", "alpha_without"]
_LOW_ALPHA, _MOST_CODES = 0.6, 4


class Scale(Operation):
    kind, title = "scale", "Score a scale from items"
    fields = declare(
        NAME,
        COLUMNS,
        Option("reverse", Names, [], "Reversed items", "Those worded the other way round."),
        Option(
            "range",
            tuple[float, float] | None,
            None,
            "Lowest and highest answer",
            "Of the questionnaire. Items are reversed within it, and any other value is refused.",
        ),
        Option("least", int, 1, "Least number answered", "A row with fewer gets no score."),
        Option(
            "score",
            str,
            "mean",
            "Score",
            "In a sum, an item that was not answered counts as the mean of the row's others.",
            {"mean": "Mean of the items", "sum": "Sum of the items"},
        ),
    )

    def check(self) -> None:
        if self["range"] and self["range"][0] >= self["range"][1]:
            raise InputError("A scale's range is its lowest answer, and then a higher one.")
        if self["least"] < 1:
            raise InputError(f"least must be 1 or more, not {self['least']}.")

    @property
    def sentence(self) -> str:
        text = f"{quote(self['name'])} was the {self['score']} of {self._subject[0]}"
        if self["range"]:
            text += " (each from {} to {})".format(*map(figure, self["range"]))
        if self["reverse"]:
            text += f", with {listed(self._reversed if self.columns else self['reverse'])} reversed"
        if self["least"] == len(self.columns):
            return f"{text}. A score needed an answer to every item."
        text += ". Unanswered items were "
        text += (
            "left out of the mean" if self["score"] == "mean" else "given the mean of the others"
        )
        if self["least"] > 1:
            text += f", and a score needed at least {self['least']} answers"
        return f"{text}."

    @property
    def summary(self) -> tuple[str, str]:
        if not self.columns:
            return super().summary
        turned = f", with {listing(self._reversed, 3)} reversed" if self._reversed else ""
        text = (
            f"{quote(self['name'])} was the {self['score']} of {listing(self.columns, 5)}{turned}."
        )
        found = self.reliability[-1]
        return text, "" if np.isnan(found) else f"Alpha was {found:.2f}."

    def learn(self, work: WorkingTable) -> None:
        self._check_unused(work, [self["name"]])
        self._reversed = self._find(work, self["reverse"])
        self.columns = self._find_measurements(work, with_added=False)
        known, turned = set(self.columns), set(self._reversed)
        if strangers := [name for name in self._reversed if name not in known]:
            raise InputError(f"{listing(strangers)} is to be reversed, but is not among the items.")
        self._is_reversed = np.array([name in turned for name in self.columns])
        if len(self.columns) < max(2, self["least"]):
            raise InputError(
                f"{quote(self['name'])} needs at least {count(max(2, self['least']), 'item')}, "
                f"and has {len(self.columns)}."
            )
        answers = work.numbers(self.columns)
        if ((~np.isnan(answers)).sum(axis=1) < self["least"]).all():
            raise InputError(
                f"No row has answered {count(self['least'], 'item')} of {quote(self['name'])}."
            )
        self._range = self["range"] or [np.nanmin(answers), np.nanmax(answers)]
        self._check_codes(work)
        items = self._items(work)
        self._assess(items[~np.isnan(items).any(axis=1)])
        if self._reversed and not self["range"]:
            self.learns, (low, high) = True, map(figure, self._range)
            self.detail += f" Items were reversed within the range seen, {low} to {high}."
        if unscored := int(((~np.isnan(items)).sum(axis=1) < self["least"]).sum()):
            self.detail += f" {count(unscored, 'row')} had too few answers for a score."

    def _assess(self, complete: Floats) -> None:
        name, found = self["name"], alpha(complete)
        self.reliability: list[Any] = [name, len(self.columns), len(complete), found]
        self.items: list[list[Any]] = [
            [name, *row]
            for row in zip(
                self.columns, self._is_reversed.tolist(), *item_statistics(complete), strict=True
            )
        ]
        rows = count(len(complete), "complete row")
        self.detail = f"Cronbach's alpha was {found:.2f}, on {rows}."
        if np.isnan(found):
            self.detail = f"Cronbach's alpha could not be computed, on {rows}."
        names, is_against = np.array(self.columns, dtype=object), runs_against(complete)
        if against := names[is_against].tolist():
            text = (
                f"In {quote(name)}, {listing(against)} {'run' if against[1:] else 'runs'} against "
                "the other items, so the score partly cancels. Check in the questionnaire which "
                "items are worded the other way round."
            )
            turned = names[self._is_reversed != is_against].tolist()
            way = self.instead(f"Turn {listing(against, 3)} round", reverse=turned)
            self.notices.append(warning(text, way))
        elif found < _LOW_ALPHA:
            self.notices.append(
                f"The items of {quote(name)} agree poorly (alpha {found:.2f}). An unreliable score "
                "weakens its own effects, and as a mediator or covariate can inflate those of "
                "others."
            )

    def _items(self, work: WorkingTable) -> Floats:
        """The answers, with the reversed items turned."""
        items, (low, high) = work.numbers(self.columns), self._range
        if self["range"]:
            is_outside = (items < low) | (items > high)
            why = f"is outside the range {figure(low)} to {figure(high)}"
            if is_outside.any():
                ways = self._as_codes(items, is_outside)
                for j in np.flatnonzero(is_outside.any(axis=0)):
                    work.refuse(self.columns[j], is_outside[:, j], why, *ways)
        return np.where(self._is_reversed, low + high - items, items)

    def _as_codes(self, items: Floats, is_outside: Bools) -> list[Remedy]:
        """Offer to read what lies outside the range as missing, if it is only a few values."""
        if len(values := np.unique(items[is_outside]).tolist()) > _MOST_CODES:
            return []
        codes = {self.columns[j]: values for j in np.flatnonzero(is_outside.any(axis=0))}
        label = f"Read {joined([figure(value) for value in values])} as missing"
        return [Remedy(label, {"steps": [{"step": "missing", "codes": codes}]})]

    def apply(self, work: WorkingTable) -> None:
        if absent := [name for name in self.columns if name not in work]:
            if len(absent) < len(self.columns) and not work.is_lenient:
                raise InputError(f"The new rows lack {listing(absent)}, of {quote(self['name'])}.")
            return
        items = self._items(work)
        answered = (~np.isnan(items)).sum(axis=1)
        score = np.nansum(items, axis=1) / np.where(answered >= self["least"], answered, np.nan)
        if self["score"] == "sum":
            score = np.where(
                answered == len(self.columns), items.sum(axis=1), score * items.shape[1]
            )
        work.derive(self["name"], score, self.columns)
        work.about["sources"].update(dict.fromkeys(self.columns, "an item of a scale"))
