"""An option, declared once. A recipe's check, a page's control and a command's flag follow."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import UnionType
from typing import Any, get_args, get_origin

from pathscope.errors import InputError, check_choice, listing, quote

REQUIRED: Any = object()


@dataclass(frozen=True)
class Option:
    """A setting that a recipe holds, with all that its control and its flag need."""

    name: str  # the library's argument
    type: Any
    default: Any = REQUIRED
    label: str = ""  # without one, it is no plain option: its control and flag are made by hand
    help: str = ""
    choices: Mapping[Any, str] | None = None  # what each value is shown as
    is_open: bool = False  # values besides the choices will do
    range: tuple[float, float] | None = None  # of the control; the library may take more
    step: float | None = None
    per: str = ""  # a page remembers a value for each answer to the option or role of this name


Options = Mapping[str, Option]


def declare(*options: Option) -> dict[str, Option]:
    """The options by name, in the order given."""
    return {option.name: option for option in options}


def plain(options: Options) -> list[Option]:
    """The options whose control and flag follow from their declaration alone."""
    return [option for option in options.values() if option.label]


def filled(given: Mapping[str, Any], fields: Options, where: str) -> dict[str, Any]:
    """Check the fields that are given, and add the defaults of the others."""
    if unknown := [name for name in given if name not in fields]:
        raise InputError(f"{where} has {listing(unknown)}, which this version does not know.")
    values = {name: given.get(name, field.default) for name, field in fields.items()}
    for name, value in values.items():
        if value is REQUIRED:
            raise InputError(f"{where} lacks {quote(name)}.")
        if not _conforms(value, fields[name].type):
            raise InputError(f"{where} has a value of the wrong kind for {quote(name)}.")
        if (
            isinstance(value, str)
            and (choices := fields[name].choices)
            and not fields[name].is_open
        ):
            check_choice(name, value, list(filter(None, choices)))
    return values


def changed(values: Mapping[str, Any], fields: Options) -> dict[str, Any]:
    """The values that are not at their field's default."""
    return {name: value for name, value in values.items() if value != fields[name].default}


def _conforms(value: Any, expected: Any) -> bool:
    if expected == list[str]:  # there may be tens of thousands
        return isinstance(value, list) and set(map(type, value)) <= {str}
    container, parts = get_origin(expected), get_args(expected)
    if container is UnionType:
        return any(_conforms(value, part) for part in parts)
    if container is dict:
        return isinstance(value, dict) and all(_conforms(v, parts[1]) for v in value.values())
    if container is list:
        return isinstance(value, list) and all(_conforms(v, parts[0]) for v in value)
    if container is tuple:
        is_row = isinstance(value, list | tuple) and len(value) == len(parts)
        return is_row and all(map(_conforms, value, parts))
    if expected is float:
        return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e308
    return expected is Any or type(value) is expected
