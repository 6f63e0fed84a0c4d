"""Whether 1,234 and 1.234 are a little over one or over a thousand."""

import numpy as np

from pathscope.errors import InputError, listing, quote
from pathscope.files.cells import COMMA, EITHER, EITHER_COMMA, EITHER_POINT, POINT, WORD
from pathscope.files.grid import Grid
from pathscope.notices import warning


def settle_decimals(
    body: Grid,
    names: list[str],
    is_numeric: np.ndarray,
    decimal: str | None,
    delimiter: str | None,
    notices: list[str],
) -> None:
    """Correct the values of the numeric columns in place.

    A column's other values decide; failing that the option, and then the other columns.
    """
    held = np.where(is_numeric, np.bitwise_or.reduce(body.flags, axis=0), 0)
    if decimal == ".":
        for j in np.flatnonzero(held & COMMA):
            is_comma = body.flags[:, j] == COMMA
            body.flags[is_comma, j], body.values[is_comma, j] = WORD, np.nan
        held = np.where(held & COMMA, held ^ COMMA, held)
    points, commas, unsure = held & POINT > 0, held & COMMA > 0, held & EITHER > 0
    by_comma = commas & ~points
    undecided = unsure & (points == commas)

    def example(columns: np.ndarray, flag: int) -> tuple[str, str]:
        j = int(np.argmax(columns & (held & flag > 0)))
        i = int(np.argmax(body.flags[:, j] & flag > 0))
        cell = body.cell(i, j)
        return cell, f"{quote(names[j])} has {quote(cell)} in row {i + 1:,}"

    if decimal == ",":
        by_comma |= undecided
    elif decimal is None and undecided.any():
        ambiguous = _ambiguous_flags(bool(points.any()), bool(commas.any()), delimiter)
        for columns, flag in ((undecided & points, EITHER), (undecided, ambiguous)):
            if (held[columns] & flag).any():
                cell, where = example(columns, flag)
                raise InputError(
                    f"Column {where}, which could mean {cell.replace(',', '.')} or "
                    f"{cell.replace(',', '').replace('.', '')}. "
                    "Set the decimal mark, point or comma, to say which."
                )
        if commas.any() and not points.any():
            by_comma |= undecided
        elif delimiter != "," and not points.any():
            notices.append(
                f"Column {example(undecided, EITHER_POINT)[1]}, read with a decimal point. "
                "If points separate thousands in this file, set the decimal mark to comma."
            )
    for columns, flag, mark in (
        (by_comma, EITHER_POINT, "Points"),
        (~by_comma, EITHER_COMMA, "Commas"),
    ):
        grouped = columns & (held & flag > 0)
        if grouped.any():
            cells = (body.flags == flag) & grouped
            body.values[cells] = np.round(body.values[cells] * 1000)
            notices.append(f"{mark} in {_named(names, grouped)} were read as thousands separators.")
    with_commas = commas | (by_comma & (held & EITHER_COMMA > 0))
    if with_commas.any():
        notices.append(f"Commas in {_named(names, with_commas)} were read as decimal points.")
    if (both := points & commas).any():
        notices.append(
            warning(
                f"Decimal marks are mixed: {example(both, COMMA)[1]} and "
                f"{example(both, POINT)[1].rpartition(' has ')[2]}. Check those values."
            )
        )


def _ambiguous_flags(has_points: bool, has_commas: bool, delimiter: str | None) -> int:
    """The flags of the cells that the rest of the file does not explain."""
    if has_points:
        return EITHER if has_commas else 0
    if has_commas:
        # Outside a semicolon file, 1,2 may be two answers ticked and say nothing of 1.234.
        return 0 if delimiter == ";" else EITHER_POINT
    return EITHER if delimiter in (";", None) else EITHER_COMMA


def _named(names: list[str], columns: np.ndarray) -> str:
    return listing([names[j] for j in np.flatnonzero(columns)])
