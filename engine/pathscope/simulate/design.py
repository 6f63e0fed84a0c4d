"""A paper's simulation design, as the sandbox and the reproductions both use it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from pathscope.arrays import Progress


class Knobs(NamedTuple):
    """The settings of a simulation that the sandbox lets a visitor change."""

    n: int
    p: int  # variables, before any are expanded into several columns
    noise: float  # the errors' standard deviation
    correlation: float


@dataclass(frozen=True, eq=False)
class Draw:
    """One simulated table, with the analysis that the paper gives it."""

    table: pd.DataFrame
    presets: Mapping[str, Any]
    """Values of the page's controls that set the table up as the paper analyses it."""
    compare: Callable[[Progress | None], pd.DataFrame]
    """Fit the tuned method. One row per term, with `term`, `truth`, `estimate` and `oracle`."""


@dataclass(frozen=True, eq=False)
class PaperDesign:
    """One simulation from a paper: how it is described, and how to draw a table from it."""

    label: str  # such as "Yuan and Lin, model I"
    about: str  # a plain sentence or two: the truth, and what the oracle is told
    page: str
    method: str  # as it is named in a sentence
    knobs: Knobs  # the settings that the paper used
    draw: Callable[[Knobs, int], Draw]  # takes the settings and a seed
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """The limits of each knob that can be turned. Within them a fit takes a few seconds at most."""
