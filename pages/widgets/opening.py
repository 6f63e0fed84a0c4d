"""Open a recipe: find its table, set its page's controls, and go there."""

from importlib import import_module

import streamlit as st

from pages.widgets import dataset
from pages.widgets.cursor import restore_cursors
from pages.widgets.form import Form
from pages.widgets.messages import errors_as_sentences
from pages.widgets.missing import missing_controls
from pages.widgets.recipes import data_of, watch_departures
from pages.widgets.stability import restore_stability
from pages.widgets.study import adopt_roles
from pages.widgets.workspaces import workspace
from pathscope import InputError
from pathscope.data.columns import check_columns
from pathscope.demos import DEMOS
from pathscope.errors import quote
from pathscope.recipes.recipe import Recipe, read_recipe, table_digest, with_row_names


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
    data = _find_table(recipe)
    recipe = with_row_names(recipe, data.table)
    choices, question = data.choices, recipe.question
    cursor = recipe.cursor_for(is_same_data=data_of(data).digest == recipe.data.digest)
    adopt_roles(data, recipe)
    data.set_corrections(recipe.data.kinds)
    missing_controls(choices).set(recipe.missing)
    form = Form(data, question)
    form.restore(recipe)
    sidebar = import_module(f"pages.widgets.{question.name}.sidebar")
    sidebar.restore_hand_made(form, recipe)
    choices.empty_upload_boxes()
    restore_cursors(choices, question, cursor)
    restore_stability(choices, recipe)
    watch_departures(choices, recipe)


def _find_table(recipe: Recipe) -> dataset.Dataset:
    """Make the recipe's table current: a demo with the very same data, or else an upload."""
    origin, page = recipe.data.origin, recipe.question.page
    for earlier in list(workspace().uploads.values()):
        if (
            earlier is not dataset.uploaded_dataset()
            and data_of(earlier).digest == recipe.data.digest
            and not _applies_to_upload(recipe)
        ):
            dataset.use_upload(earlier)
    upload = dataset.uploaded_dataset()
    if upload is None or recipe.data.levels or data_of(upload).digest != recipe.data.digest:
        for name, demo in DEMOS.items():
            is_named = demo.file == origin.file.name and page in demo.pages
            # With a table of their own in use, the visitor means to apply the recipe to that.
            if (
                is_named
                and table_digest(demo.load()) == recipe.data.digest
                and not _applies_to_upload(recipe)
            ):
                return dataset.use_demo(name)
    source = dataset.current_source()
    data = dataset.adopt(origin)
    try:
        if not set(recipe.columns) <= set(data.columns):
            data = dataset.adopt(origin.with_plain_names())
        check_columns(data.table, recipe.columns, "The recipe")
    except InputError as error:
        if upload is not None:
            dataset.use_parts(list(upload.parts), upload.origin.joining, upload.origin.steps)
        dataset.use_source(source)
        raise InputError(f"{error} It was saved with {quote(origin.file.name)}.") from error
    return data


def _applies_to_upload(recipe: Recipe) -> bool:
    """Whether the table in use is an upload of other data with the recipe's columns."""
    data = dataset.current_dataset()
    is_other = data.key not in DEMOS and data_of(data).digest != recipe.data.digest
    return is_other and set(recipe.columns) <= set(data.columns)
