from functools import partial

import numpy as np
import pandas as pd
import pytest

import pathscope as ps
from pages.widgets.homogeneity import analysis
from pathscope.homogeneity.options import METHOD_LABELS
from pathscope.simulate.homogeneity import shared_effects
from tests.app.harness import Visit

# The page starts with robust errors.
cards = partial(ps.cards, robust=True)
pursuit_surface = partial(ps.pursuit_surface, robust=True)


def made(seed=0, n=150):
    study = shared_effects(n, np.repeat([-1.0, 1.0], 3), seed=seed)
    return pd.DataFrame(study.X, columns=list("abcdef")).assign(y=study.y).round(4)


@pytest.fixture
def table():
    return made()


def visit(table=None):
    return Visit(table, "Homogeneity")


def assert_shows(page, fit):
    assert not page.errors
    shown, expected = page.table("Members"), fit.groups()[::-1]
    assert sorted(shown.Members) == sorted(expected.members.map(", ".join))
    for label, name in (("Shared effect", "estimate"), ("SE given the groups", "conditional_se")):
        assert sorted(map(float, shown[label])) == pytest.approx(sorted(expected[name]), rel=1e-3)


def every_view(page):
    for view in ["surface", "members", "segments"][: len(page.control("View").options) - 1]:
        assert not page.set("View", view).errors
    page.set("View", "surface").set("Colour by", "coefficient")
    assert not page.errors
    return page.set("View", "path")


@pytest.mark.parametrize("method", METHOD_LABELS)
def test_each_method_shows_the_librarys_fit(table, method):
    X = table.drop(columns="y")
    fit = pursuit_surface(X, table.y).select() if method == "pursuit" else cards(X, table.y, method)
    assert_shows(every_view(visit(table).set("Method", method)), fit)


def test_covariates_categories_and_standardizing(table):
    table = table.assign(a=table.a * 100, site=list("xyz") * 50)
    page = visit(table).set("Adjust for", ["f"])
    assert "Adjusted for “site”" in page.notices and "per standard deviation" in page.text(
        "caption"
    )
    X, free = table[list("abcde")], pd.get_dummies(table[["f", "site"]], drop_first=True)
    assert_shows(page, pursuit_surface(X, table.y, covariates=free, standardize=True).select())
    page.set("Standardize the predictors", False)
    assert_shows(page, pursuit_surface(X, table.y, covariates=free).select())


def test_two_classes_and_a_validation_file(table):
    table, held = (t.assign(y=np.where(t.y > 0, "yes", "no")) for t in (table, made(1)))
    page = visit(table).set("Choose the penalties by", "validation")
    page.set("Validation file", ("held.csv", held.to_csv(index=False).encode(), "text/csv"))
    assert_shows(
        page, cards(table.iloc[:, :6], table.y, family="binomial", validation=(held, held.y))
    )
    page.set("Validation file", ("bad.csv", b"a,y\n1,no\n", "text/csv"))
    assert "In the validation file" in page.errors and "“b”" in page.errors


@pytest.mark.parametrize("criterion", ["cv", "gdf"])
def test_resampling_criteria(table, criterion):
    page = visit(table).set("Choose the penalties by", criterion).set("Seed", 2)
    assert_shows(page, pursuit_surface(table.iloc[:, :6], table.y).select(criterion, seed=2))


def test_an_uploaded_network_survives_a_page_change(table):
    page = visit(table).set("Network (edge list)", ("e.csv", b"from,to\na,b\na,c\n", "text/csv"))
    fit = pursuit_surface(table.iloc[:, :6], table.y, network=[("a", "b"), ("a", "c")]).select()
    assert_shows(page.go_to("Data").go_to("Homogeneity"), fit)


def test_the_demos():
    page = every_view(visit())
    assert "25 predictors" in page.sentence
    assert "54 slopes" in every_view(page.set("Table", "gasoline")).sentence
    members = every_view(page.set("Table", "genes")).table("Members").Members
    assert [{gene[0] for gene in group.split(", ")} for group in members] == [
        {"A", "D"},
        {"C"},
        {"B"},
    ]
    assert "growth" in page.go_to("Selection").sentence


def test_sliders_refit_nothing(table, monkeypatch):
    page = visit(table)
    monkeypatch.setattr(analysis, "fit_surface", None)
    assert "in 1 group" in page.set("Reach (λ₂)", 8).set("Penalty (λ₁)", 0).sentence
    assert "in 6 groups" in page.set("Penalty (λ₁)", 59).sentence


def test_beyond_the_cap_there_is_no_fit(table):
    page = visit(table).set("Most groups", 2).set("Reach (λ₂)", 8).set("Penalty (λ₁)", 59)
    assert "no fit here" in every_view(page).text("warning")


@pytest.mark.parametrize("method", ["pursuit", "auto"])
def test_degenerate_tables(table, method):
    for changed, notice in (
        (table.assign(c=1.5), "“c”"),
        (table[["a", "y"]], ""),
        (table[["a", "y"]].assign(a=1.5), "“a”"),
        (table.assign(copy=table.a), ""),
    ):
        page = every_view(visit(changed).set("Response", "y").set("Method", method))
        assert notice in page.notices
    assert "“y” is constant" in visit(table.assign(y=2.5)).errors


def test_a_wide_table_arrives_at_sparse_cards_and_pursuit_refuses_it():
    study = shared_effects(60, np.repeat([3.0, 0.0], [3, 497]))
    page = visit(pd.DataFrame(study.X).add_prefix("g").assign(y=study.y).round(3))
    assert "3 predictors in 1 group, and 497 at zero" in every_view(page).sentence
    assert "at most 400" in page.set("Method", "pursuit").errors and "sparse CARDS" in page.errors
    assert not page.app.get("progress")


def test_a_remedy_is_one_click(table):
    page = visit(table).set("Method", "basic").set("Choose the penalties by", "bic")
    page.click("Use the extended BIC")
    assert page.control("Choose the penalties by").value == "ebic"
    assert "keep too many" not in page.warnings
