"""A study's tables as a report and the Data page show them: printed, with their tidy numbers."""

from collections.abc import Collection

import pandas as pd

from pathscope.describing import flow, printed
from pathscope.describing.cohort import Cohort
from pathscope.describing.correlations import Correlations
from pathscope.preparing.record import Record
from pathscope.report.document import Table


def flow_table(counts: pd.DataFrame, title: str, *notes: str) -> Table:
    note = " ".join([flow.NOTE, *notes]) if counts["left_out"].any() else " ".join(notes)
    return Table("flow", title, counts, note, printed=printed.flow_table(counts))


def first_table(cohort: Cohort, summary: pd.DataFrame, title: str, most: int, *notes: str) -> Table:
    """The first `most` columns are printed."""
    note = " ".join([*notes, printed.first_table_note(cohort, most)])
    shown = printed.first_table(cohort, summary, most)
    return Table("characteristics", title, summary, note, printed=shown)


def correlation_table(cohort: Cohort, found: Correlations, names: Collection[str] = ()) -> Table:
    """If `names` are given, only those columns are printed."""
    means = printed.means_of(cohort, found.variables)
    notes = [found.rows_note]
    if any(variable.levels for variable in found.variables):
        notes.append("A category of two levels is 1 at the level that is named, and otherwise 0.")
    if means["alpha"].notna().any():
        notes.append(
            "α is Cronbach's alpha, unweighted, on the rows at the step that made the scale."
        )
    if means["share_detected"].notna().any():
        notes.append("The share detected is of the rows at the step that replaced the others.")
    if len(means) < found.among:
        notes.append(f"These are {len(means)} of {found.among:,} columns.")
    few = found.only(names) if names else found
    if len(few.r) < len(means):
        notes.append(
            f"The printed table has {len(few.r)} columns, and the files have all {len(means)}."
        )
    r = pd.DataFrame(found.r, columns=[f"r with {name}" for name in means["column"]])
    is_printed = means["column"].isin([variable.name for variable in few.variables])
    frame, shown = means.join(r), printed.correlation_table(means[is_printed], few)
    title = "Means, standard deviations and correlations"
    return Table("correlations", title, frame, " ".join(notes), printed=shown)


def scale_tables(record: Record) -> list[Table]:
    if (reliability := record.reliability()).empty:
        return []
    rows = "On the rows that answered all of a scale's items, at the step that made it."
    fit = "An item's correlation with the sum of the others is taken after any reversing."
    return [
        Table("reliability", "The scales' reliability", reliability, f"Cronbach's α. {rows}"),
        Table("items", "The scales' items", record.items(), f"{rows} {fit}"),
    ]


def detection_tables(record: Record) -> list[Table]:
    if (detection := record.detection()).empty:
        return []
    note = "On the rows at the step that replaced the values under a limit, without weights."
    return [Table("detection", "Values detected", detection, note)]
