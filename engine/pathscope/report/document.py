"""Everything that an analysis hands over, ready to be written in any format."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


@dataclass(frozen=True, eq=False)
class Table:
    name: str  # a file's stem and a sheet's name
    title: str
    frame: pd.DataFrame  # tidy: one value to a cell, every digit kept
    note: str = ""
    files_only: tuple[str, ...] = ()  # columns that would only crowd the report
    ranking: tuple[int, ...] = ()  # the order of the rows in the report, if not the files'


@dataclass(frozen=True, eq=False)
class Chart:
    name: str
    title: str
    figure: "Figure"


@dataclass(frozen=True)
class Methods:
    paragraph: str
    references: tuple[str, ...]

    def extended(self, *sentences: str) -> "Methods":
        return Methods(" ".join([self.paragraph, *sentences]), self.references)


@dataclass(frozen=True, eq=False)
class Document:
    """All text is plain, and may hold anything that a user's file does."""

    title: str
    source: str
    sentence: str
    notices: tuple[str, ...]
    charts: tuple[Chart, ...]
    tables: tuple[Table, ...]
    settings: Mapping[str, str]
    methods: Methods
    code: str
    recipe: str
