"""The study: the roles that the visitor has confirmed, from which every page starts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pages.widgets.cache import CACHE, digest
from pages.widgets.dataset import Dataset, use_parts
from pathscope.data.columns import NUMBER
from pathscope.data.grouping import as_entries
from pathscope.data.suggestions import Suggestion, suggested_roles, unsuitable_predictors
from pathscope.models.survival import COX
from pathscope.recipes.recipe import Recipe

_PAGES = ("selection", "homogeneity", "mixtures", "mediation")
_MOST_UNITS, _MOST_SLOPES, _LEAST_ROWS = 200, 3, 8


@dataclass(frozen=True)
class Study:
    outcome: str
    status: str = ""
    exposure: str = ""
    clusters: str = ""
    weights: str = ""
    adjusted: tuple[str, ...] = ()
    events: tuple[str, ...] = ()  # the values of the status that are the event

    @property
    def columns(self) -> set[str]:
        single = (self.outcome, self.status, self.exposure, self.clusters, self.weights)
        return {*single, *self.adjusted} - {""}


def confirmed(data: Dataset) -> Study | None:
    """None too if the file has been read again, and has lost one of the study's columns."""
    study = data.choices.get("study")
    return study if study is not None and study.columns <= data.detected.keys() else None


def needs_study(data: Dataset) -> bool:
    """Demos and simulated tables come with their roles."""
    return bool(data.parts) and confirmed(data) is None


def suggestions(data: Dataset) -> dict[str, Suggestion]:
    key = digest("suggestions", data.key, data.corrections())
    return CACHE.get(key, lambda: suggested_roles(data.table, data.kinds()))


def confirm(data: Dataset, study: Study) -> None:
    """Only the roles that have changed reach the pages, which keep their other choices."""
    choices, old = data.choices, confirmed(data)
    before = {} if old is None else _controls(data, old)
    for name, value in _controls(data, study).items():
        if name.endswith(".leave_out"):
            own = [entry for entry in choices.get(name, []) if entry not in before.get(name, [])]
            choices.set(name, list(dict.fromkeys([*own, *value])))
        elif name not in before or before[name] != value:
            choices.set(name, value)
    choices.set("study", study)


def amend(data: Dataset, **roles: Any) -> None:
    """On every page, whatever it had. Before there is a study, this answers its questions."""
    if (study := confirmed(data)) is not None:
        confirm(data, replace(study, **roles))
    for role, name in roles.items():
        data.choices.set(f"study.{role}", name)
    if "clusters" in roles:
        for page in _PAGES:
            data.choices.set(f"{page}.clusters", roles["clusters"])
    if "status" in roles:
        data.choices.set("selection.response", roles["outcome"])
        data.choices.set(f"selection.status.{roles['outcome']}", roles["status"])
        data.choices.set(f"mediation.status.{roles['outcome']}", roles["status"])
        data.choices.set("mediation.outcomes", as_entries(data.columns, [roles["outcome"]]))
        data.choices.set(f"selection.family.{roles['outcome']}", COX.name)


def leave_out(data: Dataset, names: Sequence[str]) -> None:
    """Of the predictors and the mediators, on every page."""
    for key in (f"{page}.leave_out" for page in _PAGES):
        data.choices.set(key, list(dict.fromkeys([*data.choices.get(key, []), *names])))


def use_follow_up(data: Dataset, step: Mapping[str, Any]) -> None:
    """Add the time that the step makes to the table, and take it for the outcome."""
    study, end = confirmed(data), step["ends"][0]
    statuses = (data.choices.get(f"{page}.status.{end}") for page in ("selection", "mediation"))
    status = next(filter(None, statuses), study.status if study else "")
    data = use_parts(list(data.parts), data.origin.joining, (*data.origin.steps, step))
    amend(data, outcome=step["name"], status=status)
    leave_out(data, [*step["ends"], *filter(None, [step["start"]])])


def unfit(data: Dataset, study: Study) -> dict[str, str]:
    """The columns that every page starts by leaving out, and what each is."""
    stated = data.corrections()
    key = digest("unfit", data.key, stated, study.outcome, study.status)
    found = CACHE.get(
        key,
        lambda: unsuitable_predictors(
            data.table, data.kinds(), stated, study.outcome, study.status
        ),
    )
    return {name: reason for name, reason in found.items() if name not in study.columns}


def adopt_roles(data: Dataset, recipe: Recipe) -> None:
    """A recipe's roles stand for the study, if there is none yet."""
    if not needs_study(data):
        return
    roles = recipe.roles
    named = {role: roles.get(role) or "" for role in ("status", "clusters", "weights")}
    named["exposure"] = next(iter(roles.get("exposures", ())), "")
    outcome = roles.get("response") or next(iter(roles["outcomes"]), "")
    adjusted, events = (tuple(roles.get(role, ())) for role in ("covariates", "events"))
    if weights := recipe.options.get("group_weights"):
        groups = {name: roles["groups"].get(name, name) for name in roles["predictors"]}
        adjusted = tuple(name for name, group in groups.items() if weights.get(group) == 0)
    confirm(data, Study(outcome, adjusted=adjusted, events=events, **named))


def _controls(data: Dataset, study: Study) -> dict[str, Any]:
    def entries(*names: str) -> list[str]:
        return as_entries(data.columns, [name for name in names if name])

    adjusted, unused = (
        entries(*study.adjusted),
        entries(study.weights, study.status, *unfit(data, study)),
    )
    values: dict[str, Any] = {f"{page}.clusters": study.clusters for page in _PAGES}
    for page in _PAGES[1:]:
        values |= {f"{page}.covariates": adjusted, f"{page}.leave_out": unused}
    values |= {f"{page}.response": study.outcome for page in _PAGES[:3]}
    values |= {"selection.weights": study.weights, "selection.unpenalized": adjusted}
    values["selection.leave_out"] = entries(*unfit(data, study))
    values[f"selection.family.{study.outcome}"] = COX.name if study.status else ""
    values[f"selection.status.{study.outcome}"] = study.status
    if study.events:
        values[f"selection.events.{study.status}"] = list(study.events)
        values[f"mediation.events.{study.status}"] = list(study.events)
        values[f"study.events.{study.status}"] = list(study.events)
    values |= {f"mediation.status.{study.outcome}": study.status, "planned.weights": study.weights}
    values["mediation.outcomes"] = entries(study.outcome)
    values["mediation.exposures"] = entries(study.exposure)
    is_panel, times = _is_panel(data, study), suggestions(data).get("times")
    values["homogeneity.units"] = study.clusters if is_panel else ""
    values["homogeneity.times"] = times.column if times and is_panel else ""
    # The form shows the study, wherever it came from.
    values |= {f"study.{role}": value for role, value in vars(study).items()}
    return values | {"study.adjusted": adjusted}


def _is_panel(data: Dataset, study: Study) -> bool:
    """Few predictors, which vary within each of a modest number of subjects with many rows."""
    others = [name for name in data.columns if name not in study.columns - {study.exposure}]
    if not study.clusters or len(others) > 2 * _MOST_SLOPES:
        return False
    kinds, by_unit = data.kinds(), data.table.groupby(study.clusters, observed=True)
    slopes = [name for name in others if kinds[name] == NUMBER]
    if not slopes or len(slopes) > _MOST_SLOPES + 1 or by_unit.ngroups > _MOST_UNITS:
        return False
    has_rows = by_unit.size().median() >= max(2 * (len(slopes) + 1), _LEAST_ROWS)
    return bool(has_rows and (by_unit[slopes].nunique().median() > 1).any())
