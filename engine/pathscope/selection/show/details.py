"""The charts and tables that only some families and methods have, for the page and the report."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from pathscope.data.design import Design
from pathscope.data.levels import ordered_levels
from pathscope.models.families import FAMILIES
from pathscope.report.document import Chart, Table
from pathscope.selection.methods import METHODS, second_parameter
from pathscope.selection.performance import Performance
from pathscope.selection.results import GroupFit, GroupPath
from pathscope.selection.show import survival
from pathscope.selection.show.held_out import calibration_figure, roc_figure, survival_figure
from pathscope.selection.show.words import members_table
from pathscope.selection.tuning import performance_at

FILES_ONLY = ("calibration", "risk_groups")
"""The tables that only repeat a chart."""


@dataclass(frozen=True, eq=False)
class Details:
    charts: list[Chart] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)


def surface_title(method: str) -> str:
    return f"The λ–{second_parameter(method).symbol} surface"


def details_at(
    design: Design, path: GroupPath, fit: GroupFit | None, index: int, times: Sequence[float]
) -> Details:
    family, performance, details = FAMILIES[path.family], performance_at(fit, index), Details()
    if performance is not None and family.has_classes:
        details.charts.append(Chart("roc", "Held-out ranking", roc_figure(performance)))
        figure = calibration_figure(performance)
        details.charts.append(Chart("calibration", "Held-out chances", figure))
        title = "Held-out rows, by their predicted chance"
        details.tables.append(Table("calibration", title, performance.calibration()))
    if performance is not None and (family.has_classes or path.classes):
        details.tables.append(_confusion(design, path, performance))
    if performance is not None and path.responses:
        explained = {"response": path.responses, "explained": performance.explained_of_each()}
        title = "Share of each response explained, on held-out rows"
        details.tables.append(Table("explained", title, pd.DataFrame(explained)))
    if family.has_times:
        _add_survival(details, design, path, index, performance, times)
    return details


def details_title(path: GroupPath, fit: GroupFit | None) -> str:
    """What the details are about; empty if there are none."""
    family = FAMILIES[path.family]
    if family.has_times:
        return "Predicted survival, and whether the hazards are proportional"
    is_held_out = fit is not None and fit.folds is not None
    has_more = family.has_classes or family.output
    return "Predictions of held-out rows" if is_held_out and has_more else ""


def members_tables(path: GroupPath, index: int) -> list[Table]:
    """For a method that selects within groups, the table of the members that are in."""
    if not METHODS[path.method].is_within or not len(members := members_table(path, index)):
        return []
    note = "Evidence is for a group as a whole, and says nothing of which members matter."
    return [Table("members", "Which members of each group are in", members, note)]


def _confusion(design: Design, path: GroupPath, performance: Performance) -> Table:
    levels = ordered_levels(pd.Series(design._encoding.values[design.response]))
    other = next((level for level in levels if level != design.event), "other")
    counts = performance.confusion(path.classes or (other, design.event or levels[-1]))
    frame = counts.add_prefix("predicted ").rename_axis(columns=None).reset_index()
    note = "Each row is put in its likeliest class by a model that was fitted without it."
    return Table("confusion", "Held-out rows, by actual and predicted class", frame, note)


def _add_survival(
    details: Details,
    design: Design,
    path: GroupPath,
    index: int,
    performance: Performance | None,
    times: Sequence[float],
) -> None:
    if performance is not None:
        title, figure = "Survival by held-out risk", survival_figure(performance, design.response)
        details.charts.append(Chart("risk_groups", title, figure))
        details.tables.append(
            Table("risk_groups", title, performance.survival_curves(), survival.CURVES_NOTE)
        )
    typical = survival.typical_survival(path, index, survival.chosen_times(path, times))
    details.tables.append(Table("survival", "Predicted survival", typical, survival.TYPICAL_NOTE))
    check, title = survival.hazards_check(path, index), "Are the hazards proportional?"
    if isinstance(check, str):
        details.tables.append(Table("hazards", title, pd.DataFrame(columns=["group"]), check))
    else:
        details.tables.append(Table("hazards", title, check, survival.HAZARDS_NOTE))
