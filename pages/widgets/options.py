"""The control of a declared option, and the value to put into it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pages.widgets.choices import Choices
from pathscope.options import Option, Options, plain
from pathscope.recipes.fields import SEED
from pathscope.recipes.recipe import Question


class Controls:
    """Those of one page, or of the settings that all pages share."""

    def __init__(self, choices: Choices, scope: str, *declared: Options) -> None:
        self.choices, self._scope = choices, scope
        self._options = {option.name: option for part in declared for option in plain(part)}

    @classmethod
    def of(cls, choices: Choices, question: Question) -> "Controls":
        return cls(choices, question.name, question.options, question.tuning, {"seed": SEED})

    def show(
        self,
        name: str,
        key: str = "",
        disabled: bool = False,
        widget: str | None = None,
        **changes: Any,
    ) -> Any:
        """Return the value. `changes` replace parts of the declaration, such as the choices.

        A list whose choices are named differently from page to page needs a `widget` of its own.
        """
        option = replace(self._options[name], **changes)
        start = f"{self._scope}.{key or name}", option.label
        default = _in_control(option, option.default)
        look: dict[str, Any] = {"help": option.help or None, "disabled": disabled}
        if option.choices:
            shown = {_in_control(option, v): text for v, text in option.choices.items()}
            value = self.choices.one_of(*start, shown, default, widget=widget, **look)
        elif option.range:
            value = self.choices.number(*start, default, *option.range, step=option.step, **look)
        else:
            value = self.choices.flag(*start, default, **look)
        if value == default:
            return option.default
        return None if value == "" else value

    def set(self, values: Mapping[str, Any]) -> None:
        for name in values.keys() & self._options.keys():
            self.choices.set(
                f"{self._scope}.{name}", _in_control(self._options[name], values[name])
            )


def _in_control(option: Option, value: Any) -> Any:
    """A control cannot hold None or "auto": a list has "" instead, and a number 0."""
    if option.range:
        return type(option.range[0])(0 if isinstance(value, str | None) else value)
    return "" if value is None else value
