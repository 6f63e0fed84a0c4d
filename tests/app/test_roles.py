"""A role is declared once: its control, its filling from the study and its restoring all follow."""

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from pages.widgets import dataset, opening, remedies, roles, study
from pages.widgets.choices import Choices
from pages.widgets.form import PAGE_ROLES, Form
from pages.widgets.homogeneity import sidebar as homogeneity
from pages.widgets.mediation import sidebar as mediation
from pages.widgets.mediation.columns import choose_columns
from pages.widgets.mixtures import sidebar as mixtures
from pages.widgets.planned import sidebar as planned
from pages.widgets.recipes import data_of
from pages.widgets.selection import sidebar as selection
from pathscope.demos import DEMOS
from pathscope.homogeneity.options import HOMOGENEITY
from pathscope.mixtures.options import MIXTURES
from pathscope.models.families import GAUSSIAN
from pathscope.pathways.options import MEDIATION
from pathscope.planned.options import PLANNED
from pathscope.questions import QUESTIONS
from pathscope.recipes.recipe import Recipe
from pathscope.recipes.roles import WEIGHTS, Role
from pathscope.selection.options import SELECTION

SIDEBARS = {SELECTION: selection, HOMOGENEITY: homogeneity, MIXTURES: mixtures}
X = {"predictors": ["a", "b"]}
PATHWAY = {"exposures": ["c"], "mediators": ["a", "b"], "covariates": ["d"], "clusters": "site"}
PATHWAY |= {"outcomes": ["days"], "status": "end", "events": ["died"]}
RECIPES = [
    (
        SELECTION,
        X | {"response": "days", "status": "end", "events": ["died"], "entry": "start"},
        {"family": "cox"},
    ),
    (
        SELECTION,
        X | {"response": "days", "status": "end", "events": ["left"], "strata": "sex"},
        {"family": "cox"},
    ),
    (SELECTION, X | {"response": "y", "sets": {"A": ["a", "b"], "B": ["b", "absent"]}}, {}),
    (SELECTION, X | {"response": "count", "person_time": "days"}, {"family": "poisson"}),
    (SELECTION, X | {"response": "sex", "event": "f", "offset": "c"}, {"family": "binomial"}),
    (SELECTION, X | {"response": "y", "other_responses": ["c", "d"]}, {"family": "mgaussian"}),
    (
        SELECTION,
        {"response": "y", "predictors": ["a", "b", "c", "d"], "weights": "w", "clusters": "site"}
        | {"bases": {"a": ("polynomial", 2)}, "interactions": [("a", "b")]}
        | {"groups": {"c": "both", "d": "both"}},
        {},
    ),
    (
        HOMOGENEITY,
        X | {"response": "sex", "event": "f", "covariates": ["c"], "clusters": "site"},
        {"family": "binomial", "method": "basic"},
    ),
    (HOMOGENEITY, X | {"response": "y", "units": "site", "times": "a"}, {"method": "basic"}),
    (MIXTURES, X | {"response": "y", "covariates": ["c", "d"], "clusters": "site"}, {}),
    (MEDIATION, PATHWAY | {"strata": ["sex"]}, {"family": "cox"}),
    (
        PLANNED,
        PATHWAY | {"mediators": ["b", "a"], "moderator": "y", "weights": "w", "stacked": "count"},
        {"family": "cox"},
    ),
]


