"""The step that transforms one column of numbers, or thousands."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from pathscope.arrays import Bools, Floats
from pathscope.data.columns import beyond_limits
from pathscope.data.grouping import as_entries
from pathscope.data.non_detects import NonDetects
from pathscope.errors import InputError, count, listing, quote
from pathscope.notices import Remedy, warning
from pathscope.options import REQUIRED, Option, declare
from pathscope.preparing import transforms
from pathscope.preparing.cells import as_stored, numbers_in
from pathscope.preparing.step import COLUMNS, Names, Operation, figure, joined, rounded
from pathscope.preparing.transforms import LOGS, QUANTILE_SCORES, TRANSFORMS, Transform
from pathscope.preparing.working import WorkingTable

TAKES = {"per": ("per",), "share": ("winsorized",), "cuts": ("bands",), "add": (*LOGS, "sqrt")}
"""The fields that only some transforms take, and which."""
_WITH_FIELDS = {
    "per": transforms.per(10),
    "winsorized": transforms.winsorized(0.01),
    "bands": transforms.bands([0]),
}
# What each transform learns, with no name for a number that it does not use.
_CONSTANTS = {
    "z": ("mean", "standard deviation"),
    "centred": ("mean", ""),
    "per_sd": ("", "standard deviation"),
    "per_iqr": ("interquartile range",),
    "winsorized": ("lowest", "highest"),
}


class Transforming(Operation):
    kind, title = "transform", "Transform columns"
    fields = declare(
        COLUMNS,
        Option(
            "to",
            str,
            REQUIRED,
            "To",
            "A logarithm suits a positive column with a long tail. With base 2, an effect is per "
            "doubling.",
            {name: own.label for name, own in (TRANSFORMS | _WITH_FIELDS).items()},
        ),
        Option("add", float, 0, "First add", "For zeros, as in log(x + 1)."),
        Option("per", float, 10, "Units", "With 10, an effect of age is per 10 years."),
        Option(
            "share",
            float,
            0.01,
            "Share at each end",
            "With 0.01, values beyond the 1% and 99% quantiles are set to those.",
        ),
        Option("cuts", list[float], [], "Cuts", "A value at a cut is in the upper band."),
        Option("without", Names, [], "Except"),
        Option(
            "suffix",
            str,
            "",
            "Keep the original, and end the new name with",
            "Left empty, the column changes in place.",
        ),
    )

    def check(self) -> None:
        for field, takers in TAKES.items():
            if field in self.step and self["to"] not in takers:
                raise InputError(
                    f"The transform {quote(self['to'])} has no use for {quote(field)}."
                )
        if self["per"] <= 0:
            raise InputError(f"per must be above 0, not {figure(self['per'])}.")
        if not 0 < self["share"] < 0.5:
            raise InputError(f"share must be between 0 and 0.5, not {figure(self['share'])}.")
        if self["to"] == "bands" and (
            not self["cuts"] or any(a >= b for a, b in pairwise(self["cuts"]))
        ):
            raise InputError("Bands need one or more cuts, in rising order.")

    @property
    def _transform(self) -> Transform:
        if self["to"] == "per":
            return transforms.per(self["per"])
        if self["to"] == "winsorized":
            return transforms.winsorized(self["share"])
        if self["to"] == "bands":
            return transforms.bands(self["cuts"])
        return TRANSFORMS[self["to"]]

    @property
    def sentence(self) -> str:
        text = f"{self._columns_were} {self._transform.phrase}"
        if self["add"]:
            text += f", after adding {figure(self['add'])}"
        if self["suffix"]:
            copy = "copies whose names end" if self._subject[1] else "a copy whose name ends"
            text += f", in {copy} in {quote(self['suffix'])}"
        return f"{text}."

    @property
    def made(self) -> list[str]:
        return [name + self["suffix"] for name in self.columns]

    def learn(self, work: WorkingTable) -> None:
        spared, transform = set(self._find(work, self["without"])), self._transform
        self.columns = [name for name in self._find_measurements(work) if name not in spared]
        if not self.columns:
            raise InputError("The transform step has no column left to transform.")
        if self["suffix"]:
            self._check_unused(work, self.made)
        self._check_numbers(work)
        self._check_codes(work)
        self._learned = np.zeros((0, len(self.columns)))
        if transform.learn is not None:
            self.learns = True
            self._learned = np.hstack(
                [transform.learn(values) for values in self._observed_blocks(work)]
            )
            self._check_learned(work)
        if len(self.columns) == 1:
            self.detail = self._constants()
        unscored = [name for name in self.columns if name in work.non_detects]
        if unscored and not transform.is_smooth:
            text = (
                f"The non-detects of {listing(unscored)} were left missing, so they stay missing "
                "here, though they are the lowest values. Replace them by the limit over √2 "
                "instead."
            )
            self.notices.append(warning(text))

    def _check_numbers(self, work: WorkingTable) -> None:
        """Where a pattern has caught columns of words, offer to leave those alone."""
        others = work.holding(self.columns, "biuf")[1]
        words = [
            name
            for name in others
            if np.isnan(numbers_in(work[name])).all() and not beyond_limits(work[name])
        ]
        for name in words:
            is_text = ~work[name].array.isna()
            if is_text.any():
                work.refuse(name, is_text, "is not a number", *self._sparing(work, words))

    def _with_substitutes(self, work: WorkingTable, names: list[str]) -> Floats:
        """The values to learn from. Without its non-detects, a column's spread is too small."""
        values = work.numbers(names)
        if self._transform.is_smooth and not work.non_detects.keys().isdisjoint(names):
            values = values.copy()
            for j, name in enumerate(names):
                if name in work.non_detects:
                    values[:, j] = work.non_detects[name].filled(values[:, j])
        return values

    def _observed_blocks(self, work: WorkingTable) -> Iterator[Floats]:
        for part in work.blocks(len(self.columns)):
            values = self._with_substitutes(work, self.columns[part])
            if (is_empty := np.isnan(values).all(axis=0)).any():
                empty = np.array(self.columns[part])[is_empty].tolist()
                text = f"Every value of {listing(empty)} is missing."
                raise InputError(warning(text, *self._sparing(work, empty)))
            yield values

    def _check_learned(self, work: WorkingTable) -> None:
        names = np.array(self.columns, dtype=object)
        if self._transform.divides and (flat := names[~(self._learned[-1] > 0)].tolist()):
            text = (
                f"{listing(flat)} {'have' if flat[1:] else 'has'} no spread to divide by, in "
                f"{count(len(work), 'row')}."
            )
            raise InputError(warning(text, *self._sparing(work, flat)))
        if self["to"] not in QUANTILE_SCORES:
            return
        # With a cut at the highest value, the highest score never occurs either.
        highest = np.hstack([np.fmax.reduce(own, axis=0) for own in self._observed_blocks(work)])
        cuts = np.vstack([self._learned, highest])
        if tied := names[(np.diff(cuts, axis=0) == 0).any(axis=0)].tolist():
            text = (
                f"So many values of {listing(tied)} are equal that some scores never occur, and "
                "the groups differ in size."
            )
            self.notices.append(warning(text))

    def _constants(self) -> str:
        """What was learned of a single column, which a reader needs to interpret its effect."""
        learned, to = [rounded(value) for value in self._learned[:10, 0]], self["to"]
        if to == "z":
            return f"Its mean was {learned[0]} and its standard deviation {learned[1]} before that."
        if to in ("centred", "per_iqr"):
            return f"That {'mean' if to == 'centred' else 'range'} was {learned[0]}."
        if to == "per_sd":
            return f"That was {learned[1]}."
        if to == "winsorized":
            return f"Those were {joined(learned)}."
        if to in QUANTILE_SCORES:
            return f"The cuts were {joined(learned)}, and a value at a cut took the lower score."
        return ""

    def constants(self, column: str) -> dict[str, float]:
        if column not in self.columns or self["to"] == "normal_scores":
            return {}
        learned = self._learned[:, self.columns.index(column)].tolist()
        names = _CONSTANTS.get(self["to"]) or [f"cut {k + 1}" for k in range(len(learned))]
        return {name: value for name, value in zip(names, learned, strict=True) if name}

    def _sparing(self, work: WorkingTable, names: list[str]) -> list[Remedy]:
        """Offer to leave these columns as they are, if others remain."""
        if len(names) == len(self.columns):
            return []
        entries = as_entries(list(map(str, work.names)), names)
        label = f"Leave {listing(names, 2)} untransformed"
        return [self.instead(label, without=[*self["without"], *entries])]

    def apply(self, work: WorkingTable) -> None:
        places = [j for j, name in enumerate(self.columns) if name in work]
        names, transform = [self.columns[j] for j in places], self._transform
        learned = self._learned if len(places) == len(self.columns) else self._learned[:, places]
        if self["to"] == "bands" and names:
            learned = np.array([as_stored(self["cuts"], own) for own in work.some(names).dtypes]).T
        result, outside = np.empty((len(work), len(names)), order="F"), dict[str, Bools]()
        for part in work.blocks(len(names)):
            values = work.numbers(names[part])
            values = values + self["add"] if self["add"] else values
            if transform.is_outside and (is_outside := transform.is_outside(values)).any():
                found = np.flatnonzero(is_outside.any(axis=0))
                outside |= {names[part.start + j]: is_outside[:, j] for j in found}
                values = np.where(is_outside, np.nan, values)
            result[:, part] = transform.compute(values, learned[:, part])
        self._refuse(work, outside)
        marks = {
            name: self._moved(work.non_detects[name], learned[:, [j]])
            for j, name in enumerate(names)
            if name in work.non_detects
        }
        self._store(work, names, result)
        work.non_detects |= {name + self["suffix"]: own for name, own in marks.items()}

    def _refuse(self, work: WorkingTable, outside: dict[str, Bools]) -> None:
        why, ways = self._transform.why_outside, list[Remedy]()
        if self["add"]:
            why += f" after adding {figure(self['add'])}"
        if outside and not work.is_lenient:
            lowest = np.nanmin(work.numbers(list(outside)))
            if self["to"] in LOGS and lowest == 0 and not self["add"]:
                ways.append(self.instead("Add 1 first", add=1))
            ways += self._sparing(work, list(outside))
            if others := list(outside)[1:]:
                why += f" (nor have values in {listing(others, 3)})"
        for name, rows in outside.items():
            work.refuse(name, rows, why, *ways)

    def _moved(self, marks: NonDetects, learned: Floats) -> NonDetects:
        """A column's non-detects, with their limits on its new scale."""
        if not self._transform.is_smooth:
            return NonDetects.without_limits(marks.cells)

        def moved(values: Floats) -> Floats:
            with np.errstate(divide="ignore", invalid="ignore"):
                return self._transform.compute(values[:, None] + self["add"], learned)[:, 0]

        floor = float(np.nan_to_num(moved(np.array([marks.floor]))[0], nan=-np.inf, neginf=-np.inf))
        return NonDetects(marks.cells, moved(marks.limits), moved(marks.substitutes), floor)

    def _store(self, work: WorkingTable, names: list[str], values: Floats) -> None:
        made, tag = [name + self["suffix"] for name in names], self._transform.tag
        if self["add"]:
            tag += f" after adding {figure(self['add'])}"
        if self["to"] == "bands":
            bands = transforms.band_names(self["cuts"])
            for name, column in zip(made, values.T, strict=True):
                work.put_levels(name, bands, np.nan_to_num(column, nan=-1).astype(int), bands)
        else:
            work.put_numbers(made, values)
        for old, new in zip(names, made, strict=True):
            before = work.transformed.get(old, "")
            if tags := f"{before}, {tag}" if before and tag else before or tag:
                work.transformed[new] = tags
            if new != old:
                work.used.add(old)
                if tags:
                    work.about["labels"][new] = work.about["labels"].get(old, old)
                work.about["sources"][old] = "the original of a transformed copy"
                if old in work.unusable:
                    work.unusable[new] = work.unusable[old].copy()
