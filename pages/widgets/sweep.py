"""Sliders that the browser follows by itself. The server hears only where they are released."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import streamlit as st

from pages.widgets.charts import component, draws_on_server, last_event
from pages.widgets.messages import literal
from pathscope.drawing.readout import Readout

Place = tuple[float, float | None]
_JUMPS = "{}.jumps"
_SLIDER, _READOUT = component("sweep_slider"), component("sweep_readout")


@dataclass(frozen=True)
class Sweep:
    """For each of a slider's positions, where the charts' cursor is and what the model holds."""

    places: Sequence[Place]
    readouts: Sequence[Readout]
    has_play: bool = True


def interrupt_play(name: str) -> None:
    """Stop a slider's play, because its cursor was moved by other means."""
    st.session_state[_JUMPS.format(name)] = _jumps(name) + 1


def _jumps(name: str) -> int:
    return st.session_state.get(_JUMPS.format(name), 0)


def live_slider(
    name: str,
    label: str,
    labels: Sequence[str],
    help: str,
    index: int,
    sweep: Sweep,
    move: Callable[[int], None],
    width: int | None,
) -> None:
    """Draw a slider that the browser follows. `move` gets the index at which it is released."""
    key, heard = f"{name}.live", f"{name}.heard"

    def moved() -> None:
        if (sent := last_event(key, "move")) is None:
            return
        st.session_state[heard] = sent["time"]
        # Play may reach its end before it hears of a click, which must still win.
        if sent.get("jumps", _jumps(name)) == _jumps(name):
            move(min(max(int(sent["index"]), 0), len(labels) - 1))

    data = {"label": label, "labels": list(labels), "help": help, "index": index}
    data |= vars(sweep) | {"heard": st.session_state.get(heard, 0), "jumps": _jumps(name)}
    _SLIDER(key=key, data=data, on_move_change=moved, width=width or "stretch")


def show_readout(readout: Readout) -> None:
    """Draw the model's terms at the cursor, which follow whichever slider is being moved."""
    if draws_on_server():
        st.caption(literal(" · ".join([readout.summary, *map(" ".join, readout.terms)])))
    else:
        _READOUT(key="readout", data={"readout": readout})
