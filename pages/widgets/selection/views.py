"""The Selection page's three views."""

from dataclasses import replace

import streamlit as st

from pages.widgets.cache import FIGURES, digest
from pages.widgets.charts import show_chart, show_table
from pages.widgets.choices import Choices
from pages.widgets.exports import show_exports, show_sorted
from pages.widgets.messages import errors_as_sentences, literal, show_error
from pages.widgets.progress import Work
from pages.widgets.selection.analysis import Analysis
from pages.widgets.selection.fit_controls import gamma_choice
from pages.widgets.selection.model import penalty_slider, show_model
from pathscope import GammaSurface, GroupFit, GroupPath, InputError, MethodComparison
from pathscope.notices import gathered
from pathscope.selection.analysis import SelectionResult
from pathscope.selection.imputations import Imputed
from pathscope.selection.show import path as path_plot
from pathscope.selection.show import surface as surface_plot
from pathscope.selection.show.comparison import kept_groups_figure, scores_figure
from pathscope.selection.show.tuning import tuning_figure
from pathscope.selection.solver.methods import METHODS, gamma_grid


def path_view(choices: Choices, analysis: Analysis, work: Work) -> None:
    path = analysis.path(work)
    fit: GroupFit | InputError
    try:
        fit = analysis.tuned(work)
    except InputError as error:  # the path is still worth seeing
        work.clear()
        fit = error
    _explore_path(choices, analysis, path, fit, analysis.imputed(work))


@st.fragment
def _explore_path(
    choices: Choices,
    analysis: Analysis,
    path: GroupPath,
    tuned: GroupFit | InputError,
    imputed: Imputed | None,
) -> None:
    """A cursor move reruns this alone, on the results it was given."""
    with errors_as_sentences():
        fit = tuned if isinstance(tuned, GroupFit) else None
        warnings = st.container()
        cursor = penalty_slider(choices, analysis, path, fit)
        with st.container(horizontal=True):
            show = choices.one_of(
                "selection.show", "Draw", path_plot.SHOWS, label_visibility="collapsed", width=230
            )
            against = choices.one_of(
                "selection.against",
                "Against",
                {
                    name: f"against {text[0].lower()}{text[1:]}"
                    for name, text in path_plot.AXES.items()
                },
                label_visibility="collapsed",
                width=250,
            )
        left, right = st.columns([3, 2])
        line = (float(path_plot.path_axis(path, against).x[cursor.index]), None)
        with left:
            figure = FIGURES.get(
                digest("path figure", analysis.key, show, against),
                lambda: path_plot.path_figure(path, show=show, against=against),
            )
            show_chart(figure, "path", cursor.move, line)
        with right:
            if fit is None:
                show_error(tuned)
            else:
                key = digest("tuning figure", analysis.key, against)
                figure = FIGURES.get(key, lambda: tuning_figure(fit, against=against))
                show_chart(figure, "tuning", cursor.move, line)
        inputs = analysis.recipe, analysis.table, analysis.design
        show_model(
            choices, SelectionResult(*inputs, path, fit, cursor.index, None, imputed), warnings
        )


def surface_view(choices: Choices, analysis: Analysis, work: Work) -> None:
    analysis = replace(analysis, recipe=replace(analysis.recipe, view="surface"))
    surface, grid = GammaSurface(analysis.variants(work)), gamma_grid(analysis.method.name)
    row = grid.index(analysis.gamma)
    fit, imputed, warnings = surface.fits[row], analysis.imputed(work), st.container()
    cursor = penalty_slider(choices, analysis, fit.path, fit)

    def move(gamma_index: int, lambda_index: int) -> None:
        choices.set(gamma_choice(analysis.method.name), grid[gamma_index])
        cursor.move(lambda_index)

    show = choices.one_of(
        "selection.surface",
        "Colour by",
        surface_plot.SHOWS,
        label_visibility="collapsed",
        width=230,
    )
    ring = (float(fit.path.lambdas[cursor.index]), row)
    show_chart(surface_plot.gamma_figure(surface, show=show), "surface", move, ring)
    inputs = analysis.recipe, analysis.table, analysis.design
    show_model(
        choices, SelectionResult(*inputs, fit.path, fit, cursor.index, surface, imputed), warnings
    )


def comparison_view(choices: Choices, analysis: Analysis, work: Work) -> None:
    rules = {name: method.gamma for name, method in METHODS.items() if method.gamma}
    gammas = {name: choices.get(gamma_choice(name), rule.default) for name, rule in rules.items()}
    options = analysis.recipe.options | {"gammas": gammas}
    analysis = replace(analysis, recipe=replace(analysis.recipe, options=options, view="compare"))
    fits, notices = analysis.variants(work), []
    for fit in fits:
        for notice in gathered(fit.notices):
            shared = all(notice in other.notices for other in fits)
            notices.append(notice if shared else notice.prefixed(f"{_title(fit)}: "))
    comparison, warnings = MethodComparison(fits), st.container()

    left, right = st.columns([3, 2])
    with left:
        show_chart(kept_groups_figure(comparison), "kept_groups")
    with right:
        show_chart(scores_figure(comparison), "scores")
    st.markdown(f"**{literal(_verdict(comparison))}**")
    inputs = analysis.recipe, analysis.table, analysis.design
    own = analysis.tuned(work)
    result = SelectionResult(*inputs, own.path, own, own.index, comparison, analysis.imputed(work))
    show_sorted(choices, result, [*analysis.design.notices, *notices], warnings)
    names = {
        "method": "Method",
        "lambda": "Penalty (λ)",
        "score": fits[0].score_label,
        "standard_error": "Standard error",
        "n_selected": "Groups kept",
        "df": "Degrees of freedom",
    }
    table = comparison.to_frame().assign(method=[_title(fit) for fit in fits])
    show_table(table.dropna(axis=1, how="all").rename(columns=names), "comparison")
    st.caption("Each method is at its own tuned penalty, so every score is a little optimistic.")
    show_exports(choices, result)


def _title(fit: GroupFit) -> str:
    label, gamma = METHODS[fit.path.method].label, fit.path.gamma
    return label if gamma is None else f"{label} (γ = {gamma:g})"


def _verdict(comparison: MethodComparison) -> str:
    best = comparison.best
    if best.standard_errors is None or best.folds is None:
        return f"{_title(best)} has the best {best.score_label}."
    error = best.standard_errors[best.index]
    close = sum(abs(fit.score - best.score) <= error for fit in comparison.fits) - 1
    others = len(comparison.fits) - 1
    how_many = "All" if close == others else "None" if close == 0 else str(close)
    return (
        f"On the same {best.folds.max() + 1} folds, {_title(best).replace('Group', 'group')} "
        f"scores best. {how_many} of the other {others} came within one standard error of it."
    )
