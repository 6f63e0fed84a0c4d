"""The Homogeneity page's main figure, under the sliders that move through the surface."""

from dataclasses import dataclass, replace

import numpy as np
import streamlit as st
from plotly.graph_objects import Figure

from pages.widgets.cache import FIGURES, digest
from pages.widgets.charts import show_chart
from pages.widgets.choices import Choices
from pages.widgets.cursor import Cursor, back_button
from pages.widgets.homogeneity.analysis import HomogeneityAnalysis
from pages.widgets.homogeneity.model import show_model
from pages.widgets.messages import errors_as_sentences, show_notices
from pages.widgets.progress import Work
from pages.widgets.sweep import Sweep, show_readout
from pathscope import CardsSurface, FusionFit
from pathscope.drawing.numbers import distinct_numbers
from pathscope.drawing.readout import NO_FIT, Readout
from pathscope.homogeneity.analysis import HomogeneityResult
from pathscope.homogeneity.options import HOMOGENEITY
from pathscope.homogeneity.results import FusionSurface
from pathscope.homogeneity.show import path as fusion_path
from pathscope.homogeneity.show import surface as fusion_surface
from pathscope.homogeneity.show.colours import Focus
from pathscope.homogeneity.show.readout import groups_readout
from pathscope.homogeneity.show.segments import segments_figure
from pathscope.homogeneity.show.words import PARAMETERS, grid_labels


@dataclass(frozen=True, eq=False)
class _Scene:
    """All that the views of a surface need: its fits, its cursors and where those are."""

    choices: Choices
    key: str
    surface: FusionSurface
    tuned: FusionFit
    focus: Focus
    cursors: list[Cursor]
    index: tuple[int, int, int]
    work: Work

    @property
    def lambda1(self) -> float:
        return float(self.surface.axes["lambda1"][self.index[2]])


def offered(analysis: HomogeneityAnalysis) -> dict[str, str]:
    views = {"path": "Path", "surface": "Surface", "members": "Who with whom"}
    return views if analysis.method == "pursuit" else views | {"segments": "Segments"}


@st.fragment
def explore(choices: Choices, analysis: HomogeneityAnalysis, tuned: FusionFit, view: str) -> None:
    """Draw the sliders, the view and the model. A move of the cursor reruns only this."""
    with errors_as_sentences():
        surface = tuned.surface
        assert surface is not None and tuned.index
        work, warnings, top = Work(), st.container(), st.container()
        cursors = [
            Cursor(choices, HOMOGENEITY, name, analysis.key, values, start)
            for (name, values), start in zip(surface.axes.items(), tuned.index, strict=True)
        ]
        layer, row, column = (cursor.index for cursor in cursors)
        index = layer, row, column
        controls = st.container(horizontal=True)
        with controls:
            predictor = _choose_predictor(choices, tuned)
        key = digest(analysis.key, predictor)
        focus = Focus.of(tuned, predictor)
        scene = _Scene(choices, key, surface, tuned, focus, cursors, index, work)
        readouts = FIGURES.get(digest("readouts", key, layer, row), lambda: _readouts(scene))
        with top:
            _sliders(scene, readouts)
        fit = None if np.isnan(surface.n_groups[index]) else surface.fit(index)
        with st.container():
            if view == "path":
                _path(scene)
            elif view == "surface":
                with controls:
                    options = _surface_options(scene)
                _surface(scene, *options)
            elif view == "members":
                _members(scene)
            elif fit is not None and isinstance(surface, CardsSurface):
                figure = segments_figure(surface, fit.parameters["delta"], fit, scene.focus)
                show_chart(figure, "segments", follows_cursor=True)
        show_readout(readouts[column])
        if fit is None:
            st.warning("There is no fit here. Drag the penalty to the left, or go back to ★.")
            show_notices(surface.notices)
        else:
            inputs = replace(analysis.recipe, view=view), analysis.table, analysis.inputs
            result = HomogeneityResult(*inputs, tuned, fit, analysis.held_out)
            show_model(choices, result, scene.focus, warnings)


def _readouts(scene: _Scene) -> list[Readout]:
    (layer, row, _), surface, block = scene.index, scene.surface, scene.focus.block
    return [
        NO_FIT if np.isnan(size) else groups_readout(surface.fit((layer, row, k)), block)
        for k, size in enumerate(surface.n_groups[layer, row])
    ]


def _sliders(scene: _Scene, readouts: list[Readout]) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        axes = list(zip(scene.surface.axes.items(), scene.cursors, strict=True))
        for (name, values), cursor in reversed(axes):
            label, help = PARAMETERS[name].label, PARAMETERS[name].help
            if name == "lambda1":
                sweep = Sweep([(x, scene.index[1]) for x in values.tolist()], readouts)
                cursor.slider(label, distinct_numbers(values), help, sweep=sweep)
            else:
                cursor.slider(label, grid_labels(values), help, 165)
        back_button(*scene.cursors)


def _choose_predictor(choices: Choices, tuned: FusionFit) -> str | None:
    panel = tuned._problem.panel
    if panel is None:
        return None
    options = {name: f"Slopes of {name}" for name in panel.predictors}
    return choices.unlabelled("homogeneity.predictor", "Predictor", options, 260)


def _path(scene: _Scene) -> None:
    row, line, move = scene.index[:2], (scene.lambda1, None), scene.cursors[2].move

    def draw() -> Figure:
        with scene.work.step("Tracing the path…") as progress:
            return fusion_path.path_figure(scene.surface, *row, scene.focus, progress)

    left, right = st.columns([2, 1])
    with left:
        figure = FIGURES.get(digest("path", scene.key, row), draw)
        show_chart(figure, "path", move, line)
    with right:
        key = digest("tuning", scene.key, row)
        figure = FIGURES.get(key, lambda: fusion_surface.tuning_figure(scene.tuned, *row))
        show_chart(figure, "tuning", move, line)


def _members(scene: _Scene) -> None:
    row = scene.index[:2]
    key = digest("members", scene.key, row)
    figure = FIGURES.get(
        key, lambda: fusion_path.membership_figure(scene.surface, *row, scene.focus)
    )
    show_chart(figure, "members", scene.cursors[2].move, (scene.lambda1, None))


def _surface_options(scene: _Scene) -> tuple[str, str | None, bool]:
    """Ask what colours the surface, which coefficient if that is one, and whether it is in 3D."""
    choices, column, shape = scene.choices, None, "flat"
    show = choices.unlabelled("homogeneity.show", "Colour by", fusion_surface.SHOWS, 220)
    if show == "coefficient":
        names = [scene.surface.names[j] for j in scene.focus.columns.tolist() or [0]]
        column = choices.unlabelled("homogeneity.column", "Coefficient of", names, 220)
    if scene.surface.n_groups.shape[1] > 1:
        shape = choices.switch("homogeneity.shape", "Shape", {"flat": "Heatmap", "3d": "3D"})
    return show, column, shape == "3d"


def _surface(scene: _Scene, show: str, column: str | None, in_3d: bool) -> None:
    layer, row, place = scene.index

    def draw() -> Figure:
        return fusion_surface.surface_figure(
            scene.tuned, layer, show=show, column=column, in_3d=in_3d, cursor=(row, place)
        )

    def move(row: int, place: int) -> None:
        scene.cursors[1].move(row)
        scene.cursors[2].move(place)

    if in_3d:
        show_chart(draw(), "surface_3d", follows_cursor=True)
    else:
        figure = FIGURES.get(digest("surface", scene.key, layer, show, column), draw)
        show_chart(figure, "surface", move, (scene.lambda1, row))
