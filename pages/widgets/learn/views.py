"""A lesson's figure and sentence: a film, or the sandbox's comparison."""

from functools import partial

import streamlit as st

from pages.widgets.cache import FIGURES, digest
from pages.widgets.charts import show_chart
from pages.widgets.dataset import offer_table, use_simulated
from pages.widgets.learn import link
from pages.widgets.learn.player import CHART, show_film
from pages.widgets.learn.sending import simulated_dataset
from pages.widgets.messages import show_notices, show_sentence
from pages.widgets.progress import Work
from pages.widgets.shell import PAGES
from pathscope.lessons import sandbox
from pathscope.lessons.catalogue import LessonLink
from pathscope.lessons.film import Film
from pathscope.lessons.lesson import FilmLesson


def film_view(request: LessonLink, lesson: FilmLesson, work: Work) -> None:
    values = {setting.name: request.values[setting.name] for setting in lesson.controls}
    key, played = digest("film", request.name, values), lesson.played

    def cached() -> Film:
        return FIGURES.get(key, lambda: lesson.film(values))

    if lesson.kernel is not None:
        work.prepare(lesson.kernel, cached)
    with st.spinner("Drawing the lesson…"):  # a second or two at most
        film = cached()
    index = film.index(request.values[played.name])
    link.publish(request, **{played.name: film.frames[index].position})
    show_film(film, key, played, index, partial(link.change, played.name))
    show_notices([*film.beyond(played.label, request.values[played.name]), *film.notices])


def sandbox_view(request: LessonLink, lesson: sandbox.Sandbox, work: Work) -> None:
    link.publish(request)
    design, values = lesson.design, request.values
    key = digest("sandbox", values)
    draw = FIGURES.get(digest("draw", key), lambda: lesson.draw(values))

    def compare() -> sandbox.Comparison:
        work.say(f"Fitting {design.method}…")
        with work.step(f"Fitting {design.method}…") as progress:
            return sandbox.comparison(draw.compare(progress), design.method)

    found = FIGURES.get(key, compare)
    show_chart(found.figure, CHART)
    show_sentence(found.sentence, found.detail)

    data = FIGURES.get(
        digest("table", key),
        lambda: simulated_dataset(
            f"{design.label} (simulated)",
            lesson.describe(values),
            f"simulated_{values['design']}",
            draw,
        ),
    )
    script, icon, _ = PAGES[design.page]
    with st.container(horizontal=True, vertical_alignment="center"):
        help = "A table that you uploaded stays in that page's list of tables."
        if st.button(f"Send to the {design.page} page", type="primary", icon=icon, help=help):
            use_simulated(data)
            st.switch_page(script)
        offer_table(data)
