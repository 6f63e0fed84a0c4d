"""Formats that store each column's type: SPSS, Stata, SAS and R."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd
import pyarrow as pa

from pathscope.data.columns import stray_text
from pathscope.data.levels import level_name
from pathscope.errors import InputError, listing, quote, visible
from pathscope.files.content import PORTABLE, R_DATA, SAS, SAS_TRANSPORT, SPSS, STATA
from pathscope.files.isolation import read_isolated
from pathscope.files.members import chosen_table

_READERS = {
    SPSS: "read_sav",
    PORTABLE: "read_por",
    STATA: "read_dta",
    SAS: "read_sas7bdat",
    SAS_TRANSPORT: "read_xport",
}


class Stored(NamedTuple):
    table: pd.DataFrame  # holding codes, not their labels
    meanings: Mapping[str, Mapping[Any, str]] = {}  # by column, the label of each code
    labels: Mapping[str, str | None] = {}  # the variable labels


def read_statistical(content: bytes, kind: str, encoding: str | None, notices: list[str]) -> Stored:
    about, table = _read(kind, "statistical", content, function=_READERS[kind], encoding=encoding)
    notices += bad_dates_notice(about.get("bad_dates", []))
    return _stored(about, table, notices)


def r_table_names(content: bytes) -> list[str]:
    return _read(R_DATA, "r_data", content, sheet=None, encoding=None, lists_only=True)[0]["tables"]


def read_r(content: bytes, sheet: str | None, encoding: str | None, notices: list[str]) -> Stored:
    about, table = _read(
        R_DATA, "r_data", content, sheet=sheet, encoding=encoding, lists_only=False
    )
    if not about["tables"]:
        raise InputError("The R file holds no data frame. Save one, with as.data.frame if need be.")
    chosen_table(about["tables"], sheet, notices)
    if nested := about["nested"]:
        notices.append(f"Left out {listing(nested)}: lists or matrices, not single values.")
    if about["zoneless"]:
        notices.append(
            f"The file gives no known time zone for {listing(about['zoneless'])}, so the times are "
            "in UTC. A date may be a day off what R shows you."
        )
    return _stored(about, table, notices)


def bad_dates_notice(names: list[str]) -> list[str]:
    return [f"Impossible dates in {listing(names)} were read as missing."] if names else []


def _read(
    kind: str, reader: str, content: bytes, **request: Any
) -> tuple[dict[str, Any], pa.Table]:
    about, table = read_isolated(reader, content, **request)
    if about.get("error", "").startswith("Unicode"):
        raise InputError(f"The text in the {kind} file cannot be read. Set the encoding.")
    if "error" in about and kind == R_DATA:
        # One object that the parser does not know hides all the others, and looks like damage.
        raise InputError(
            "The R file holds something that Pathscope does not read, such as a fitted model, or "
            'it is damaged. In R, save the table alone: saveRDS(my_table, "table.rds").'
        )
    if "error" in about:
        reason = visible(about["reason"]).rstrip(".") or "it is damaged"
        raise InputError(f"The {kind} file cannot be read: {reason}.")
    return about, table


def _stored(about: dict[str, Any], table: pa.Table, notices: list[str]) -> Stored:
    if about["declared"]:
        notices.append(
            f"The codes that the file declares missing in {listing(about['declared'])} "
            "were read as missing."
        )
    meanings = {name: dict(pairs) for name, pairs in about["meanings"].items()}
    return Stored(table.to_pandas().set_axis(about["names"], axis=1), meanings, about["labels"])


def apply_labels(
    table: pd.DataFrame, labels: Mapping[str, Mapping[Any, str]], notices: list[str]
) -> tuple[pd.DataFrame, dict[str, dict[str, float]]]:
    """Turn the columns whose every value has a label into categories.

    Scales label just their ends, and stay numbers. Also return the code behind each level, unless
    the labels are numbers themselves.
    """
    categories, partial, numbers = {}, {}, {}
    for name, meaning in labels.items():
        codes = sorted(table[name].dropna().unique().tolist())
        labelled = [code for code in codes if meaning.get(code, "").strip()]
        if not labelled:
            continue
        if len(labelled) < len(codes) and table[name].dtype.kind in "iuf":
            partial[name] = f"{level_name(labelled[-1])} is {quote(meaning[labelled[-1]])}"
            continue
        words = [" ".join(meaning.get(code, "").split()) or level_name(code) for code in codes]
        uses = Counter(words)
        levels = [
            word if uses[word] == 1 else f"{word} ({level_name(code)})"
            for word, code in zip(words, codes, strict=True)
        ]
        positions = pd.Index(codes).get_indexer(table[name])
        categories[name] = pd.Categorical.from_codes(positions, levels)
        if table[name].dtype.kind in "iuf" and len(stray_text(pd.Series(levels))):
            numbers[name] = dict(zip(levels, map(float, codes), strict=True))
    if partial:
        name, example = next(iter(partial.items()))
        notices.append(
            f"Only some values of {listing(partial)} have labels, so the numbers were kept: in "
            f"{quote(name)}, {example}. If such a code means no answer, list it as missing."
        )
    return replaced(table, categories), numbers


def replaced(table: pd.DataFrame, columns: Mapping[str, Any]) -> pd.DataFrame:
    """The table with these columns replaced at once: one by one takes time in their square."""
    if not columns:
        return table
    parts = [table.drop(columns=list(columns)), pd.DataFrame(columns, index=table.index)]
    return pd.concat(parts, axis=1)[table.columns]
