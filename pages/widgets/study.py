"""The study: the roles that the visitor has confirmed, from which every page starts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pages.widgets.choices import Choices
from pages.widgets.dataset import Dataset
from pages.widgets.form import PAGE_ROLES, Form
from pages.widgets.options import first_name
from pathscope.data.columns import NUMBER
from pathscope.data.suggestions import Suggestion, suggested_roles, unsuitable_predictors
from pathscope.models.survival import COX
from pathscope.options import declare
from pathscope.recipes.fields import Names
from pathscope.recipes.recipe import Question, Recipe
from pathscope.recipes.roles import CLUSTERS, EVENTS, WEIGHTS, as_names, several, single

_STUDY = "study"
_MOST_UNITS, _MOST_SLOPES, _LEAST_ROWS = 200, 3, 8
_ROLES = declare(
    single(
        "outcome",
        "Outcome",
        "What you want to explain. For survival, the time.",
        nothing="Choose one",
    ),
    single(
        "status",
        "Status, if the outcome is a time",
        "The column that says whether each follow-up ended in the event or was censored.",
        nothing="Not a censored time",
    ),
    single("exposure", "Exposure or treatment", "Mediation needs one. Other pages do not."),
    single(
        "clusters",
        CLUSTERS.label,
        "If one person, animal, school or site has several rows, the column that names it.",
        nothing=CLUSTERS.nothing,
    ),
    single("weights", "Weights", WEIGHTS.help),
    several(
        "adjusted",
        "Adjust for",
        "Confounders such as age and sex. They stay in every model.",
        nothing="Nothing",
    ),
    EVENTS,
    several("unticked", "", names_columns=False),
    several("ticked", "", names_columns=False),
)
STUDY_STEP = Question(_STUDY, "First, what is the study?", "", _ROLES, {}, {})


@dataclass(frozen=True)
class Study:
    """The answers of the study step. A role without a column is ""."""

    outcome: str
    status: str = ""
    exposure: str = ""
    clusters: str = ""
    weights: str = ""
    adjusted: tuple[str, ...] = ()
    events: tuple[str, ...] = ()  # the values of the status that are the event
    unticked: tuple[str, ...] = ()  # the columns that the visitor wants no page to start with
    ticked: tuple[str, ...] = ()  # those that pages start with, though they seem unsuitable

    @classmethod
    def of(cls, answers: Mapping[str, Any]) -> "Study":
        """A study from answers by role, each of which may be None, a name or a list of names."""
        values: dict[str, Any] = {}
        for name, role in _ROLES.items():
            answer = answers.get(name)
            values[name] = tuple(as_names(answer)) if role.type is Names else first_name(answer)
        return cls(**values)

    @property
    def columns(self) -> set[str]:
        names = (self.outcome, self.status, self.exposure, self.clusters, self.weights)
        return {*names, *self.adjusted} - {""}


def last_confirmed(choices: Choices) -> Study | None:
    """The study as it was confirmed, whether or not the table still has its columns."""
    return choices.get(_STUDY)


def confirmed(data: Dataset) -> Study | None:
    """The table's study, unless its file has been read again without one of those columns."""
    study = last_confirmed(data.choices)
    return study if study is not None and study.columns <= data.kinds.keys() else None


def needs_study(data: Dataset) -> bool:
    """Whether this is an upload without a study. Demos and simulated tables have their roles."""
    return bool(data.parts) and confirmed(data) is None


def suggestions(data: Dataset) -> dict[str, Suggestion]:
    return data.cached(lambda: suggested_roles(data.table, data.kinds), "suggestions")


def confirm(data: Dataset, study: Study) -> None:
    """Store the study and fill the pages from it. A role that has not changed is left alone."""
    choices, old = data.choices, confirmed(data)
    before = {} if old is None else _starting_values(data, old)
    left_out = _leave_out_keys(data)
    for key, value in _starting_values(data, study).items():
        if key in left_out:
            own = [entry for entry in choices.get(key, []) if entry not in before.get(key, [])]
            choices.set(key, list(dict.fromkeys([*own, *value])))
        elif key not in before or before[key] != value:
            choices.set(key, value)
    choices.set(_STUDY, study)


def amend(data: Dataset, **answers: str) -> None:
    """Change the study, and overrule the choices of each page that takes all of these roles.

    Before there is a study, this answers its questions.
    """
    if (study := confirmed(data)) is not None:
        confirm(data, Study.of(vars(study) | answers))
    Form(data, STUDY_STEP).set(answers)
    implied = {"family": COX.name} if "status" in answers else {}
    for form in _forms(data):
        if answers.keys() <= {role.from_study for role in form.roles.values()}:
            form.set(_filled(form, answers | implied))


