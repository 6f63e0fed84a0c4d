"""Short lists of column names: their groups, or the edges of a network."""

import re
from collections.abc import Collection, Mapping

import numpy as np

from pathscope.data.grouping import merge_groups
from pathscope.data.sets import Sets
from pathscope.errors import InputError, count, listing
from pathscope.files import cells
from pathscope.files.content import Source, content_of
from pathscope.files.decoding import decode
from pathscope.files.delimited import read_delimited

_HEADING = re.compile(
    r"^(column|variable|predictor|feature|gene|symbol|member|item|name|id)s?"
    r"([ _.]?(name|id|symbol))?$",
    re.IGNORECASE,
)


def read_groups(source: Source, columns: Collection[str]) -> dict[str, str]:
    """Read which group each column is in, from a text file.

    Args:
        source: A path, the file's bytes, or an open file. Each row is a column's name and then its
            group, and a header row is optional. Or a GMT file, whose sets must not overlap among
            the `columns`: `read_sets` is for those that do.
        columns: The table's columns. Any other name is refused, or in a GMT file ignored.

    Returns:
        A dict from column to group, for the `groups` of `build_design`.
    """
    content, known = content_of(source), set(columns)
    if sets := _gmt_sets(content, known):
        return _as_groups(sets)
    rows = _read_rows(content)
    if len(rows[0]) != 2:
        raise InputError(
            "A groups file has two columns, a column's name and then its group, "
            f"but this one has {count(len(rows[0]), 'column')}."
        )
    first, group = rows[0]
    # A misspelt first name is no header: its group turns up again below.
    if first not in known and all(row[1] != group for row in rows[1:]):
        rows = rows[1:]
    unknown = [name for name, _ in rows if name not in known]
    if unknown or not rows:
        raise InputError(
            f"The groups file names {listing(unknown or [first])}, which the table does not have. "
            "Each row must be a column's name and then its group."
        )
    return merge_groups((name, group) for name, group in rows if group)


def read_sets(source: Source, columns: Collection[str] = ()) -> Sets:
    """Read sets of columns that may overlap, such as gene sets, from a text file.

    Args:
        source: A path, the file's bytes, or an open file. In a GMT file a line is a set's name,
            its description and its members, with tabs between them. Or each row is a column's
            name and then one of its sets, and a header row is optional.
        columns: The table's columns, by which a header row is told from a first member. Without
            them it is told by its words, such as "gene" or "column". No member is dropped.

    Returns:
        The `Sets`, for the `groups` of `group_path` or `build_design`.
    """
    content, known, sets = content_of(source), set(columns), dict[str, list[str]]()
    lines = _tabbed_lines(content)
    if any(len(line) > 2 for line in lines):
        if sum(line[0] in known for line in lines) > len(lines) / 2:
            raise InputError(
                "A list of sets has two columns, a column's name and then its set, but this one "
                "has more. In a GMT file, each line starts with the name of a set."
            )
        for name, *rest in lines:
            sets.setdefault(name, []).extend(filter(None, rest[1:]))
        return Sets(sets)
    rows = _read_rows(content)
    if len(rows[0]) != 2:
        raise InputError(
            "A list of sets has two columns, a column's name and then its set, but this one has "
            f"{count(len(rows[0]), 'column')}. A GMT file has tabs between its values."
        )
    first, name = rows[0]
    is_member = first in known if known else not _HEADING.search(first)
    if not is_member and all(row[1] != name for row in rows[1:]):
        rows = rows[1:]
    for member, name in rows:
        if member and name:
            sets.setdefault(name, []).append(member)
    if not sets:
        raise InputError("The file puts no column in any set.")
    return Sets(sets)


def read_groups_or_sets(source: Source, columns: Mapping[str, str]) -> dict[str, str] | Sets:
    """What `read_groups` gives; or if the file's groups overlap among the columns, its sets.

    `columns` maps each name that the file may use to the column's name in the result.
    """
    content = content_of(source)
    try:
        return {columns[name]: group for name, group in read_groups(content, columns).items()}
    except InputError:
        if (sets := _overlapping_sets(content, columns)) is None:
            raise
        return Sets({name: [columns.get(m, m) for m in members] for name, members in sets.items()})


def _overlapping_sets(content: bytes | str, columns: Collection[str]) -> Sets | None:
    try:
        sets = read_sets(content, columns)
    except InputError:
        return None
    known = set(columns)
    held = [member for members in sets.values() for member in members if member in known]
    return sets if len(set(held)) < len(held) else None


def read_network(source: Source, columns: Collection[str]) -> list[tuple[str, str]]:
    """Read a file whose rows start with two linked column names. A header row is optional."""
    rows = _read_rows(content_of(source))
    if len(rows[0]) < 2:
        raise InputError("An edge list has two columns of names, but this file has one.")
    known = set(columns)
    edges = [(row[0], row[1]) for row in rows]
    return edges[1:] if known.isdisjoint(edges[0]) else edges


def _gmt_sets(content: bytes | str, known: set[str]) -> dict[str, list[str]]:
    """Each set's members that are `known`. Empty for a file of another kind.

    A line of GMT is a set's name, its description and its members, with tabs between them.
    """
    sets: dict[str, list[str]] = {}
    largest = 0
    for name, *rest in _tabbed_lines(content):
        sets.setdefault(name, []).extend(cell for cell in rest[1:] if cell in known)
        largest = max(largest, len(rest) - 1)
    # A groups file with further columns of notes starts its lines with the table's columns.
    return sets if largest > 1 and len(known & sets.keys()) < len(sets) / 2 else {}


def _tabbed_lines(content: bytes | str) -> list[list[str]]:
    """The trimmed values between the tabs of every line that starts with one."""
    with decode(content, None, []).open() as file:
        lines = [line.rstrip().split("\t") for line in file]
    trimmed = ([cell.strip(cells.SPACES + '"') for cell in line] for line in lines)
    return [line for line in trimmed if line[0]]


def _as_groups(sets: dict[str, list[str]]) -> dict[str, str]:
    if all(len(members) < 2 for members in sets.values()):
        raise InputError(
            "This seems to be a GMT file, but none of its sets holds two of the table's columns. "
            "Check that both name them alike, as symbols or as codes."
        )
    try:
        return merge_groups((member, name) for name in sets for member in sets[name])
    except InputError as error:
        raise InputError(f"The sets of this GMT file overlap. {error}") from error


def _read_rows(content: bytes | str) -> list[list[str]]:
    """The trimmed cells of every row that is not blank."""
    grid, lines = read_delimited(content, None, None, [])
    is_filled = grid.flags != cells.BLANK
    rows = np.flatnonzero(is_filled.any(axis=1))
    if len(rows) == 0:
        raise InputError("The file is empty.")
    width = np.flatnonzero(is_filled.any(axis=0))[-1] + 1
    lengths = np.minimum(lines.lengths[rows], width)
    if (lengths != lengths[0]).any():
        row = rows[np.argmax(lengths != lengths[0])]
        raise InputError(
            f"Line {lines.numbers[row]:,} has {count(lines.lengths[row], 'value')}, but the first "
            f"row has {lengths[0]:,}. Every row needs the same number."
        )
    return [grid.row(i)[:width] for i in rows.tolist()]
