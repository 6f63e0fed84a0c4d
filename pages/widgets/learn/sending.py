"""A sandbox draw as a table that the analysis pages can use."""

import hashlib

from pages.widgets.dataset import Dataset
from pathscope import read_table
from pathscope.data.columns import column_kinds
from pathscope.files.origin import File, Origin
from pathscope.report.sheets import to_csv
from pathscope.simulate.design import Draw


def simulated_dataset(title: str, about: str, stem: str, draw: Draw) -> Dataset:
    """The draw as read back from its CSV, so that a recipe run on that file gives the same."""
    csv = to_csv(draw.table)
    table, key = read_table(csv), hashlib.sha256(b"simulated" + csv).hexdigest()
    origin = Origin(File(f"{stem}_{key[:6]}.csv"))
    kinds = column_kinds(table)
    return Dataset(title, about, key, table, kinds, draw.presets, origin, scope=key, csv=csv)
