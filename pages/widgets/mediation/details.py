"""Below the main figure: the pathways, one mediator, the effects, and the checks."""

import networkx as nx
import streamlit as st

from pages.widgets.cache import CACHE, digest
from pages.widgets.charts import offer_download, offer_file, show_chart, show_table
from pages.widgets.choices import Choices
from pages.widgets.messages import errors_as_sentences, literal
from pathscope import MediationFit
from pathscope.drawing.numbers import number, p_equals
from pathscope.errors import count, quote
from pathscope.pathways.analysis import MediationResult
from pathscope.pathways.show.edges import edge_figures
from pathscope.pathways.show.sets import SETS_TITLE
from pathscope.pathways.show.words import (
    EFFECTS_NOTE,
    SPLIT_NOTE,
    exposure_words,
    findings_note,
    outcome_words,
    shown_findings,
    shown_overall,
    shown_split,
)

MEDIATOR = "mediation.mediator"
"""Where `Choices` keeps the mediator that the visitor is looking at."""
_NO_PATHWAY = {
    "exposure only": "has only its edge from the exposure in this fit",
    "outcome only": "has only its edge to the outcome in this fit",
    "neither": "has neither edge in this fit",
}
_TESTS = ["Mediator", "p from the exposure", "p to the outcome", "p for both", "q-value"]


def choose_pair(choices: Choices, fit: MediationFit, place: str) -> tuple[int, int]:
    """Which exposure and which outcome to draw, asked only if there are several."""
    pair = []
    with st.container(horizontal=True):
        for role, names in (("Exposure", fit.exposures), ("Outcome", fit.outcomes)):
            name = names[0]
            if len(names) > 1:
                name = choices.one_of(
                    f"mediation.{role}", role, names, widget=f"{place}.{role}", width=220
                )
            pair.append(names.index(name))
    return pair[0], pair[1]


def show_findings(result: MediationResult) -> None:
    fit, findings, level = result.fit, result.findings, result.level
    st.subheader("Pathways", anchor=False)
    if len(findings):
        show_table(shown_findings(result.sets.marked(findings)), "pathways")
        st.caption(literal(findings_note(result.solution)))
    else:
        closest = fit.tests(level)[:5].drop(columns="discovered")
        show_table(closest.set_axis(_TESTS, axis=1), "pathways")
        alone = " alone," if result.sets else ""
        st.caption(f"None is confirmed{alone} or selected. These mediators come closest.")
    offer_download("The tests of every mediator (CSV)", lambda: fit.tests(level), "tests.csv")


def show_sets(result: MediationResult) -> None:
    if not (sets := result.sets):
        return
    st.subheader(SETS_TITLE, anchor=False)
    show_chart(sets.figure(), "sets")
    st.markdown("\n".join(f"- {literal(line)}" for line in sets.lines()))
    st.caption(literal(sets.note))
    offer_download("These sets (CSV)", sets.to_frame, "sets.csv")


def show_mediator(choices: Choices, result: MediationResult, j: int | None) -> None:
    if j is None:
        return
    st.subheader("A closer look", anchor=False)
    fit, solution, findings = result.fit, result.solution, result.findings
    name = fit.mediators[j]
    with st.container(horizontal=True):
        ranked = [fit.mediators[k] for k in solution.ranked_mediators()]
        options = list(dict.fromkeys([*findings["mediator"], *ranked, name]))
        choices.one_of(MEDIATOR, "Mediator (or click one above)", options, name, width=260)
        i, k = choose_pair(choices, fit, "mediator")
    route = [name, fit.exposures[i], fit.outcomes[k]]
    rows = findings[(findings[["mediator", "exposure", "outcome"]] == route).all(axis=1)]
    q_value = p_equals("q", solution.evidence.q_values[j])
    if len(rows):
        row = rows.iloc[0]
        sentence = (
            f"Through {quote(name)}, {exposure_words(solution, i)} changes "
            f"{outcome_words(solution, k)} by {number(row.estimate)} (95% interval "
            f"{number(row.lower)} to {number(row.upper)}, ignoring selection). It is "
            f"{row.verdict}: {q_value}."
        )
    else:
        sentence = (
            f"{quote(name)} is not selected as a pathway: it {_NO_PATHWAY[fit.classes[j]]}. Nor is "
            f"it confirmed ({q_value}). That does not show that it has no effect."
        )
    for label, found in result.sets.sets.items():
        if j in found.members:
            sentence += f" It is in {label}, which is confirmed to hold a pathway."
    st.container(key="mediator_sentence").markdown(literal(sentence))
    for place, key, figure in zip(
        st.columns(2), ("first_edge", "second_edge"), edge_figures(solution, j, i, k), strict=True
    ):
        with place:
            show_chart(figure, key, follows_cursor=True)
    st.caption(
        "Both are adjusted for the covariates; the second also for the exposures and the "
        "outcome's other mediators."
    )


def show_effects(result: MediationResult) -> None:
    fit, overall, effects = result.fit, result.overall, result.split
    st.subheader("Effects", anchor=False)
    show_table(shown_overall(overall), "overall_effects")
    if len(split := shown_split(effects)):
        st.markdown("How this fit splits the total")
        show_table(split, "effects")
        st.caption(EFFECTS_NOTE)
    if failed := int(effects["failed_resamples"].iloc[0]):
        st.caption(f"{count(failed, 'resample')} could not be fitted, and were left out.")
    with st.container(horizontal=True):
        offer_download("Overall effects (CSV)", lambda: overall, "overall.csv")
        offer_download("This fit's effects (CSV)", lambda: effects, "effects.csv")
        offer_download("Every mediator (CSV)", result.mediators, "mediators.csv")
        offer_file(
            "The graph (GraphML)",
            lambda: "\n".join(nx.generate_graphml(fit.graph(result.level))),
            "pathways.graphml",
            "application/xml",
        )


def show_checks(fit: MediationFit, key: str, seed: int) -> None:
    st.subheader("Does a mediator's effect change with the exposure?", anchor=False)
    interactions = fit.interactions()
    if len(interactions):
        names = ["Mediator", "Exposure", "Outcome", "Change in slope", "p-value", "Adjusted p"]
        show_table(interactions[:100].set_axis(names, axis=1), "interactions", 5)
        st.caption("The model assumes not. An adjusted p under 0.05 brings a warning above.")
    else:
        st.caption("There are too few rows, or no mediator with an edge, so this was not tested.")
    st.subheader("The split test", anchor=False)
    with errors_as_sentences():
        with st.spinner("Testing on half of the rows…"):
            tests = CACHE.get(digest("split", key), lambda: fit.tests(seed=seed, method="split"))
        if len(tests):
            show_table(tests.set_axis([*_TESTS, "Passed"], axis=1), "tests", 5)
        st.caption(SPLIT_NOTE if len(tests) else f"No mediator was nominated. {SPLIT_NOTE}")
