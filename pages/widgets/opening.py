"""Open a recipe: find its table, set its page's controls, and go there."""

from dataclasses import replace
from importlib import import_module

import streamlit as st

from pages.widgets import dataset
from pages.widgets.cursor import restore_cursors
from pages.widgets.dataset import Dataset
from pages.widgets.form import Form
from pages.widgets.messages import errors_as_sentences
from pages.widgets.missing import missing_controls
from pages.widgets.preparing.changes import correct_types, replaced_by
from pages.widgets.recipes import data_of, watch_departures
from pages.widgets.selection.validation import restore_validation
from pages.widgets.stability import restore_stability
from pages.widgets.study import adopt_roles
from pages.widgets.workspaces import workspace
from pathscope import InputError
from pathscope.data.columns import check_columns
from pathscope.demos import DEMOS
from pathscope.errors import quote
from pathscope.recipes.recipe import Recipe, read_recipe, with_row_names


def recipe_box() -> None:
    box = st.popover(
        "Open a recipe", type="tertiary", icon=":material/folder_open:", key="recipe_box"
    )
    with box:
        st.caption("A recipe restores an analysis. It holds no data, so upload its table first.")
        number = st.session_state.get("recipes_opened", 0)
        file = st.file_uploader("Recipe", ["json"], key=f"recipe.{number}", max_upload_size=50)
        if file is None:
            return
        with errors_as_sentences():
            from pathscope.questions import QUESTIONS  # all of them would slow every first page

            recipe = read_recipe(file.getvalue(), QUESTIONS)
            restore(recipe)
            st.session_state["recipes_opened"] = number + 1
            st.switch_page(f"pages/{recipe.question.page}.py")


def restore(recipe: Recipe) -> None:
    """Make the recipe's table current, and set every control of its page."""
    own = workspace()
    earlier = [*own.uploads.values(), *map(dataset.demo, own.demos), *filter(None, [own.simulated])]
    data = _find_table(recipe)
    replaced_by(next((old for old in earlier if old.scope == data.scope), data.raw), data)
    recipe = with_row_names(recipe, data.table)
    is_same = data_of(data).digest == recipe.data.digest
    choices, question, cursor = data.choices, recipe.question, recipe.cursor_for(is_same)
    if recipe.data.kinds:  # which the app holds as steps, so the table's digest changes with them
        data = correct_types(data, recipe.data.kinds)
        digest = data_of(data).digest if is_same else recipe.data.digest
        recipe = replace(recipe, data=replace(recipe.data, kinds={}, digest=digest))
    adopt_roles(data, recipe)
    missing_controls(choices).set(recipe.missing)
    form = Form(data, question)
    form.restore(recipe)
    sidebar = import_module(f"pages.widgets.{question.name}.sidebar")
    sidebar.restore_hand_made(form, recipe)
    choices.empty_upload_boxes()
    restore_cursors(choices, question, cursor)
    restore_stability(choices, recipe)
    restore_validation(choices, recipe)
    watch_departures(choices, recipe)


def _find_table(recipe: Recipe) -> Dataset:
    """Make the recipe's table current: a demo with the very same data, or else an upload."""
    origin, page = recipe.data.origin, recipe.question.page
    # With a table of their own in use, the visitor means to apply the recipe to that.
    is_for_upload = _applies_to_upload(recipe)
    for earlier in list(workspace().uploads.values())[:-1]:
        if not is_for_upload and _same_data(earlier, recipe):
            dataset.use_upload(earlier)
    upload = dataset.uploaded_dataset()
    if not is_for_upload and (
        upload is None or recipe.data.levels or not _same_data(upload, recipe)
    ):
        for name, demo in DEMOS.items():
            is_named = demo.file == origin.file.name and page in demo.pages
            if is_named and (same := _same_data(dataset.demo(name), recipe)):
                return dataset.use(same)
    source = dataset.current_source()
    data = dataset.adopt(origin)
    try:
        if not set(recipe.columns) <= set(data.columns):
            data = dataset.adopt(origin.with_plain_names())
        check_columns(data.table, recipe.columns, "The recipe")
    except InputError as error:
        if upload is not None:
            dataset.use_upload(upload)
        dataset.use_source(source)
        raise InputError(f"{error} It was saved with {quote(origin.file.name)}.") from error
    return data


def _applies_to_upload(recipe: Recipe) -> bool:
    """Whether the table in use is an upload of other data with the recipe's columns."""
    current = dataset.current_dataset()
    if current.is_demo or (data := _prepared_as(current, recipe)) is None:
        return False
    return data_of(data).digest != recipe.data.digest and set(recipe.columns) <= set(data.columns)


def _same_data(data: Dataset, recipe: Recipe) -> Dataset | None:
    """The table with the recipe's steps, if that is the very one that it was saved with."""
    prepared = _prepared_as(data, recipe)
    return prepared if prepared and data_of(prepared).digest == recipe.data.digest else None


def _prepared_as(data: Dataset, recipe: Recipe) -> Dataset | None:
    """The table with the recipe's steps instead of its own, if they work on it."""
    try:
        return data.with_steps(recipe.data.origin.steps)
    except InputError:
        return None
