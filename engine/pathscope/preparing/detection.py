"""The step for values under a detection limit."""

import re
from typing import Any

import numpy as np

from pathscope.arrays import Bools, Floats
from pathscope.data.columns import NUMBER, as_numbers, stray_text
from pathscope.data.levels import level_name
from pathscope.data.non_detects import NonDetects
from pathscope.errors import InputError, listing, quote
from pathscope.notices import warning
from pathscope.options import Option, declare
from pathscope.preparing.step import COLUMNS, Level, Operation, figure, listed
from pathscope.preparing.working import WorkingTable

DETECTION = ["column", "measured", "detected", "share_detected", "lowest_limit", "highest_limit"]
UNDER_LIMIT = re.compile(
    r"(?:<=?|≤) ?(?:(?:l?lo[dq]|m?dl) ?)?\(?([\d.,]*\d(?:e[-+]?\d+)?)\)?", re.I
)
NOT_DETECTED = re.compile(
    r"(<=?|≤) ?[a-z.]+|b?l?lo[dq]|b[dq]l|n\.?/?d\.?|(not |non.?|un)detect(ed|able)?"
    r"|below (the )?(l?lo[dq]|limit.*|detect.*)",
    re.IGNORECASE,
)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_USUAL_FLAGS = ("1", "true", "yes", "y", "<", "u", "nd")
_DIVISORS = {"sqrt2": np.sqrt(2), "half": 2.0, "missing": np.nan}
_RULES = {"sqrt2": "set to the limit over √2", "half": "set to half the limit"}
_FEW_DETECTED, _MANY_DETECTED = 0.5, 30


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
        text = f"In {listed(self['columns'])}, values under the detection limit"
        if flags:
            text += f", as flagged in {listed(dict.fromkeys(flags.values()))},"
        text += f" were {_RULES.get(self['rule'], 'left missing')}."
        if limit is not None:
            taken = "the lowest detected value" if limit == "lowest" else figure(limit)
            text += f" Where a cell gave no limit, it was taken as {taken}."
        return text

    def learn(self, work: WorkingTable) -> None:
        self.columns, flags = self._find(work, self["columns"]), self["flags"]
        if idle := flags.keys() - set(self.columns):
            raise InputError(f"flags names {listing(sorted(idle))}, which is not in columns.")
        self._find(work, list(flags.values()))
        if any(entry not in work for entry in flags.values()):
            raise InputError("A flag is one column, by name.")
        self.columns = [name for name in self.columns if name not in flags.values()]
        self.learns = self["limit"] == "lowest"
        self._lowest: dict[str, float] = {}
        self.detection: list[list[Any]] = []
        rare, substituted = [], []
        for name in self.columns:
            values, is_flagged = as_numbers(work.table[name]), self._flagged(work, name)
            seen = values[~is_flagged & (values > 0)]
            self._lowest[name] = float(seen.min()) if len(seen) else np.nan
            values, limits = self._read(work, name)
            under = limits[~np.isnan(limits)]
            detected = values[~np.isnan(values) & np.isnan(limits)]
            measured = len(under) + len(detected)
            share = len(detected) / measured if measured else np.nan
            extremes = (under.min(), under.max()) if len(under) else (np.nan, np.nan)
            self.detection.append([name, measured, len(detected), share, *extremes])
            if share < _FEW_DETECTED:
                rare.append(name)
            if is_flagged.any() and len(detected):
                self._check_flag(name, under, detected)
                if self["holds"] == "limit" and _is_substituted(under, detected):
                    substituted.append(name)
        self._say_what_was_found(rare, substituted)

    def _check_flag(self, name: str, under: Floats, detected: Floats) -> None:
        if len(np.unique(detected)) <= 2 < len(np.unique(under)) and under.min() >= detected.min():
            raise InputError(
                f"{quote(self['flags'][name])} seems to flag the values of {quote(name)} that were "
                "detected. Say which of its values mean not detected."
            )

    def _say_what_was_found(self, rare: list[str], substituted: list[str]) -> None:
        shares = {row[0]: row[3] for row in self.detection if row[1]}
        if len(shares) > 1:
            least = min(shares, key=shares.__getitem__)
            self.detail = (
                f"The share detected ran from {shares[least]:.1%}, in {quote(least)}, to "
                f"{max(shares.values()):.1%}."
            )
        elif shares:
            self.detail = f"The share detected was {min(shares.values()):.1%}."
        if rare:
            text = (
                f"Under half of {listing(rare)} was detected. Its effect then rests more on the "
                "rule for the rest than on measurements: consider leaving it out, or cutting it "
                "into bands."
            )
            self.notices.append(warning(text))
        if substituted:
            text = (
                f"The flagged cells of {listing(substituted)} are about the lowest detected value "
                "over √2, so the limit may have been divided already, and is now divided twice."
            )
            way = self.instead("They hold the limit over √2", holds="sqrt2")
            self.notices.append(warning(text, way))

    def apply(self, work: WorkingTable) -> None:
        for name in self._present(work):
            values, limits = self._read(work, name)
            is_under = ~np.isnan(limits)
            replaced = limits / _DIVISORS[self["rule"]]
            if self["rule"] == self["holds"] and self["limit"] is None:  # to the last digit
                replaced = np.where(np.isnan(values), replaced, values)
            work.put(name, np.where(is_under, replaced, values), NUMBER)
            if self["rule"] == "missing" and is_under.any():
                work.non_detects[name] = NonDetects(is_under, limits, limits / np.sqrt(2))
        for flag in self["flags"].values():
            work.about["sources"][flag] = "a flag of non-detects"

    def _flagged(self, work: WorkingTable, name: str) -> Bools:
        if (flag := self["flags"].get(name)) is None:
            return np.zeros(len(work), dtype=bool)
        if flag not in work:
            raise InputError(f"{quote(name)} needs {quote(flag)}, which flags its non-detects.")
        wanted = {level_name(level).casefold() for level in self["flagged"] or _USUAL_FLAGS}
        return np.array([str(level).casefold() in wanted for level in work.levels(flag)], bool)

    def _read(self, work: WorkingTable, name: str) -> tuple[Floats, Floats]:
        """The column's numbers, and the limit of each cell that is under one."""
        column, given = work.table[name], self["limit"]
        values, limits = as_numbers(column), np.full(len(work), np.nan)
        is_under, is_other = self._flagged(work, name), np.zeros(len(work), dtype=bool)
        has_limit = is_under & (values > 0)
        limits[has_limit] = values[has_limit] * _DIVISORS.get(self["holds"], 1.0)
        text = stray_text(column)
        for row, word in zip(text, map(str, column.iloc[text]), strict=True):
            if found := UNDER_LIMIT.fullmatch(word.strip()):
                limits[row] = _number(found[1], self._lowest[name])
            is_other[row] = not (found or is_under[row] or NOT_DETECTED.fullmatch(word.strip()))
            is_under[row] = not is_other[row]
        work.refuse(name, is_other, "is neither a number nor under a limit")
        if given is not None:
            limit = self._lowest[name] if given == "lowest" else given
            is_under |= values < limit
            limits = np.where(is_under & np.isnan(limits), limit, limits)
        is_unknown = is_under & ~(limits > 0)
        ways = [] if given else [self.instead("Take the lowest detected value", limit="lowest")]
        work.refuse(name, is_unknown, "is not detected but gives no limit", *ways)
        return np.where(is_unknown, np.nan, values), np.where(is_unknown, np.nan, limits)


def _number(text: str, lowest: float) -> float:
    """A limit as written. "3,800" is 3.8 or 3800, whichever is nearer the lowest detected value."""
    if _THOUSANDS.fullmatch(text):
        small = float(text.replace(",", "."))
        if np.isnan(lowest):
            return small if "." in text else 1000 * small
        return small if lowest < small * np.sqrt(1000) else float(re.sub("[.,]", "", text))
    if text.count(",") > 1 or -1 < text.find(",") < text.find("."):
        text = text.replace(",", "")
    elif text.count(".") > 1 or "," in text:
        text = text.replace(".", "").replace(",", ".")
    try:
        return float(text)
    except ValueError:
        return np.nan


def _is_substituted(under: Floats, detected: Floats) -> bool:
    """Whether many detected values stop short of the flagged ones by a factor of about √2."""
    lowest = np.sort(detected)[: _MANY_DETECTED // 3]
    if len(detected) < _MANY_DETECTED:
        return False
    return bool(1.3 < lowest[0] / np.median(under) < 1.6 and lowest[-1] < 1.25 * lowest[0])
