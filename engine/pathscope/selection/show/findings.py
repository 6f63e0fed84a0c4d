"""The evidence as a reader meets it: a sentence, a verdict on each group, and tables."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import pandas as pd

from pathscope.arrays import Progress, number_between
from pathscope.errors import InputError, count, listing, quote, visible
from pathscope.lazy import lazy_property
from pathscope.report.document import Table
from pathscope.selection.evidence.evidence import Evidence, Finding, weigh_evidence
from pathscope.selection.solution import GroupSolution
from pathscope.selection.solving import without_sets

CONFIRMED, NOT_CONFIRMED, ALWAYS_KEPT = "confirmed", "not confirmed", "always kept"
TITLE, SETS_TITLE = "Evidence", "Each member's share of its set's evidence"
SETS_NOTE = (
    "The members of a set are too alike for these data to say which of them matters. Report the "
    "set: no member is confirmed alone, however large its share."
)
_OF_MEMBERS = (
    "The groups overlap, so single predictors are judged: a group of many weak effects can predict "
    "well with none confirmed."
)
_MOST_NAMED, _MOST_SETS, _MOST_MEMBERS = 12, 3, 3


@dataclass(frozen=True, eq=False)
class Findings:
    """The evidence on a design's groups, or the reason why there is none."""

    groups: tuple[Hashable, ...]
    unpenalized: tuple[Hashable, ...]
    evidence: Evidence | None
    refusal: str = ""
    of_members: bool = False  # the path's sets overlap, and `groups` are the single predictors

    @property
    def noun(self) -> str:
        return "predictor" if self.of_members else "group"

    @property
    def verdict_note(self) -> str:
        about = "a predictor, not its sets" if self.of_members else "a whole group"
        return f"The evidence is about {about}, and is the same at every penalty."

    @property
    def notices(self) -> list[str]:
        return [] if self.evidence is None else list(self.evidence.notices)

    @lazy_property
    def confirmed(self) -> list[Finding]:
        """The confirmed groups and sets, the strongest first."""
        findings = () if self.evidence is None else self.evidence.findings
        return [finding for finding in findings if finding.confirmed]

    @lazy_property
    def singles(self) -> list[Hashable]:
        """The groups that are confirmed on their own."""
        return [finding.members[0] for finding in self.confirmed if len(finding.members) == 1]

    @lazy_property
    def sets(self) -> dict[int, Finding]:
        """The confirmed sets of several groups, by the number that every table and figure uses."""
        return dict(enumerate((found for found in self.confirmed if len(found.members) > 1), 1))

    @lazy_property
    def verdicts(self) -> dict[Hashable, str]:
        """What the evidence says of each group. Empty if there is none."""
        if self.evidence is None:
            return {}
        verdicts = dict.fromkeys(self.groups, NOT_CONFIRMED)
        verdicts |= dict.fromkeys(self.unpenalized, ALWAYS_KEPT)
        verdicts |= dict.fromkeys(self.singles, CONFIRMED)
        for number, found in self.sets.items():
            verdict = f"set {number}: at least one of {len(found.members)}"
            verdicts |= dict.fromkeys(found.members, verdict)
        return verdicts

    @lazy_property
    def marks(self) -> dict[Hashable, str]:
        """What a figure puts before the name of a confirmed group, or of a member of a set."""
        if self.of_members:  # figures draw the overlapping sets, which are not judged
            return {}
        marks = dict.fromkeys(self.singles, "✓ ")
        for number, found in self.sets.items():
            marks |= dict.fromkeys(found.members, f"Set {number}: ")
        return marks

    def sentence(self, responses: Sequence[str]) -> str:
        """The answer to “Which factors matter?” for these responses."""
        if len(self.unpenalized) == len(self.groups):
            return "Every group is always kept, so there is none to select or to confirm."
        if self.evidence is None:
            return f"Nothing can be confirmed here. {self.refusal}"
        claim = (
            f"associated with {listing(responses, 3)}, given the other columns, at a "
            f"false-discovery rate of {100 * self.evidence.level:g}%"
        )
        if not self.confirmed:
            return f"No {self.noun} is confirmed as {claim}."
        parts = [listing(self.singles, _MOST_NAMED)] if self.singles else []
        parts += [_at_least_one(found) for found in list(self.sets.values())[:_MOST_SETS]]
        if len(self.sets) > _MOST_SETS:
            parts.append(f"and {count(len(self.sets) - _MOST_SETS, 'more such set')}")
        return f"Confirmed as {claim}: {'; '.join(parts)}."

    @lazy_property
    def caveat(self) -> str:
        """How far the sentence goes, and what it leaves open."""
        if self.evidence is None:
            return ""
        others = [group for group, verdict in self.verdicts.items() if verdict == NOT_CONFIRMED]
        sentences = ["That does not show that none matters: together they may still predict."]
        if self.confirmed:
            sentences = ["Association does not show cause."]
        if self.confirmed and others:
            many = f"The other {count(len(others), self.noun)}"
            named = listing(others) if len(others) <= 3 else many
            verb = "is" if len(others) == 1 else "are"
            sentences.append(f"{named} {verb} not confirmed, and may still matter.")
        if self.unpenalized:
            verb = "is" if len(self.unpenalized) == 1 else "are"
            sentences.append(
                f"{listing(self.unpenalized, 3)} {verb} always kept: adjusted for, and not judged."
            )
        if self.of_members:
            sentences.append(_OF_MEMBERS)
        return " ".join(sentences)

    @property
    def note(self) -> str:
        """How to read the table of evidence."""
        if self.evidence is None:
            return ""
        if self.evidence.how == "regression":
            how = f"Each {self.noun} is tested in one regression on all of them, without a penalty."
        else:
            how = (
                "One regression of all the groups would not be reliable here, so many smaller "
                "models are weighed. The rate is then an estimate, not a guarantee."
            )
        return (
            f"{how} A q-value is the lowest false-discovery rate at which that finding would be "
            "confirmed. None of this depends on the method or the penalty."
        )

    @lazy_property
    def frame(self) -> pd.DataFrame:
        """The table of `GroupPath.evidence`, with each confirmed set's number for its shares."""
        if self.evidence is None:
            return pd.DataFrame()
        frame = self.evidence.to_frame().drop(columns="shares")
        if self.sets:
            names = {found.members: f"set {number}" for number, found in self.sets.items()}
            frame.insert(1, "set", [names.get(members, "") for members in frame["members"]])
        return frame

    @lazy_property
    def shown(self) -> pd.DataFrame:
        """The same table as the page shows it."""
        numbers = {found.members: number for number, found in self.sets.items()}
        rows = []
        for found in () if self.evidence is None else self.evidence.findings:
            name = ", ".join(visible(str(member)) for member in found.members)
            if len(found.members) > 1:
                start = f"Set {numbers[found.members]}: at" if found.confirmed else "At"
                name = f"{start} least one of {name}"
            rows.append((name, CONFIRMED if found.confirmed else NOT_CONFIRMED, found.q_value))
        return pd.DataFrame(rows, columns=["Finding", "Evidence", "q-value"])

    def shares(self) -> pd.DataFrame:
        """One row for each member of each confirmed set."""
        rows = [
            (f"set {number}", member, share)
            for number, found in self.sets.items()
            for member, share in zip(found.members, found.shares, strict=True)
        ]
        return pd.DataFrame(rows, columns=["set", "group", "share"])

    def tables(self) -> list[Table]:
        """The tables of the report."""
        if self.evidence is None:
            return []
        note = f"{self.note} A row of several members says that at least one of them matters."
        is_plain = all(len(found.members) == 1 for found in self.evidence.findings)
        tables = [Table("evidence", TITLE, self.frame, self.note if is_plain else note)]
        if self.sets:
            tables.append(Table("shares", SETS_TITLE, self.shares(), SETS_NOTE))
        return tables


def findings_of(path: GroupSolution, level: float, progress: Progress | None) -> Findings:
    """Weigh the evidence. Where it is refused, the path is still worth showing, so say why."""
    of_members, path = path.problem.overlap is not None, without_sets(path)
    level, groups = number_between(level, "level", 0, 0.5), (path.group_labels, path.unpenalized)
    if len(path.unpenalized) == len(path.group_labels):
        return Findings(*groups, None)
    try:
        return Findings(*groups, weigh_evidence(path, level, progress), of_members=of_members)
    except InputError as error:
        return Findings(*groups, None, str(error))


def _at_least_one(finding: Finding) -> str:
    members = finding.members
    if len(members) <= _MOST_MEMBERS:
        return f"at least one of {listing(members)}"
    return f"at least one of {quote(members[0])} and {len(members) - 1} others like it"
