"""Choosing and grouping many columns at once."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from fnmatch import translate

from pathscope.errors import InputError, quote

_SEPARATED = re.compile(r"(.+?)[_.:\- ].*")
_STEM = re.compile(r"\d")
_MOST_SPELLED_OUT = 20
_NUMBERED = re.compile(r"(\D+)\d+")


def groups_by_prefix(columns: Iterable[str]) -> dict[str, str]:
    """Group columns that begin alike: `diet_fat` with `diet_salt`, `A1` with `A2`.

    The prefix ends at the first `_`, `.`, `:`, `-` or space, or else before a final number.

    Args:
        columns: The names of the columns.

    Returns:
        A dict from column to prefix, for the `groups` of `build_design`. A column that shares its
        prefix with no other is not in it.
    """
    prefixes = {}
    for name in columns:
        match = _SEPARATED.fullmatch(name) or _NUMBERED.fullmatch(name)
        prefixes[name] = match[1] if match else name
    sharing = Counter(prefixes.values())
    return {name: prefix for name, prefix in prefixes.items() if sharing[prefix] > 1}


def merge_groups(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """A dict from pairs of a column and its group. A column in two groups is an error."""
    groups: dict[str, str] = {}
    for name, group in pairs:
        if groups.setdefault(name, group) != group:
            raise InputError(
                f"{quote(name)} is in both {quote(groups[name])} and {quote(group)}, "
                "but these groups cannot overlap. For sets that do, use ps.read_sets or ps.Sets."
            )
    return groups


def matching(columns: Sequence[str], entries: Iterable[str]) -> list[str]:
    """The columns that the entries name, exactly or as a pattern in which `*` is any text."""
    if not (entries := set(entries)):
        return []
    # Only the star is special: names hold brackets and question marks.
    escaped = (re.sub(r"[\[?]", r"[\g<0>]", entry) for entry in entries - set(columns))
    patterns = [re.compile(translate(entry.strip().casefold())) for entry in escaped]
    return [
        name
        for name in columns
        if name in entries or any(pattern.match(name.casefold()) for pattern in patterns)
    ]


def matching_in_order(names: Sequence[str], entries: Sequence[str]) -> list[str]:
    """The names that the entries match, exactly or as patterns, in the order of the entries."""
    return list(dict.fromkeys(name for entry in entries for name in matching(names, [entry])))


def as_entries(columns: Sequence[str], names: Sequence[str]) -> list[str]:
    """Entries that `matching` turns back into `names`, with patterns where the list is long."""
    if len(names) <= _MOST_SPELLED_OUT:
        return list(names)
    wanted, stems = set(names), Counter(_STEM.split(name, maxsplit=1)[0] for name in names)
    patterns, covered = [], set()
    for stem, times in stems.most_common(_MOST_SPELLED_OUT):
        found = set(matching(columns, [f"{stem}*"]))
        if stem and times > 2 and found <= wanted:
            patterns.append(f"{stem}*")
            covered |= found
    return patterns + [name for name in names if name not in covered]
