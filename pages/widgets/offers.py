"""The steps that an upload seems to need, less those that the visitor has declined."""

from collections.abc import Collection, Iterable, Mapping

from pages.widgets.dataset import Dataset
from pages.widgets.study import Study, confirmed, left_out, suggestions
from pathscope.data.columns import MIXED
from pathscope.notices import gathered
from pathscope.preparing.offers.findings import Findings, look_over
from pathscope.preparing.offers.offer import REFERENCE, SKEW, WORDS, Roles
from pathscope.recipes.recipe import Recipe
from pathscope.recipes.roles import as_names

_DECLINED = "declined offers"

ByTopic = Mapping[str, Collection[str]]


def findings(data: Dataset) -> Findings:
    """What the table suggests, by the names that its columns have in the steps."""

    def look() -> Findings:
        kinds = {data.file_names[name]: kind for name, kind in data.kinds.items()}
        return look_over(data.unlabelled, kinds)

    return data.cached(look, "findings")


def declined(data: Dataset) -> dict[str, list[str]]:
    """By topic, the columns that the visitor wants left as they are."""
    return data.choices.get(_DECLINED, {})


def decline(data: Dataset, columns: ByTopic) -> None:
    data.choices.set(_DECLINED, _joined(declined(data), columns))


def offer_again(data: Dataset) -> None:
    data.choices.take(_DECLINED)


def table_offers(data: Dataset) -> list[str]:
    """All the offers for the table. Until there is a study, suggested roles stand in for it."""
    if (study := confirmed(data)) is not None:
        outcomes = [study.outcome]
    else:
        study = Study.of({role: found.column for role, found in suggestions(data).items()})
        outcomes = []
    untouched = [study.status, study.weights, study.clusters, study.outcome if study.status else ""]
    roles = Roles(*(_in_steps(data, names) for names in (outcomes, [study.exposure], untouched)))
    # What is left out may still go into a scale or a sum, so its items and limits matter.
    unused = dict.fromkeys((SKEW, REFERENCE, WORDS), _in_steps(data, left_out(data, study)))
    return _offers(data, roles, None, _joined(declined(data), unused))


def result_offers(data: Dataset, recipe: Recipe) -> list[str]:
    """The offers that change how a result may be read, for the columns that its recipe uses."""
    if not data.parts:
        return []

    def having(*roles: str) -> list[str]:
        return _in_steps(data, (n for role in roles for n in as_names(recipe.roles.get(role))))

    study, outcomes = confirmed(data), having("response", "other_responses", "outcomes")
    exposures = having("exposures") or _in_steps(data, [study.exposure] if study else [])
    explanatory, others = (
        having("predictors", "mediators", "exposures"),
        having("covariates", "moderator"),
    )
    if recipe.options.get("normalize"):
        others += explanatory
    elif recipe.options.get("log_ratios"):
        others += having("mediators")
    roles = Roles(outcomes, exposures, outcomes if having("status") else [])
    unwanted = _joined(declined(data), {SKEW: others})
    found = _offers(data, roles, [*outcomes, *explanatory, *others], unwanted)
    return [notice for notice in gathered(found) if notice.is_warning]


def stray_text_offers(data: Dataset) -> list[str]:
    """The offer for columns whose text is non-detects. No page can use them without an answer."""
    mixed = _in_steps(data, (name for name, kind in data.kinds.items() if kind == MIXED))
    censored = findings(data).censored
    return _offers(data, Roles(), [name for name in mixed if name in censored], {})


def _offers(data: Dataset, roles: Roles, among: list[str] | None, unwanted: ByTopic) -> list[str]:
    given = roles, among, unwanted
    return data.cached(lambda: findings(data).offers(roles, among, unwanted), "offers", given)


def _in_steps(data: Dataset, names: Iterable[str]) -> list[str]:
    """These columns' names before any label, which is how a step must name them."""
    return [data.file_names[name] for name in names if name]


def _joined(first: ByTopic, second: ByTopic) -> dict[str, list[str]]:
    return {
        topic: list(dict.fromkeys([*first.get(topic, ()), *second.get(topic, ())]))
        for topic in {**first, **second}
    }