def upload():
    rng, n = np.random.default_rng(0), 120
    table = pd.DataFrame(rng.normal(size=(n, 5)), columns=["a", "b", "c", "d", "y"]).assign(
        start=rng.random(n),
        days=1 + rng.exponential(size=n),
        end=rng.choice(["died", "left"], n),
        count=rng.poisson(3, n),
        sex=rng.choice(["f", "m"], n),
        site=np.repeat(list("pqrstuvwxz"), n // 10),
        w=1 + rng.random(n),
    )
    file = dataset.Upload.of("study.csv", table.to_csv(index=False).encode())
    return dataset.use_parts([dataset.read_part(file, {})], {})


def in_a_session(work):
    """What `work` returns when a visitor's script calls it."""

    def script():
        import streamlit as st

        st.session_state["returned"] = st.session_state["work"]()

    app = AppTest.from_function(script, default_timeout=120)
    app.session_state["work"] = work
    assert not app.run().exception
    return app.session_state["returned"]


def sidebar_recipe(data, question):
    """Draw the sidebar of the question's page, and fit nothing."""
    if question in SIDEBARS:
        return SIDEBARS[question].describe_analysis(data).recipe
    form = choose_columns(data)
    if form.question is PLANNED:
        return planned.describe_model(form)
    return mediation.describe_analysis(form).recipe


def take_approach(data, question):
    Form(data, MEDIATION).set({"approach": "planned" if question is PLANNED else "search"})


@pytest.mark.parametrize(
    "use",
    [
        lambda form: form.choose("wieghts"),
        lambda form: form.show("wieghts"),
        lambda form: form.key("wieghts"),
        lambda form: form.stored("wieghts"),
        lambda form: form.taken("wieghts"),
        lambda form: form.set({"wieghts": "w"}),
        lambda form: form["wieghts"],
        lambda form: form.__setitem__("wieghts", "w"),
        lambda form: remedies.apply_remedy(form.data, SELECTION, {"wieghts": "w"}),
        lambda form: remedies.apply_remedy(form.data, None, {"wieghts": "w"}),
        lambda form: study.amend(form.data, wieghts="w"),
    ],
)
def test_an_undeclared_name_raises(use):
    def work():
        with pytest.raises(KeyError, match="wieghts") as caught:
            use(Form(upload(), SELECTION))
        return caught.value

    assert isinstance(in_a_session(work), KeyError)


@pytest.mark.parametrize("question", QUESTIONS.values(), ids=QUESTIONS)
def test_every_role_is_declared_and_has_a_recipe_below(question):
    by_hand = {name for name, role in question.roles.items() if not isinstance(role, Role)}
    of_design = {"bases", "interactions", "groups", "sets"}
    assert by_hand == (of_design if question is SELECTION else set())
    assert question in PAGE_ROLES
    tried = {name for asked, given, _ in RECIPES if asked is question for name in given}
    assert tried == set(question.roles)


@pytest.mark.parametrize(("question", "given", "options"), RECIPES)
def test_roles_survive_from_recipe_to_page_to_recipe(question, given, options):
    def work():
        data = upload()
        opened = Recipe(question, data_of(data), {}, given, options, {})
        opening.restore(opened)
        return opened, sidebar_recipe(dataset.current_dataset(), question)

    opened, made = in_a_session(work)
    assert made.question is question and made.roles == opened.roles
    assert options.items() <= made.options.items()


@pytest.mark.parametrize("question", QUESTIONS.values(), ids=QUESTIONS)
def test_the_study_fills_every_page(question):
    def work():
        data = upload()
        study.confirm(data, study.Study("y", "", "c", "site", "w", ("d",)))
        take_approach(data, question)
        return sidebar_recipe(data, question)

    recipe = in_a_session(work)
    assert recipe.question is question
    expected = {"response": "y", "outcomes": ["y"], "exposures": ["c"], "covariates": ["d"]}
    expected |= {"clusters": "site", "weights": "w"}
    for role in expected.keys() & recipe.roles.keys():
        assert recipe.roles[role] == expected[role]
    rest = recipe.roles.get("predictors") or recipe.roles["mediators"]
    assert "a" in rest and not {"y", "site", "w"} & set(rest)
    assert "covariates" in recipe.roles or recipe.options["group_weights"] == {"d": 0}


@pytest.mark.parametrize("question", [SELECTION, MEDIATION, PLANNED], ids=lambda q: q.name)
def test_a_censored_time_reaches_every_page_that_takes_one(question):
    def work():
        data = upload()
        study.confirm(data, study.Study("days", "end", "c", events=("left",)))
        take_approach(data, question)
        return sidebar_recipe(data, question)

    recipe = in_a_session(work)
    assert (recipe.roles["status"], recipe.roles["events"]) == ("end", ["left"])
    assert recipe.options["family"] == "cox"


def test_every_role_asks_the_study_for_an_answer_that_it_has():
    def work():
        data = upload()
        answers = study.answers_for_pages(data, study.Study("days", "end", events=("died",)))
        declared = [role for q in PAGE_ROLES for role in Form(data, q).roles.values()]
        return {role.from_study for role in declared} - {""}, set(answers)

    asked, given = in_a_session(work)
    assert asked == given


def test_a_new_role_needs_one_line_on_its_page(monkeypatch):
    monkeypatch.setitem(MIXTURES.roles, "weights", WEIGHTS)

    def work():
        data = upload()
        study.confirm(data, study.Study("y", weights="w"))
        form = Form(data, MIXTURES)
        roles.choose_response(form, [GAUSSIAN])
        form.choose("weights")
        roles.choose_predictors(form)
        recipe = form.recipe({})
        form.set({"weights": None})
        form.restore(recipe)
        return recipe, form.stored("weights")

    recipe, restored = in_a_session(work)
    assert recipe.roles["weights"] == restored == "w"
    assert "w" in recipe.columns and "w" not in recipe.roles["predictors"]


@pytest.mark.parametrize("name", DEMOS)
def test_every_preset_of_a_demo_is_read_by_a_page(name, monkeypatch):
    read, get = set(), Choices.get
    monkeypatch.setattr(Choices, "get", lambda c, key, *rest: read.add(key) or get(c, key, *rest))

    def draw(question):
        data = dataset.use(dataset.demo(name))
        take_approach(data, question)
        sidebar_recipe(data, question)
        return data.presets

    for question in PAGE_ROLES:
        if question.page in DEMOS[name].pages and question is not PLANNED:
            presets = in_a_session(lambda question=question: draw(question))
    assert presets and presets.keys() <= read
