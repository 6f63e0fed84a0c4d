"""The table of estimates: the penalized ones at one point, beside the plain model's."""

from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from pathscope.models.families import FAMILIES
from pathscope.report.document import Table
from pathscope.selection.results import GroupPath
from pathscope.selection.show.plain import Plain
from pathscope.selection.show.words import estimates_note, estimates_table, model_table, term_ratios


def report_table(
    plain: Plain, path: GroupPath, index: int, verdicts: Mapping[Hashable, str], more: str
) -> Table:
    """For the report and its files, in the order of the design. `more` ends the note."""
    design, family, files_only = plain.design, FAMILIES[path.family], list[str]()
    terms = estimates_table(design, path, index, verdicts, _columns(plain))
    if family.ratio:
        terms[family.ratio.replace(" ", "_")] = term_ratios(design, family, terms)
    if plain.model is not None:
        beside = plain.model.terms.drop(columns=["term", "group"]).add_prefix("plain_")
        terms = terms.join(beside.drop(columns="plain_group_p_value"))
        terms[f"{plain.tested}_p_value"] = plain.model.terms["group_p_value"]
        terms["evidence"] = terms.pop("evidence")
        files_only = ["plain_se", "plain_p_value"]
        if family.ratio:
            files_only += ["plain_estimate", "plain_lower", "plain_upper"]
    ranking = tuple(terms.index.argsort(kind="stable").argsort().tolist())
    terms = terms.sort_index(kind="stable", ignore_index=True)
    notes = [table_note(plain, path), *plain.notices, more]
    if plain.model is None:
        notes.insert(1, plain.refusal)
    note = " ".join(filter(None, notes))
    return Table("estimates", "Estimates", terms, note, tuple(files_only), ranking)


def page_table(
    plain: Plain, path: GroupPath, index: int, verdicts: Mapping[Hashable, str]
) -> pd.DataFrame:
    """For the page, the largest penalized effect first. Ratios stand for their logarithms."""
    table = model_table(plain.design, path, index, verdicts, _columns(plain))
    if plain.model is None:
        return table
    ratio, terms = plain.family.ratio, plain.model.terms
    terms = terms.set_index("term").reindex(table["Term"]).reset_index()
    columns = ["estimate", "lower", "upper"]
    if ratio:
        columns = [ratio.replace(" ", "_") + end for end in ("", "_lower", "_upper")]
        table = table.rename(columns={ratio.capitalize(): "As a ratio"})
    table[[f"Plain {ratio or 'estimate'}", "Lower 95%", "Upper 95%"]] = terms[columns]
    once = np.where(terms["group"].duplicated(), np.nan, terms["group_p_value"])
    table[f"{plain.tested.capitalize()}'s p"] = once
    if "Evidence" in table:
        table["Evidence"] = table.pop("Evidence")
    return table.rename(columns={"Estimate": "Penalized"})


def table_note(plain: Plain, path: GroupPath) -> str:
    if plain.model is None:
        return f"{estimates_note(path)} Terms that are not listed are 0."
    unlisted = "" if plain.model.split is None else " Terms that are not listed are 0."
    return (
        "In the units of the analysed data. Estimates that are not plain are penalized: they "
        f"have no intervals, and 0 means not selected.{unlisted} {plain.explanation}"
    )


def _columns(plain: Plain) -> dict[int, Hashable]:
    """The group of each column that the plain model fitted."""
    if plain.model is None:
        return {}
    groups = plain.model.terms["group"].loc[plain.model.columns + 1]
    if plain.of_members:
        return {j: plain.design._encoding.groups[j] for j in (groups.index - 1).tolist()}
    return dict(zip((groups.index - 1).tolist(), groups, strict=True))
