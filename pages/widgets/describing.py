"""The Data page's description of the study: a first table, correlations, and its rows."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import streamlit as st

from pages.widgets.charts import offer_download, show_chart, show_table
from pages.widgets.dataset import Dataset
from pages.widgets.messages import errors_as_sentences, literal
from pages.widgets.study import Study, confirmed
from pathscope import Description, describe
from pathscope.data.columns import CATEGORY
from pathscope.describing import tables
from pathscope.describing.correlations import (
    METHODS,
    MOST_DRAWN,
    MOST_SEARCHED,
    Correlations,
    correlate,
)
from pathscope.describing.figures import correlations_figure
from pathscope.describing.split import MOST_GROUPS
from pathscope.errors import count
from pathscope.notices import gathered
from pathscope.preparing.record import record_of
from pathscope.report.document import Table, heading
from pathscope.report.html import printed_table

T = TypeVar("T")

_VIEWS = {"table": "Table 1", "correlations": "Correlations", "rows": "Count of rows"}
_MOST_TABULATED = 100
# Only greys that are partly clear, so that the table takes its colours from either theme.
_STYLE = """<style>
.described { overflow: auto; max-height: 900px }
.described table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums }
.described th, .described td { padding: 3px 22px 3px 0; text-align: left; vertical-align: bottom }
.described th { border-bottom: 1.5px solid #8A8F98; font-weight: 600 }
.described td { border-bottom: 1px solid rgba(138, 143, 152, 0.2) }
.described .number { text-align: right }
.described td.number { white-space: nowrap }
.described .indented { padding-left: 18px }
</style>"""


@dataclass(frozen=True, eq=False)
class _Request:
    """What the visitor asked to have described. A role without a column is None."""

    data: Dataset
    columns: list[str]  # none for all
    by: str | None
    weights: str | None
    study: Study

    def cached(self, compute: Callable[[], T], *key: object) -> T:
        given = self.columns, self.by, self.weights, self.study
        return self.data.cached(compute, "describe", given, *key)

    def description(self, most: int) -> Description:
        """Of the chosen columns; of many, only the first `most` and those of the study."""
        names, roles = self.columns or self.data.columns, self.study.columns
        if len(names) > most:
            size = "chosen" if self.columns else "in the table"
            st.caption(
                f"This takes the first {most:,} of the {count(len(names), 'column')} {size}, and "
                "any that have a role. Choose columns above to see others."
            )
        names = [name for j, name in enumerate(names) if j < most or name in roles]
        return self.cached(lambda: self._describe(names), most)

    def _describe(self, names: list[str]) -> Description:
        table, clusters = self.data.table, self.study.clusters or None
        if not self.columns:
            wanted = {*names, self.by, self.weights}
            table = table[[name for name in self.data.columns if name in wanted]]
        kinds = {name: kind for name, kind in self.data.stated.items() if name in table}
        if self.study.status in table:
            kinds[self.study.status] = CATEGORY
        columns = names if self.columns else None
        return describe(table, columns, self.by, self.weights, kinds=kinds, clusters=clusters)


def describe_study(data: Dataset) -> None:
    """A folded section, which computes nothing until it is opened."""
    title = "Describe the study: Table 1, correlations, and the count of rows"
    box = st.expander(title, key="describe_box", on_change="rerun")
    if not box.open:
        return
    with box, errors_as_sentences():
        recorded = data.cached(lambda: _recorded(data), "recorded")
        views = _VIEWS | {name: name for name, own in recorded.items() if own}
        view = data.choices.switch("describe.view", "What to describe", views)
        if view in recorded:
            for table in recorded[view]:
                _show_recorded(table)
            return
        request = _ask(data, view)
        st.html(_STYLE)
        if view == "table":
            _first_table(request)
        elif view == "correlations":
            _correlations(request)
        else:
            _rows(request)


def _recorded(data: Dataset) -> dict[str, list[Table]]:
    """The tables of what the steps learned, by the view that shows them."""
    record = record_of(data.table)
    return {"Scales": tables.scale_tables(record), "Detection": tables.detection_tables(record)}


def _show_recorded(table: Table) -> None:
    show_table(table.frame.rename(columns=heading), f"describe_{table.name}")
    st.caption(literal(table.note))
    offer_download(f"{table.title} (CSV)", lambda: table.frame, f"{table.name}.csv")


def _ask(data: Dataset, view: str) -> _Request:
    """Draw the controls, which start from the study's roles."""
    choices, study, by = data.choices, confirmed(data) or Study(""), ""
    names = {name: name for name in data.columns}
    left, middle, right = st.columns([2, 1, 1])
    with left:
        columns = choices.some_of("describe.columns", "Columns to describe", data.columns, "All")
    with middle:
        help = "Percentages, means and correlations are then weighted. Counts stay those of rows."
        options = {"": "None"} | names
        key = f"describe.weights.{study.weights}"
        weights = choices.one_of(key, "Weighted by", options, study.weights, help=help)
    if view == "table":
        with right:
            help = "Usually the exposure or the outcome. A number is split at its quartiles."
            options, usual = {"": "Nothing"} | names, _usual_split(data, study)
            by = choices.one_of(f"describe.by.{usual}", "Split by", options, usual, help=help)
    elif view == "correlations":
        with right:
            help = "Spearman's uses ranks, so skew and outliers matter less."
            choices.one_of("describe.method", "Correlation", METHODS, help=help)
    return _Request(data, columns, by or None, weights or None, study)


def _usual_split(data: Dataset, study: Study) -> str:
    """The exposure, or else the status, or else an outcome of classes."""
    for name in filter(None, [study.exposure, study.status, study.outcome]):
        levels = data.cached(data.table[name].nunique, "levels of", name)
        if data.kinds[name] == CATEGORY:
            if levels <= MOST_GROUPS:
                return name
        elif name != study.outcome or levels == 2:
            return name
    return ""


def _first_table(request: _Request) -> None:
    described = request.description(_MOST_TABULATED)
    cohort = described._cohort
    table = request.cached(
        lambda: tables.first_table(cohort, described.to_frame(), "", len(cohort.variables)), "table"
    )
    _show(table, described)


def _correlations(request: _Request) -> None:
    described = request.description(MOST_SEARCHED)
    method = request.data.choices.get("describe.method", "pearson")
    found: Correlations = request.cached(
        lambda: correlate(described._cohort, method, MOST_DRAWN), "correlations", method
    )
    show_chart(correlations_figure(found), "correlations")
    st.caption("Columns that go together, in either direction, are side by side.")
    _show(tables.correlation_table(described._cohort, found), described)


def _rows(request: _Request) -> None:
    described = request.description(MOST_SEARCHED)
    note = (
        "An analysis loses rows only for the columns that it uses, so its report has its own count."
    )
    _show(tables.flow_table(described.flow(), "", note), described)


def _show(table: Table, described: Description) -> None:
    """A printed table, under any warnings and over its note, the remarks and its downloads."""
    printed, notices = table.printed, gathered(described.notices)
    assert printed is not None
    for notice in (notice for notice in notices if notice.is_warning):
        st.warning(literal(notice))
    st.html(f'<div class="described" tabindex="0">{printed_table(printed)}</div>')
    remarks = [notice for notice in notices if not notice.is_warning]
    st.caption(literal(" ".join([table.note, *remarks])))
    with st.container(horizontal=True):
        offer_download("As printed (CSV)", lambda: printed, f"{table.name}_printed.csv")
        offer_download("Every digit (CSV)", lambda: table.frame, f"{table.name}.csv")
