"""The frame around every page. A link can open any page first, so each sets it up itself."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.widgets import keeping
from pages.widgets.dataset import Dataset, choose_dataset
from pages.widgets.messages import errors_as_sentences, literal
from pages.widgets.opening import recipe_box
from pages.widgets.options import Controls
from pages.widgets.remedies import errors_with_remedies
from pages.widgets.study_form import require_study
from pathscope.drawing import style
from pathscope.homogeneity.options import HOMOGENEITY
from pathscope.mixtures.options import MIXTURES
from pathscope.pathways.options import MEDIATION
from pathscope.recipes.recipe import Question, Recipe
from pathscope.selection.options import SELECTION
from pathscope.serving import keep_private


class Page(NamedTuple):
    script: str
    icon: str
    question: Question | None = None


PAGES = {
    "Data": Page("app.py", ":material/table:"),
    "Selection": Page("pages/Selection.py", ":material/filter_alt:", SELECTION),
    "Homogeneity": Page("pages/Homogeneity.py", ":material/merge:", HOMOGENEITY),
    "Mixtures": Page("pages/Mixtures.py", ":material/functions:", MIXTURES),
    "Mediation": Page("pages/Mediation.py", ":material/account_tree:", MEDIATION),
    "Learn": Page("pages/Learn.py", ":material/school:"),
}
_ICON = Path(__file__).with_name("icon.svg")


@contextmanager
def page(name: str) -> Iterator[None]:
    """Set up a page and its navigation, and show what is raised inside as messages."""
    st.set_page_config(f"{name} · Pathscope", page_icon=_ICON, layout="wide")
    keep_private()  # for `streamlit run`, which does not go through the command
    keeping.resume()
    with st.sidebar.container(gap="xsmall"):
        for label, (script, icon, _) in PAGES.items():
            st.page_link(script, label=label, icon=icon)
        recipe_box()
        keeper, blank = st.container(), st.empty()
    with st.container():
        keeping.say_what_is_gone()
    # The browser takes a second to load Plotly, and starts when it meets its first chart.
    # An empty one lets it do that while the first fit runs.
    if not st.session_state.get("has_drawn"):
        blank.plotly_chart(style.blank(10))
    with errors_as_sentences(), errors_with_remedies(PAGES[name].question):
        yield
    with keeper:
        keeping.remember()
    blank.empty()
    st.session_state["has_drawn"] = True


def heading(name: str) -> tuple[Dataset, DeltaGenerator]:
    """Draw the choice of a table, and the title. Return the table, and a place beside the title.

    An upload whose study has not been set gets that step, and the page ends there.
    """
    question = PAGES[name].question
    assert question is not None
    with st.sidebar:
        data = choose_dataset("Table", name)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title(question.title, anchor=False)
        beside = st.container(width="content")
    st.caption(literal(data.caption))
    require_study(data)
    return data, beside


def choose_view(
    place: DeltaGenerator, data: Dataset, recipe: Recipe, views: Mapping[str, str]
) -> str:
    """Draw the buttons that switch between the views of the recipe's question."""
    with place:
        key = Controls.of(data.choices, recipe.question).key("view")
        return data.choices.switch(key, "View", views)
