"""The exception users see, and the wording that errors and notices share."""

import re
from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from typing import TypeVar

T = TypeVar("T")
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class InputError(ValueError):
    """The data or an option cannot be used. The message names the column or argument.

    It is a `ValueError`.
    """


class StrayTextError(InputError):
    """A column of numbers holds some text, and only the user can say what was meant."""


def quote(name: object) -> str:
    return f"“{visible(str(name))}”"


def visible(text: str) -> str:
    """The text, with escapes for what would command a terminal, break XML, or not encode."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def near_match(name: object, names: Iterable[object]) -> str:
    """A question to end a message with, if one of the names is much like this one."""
    folded = {str(known).casefold(): known for known in names}
    close = get_close_matches(str(name).strip().casefold()[:200], folded, 1, 0.7)
    return f" Did you mean {quote(folded[close[0]])}?" if close else ""


def listing(names: Iterable[object], most: int = 6) -> str:
    """Join quoted names as a sentence would, counting those beyond `most`."""
    names = list(names)
    shown = [quote(name) for name in names[:most]]
    if len(names) > most:
        shown.append(f"{len(names) - most:,} more")
    return " and ".join([", ".join(shown[:-1]), shown[-1]] if len(shown) > 1 else shown)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def check_choice(argument: str, value: object, options: Collection[str]) -> None:
    if not isinstance(value, str) or value not in options:
        allowed = ", ".join(map(repr, options))
        raise InputError(f"{argument} must be one of {allowed}, not {value!r}.")


def look_up(argument: str, value: str, table: Mapping[str, T]) -> T:
    check_choice(argument, value, table)
    return table[value]
