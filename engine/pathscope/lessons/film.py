"""A figure in which a few traces move, with a sentence for every frame."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from plotly.graph_objects import Figure

from pathscope.drawing import style
from pathscope.drawing.style import Spec
from pathscope.errors import quote

_MOVING = ("x", "y", "text", "marker")


@dataclass(frozen=True, eq=False)
class Frame:
    position: float  # the value of the setting that is played
    traces: Sequence[Spec]  # the same traces in every frame
    sentence: str
    detail: str


@dataclass(frozen=True, eq=False)
class Film:
    """A backdrop, and frames of the traces that move.

    Plotly's time for a frame grows with the number of traces, moving or not: keep them few.
    """

    backdrop: Sequence[Spec]
    layout: Spec
    frames: Sequence[Frame]
    seconds: float = 6.0  # to play it all
    knots: Sequence[int] = ()  # the frames to step between, if not all
    notices: Sequence[str] = ()

    def index(self, position: float) -> int:
        return int(np.argmin([abs(frame.position - position) for frame in self.frames]))

    def at(self, position: float) -> Frame:
        return self.frames[self.index(position)]

    def beyond(self, label: str, position: float) -> list[str]:
        """A notice, if the film ends short of this position."""
        last = max(frame.position for frame in self.frames)
        notice = f"With these settings, {quote(label)} goes no higher than {last:g}."
        return [notice] if position > last else []

    def still(self, index: int, **layout: Any) -> Figure:
        merged: Spec = self.layout | layout
        return style.figure([*self.backdrop, *self.frames[index].traces], **merged)

    def plotly_frames(self) -> list[Spec]:
        """The frames for Plotly's animation: what turns any still into each of the others."""
        moving = [len(self.backdrop) + k for k in range(len(self.frames[0].traces))]
        return [
            {"traces": moving, "data": [_changes(trace) for trace in frame.traces]}
            for frame in self.frames
        ]


def _changes(trace: Spec) -> Spec:
    changes = {name: trace[name] for name in _MOVING if name in trace}
    # Finer than any screen, and a third of the text to send.
    return changes | {axis: np.round(trace[axis], 5) for axis in "xy"}
