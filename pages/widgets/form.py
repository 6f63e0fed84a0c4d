"""A question's controls for one table: its options, and the roles that it gives to columns."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from pages.widgets.dataset import Dataset
from pages.widgets.options import Controls, first_name
from pages.widgets.recipes import data_of
from pathscope.data.columns import NUMBER
from pathscope.data.grouping import as_entries
from pathscope.data.structure import could_be_clusters, discrete_columns
from pathscope.homogeneity.options import HOMOGENEITY
from pathscope.mixtures.options import MIXTURES
from pathscope.options import Option, declare
from pathscope.pathways.options import MEDIATION
from pathscope.planned.options import PLANNED
from pathscope.recipes.fields import Names
from pathscope.recipes.recipe import Question, Recipe
from pathscope.recipes.roles import Role, as_names, several, single
from pathscope.selection.options import SELECTION

_LEAVE_OUT = several("leave_out", "Leave out", is_exclusive=False, from_study="unused")
_FAMILY = single(
    "family",
    "Kind of response",
    "Only the kinds that suit this column are offered.",
    per="response",
    names_columns=False,
)
_OUTCOME_FAMILY = replace(_FAMILY, label="Kind of outcome", help="", per="outcomes")
_UNPENALIZED = several(
    "unpenalized",
    "Always keep (unpenalized)",
    "Groups that are never shrunk or dropped, such as known confounders.",
    is_exclusive=False,
    from_study="adjusted",
)
PAGE_ROLES: dict[Question, list[Option]] = {
    SELECTION: [
        replace(_FAMILY, from_study="family"),
        replace(_LEAVE_OUT, from_study="unsuitable"),
        _UNPENALIZED,
    ],
    HOMOGENEITY: [_FAMILY, _LEAVE_OUT],
    MIXTURES: [_LEAVE_OUT],
    MEDIATION: [_OUTCOME_FAMILY, _LEAVE_OUT, Option("approach", str)],
    PLANNED: [_OUTCOME_FAMILY, _LEAVE_OUT],
}
"""What each question's page asks about the columns, besides the roles of its recipe."""


class Form(Controls):
    """A question's controls. It gathers their answers as they are drawn, and makes the recipe."""

    def __init__(self, data: Dataset, question: Question) -> None:
        options = Controls.of(data.choices, question).declared
        declared = {**options, **question.roles, **declare(*PAGE_ROLES.get(question, ()))}
        super().__init__(data.choices, question.name, declared)
        self.data, self.question = data, question
        self.roles = {name: role for name, role in declared.items() if isinstance(role, Role)}

    def choose(
        self,
        name: str,
        default: Any = None,
        without: Collection[str] | None = None,
        among: Sequence[str] | None = None,
    ) -> Any:
        """Draw the control of a role, and return the answer as a recipe holds it.

        It offers the columns that suit the role, or the names `among`, but none of `without`,
        which by default are the columns that already have a role.
        """
        role, key = self.roles[name], self.key(name)
        among = self._suited(role) if among is None else among
        without = self.taken() if without is None else without
        if role.is_several:
            self[name] = self.choices.some_of(
                key, role.label, among, role.nothing, role.help, without, as_names(default)
            )
            return self[name]
        options = {column: column for column in among if column not in without}
        if role.offers == "clusters" and not options:
            return None
        if role.type is not str:
            options = {"": role.nothing} | options
        column = self.choices.one_of(key, role.label, options, default, help=role.help or None)
        self[name] = as_names(column) if role.type is Names else column or None
        return self[name]

    def taken(self, *roles: str) -> set[str]:
        """The columns that have these roles. By default, those with any exclusive role so far."""
        if roles:
            return {column for role in roles for column in as_names(self[role])}
        return self._exclusive(self.answers)

    def part(self, declared: Mapping[str, Option]) -> dict[str, Any]:
        """The answers for one part of a recipe, such as the question's roles."""
        return {name: self[name] for name in declared}

    def recipe(self, missing: dict[str, Any]) -> Recipe:
        question = self.question
        roles, options, tuning = map(self.part, (question.roles, question.options, question.tuning))
        return Recipe(question, data_of(self.data), missing, roles, options, tuning, self["seed"])

    def restore(self, recipe: Recipe) -> None:
        """Set every declared control. One that is made by hand gets the recipe's value as it is."""
        values = recipe.roles | recipe.options | recipe.tuning
        values |= {"seed": recipe.seed, "view": recipe.view, "leave_out": []}
        columns, used = self.data.columns, self._exclusive(recipe.roles)
        unused = [column for column in columns if column not in used]
        [rest] = [name for name, role in self.roles.items() if role.takes_rest]
        # Name the columns that are wanted or those that are not, whichever takes fewer words.
        if len(as_entries(columns, unused)) <= len(as_entries(columns, values[rest])):
            values |= {rest: [], "leave_out": unused}
        self.set(values)

    def _exclusive(self, values: Mapping[str, Any]) -> set[str]:
        roles = [role for role in self.roles.values() if role.names_columns and role.is_exclusive]
        return {column for role in roles for column in as_names(values.get(role.name))}

    def _suited(self, role: Role) -> list[str]:
        data, most = self.data, role.most_levels
        if role.offers == "any":
            return data.columns
        if role.offers == "numbers":
            return [name for name, kind in data.kinds.items() if kind == NUMBER]
        if role.offers == "clusters":
            found = data.cached(lambda: could_be_clusters(data.table), "clusters")
        else:
            found = data.cached(lambda: discrete_columns(data.table, 1, most), "labels", most)
        offered = {*found, self.stored(role.name)}  # the study or a recipe may bring any column
        return [name for name in data.columns if name in offered]

    def _scope_of(self, option: Option) -> str:
        """Questions on one page share their roles, but not their options."""
        return self.question.page.lower() if isinstance(option, Role) else self.question.name

    def _in_control(self, option: Option, value: Any) -> Any:
        if not isinstance(option, Role):
            return super()._in_control(option, value)
        if not option.is_several:
            return first_name(value)
        names = as_names(value)
        return as_entries(self.data.columns, names) if option.names_columns else names