def leave_out(data: Dataset, names: Sequence[str]) -> None:
    """Take these columns out of the predictors and the mediators, on every page."""
    if (study := confirmed(data)) is not None:
        ticks = {
            "unticked": list(dict.fromkeys([*study.unticked, *names])),
            "ticked": [name for name in study.ticked if name not in names],
        }
        Form(data, STUDY_STEP).set(ticks)
        data.choices.set(_STUDY, Study.of(vars(study) | ticks))
    for key in _leave_out_keys(data):
        data.choices.set(key, list(dict.fromkeys([*data.choices.get(key, []), *names])))


def use_follow_up(data: Dataset, step: Mapping[str, Any]) -> None:
    """Take the time that this step has added to the table for the outcome."""
    study, end = confirmed(data), step["ends"][0]
    statuses = (data.choices.get(f.key("status", end)) for f in _forms(data) if "status" in f.roles)
    status = next(filter(None, statuses), study.status if study else "")
    amend(data, outcome=step["name"], status=status)
    leave_out(data, [*step["ends"], *filter(None, [step["start"]])])


def unsuitable(data: Dataset, study: Study) -> dict[str, str]:
    """The columns without a role that seem to be no predictors, and what each is."""
    given = study.outcome, study.status
    found = data.cached(
        lambda: unsuitable_predictors(data.table, data.kinds, data.stated, *given),
        "unsuitable",
        given,
    )
    found = found | dict.fromkeys(data.record.made_from(study.outcome), "made from the outcome")
    return {name: reason for name, reason in found.items() if name not in study.columns}


def left_out(data: Dataset, study: Study) -> dict[str, str]:
    """The columns that every page starts by leaving out, and why."""
    reasons, roles = unsuitable(data, study), study.columns
    found = {name: reason for name, reason in reasons.items() if name not in study.ticked}
    own = [name for name in study.unticked if name in data.kinds and name not in roles]
    return found | {name: reasons.get(name, "your choice") for name in own}


def adopt_roles(data: Dataset, recipe: Recipe) -> None:
    """Take a recipe's roles for the study, if there is none yet."""
    if not needs_study(data):
        return
    roles, declared = recipe.roles, Form(data, recipe.question).roles
    answers = {role.from_study: roles[name] for name, role in declared.items() if name in roles}
    if weights := recipe.options.get("group_weights"):
        groups = {name: roles["groups"].get(name, name) for name in roles["predictors"]}
        answers["adjusted"] = [name for name, group in groups.items() if weights.get(group) == 0]
    confirm(data, Study.of(answers))


def _forms(data: Dataset) -> list[Form]:
    return [Form(data, question) for question in PAGE_ROLES]


def _leave_out_keys(data: Dataset) -> set[str]:
    return {form.key("leave_out") for form in _forms(data)}


def _filled(form: Form, answers: Mapping[str, Any]) -> dict[str, Any]:
    """The values that these answers of the study give to the form's roles, by role."""
    roles = form.roles.items()
    return {name: answers[role.from_study] for name, role in roles if role.from_study in answers}


def answers_for_pages(data: Dataset, study: Study) -> dict[str, Any]:
    """The study's answers and what follows from them, by the names that `Role.from_study` uses."""
    answers = dict(vars(study))
    del answers["unticked"], answers["ticked"]  # they reach the pages as what is left out
    if not study.events:
        del answers["events"]  # so that each page suggests the usual ones
    is_panel, times = _is_panel(data, study), suggestions(data).get("times")
    answers["family"] = COX.name if study.status else ""
    answers["unsuitable"] = list(left_out(data, study))
    answers["unused"] = [*filter(None, [study.weights, study.status]), *answers["unsuitable"]]
    answers["panel_units"] = study.clusters if is_panel else ""
    answers["panel_times"] = times.column if times and is_panel else ""
    return answers


def _starting_values(data: Dataset, study: Study) -> dict[str, Any]:
    """What the study puts into the controls of every page, and of its own step, by key."""
    answers = answers_for_pages(data, study)
    values = Form(data, STUDY_STEP).by_key({n: answers[n] for n in _ROLES if n in answers})
    for form in _forms(data):
        values |= form.by_key(_filled(form, answers))
    return values


def _is_panel(data: Dataset, study: Study) -> bool:
    """Whether a few predictors vary within each of a modest number of subjects with many rows."""
    taken = (study.columns - {study.exposure}) | set(study.unticked)
    others = [name for name in data.columns if name not in taken]
    if not study.clusters or len(others) > 2 * _MOST_SLOPES:
        return False
    kinds, by_unit = data.kinds, data.table.groupby(study.clusters, observed=True)
    slopes = [name for name in others if kinds[name] == NUMBER]
    if not slopes or len(slopes) > _MOST_SLOPES + 1 or by_unit.ngroups > _MOST_UNITS:
        return False
    has_rows = by_unit.size().median() >= max(2 * (len(slopes) + 1), _LEAST_ROWS)
    return bool(has_rows and (by_unit[slopes].nunique().median() > 1).any())
