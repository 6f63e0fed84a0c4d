"""What every report says of its study: the rows and columns that the analysis used."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Ints
from pathscope.data.annotations import stated_kinds
from pathscope.data.columns import CATEGORY, as_numbers, column_kinds
from pathscope.data.design import Design
from pathscope.data.follow_up import never_at_risk
from pathscope.data.levels import level_name
from pathscope.data.roles import RoleColumns
from pathscope.data.structure import imputation_number, repeating_identifier
from pathscope.data.terms import Interaction
from pathscope.describing import tables
from pathscope.describing.cohort import Cohort, kinds_when_named, relative_weights, subjects_of
from pathscope.describing.correlations import MOST_DRAWN, correlate, correlated_variables
from pathscope.describing.figures import correlations_figure
from pathscope.describing.flow import Flow
from pathscope.describing.split import MOST_GROUPS, split_by
from pathscope.describing.summary import summarize
from pathscope.describing.variables import Variable, variables_of
from pathscope.errors import count, listing, quote
from pathscope.preparing.record import record_of
from pathscope.report.document import Chart, Table

_MOST_IN_TRIANGLE = 12  # columns, for the table of correlations to fit a page
_LEAST_IN_HEATMAP = 4


@dataclass(frozen=True, eq=False)
class Analysed:
    """What a fit took from its table. Columns are given by name."""

    rows: Ints  # their positions in the table
    columns: Sequence[str]  # the outcomes first
    foremost: Collection[str]  # the columns to describe first, if there are too many for all
    by: str | None  # the exposure, the status, or an outcome of classes
    roles: Mapping[str, str]  # the columns of "weights", "clusters", "entry" and the like
    events: Sequence[str] = ()  # the values of the status that are the event
    stratum: str | None = None  # the level of the "strata" that the fit is within
    notes: Sequence[str] = ()  # on how the rows were used


def of_design(design: Design, kept: Bools, in_model: Collection[str]) -> Analysed:
    """What a fit of a design used. It `kept` some of its rows, and has some terms `in_model`."""
    terms, roles = design._encoding.terms, design.roles
    predictors = [term.name for term in terms if not isinstance(term, Interaction)]
    others = [
        roles[r] for r in ("status", "entry", "strata", "offset", "person_time") if r in roles
    ]
    leading = [*design.responses, *others]
    chosen = [terms[t].name for t in design._encoding.term_of[design.X.columns.isin(in_model)]]
    has_classes = design.event is not None or isinstance(design.y, pd.Categorical)
    by = design.response if has_classes else roles.get("status")
    columns = [*leading, *predictors]
    return Analysed(design.rows[kept], columns, {*leading, *chosen}, by, roles, design.events)


def of_mediation(
    columns: RoleColumns, kept: Bools, exposures: Sequence[str], pathways: Collection[str]
) -> Analysed:
    """What a mediation of these `exposures` used. It `kept` some of the columns' rows."""
    names = {role: frame.columns.tolist() for role, frame in columns.frames.items()}
    roles = {role: own[0] for role, own in names.items() if own}
    leading = [*names["outcomes"], *names["status"], *exposures, *names.get("moderator", ())]
    used = [*leading, *names["mediators"], *names["covariates"]]
    foremost = {*leading, *pathways, *names["covariates"]}
    return Analysed(columns.rows[kept], used, foremost, exposures[0], roles, columns.events)


def flow_of(table: pd.DataFrame, analysed: Analysed, missingness: Mapping[str, Bools]) -> Flow:
    """The rows from the file to the fit. `missingness` has the gaps that cost rows, by column."""
    flow, roles = Flow.up_to(table), analysed.roles
    if "stacked" in roles:
        copy = pd.factorize(table[roles["stacked"]])[0]
        flow = flow.without(
            "The originals of the imputations", as_numbers(table[roles["stacked"]]) == 0
        )
        flow = flow.without("Copies in the other imputations", copy != copy[analysed.rows[0]])
    if analysed.stratum is not None:
        labels = table[roles["strata"]].astype(object).map(level_name, na_action="ignore")
        reason = f"{quote(roles['strata'])} is not {quote(analysed.stratum)}"
        flow = flow.without(reason, (labels != analysed.stratum).to_numpy())
    is_instant = never_at_risk(table, analysed.columns[0], roles.get("entry"))
    flow = flow.without("Never at risk: follow-up ends as it starts", is_instant)
    flow = flow.without_missing(missingness)
    if "weights" in roles:
        flow = flow.without_weightless(roles["weights"], as_numbers(table[roles["weights"]]))
    is_unused = np.ones(len(table), dtype=bool)
    is_unused[analysed.rows] = False
    return flow.without("Left out by the fit", is_unused).total("Rows analysed")


