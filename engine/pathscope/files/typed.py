"""Turn a grid's columns into numbers or text."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pathscope.data.columns import named_as_identifier
from pathscope.errors import listing, quote
from pathscope.files import cells
from pathscope.files.cells import ABSENT, DASH, DIGITS, GAP, LONG, NUMERIC, PADDED, WHOLE, WORD
from pathscope.files.decimals import settle_decimals
from pathscope.files.grid import Grid
from pathscope.files.options import CellRules
from pathscope.files.words import Speller

_MARKED = cells.POINT | cells.COMMA | cells.EITHER | cells.PLAIN


def typed_table(
    names: list[str], body: Grid, rules: CellRules, delimiter: str | None, notices: list[str]
) -> pd.DataFrame:
    """A grid as a DataFrame. A column with even one word stays text, so that nothing is lost."""
    body = body.with_missing(rules.missing)
    flags, values = body.flags, body.values
    n_numbers, n_words = (flags & NUMERIC > 0).sum(axis=0), (flags == WORD).sum(axis=0)
    has_numbers = n_numbers > n_words
    for j in _positions(~has_numbers & (flags & _MARKED > 0).any(axis=0)):
        # Most of a measurement may be below the limit of detection.
        has_numbers[j] = len(pc.unique(body.column(j).filter(flags[:, j] == WORD))) <= 2
    settle_decimals(body, names, has_numbers, rules.decimal, delimiter, notices)
    held = np.bitwise_or.reduce(flags, axis=0)
    is_text = (held & WORD > 0) | ((held & DASH > 0) & (n_numbers == 0))
    named_so = np.array([named_as_identifier(name) for name in names])
    for j in _positions(~is_text & (named_so | (held & (PADDED | LONG) > 0))):
        is_text[j] = _is_code(body, j, held[j], named_so[j])
    _say_what_is_missing(names, body, has_numbers & (held & DASH > 0), DASH, notices)
    _say_what_is_missing(names, body, ~has_numbers & is_text & (held & ABSENT > 0), ABSENT, notices)
    _say_what_is_missing(names, body, held & cells.EXPLAINED > 0, cells.EXPLAINED, notices)

    speller, texts = Speller(rules.keep_case), {}
    for j in _positions(is_text):
        text = _text(body, j, bool(has_numbers[j]))
        texts[names[j]] = _as_truth(speller.tidy(names[j], text))
    notices += speller.notices()
    is_whole = ~is_text & (held | WHOLE | PADDED == WHOLE | PADDED)
    is_float = ~is_text & ~is_whole
    # 1,234 and 1 234 are as whole as 1234.
    for j in _positions(is_float & (held & (GAP | DASH) == 0)):
        if values[0, j].is_integer() and _is_grouped_whole(body, j):
            is_whole[j], is_float[j] = True, False

    labels = np.array(names, dtype=object)
    by_column = values.T
    parts = [
        pd.DataFrame(by_column[is_float].T, columns=labels[is_float], copy=False),
        pd.DataFrame(by_column[is_whole].astype(np.int64).T, columns=labels[is_whole], copy=False),
        pa.table(texts).to_pandas(),
    ]
    return pd.concat([part for part in parts if part.shape[1]], axis=1)[names]


def _positions(columns: np.ndarray) -> list[int]:
    return np.flatnonzero(columns).tolist()


def _is_code(body: Grid, j: int, held: int, named_so: bool) -> bool:
    """Whether digits are a label, which reading as a number would change: 007, or 20 of them."""
    present = body.flags[:, j] & NUMERIC > 0
    distinct = len(pc.unique(body.column(j).filter(present)))
    if not (body.flags[present, j] & DIGITS).all():
        return named_so and distinct > len(np.unique(body.values[present, j]))  # 1.1 and 1.10
    if named_so:
        return bool(held & (PADDED | LONG))
    if held & LONG:
        lengths = pc.binary_length(body.column(j).filter(present)).to_numpy()
        return bool(np.ptp(lengths) == 0)
    return distinct == present.sum()


def _is_grouped_whole(body: Grid, j: int) -> bool:
    values = body.values[:, j]
    largest = int(np.argmax(np.abs(values)))
    if not 1000 <= abs(values[largest]) < 2**53 or (values != np.round(values)).any():
        return False
    digits = sum(map(str.isdigit, body.cell(largest, j)))
    return digits == len(str(int(abs(values[largest]))))


def _text(body: Grid, j: int, has_numbers: bool) -> pa.Array:
    flags, text = body.flags[:, j], body.column(j)
    if has_numbers and (flags & _MARKED).any():
        # Should the user have the words count as missing, the numbers must then read right.
        written = pc.cast(pa.array(body.values[:, j]), text.type)
        is_grouped = (flags == cells.EITHER_POINT) & (np.abs(body.values[:, j]) >= 1000)
        is_spelled = (flags & _MARKED > 0) & cells.matches(text, r"[^\d.eE+-]")
        text = pc.if_else(is_grouped | is_spelled | (flags == cells.COMMA), written, text)
    is_missing = flags & (GAP | (DASH if has_numbers else 0)) > 0
    return pc.if_else(is_missing, None, text) if is_missing.any() else text


def _as_truth(text: pa.Array) -> pa.Array:
    """True and false in one spelling, whether R, Excel or Python wrote them."""
    if str(text[0].as_py()).lower() not in ("true", "false", "none"):
        return text
    if not set(pc.unique(pc.utf8_lower(text)).to_pylist()) <= {"true", "false", None}:
        return text
    return pc.utf8_capitalize(text) if text.null_count else pc.equal(pc.utf8_lower(text), "true")


def _say_what_is_missing(
    names: list[str], body: Grid, columns: np.ndarray, flag: int, notices: list[str]
) -> None:
    if found := _positions(columns):
        word = body.cell(int(np.argmax(body.flags[:, found[0]] == flag)), found[0])
        where = listing([names[j] for j in found])
        notices.append(f"Values such as {quote(word)} in {where} were read as missing.")
