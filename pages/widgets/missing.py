"""Missing values: the controls, which hold for every page, and the rows that they cost."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from pages.widgets.charts import offer_download, show_table
from pages.widgets.choices import Choices
from pages.widgets.dataset import Dataset
from pages.widgets.options import Controls
from pathscope.arrays import Bools
from pathscope.data.annotations import row_numbers
from pathscope.data.rows import rows_left_out
from pathscope.errors import count
from pathscope.recipes.fields import MISSING

_MOST_LISTED = 1000


def choose_missing(data: Dataset, **impute: Any) -> dict[str, Any]:
    """Ask what to do about gaps, if the table has any. Return a recipe's `missing` part.

    `impute` replaces parts of that control's declaration.
    """
    controls, stored = missing_controls(data.choices), stored_missing(data.choices)
    most = stored["max_missing"]
    has_gaps = data.cached(lambda: bool(data.table.isna().any(axis=None)), "gaps")
    if not (has_gaps or stored["impute"] or most is not None):
        return stored
    with st.expander("Missing values"):
        shares = dict(MISSING["max_missing"].choices or {})
        if most is not None:  # a recipe may bring any share
            shares.setdefault(most, f"over {100 * most:g}% missing")
        controls.show("max_missing", choices=shares)
        controls.show("impute", **impute)
    return stored | controls.answers


def stored_missing(choices: Choices) -> dict[str, Any]:
    """A recipe's `missing` part, as the controls were left. Only a recipe sets `fill_limits`."""
    controls = missing_controls(choices)
    stored = {name: controls.stored(name) for name in MISSING}
    return stored | {"fill_limits": bool(stored["fill_limits"])}


def missing_controls(choices: Choices) -> Controls:
    return Controls(choices, "missing", MISSING)


def show_rows_left_out(table: pd.DataFrame, missingness: Mapping[str, Bools]) -> None:
    if not missingness:
        return
    lost = count(int(np.any(list(missingness.values()), axis=0).sum()), "row")
    box = st.expander(f"{lost} left out: which, and why", key="left_out_box", on_change="rerun")
    if box.open:
        with box:
            rows = rows_left_out(missingness, row_numbers(table))
            show_table(
                rows[:_MOST_LISTED].set_axis(["Row", "Has no value for"], axis=1), "left_out", 8
            )
            more = f" The first {_MOST_LISTED:,} are listed." if len(rows) > _MOST_LISTED else ""
            st.caption(
                f"Rows count from 1, below the file's header.{more} See “Missing values” at the "
                "side."
            )
            offer_download("These rows (CSV)", lambda: rows, "left_out.csv")
