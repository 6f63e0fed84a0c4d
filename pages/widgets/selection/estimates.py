"""The estimates at the cursor, and beside them the plain model, which does not move with it."""

from dataclasses import replace

import numpy as np
import streamlit as st

from pages.widgets.cache import FIGURES, digest
from pages.widgets.charts import offer_download, show_chart, show_table
from pages.widgets.choices import Choices
from pages.widgets.messages import literal, show_notices
from pages.widgets.options import Controls
from pages.widgets.progress import Work
from pathscope.selection.analysis import SelectionResult
from pathscope.selection.arguments import path_options
from pathscope.selection.options import SELECTION
from pathscope.selection.show.estimates import page_table, table_note
from pathscope.selection.show.forest import usual_contrast
from pathscope.selection.show.plain import Plain, plain_of


def show_estimates(choices: Choices, result: SelectionResult) -> SelectionResult:
    """Draw the section. Return the result with its plain model, so that no export refits it."""
    st.subheader("Estimates", anchor=False)
    path, verdicts, key = result.path, result.findings.verdicts, _key(result)
    inputs = result.asked, result.design, path._solution
    plain = Work().cached(key, "Fitting the plain model…", plain_of, *inputs)
    with st.container():
        show_notices(notice for notice in plain.notices if notice not in result.findings.notices)
    table = page_table(plain, path, result.index, verdicts)
    show_table(table, "estimates", most_rows=17)
    caption = f"The largest effect is first. {table_note(plain, path)}"
    if verdicts:
        caption += f" {result.findings.verdict_note}"
    if any(len(term.sources) > 1 for term in result.design._encoding.terms):
        caption += " An interaction multiplies its two columns after subtracting their means."
    st.caption(literal(caption))
    with st.container(horizontal=True):
        offer_download("These estimates (CSV)", lambda: table, "estimates.csv")
        offer_download("The whole path (CSV)", path.to_frame, "path.csv")
    with st.container():
        _figures(choices, result, plain, key)
        _offer_split(choices, result, plain)
    return replace(result, known_plain=plain)


def _key(result: SelectionResult) -> str:
    """A digest of what the plain model depends on. The method matters only to a split sample."""
    asked = result.asked
    split = (path_options(asked), asked.seed) if asked.tuning["split_sample"] else None
    model = asked.options["family"], asked.options["ties"]
    return digest("plain", asked.data, asked.missing, asked.roles, model, split)


def _offer_split(choices: Choices, result: SelectionResult, plain: Plain) -> None:
    if plain.refusal:
        st.caption(literal(plain.refusal))
    if not plain.is_too_wide:
        return
    is_split = result.asked.tuning["split_sample"]
    label = "Remove the split sample" if is_split else "Get intervals from a split sample"
    wanted = {"split_sample": not is_split}
    help = SELECTION.tuning["split_sample"].help
    if st.button(label, help=help, on_click=Controls.of(choices, SELECTION).set, args=(wanted,)):
        st.rerun()


def _figures(choices: Choices, result: SelectionResult, plain: Plain, key: str) -> None:
    if plain.model is None:
        return
    key = digest(key, [result.colours.get(group) for group in plain.model.terms["group"]])
    forest, caption = FIGURES.get(digest("forest", key), lambda: plain.forest(result.colours))
    if forest is None:
        return
    st.subheader(forest.title, anchor=False)
    left, right = st.columns([3, 2], gap="medium") if plain.curves else (st.container(), None)
    with left:
        show_chart(forest.figure, "forest")
        st.caption(caption)
    if right is not None:
        with right:
            _curve(choices, result, plain, key)


def _curve(choices: Choices, result: SelectionResult, plain: Plain, key: str) -> None:
    with st.container(horizontal=True):
        name = plain.curves[0]
        if len(plain.curves) > 1:
            name = choices.one_of("selection.band", "Curve", plain.curves, width=150)
        values = result.design._encoding.values[name]
        ends = float(np.nanmin(values)), float(np.nanmax(values))
        step = float(10 ** np.floor(np.log10((ends[1] - ends[0]) / 10)))
        at, against = (
            choices.number(
                f"selection.band.{label}.{name}",
                label,
                usual,
                *ends,
                step=step,
                format="%g",
                width=80,
            )
            for label, usual in zip(
                ("At", "Versus"), usual_contrast(result.design, name), strict=True
            )
        )
    band, sentence = FIGURES.get(
        digest("band", key, name, at, against),
        lambda: (
            plain.band(name, at, against, result.colours),
            plain.contrast_sentence(name, at, against),
        ),
    )
    show_chart(band.figure, "band")
    st.markdown(literal(sentence))
    st.caption("The band is a 95% interval at each value, over the middle 95% of the rows.")
