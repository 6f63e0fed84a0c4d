"""An option, declared once. A recipe's check, a page's control and a command's flag follow."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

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
