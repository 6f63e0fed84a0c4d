"""“Needs a look”: what the Data page finds in an upload, and the buttons that mend it."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from pages.widgets.dataset import Dataset
from pages.widgets.messages import literal
from pages.widgets.missing import stored_missing
from pages.widgets.offers import declined, findings, offer_again, table_offers
from pages.widgets.remedies import show_with_remedies
from pages.widgets.study import Study, confirmed, left_out
from pathscope.data.annotations import source_columns
from pathscope.data.checks import (
    column_kind_notices,
    missing_code_notices,
    repeated_subject_notices,
    stacked_imputation_notices,
    survival_outcome_notices,
)
from pathscope.data.columns import (
    IDENTIFIER,
    NUMBER,
)
from pathscope.data.missingness import missingness_notices
from pathscope.data.rows import without_sparse
from pathscope.errors import listing
from pathscope.notices import gathered


def data_checks(data: Dataset) -> None:
    """Show what needs a look in an upload, as far as the visitor has not settled it."""
    if not data.parts:
        return
    study, missing = confirmed(data), stored_missing(data.choices)
    checks = data.cached(lambda: _check_notices(data, study, missing), "checks", study, missing)
    said = set(data.record.notices)  # under the steps
    pressing = [notice for notice in gathered(checks) if notice.is_warning]
    ordered = gathered([*pressing, *table_offers(data), *checks])
    if found := [notice for notice in ordered if notice not in said]:
        st.subheader("Needs a look", anchor=False)
        show_with_remedies(found)
    if names := dict.fromkeys(name for own in declined(data).values() for name in own):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(
                literal(f"Left unchanged, as you chose: {listing(names, 4)}."), width="content"
            )
            st.button("Ask me again", type="tertiary", on_click=offer_again, args=(data,))


def _check_notices(data: Dataset, study: Study | None, missing: Mapping[str, Any]) -> list[str]:
    kinds, stated, roles = data.kinds, data.stated, study or Study("")
    notices = [] if roles.status else survival_outcome_notices(data.table, kinds)
    stacked = stacked_imputation_notices(data.table)
    if not (roles.clusters or stacked):
        notices += repeated_subject_notices(data.table, [n for n in stated if stated[n] == NUMBER])
    unused = source_columns(data.table) if study is None else left_out(data, study)
    settled = {*stated, roles.clusters, roles.status, roles.weights, *unused}
    items = findings(data).items
    settled |= {name for name, in_steps in data.file_names.items() if in_steps in items}
    numbers = [name for name, kind in kinds.items() if kind == NUMBER and name not in settled]
    used = [name for name, kind in kinds.items() if kind != IDENTIFIER]
    notices += stacked + missing_code_notices(
        data.table[[name for name in used if name != roles.clusters]]
    )
    notices += column_kind_notices(data.table[numbers], {roles.outcome, roles.exposure})
    used = [name for name in used if name not in unused]
    used = without_sparse(data.table, used, kinds, missing["max_missing"])[0]
    gaps = data.table[used].isna()
    missingness = {n: gaps[n].to_numpy() for n in gaps.columns[gaps.any() & ~gaps.all()]}
    if missingness and missing["impute"] is None:
        notices += missingness_notices(missingness, roles.columns - set(roles.adjusted))
    return notices
