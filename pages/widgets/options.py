"""The controls of declared options: where each value is kept, and how it is drawn and set."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pages.widgets.choices import Choices
from pathscope.options import Option, Options, declare
from pathscope.recipes.fields import RECIPE, SEED
from pathscope.recipes.recipe import Question
from pathscope.recipes.roles import as_names


class Controls:
    """The options of one question, or those that all pages share. An undeclared name raises.

    `controls[name]` is the answer given while the page is drawn, or else the declared default.
    """

    def __init__(self, choices: Choices, scope: str, declared: Options) -> None:
        self.choices, self.declared, self._scope = choices, declared, scope
        self.answers: dict[str, Any] = {}

    @staticmethod
    def of(choices: Choices, question: Question) -> "Controls":
        declared = {**question.options, **question.tuning, **declare(SEED, RECIPE["view"])}
        return Controls(choices, question.name, declared)

    def __getitem__(self, name: str) -> Any:
        return self.answers.get(name, self.declared[name].default)

    def __setitem__(self, name: str, answer: Any) -> None:
        self.answers[self.declared[name].name] = answer

    def key(self, name: str, per: str | None = None) -> str:
        """Where `Choices` keeps the value. `per` stands in for the answer that this depends on."""
        option = self.declared[name]
        key = f"{self._scope_of(option)}.{name}"
        if not option.per:
            return key
        return f"{key}.{first_name(self.answers[option.per]) if per is None else per}"

    def stored(self, name: str, default: Any = None) -> Any:
        """The value that the control was left at. This draws no widget."""
        value = self.choices.get(self.key(name), default)
        return None if value == "" else value

    def show(
        self, name: str, disabled: bool = False, widget: str | None = None, **changes: Any
    ) -> Any:
        """Draw the control, and return the answer. `changes` replace parts of the declaration.

        A list whose choices are named differently from page to page needs a `widget` of its own.
        """
        option = replace(self.declared[name], **changes)
        start = self.key(name), option.label
        default = self._in_control(option, option.default)
        look: dict[str, Any] = {"help": option.help or None, "disabled": disabled}
        if option.choices:
            shown = {self._in_control(option, v): text for v, text in option.choices.items()}
            value = self.choices.one_of(*start, shown, default, widget=widget, **look)
        elif option.range:
            value = self.choices.number(*start, default, *option.range, step=option.step, **look)
        else:
            value = self.choices.flag(*start, default, **look)
        self[name] = option.default if value == default else None if value == "" else value
        return self[name]

    def set(self, values: Mapping[str, Any]) -> None:
        """Put values, as a recipe holds them, into the controls of those names."""
        self.choices.update(self.by_key(values))

    def by_key(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The values as their controls hold them, by key.

        A value that is remembered `per` another must come with that other.
        """
        stored = {}
        for name, value in values.items():
            option = self.declared[name]
            key = self.key(name, first_name(values[option.per]) if option.per else None)
            stored[key] = self._in_control(option, value)
        return stored

    def _scope_of(self, option: Option) -> str:
        return self._scope

    def _in_control(self, option: Option, value: Any) -> Any:
        """A control cannot hold None or "auto": a list has "" instead, and a number 0."""
        if option.range:
            return type(option.range[0])(0 if isinstance(value, str | None) else value)
        return "" if value is None and option.label else value


def first_name(value: Any) -> str:
    """The first name in a role's value, or "" if it has none."""
    return next(iter(as_names(value)), "")
