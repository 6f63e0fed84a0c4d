"""The step for values under a detection limit."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pathscope.arrays import Bools, Floats
from pathscope.data.columns import NUMBER
from pathscope.data.non_detects import NonDetects
from pathscope.errors import InputError, listing, quote
from pathscope.notices import Remedy, warning
from pathscope.options import Option, declare
from pathscope.preparing.cells import as_stored, distinct_levels, numbers_in
from pathscope.preparing.flags import flagged_rows, seem_detected, seem_divided, tells_rows_apart
from pathscope.preparing.limits import (
    NOT_DETECTED,
    UNDER_LIMIT,
    decimal_mark,
    is_ambiguous,
    readings,
    spelled_number,
)
from pathscope.preparing.step import COLUMNS, FLAG, Level, Operation, figure, listed
from pathscope.preparing.working import WorkingTable

DETECTION = ["column", "measured", "detected", "share_detected", "lowest_limit", "highest_limit"]
_DIVISORS = {"sqrt2": np.sqrt(2), "half": 2.0, "missing": np.nan}
_RULES = {"sqrt2": "set to the limit over √2", "half": "set to half the limit"}
_FEW_DETECTED, _MOST_DETECTED = 0.5, 0.75
_DOUBTS = {
    "rare": "Under half of the values of {} were detected. An effect then rests more on the rule "
    "for the rest than on measurements: consider leaving such a column out, or cutting it into "
    "bands.",
    "many": "Over a quarter of the values of {} were under the limit. One fixed value for so many "
    "can bias an effect, and its interval does not allow for that. Left missing, they can be drawn "
    "by multiple imputation in planned mediation, and as a check in Selection.",
    "divided": "The flagged cells of {} are about the lowest detected value over √2, so the limit "
    "may have been divided already, and is now divided twice.",
    "inverted": "The flagged cells of {} are higher and more varied than the others, as detected "
    "values would be. Check which values of the flag mean not detected.",
    "zeros": "Zeros in {} were taken as detected, and are still 0.",
    "negative": "Negative numbers in {} were taken as under the limit. That is wrong if they are "
    "logarithms, or codes for a missing value.",
    "unflagged": "Some values of {} have a gap for a flag, and were taken as detected.",
}


class _Cells(NamedTuple):
    """A column as it is written, by row."""

    values: Floats  # NaN for text
    is_flagged: Bools
    words: list[str]  # the distinct texts that are no plain numbers
    places: np.ndarray  # of each row's text among them, or -1
    dtype: Any


class BelowLimit(Operation):
    kind, title = "below_limit", "Values under a detection limit"
    fields = declare(
        COLUMNS,
        Option(
            "rule",
            str,
            "sqrt2",
            "Replace them by",
            "A fixed value is customary, and does little harm while few are under the limit. Left "
            "missing, they are drawn below their limit by multiple imputation.",
            {"sqrt2": "The limit over √2", "half": "Half the limit", "missing": "A missing value"},
        ),
        Option(
            "limit",
            float | str | None,
            None,
            "Detection limit",
            "Only needed for cells that do not say it, such as “ND” or 0. Numbers under it count "
            "as not detected too.",
        ),
        Option("flags", dict[str, str], {}, "Column that flags them"),
        Option("flagged", list[Level], [], "Values that mean not detected"),
        Option(
            "holds",
            str,
            "limit",
            "A flagged cell holds",
            "NHANES, for one, has already put the limit over √2 there.",
            {"limit": "The limit", "sqrt2": "The limit over √2"},
        ),
    )

    def check(self) -> None:
        limit = self["limit"]
        if limit not in (None, "lowest") and (isinstance(limit, str) or limit <= 0):
            raise InputError(f"limit must be a number above 0, or 'lowest', not {limit!r}.")

    @property
    def sentence(self) -> str:
        limit, flags = self["limit"], self["flags"]
        text = f"In {self._subject[0]}, values under the detection limit"
        if flags:
            text += f", as flagged in {listed(dict.fromkeys(flags.values()))},"
        text += f" were {_RULES.get(self['rule'], 'left missing')}."
        if limit is not None:
            taken = "the lowest detected value" if limit == "lowest" else figure(limit)
            text += f" The limit was {taken}, unless a cell gave its own, and any lower number"
            text += " counted as not detected."
        return text

    def learn(self, work: WorkingTable) -> None:
        self._find_columns(work)
        self.learns = self["limit"] == "lowest"
        self._lowest: dict[str, float] = {}  # of the detected values
        self._marks: dict[str, str] = {}  # the decimal mark, where its text shows that
        self._guesses: list[str] = []
        self.detection: list[list[Any]] = []
        doubts: dict[str, list[str]] = defaultdict(list)
        for name, cells in self._cells(work):
            self._learn_spelling(name, cells)
            values, limits = self._read(work, name, cells)
            under = limits[~np.isnan(limits)]
            detected = values[~np.isnan(values) & np.isnan(limits)]
            measured = len(under) + len(detected)
            share = len(detected) / measured if measured else np.nan
            extremes = (under.min(), under.max()) if len(under) else (np.nan, np.nan)
            self.detection.append([name, measured, len(detected), share, *extremes])
            found = {
                "rare": share < _FEW_DETECTED,
                "many": _FEW_DETECTED <= share < _MOST_DETECTED and self["rule"] != "missing",
                "zeros": (detected == 0).any(),
                "negative": (values[~np.isnan(limits)] < 0).any(),
            }
            if name in self["flags"]:
                found |= self._flag_doubts(work, name, under, detected)
            for doubt in (doubt for doubt, holds in found.items() if holds):
                doubts[doubt].append(name)
        self._say_what_was_found(doubts)

    def _find_columns(self, work: WorkingTable) -> None:
        flags, are_flags = self["flags"], set(self["flags"].values())
        if both := are_flags & flags.keys():
            raise InputError(f"{listing(sorted(both))} cannot be both a measurement and a flag.")
        self.columns = [name for name in self._find_measurements(work) if name not in are_flags]
        if idle := flags.keys() - set(self.columns):
            raise InputError(f"flags names {listing(sorted(idle))}, which is not in columns.")
        if self["flagged"] and not flags:
            raise InputError("Values that mean not detected need a column that flags them.")
        for flag in flags.values():
            self._find_one(work, flag)
        marks = work.non_detects
        if late := [
            name
            for name in self.columns
            if name in work.transformed
            or (name in marks and np.isnan(marks[name].limits[marks[name].cells]).any())
        ]:
            raise InputError(
                f"An earlier step has changed {listing(late)}, so that its limits are lost. Values "
                "under a detection limit come first."
            )
        self._check_flags_are_known(work)

    def _check_flags_are_known(self, work: WorkingTable) -> None:
        """Refuse flags that vary, but never hold a value that means not detected."""
        flags = self["flags"]
        if any(self._flagged(work, name).any() for name in flags):
            return
        for flag in flags.values():
            if tells_rows_apart(work[flag]):
                levels = distinct_levels(work[flag])[0]
                ways = [
                    self.instead(f"{quote(level)} means not detected", flagged=[level])
                    for level in sorted(levels)[:3]
                ]
                text = (
                    f"{quote(flag)} has {listing(sorted(levels))}. Say which of its values mean "
                    "not detected."
                )
                raise InputError(warning(text, *ways))

    def _flag_doubts(
        self, work: WorkingTable, name: str, under: Floats, detected: Floats
    ) -> dict[str, bool]:
        """What looks wrong about a column's flag."""
        flag, is_flagged = work[self["flags"][name]], self._flagged(work, name)
        is_gap = flag.array.isna()
        # A flag that is only ever "<" or blank says "detected" by its gaps.
        says_detected = bool((~is_flagged & ~is_gap).any())
        is_inverted = says_detected and is_flagged.any() and seem_detected(under, detected)
        if is_inverted and not self["flagged"]:
            others = distinct_levels(flag, ~is_flagged)[0]
            text = (
                f"{quote(flag.name)} seems to flag the values of {quote(name)} that were detected. "
                "Say which of its values mean not detected."
            )
            ways = [
                self.instead(f"{listing(own)} means not detected", flagged=own)
                for own in (others, distinct_levels(flag, is_flagged)[0])
                if own
            ]
            raise InputError(warning(text, *ways))
        return {
            "inverted": bool(is_inverted),
            "divided": self["holds"] == "limit" and seem_divided(under, detected),
            "unflagged": says_detected and (is_gap & ~np.isnan(numbers_in(work[name]))).any(),
        }

    def _say_what_was_found(self, doubts: dict[str, list[str]]) -> None:
        shares = {row[0]: row[3] for row in self.detection if row[1]}
        if len(set(shares.values())) > 1:
            least = min(shares, key=shares.__getitem__)
            self.detail = (
                f"The share detected ran from {_percent(shares[least])}, in {quote(least)}, to "
                f"{_percent(max(shares.values()))}."
            )
        elif shares:
            self.detail = f"The share detected was {_percent(min(shares.values()))}."
        ways: dict[str, list[Remedy]] = {
            "divided": [self.instead("They hold the limit over √2", holds="sqrt2")],
            "zeros": [self.instead("Take them as under the lowest detected value", limit="lowest")],
        }
        for doubt, names in doubts.items():
            self.notices.append(
                warning(_DOUBTS[doubt].format(listing(names)), *ways.get(doubt, ()))
            )
        if self._guesses:
            text = (
                f"{'; '.join(self._guesses[:3])}. That goes by the size of the detected values, "
                "since the mark could be a decimal one or separate thousands."
            )
            self.notices.append(warning(text))

    def apply(self, work: WorkingTable) -> None:
        for name, cells in self._cells(work):
            values, limits = self._read(work, name, cells)
            is_under = ~np.isnan(limits)
            replaced = limits / _DIVISORS[self["rule"]]
            if self["rule"] == self["holds"]:  # such a cell stays as it is, to the last digit
                replaced = np.where(values * np.sqrt(2) == limits, values, replaced)
            work.put(name, np.where(is_under, replaced, values), NUMBER)
            work.non_detects.pop(name, None)
            if self["rule"] == "missing" and is_under.any():
                work.non_detects[name] = NonDetects(is_under, limits, limits / np.sqrt(2))
        work.about["sources"].update(
            {flag: FLAG for flag in self["flags"].values() if flag in work}
        )

    def _flagged(self, work: WorkingTable, name: str) -> Bools:
        if (flag := self["flags"].get(name)) is None:
            return np.zeros(len(work), dtype=bool)
        if flag not in work:
            raise InputError(f"{quote(name)} needs {quote(flag)}, which flags its non-detects.")
        return flagged_rows(work[flag], self["flagged"])

    def _cells(self, work: WorkingTable) -> Iterator[tuple[str, _Cells]]:
        for name, values, dtype in work.each(self._present(work)):
            places, words = np.full(len(work), -1), list[str]()
            if values is None:
                column = work[name]
                values, is_present = numbers_in(column), ~column.array.isna()
                is_text = np.isnan(values) & is_present
                words, places[is_text] = distinct_levels(column, is_text)
                if any(map(readings, words)):  # as "1,5" is no number yet, "1.200" may not be 1.2
                    words, places = distinct_levels(column)
            words = [word.strip() for word in words]
            yield name, _Cells(values, self._flagged(work, name), words, places, dtype)

    def _learn_spelling(self, name: str, cells: _Cells) -> None:
        """Find the column's decimal mark and lowest detected value, which settle "<3,800"."""
        texts = [found[1] if (found := UNDER_LIMIT.fullmatch(w)) else w for w in cells.words]
        self._marks[name], self._lowest[name] = decimal_mark(texts), np.nan
        values = self._numbers(name, cells)
        seen = values[~cells.is_flagged & (values > 0) & np.isfinite(values)]
        lowest = self._lowest[name] = float(seen.min()) if len(seen) else np.nan
        for word, text in zip(cells.words, texts, strict=True):
            if not self._marks[name] and is_ambiguous(text):
                number = spelled_number(text, "", lowest)
                if "," in text or number != float(text) or lowest > 100 * number:
                    self._guesses.append(
                        f"{quote(word)} in {quote(name)} was read as {figure(number)}"
                    )
                    break

    def _numbers(self, name: str, cells: _Cells) -> Floats:
        """The column's numbers, with those that have a decimal comma or separate thousands."""
        if not any(map(readings, cells.words)):
            return cells.values
        spelled = [spelled_number(w, self._marks[name], self._lowest[name]) for w in cells.words]
        values = np.array([*spelled, np.nan])[cells.places]
        return np.where(np.isnan(values), cells.values, values)

    def _read(self, work: WorkingTable, name: str, cells: _Cells) -> tuple[Floats, Floats]:
        """The column's numbers, and the limit of each cell that is under one."""
        values, given = self._numbers(name, cells), self["limit"]
        is_under, is_unusable = cells.is_flagged.copy(), np.isinf(values)
        work.refuse(name, is_unusable, "is not a finite number")
        factor = _DIVISORS.get(self["holds"], 1.0)
        limits = np.where(is_under & (values > 0), values * factor, np.nan)
        if cells.words:
            says_so, written = self._written_limits(name, cells.words)
            is_under |= says_so[cells.places]
            limits = np.where(np.isnan(limits), written[cells.places], limits)
            is_other = (cells.places >= 0) & np.isnan(values) & ~is_under
            work.refuse(name, is_other, "is neither a number nor under a limit")
        if marks := work.non_detects.get(name):  # that an earlier step left missing
            is_under |= marks.cells
            limits = np.where(marks.cells, marks.limits, limits)
        if given is not None:
            limit = self._lowest[name] if given == "lowest" else given
            is_under |= values < as_stored([limit], cells.dtype)[0]
            limits = np.where(is_under & np.isnan(limits), limit, limits)
        if (is_unknown := is_under & ~(limits > 0)).any():
            ways = [] if given else [self.instead("Take the lowest detected value", limit="lowest")]
            work.refuse(name, is_unknown, "is not detected but gives no limit", *ways)
        is_unusable |= is_unknown
        return np.where(is_unusable, np.nan, values), np.where(is_unusable, np.nan, limits)

    def _written_limits(self, name: str, words: list[str]) -> tuple[Bools, Floats]:
        """Whether each text says "not detected", and any limit. A last entry is for no text."""
        says_so, limits = np.zeros(len(words) + 1, dtype=bool), np.full(len(words) + 1, np.nan)
        for i, word in enumerate(words):
            if found := UNDER_LIMIT.fullmatch(word):
                limits[i] = spelled_number(found[1], self._marks[name], self._lowest[name])
            says_so[i] = not np.isnan(limits[i]) or bool(NOT_DETECTED.fullmatch(word))
        return says_so, limits


def _percent(share: float) -> str:
    """A share that reads as 100% only if it is."""
    return "100%" if share == 1 else f"{min(share, 0.999):.1%}"