def study_report(
    table: pd.DataFrame,
    analysed: Analysed,
    missingness: Mapping[str, Bools],
    kinds: Mapping[str, str],
    charts: bool,
) -> tuple[list[Table], list[Chart]]:
    """The report's tables and figures on the study. `kinds` are those that the user corrected."""
    counts = flow_of(table, analysed, missingness).to_frame()
    found = [tables.flow_table(counts, "Rows, from the file to the fit", *analysed.notes)]
    notes, figures = list[str](), list[Chart]()
    cohort = _cohort(table, analysed, kinds, notes)
    if cohort.variables:
        title = "The rows analysed" + (f", by {cohort.split.label}" if cohort.split else "")
        found.append(tables.first_table(cohort, summarize(cohort), title, MOST_DRAWN, *notes))
    if len(names := [variable.name for variable in correlated_variables(cohort)]) > 1:
        correlations = correlate(cohort, "pearson", MOST_DRAWN)
        printed = _first(names, analysed.foremost, _MOST_IN_TRIANGLE)
        found.append(tables.correlation_table(cohort, correlations, printed))
        if charts and len(names) >= _LEAST_IN_HEATMAP:
            title, figure = "Correlations in the rows analysed", correlations_figure(correlations)
            if (hidden := len(set(analysed.columns)) - MOST_DRAWN) > 0:
                title += f", without {count(hidden, 'further column')}"
            figures.append(Chart("correlations", title, figure, is_of_study=True))
    found += [*tables.scale_tables(cohort.record), *tables.detection_tables(cohort.record)]
    return [replace(own, is_of_study=True) for own in found], figures


def _first(names: Sequence[str], foremost: Collection[str], most: int) -> list[str]:
    """At most `most` of the names, in their order. The `foremost` are the last to go."""
    kept = set(sorted(names, key=lambda name: name not in foremost)[:most])
    return [name for name in names if name in kept]


def _cohort(
    table: pd.DataFrame, analysed: Analysed, kinds: Mapping[str, str], notes: list[str]
) -> Cohort:
    rows, roles, by = analysed.rows, analysed.roles, analysed.by
    everything = list(dict.fromkeys(analysed.columns))
    used = table[_first(everything, analysed.foremost, MOST_DRAWN)]
    if used.shape[1] < len(everything):
        notes.append(
            f"These are {used.shape[1]} of the {len(everything):,} columns used: the outcome and "
            "those in the model, and then the first of the others."
        )
    stated = stated_kinds(used) | {name: kinds[name] for name in used if name in kinds}
    stated |= {roles[r]: CATEGORY for r in ("status", "strata") if roles.get(r) in used}
    kind_of = kinds_when_named(used, column_kinds(used, stated), list(used))
    variables = {v.name: v.take(rows) for v in variables_of(used, kind_of, stated, notes)}
    if (status := roles.get("status")) in variables:
        variables[status] = _as_event(variables[status], analysed.events)
        notes.append(
            f"The event is that {quote(status)} is {listing(analysed.events)}. The summaries of "
            f"{quote(everything[0])} include censored times, so they do not describe survival."
        )
    weights = (
        relative_weights(as_numbers(table[roles["weights"]])[rows]) if "weights" in roles else None
    )
    split = None
    if by in variables and len(variables[by].levels) <= MOST_GROUPS:
        split = split_by(variables[by], weights)
        notes += split.notices
    subjects = _subjects(table, analysed, notes)
    own, by = tuple(variables.values()), by if split else None
    return Cohort(len(rows), own, by, split, weights, subjects, record_of(table))


def _as_event(status: Variable, events: Sequence[str]) -> Variable:
    """The status as the analysis coded it."""
    is_event = np.isin(status.levels, events).astype(np.int8)
    return replace(status, values=is_event[status.values], levels=("censored", "event"))


def _subjects(table: pd.DataFrame, analysed: Analysed, notes: list[str]) -> Variable | None:
    """Any column of subjects that have several rows. Adds notes on what an n counts."""
    roles = analysed.roles
    name = roles.get("clusters")
    if "stacked" in roles:
        notes.append("This describes the first imputation, whose filled values count as observed.")
    elif (stacked := imputation_number(table)) is not None:
        notes.append(
            f"Every n counts the rows of all the imputations that {quote(stacked)} seems to "
            "number, as the fit did. The study has far fewer."
        )
    elif name is None and (found := repeating_identifier(table)) is not None:
        name = found.column
    return subjects_of(table, name, analysed.rows, notes)
