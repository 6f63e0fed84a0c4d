"""The steps that compute a column from others: sums, ratios and the like, and a time."""

import numpy as np

from pathscope.arrays import Floats
from pathscope.data.dates import is_date
from pathscope.errors import InputError, count, listing, quote
from pathscope.notices import warning
from pathscope.options import REQUIRED, Option, declare
from pathscope.preparing.cells import day_order
from pathscope.preparing.step import COLUMNS, NAME, Names, Operation
from pathscope.preparing.working import WorkingTable

OF_TWO = {"difference": "less", "ratio": "divided by"}
_COMPUTE = {
    "sum": lambda values: values.sum(axis=1),
    "mean": lambda values: values.mean(axis=1),
    "product": lambda values: values.prod(axis=1),
    "difference": lambda values: values[:, 0] - values[:, 1],
    "ratio": lambda values: values[:, 0] / values[:, 1],
}
_DAYS = {"days": 1.0, "weeks": 7.0, "months": 365.25 / 12, "years": 365.25}


class Combine(Operation):
    kind, title = "combine", "Sum, difference or ratio"
    fields = declare(
        NAME,
        COLUMNS,
        Option(
            "how",
            str,
            REQUIRED,
            "Compute the",
            "A row that lacks any of the columns gets no value.",
            {how: how.capitalize() for how in _COMPUTE},
        ),
    )

    def check(self) -> None:
        if self["how"] in OF_TWO and len(self["columns"]) != 2:
            raise InputError(f"A {self['how']} is of two columns, not {len(self['columns'])}.")
        if len(set(self["columns"])) < len(self["columns"]):
            raise InputError(f"A {self['how']} takes each column once.")

    @property
    def sentence(self) -> str:
        name, how = quote(self["name"]), self["how"]
        if how in OF_TWO:
            return f"{name} was {f' {OF_TWO[how]} '.join(map(quote, self['columns']))}."
        return f"{name} was the {how} of {self._subject[0]}."

    def learn(self, work: WorkingTable) -> None:
        self._check_unused(work, [self["name"]])
        if self["how"] in OF_TWO:
            self.columns = [self._find_one(work, entry) for entry in self["columns"]]
        else:
            self.columns = self._find_measurements(work, with_added=False)
        if len(set(self.columns)) < 2:
            raise InputError(f"A {self['how']} needs two different columns.")
        if dated := [name for name in work.holding(self.columns, "biuf")[1] if is_date(work[name])]:
            raise InputError(
                f"{quote(dated[0])} holds dates. For the time between dates, use a follow_up step."
            )
        self._check_codes(work)
        if lacking := int(np.isnan(work.numbers(self.columns)).any(axis=1).sum()):
            self.detail = f"It was missing in the {count(lacking, 'row')} that lacked a part."

    def apply(self, work: WorkingTable) -> None:
        if self._present(work) != self.columns:
            return
        values = work.numbers(self.columns)
        if self["how"] == "ratio":
            work.refuse(self.columns[1], values[:, 1] == 0, "cannot be divided by")
            values = np.where(values[:, [1]] == 0, np.nan, values)
        with np.errstate(over="ignore", invalid="ignore"):
            result = _COMPUTE[self["how"]](values)
        is_huge = ~np.isfinite(result) & ~np.isnan(values).any(axis=1)
        work.refuse(self.columns[0], is_huge, f"gives a {self['how']} too large to hold")
        work.derive(self["name"], result, self.columns)
        work.about["sources"].update(dict.fromkeys(self.columns, f"a part of a {self['how']}"))


class FollowUp(Operation):
    kind, title = "follow_up", "Time between dates"
    fields = declare(
        NAME,
        Option("start", str | None, None, "From"),
        Option(
            "ends",
            Names,
            REQUIRED,
            "To the first of these that a row has",
            "Such as the date of death, and then the date last seen.",
        ),
        Option("unit", str, "days", "In", choices={unit: unit.capitalize() for unit in _DAYS}),
    )

    @property
    def sentence(self) -> str:
        end = ", or where that was missing, ".join(map(quote, self["ends"]))
        # Numbers keep their own unit, whatever the step says.
        has_unit = "unit" in self.step and (not self.columns or self._dated)
        unit = f" in {self['unit']}" if has_unit else ""
        start = f"the time{unit} from {quote(self['start'])} to " if self["start"] else ""
        return f"{quote(self['name'])} was {start}{end}."

    def learn(self, work: WorkingTable) -> None:
        self._check_unused(work, [self["name"]])
        start = self["start"]
        self.columns = [
            self._find_one(work, name) for name in (*self["ends"], start) if name is not None
        ]
        self._dated = [name for name in self.columns if is_date(work[name])]
        # A date that no row has is read as a column of numbers.
        held = {name for name in self.columns if work[name].notna().any()}
        if self._dated and (start is None or held - set(self._dated)):
            raise InputError(
                f"{listing(self._dated)} holds dates, so the start and every end must too."
            )
        if self["unit"] != "days" and not self._dated:
            raise InputError(f"Only dates can give {self['unit']}: numbers keep their own unit.")
        self._day_first = {name: day_order(work[name]) for name in self._dated}
        if not self._dated:
            self._check_codes(work)
        if len(early := np.flatnonzero(self._time(work) < 0)):
            self.notices.append(
                warning(
                    f"{quote(self['name'])} is negative in {count(len(early), 'row')}, of which "
                    f"the first is row {work.rows[early[0]]:,}: the end comes before the start."
                )
            )

    def apply(self, work: WorkingTable) -> None:
        if self._present(work) != self.columns:
            return
        work.derive(self["name"], self._time(work), self.columns)
        # A start that is a number, such as an age, may well be a predictor.
        spent = [*self["ends"], *self._dated]
        work.about["sources"].update(dict.fromkeys(spent, "a part of a follow-up time"))

    def _time(self, work: WorkingTable) -> Floats:
        time = np.full(len(work), np.nan)
        for end in self["ends"]:
            time = np.where(np.isnan(time), self._times(work, end), time)
        if self["start"] is not None:
            with np.errstate(invalid="ignore"):
                time = time - self._times(work, self["start"])
        return time / _DAYS[self["unit"]]

    def _times(self, work: WorkingTable, name: str) -> Floats:
        if self._dated:
            return work.days(name, work[name], self._day_first.get(name))
        return work.without_text(name, "is not a time")
