"""Everything that an analysis hands over, ready to be written in any format."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd
from plotly.graph_objects import Figure

from pathscope.drawing.numbers import LEAST_P, number, p_value

_HEADINGS = {
    "lambda": "λ",
    "alpha": "α",
    "beta": "β",
    "rho": "ρ",
    "df": "Degrees of freedom",
    "chi_squared": "χ²",
    "se": "Standard error",
    "lower": "Lower 95%",
    "upper": "Upper 95%",
    "p_value": "p-value",
    "q_value": "q-value",
    "p_exposure": "p from the exposure",
    "p_outcome": "p to the outcome",
    "p_adjusted": "Adjusted p",
    "n_selected": "Groups kept",
    "effect_norm": "Group effect (norm)",
    "item_rest": "Correlation with the rest",
    "alpha_without": "α without it",
    "r_squared": "R²",
    "vanishes_at": "Vanishes at ρ",
    "e_value": "E-value",
    "e_value_of_interval": "E-value of the interval",
    "odds_ratio_lower": "Its lower 95%",
    "odds_ratio_upper": "Its upper 95%",
    "hazard_ratio_lower": "Its lower 95%",
    "hazard_ratio_upper": "Its upper 95%",
    "rate_ratio_lower": "Its lower 95%",
    "rate_ratio_upper": "Its upper 95%",
    "plain_se": "Its standard error",
    "plain_p_value": "Its p-value",
    "group_p_value": "Group's p",
    "predictor_p_value": "Predictor's p",
}
_HEADINGS |= {
    f"plain_{ratio}{end}": f"Its {end} 95%"
    for ratio in ("", "odds_ratio_", "rate_ratio_", "hazard_ratio_")
    for end in ("lower", "upper")
}
_P_VALUES = {"p for both", *(_HEADINGS[name] for name in _HEADINGS if name[:2] in ("p_", "q_"))}
_P_VALUES |= {_HEADINGS[f"{of}_p_value"] for of in ("plain", "group", "predictor")}


@dataclass(frozen=True, eq=False)
class Table:
    name: str  # a file's stem and a sheet's name
    title: str
    frame: pd.DataFrame  # tidy: one value to a cell, every digit kept
    note: str = ""
    files_only: tuple[str, ...] = ()  # columns that would only crowd the report
    ranking: tuple[int, ...] = ()  # the order of the rows in the report, if not the files'
    printed: pd.DataFrame | None = None  # as text, which a report shows in place of `frame`
    is_of_study: bool = False  # whether it describes the data, and so follows the results
    digits: int = 4  # that a report shows

    def __post_init__(self) -> None:
        object.__setattr__(self, "frame", without_zero_p(self.frame))


@dataclass(frozen=True, eq=False)
class Chart:
    name: str
    title: str
    figure: Figure
    is_of_study: bool = False


@dataclass(frozen=True)
class Methods:
    paragraph: str
    references: tuple[str, ...]

    def extended(self, *sentences: str) -> "Methods":
        return Methods(" ".join([self.paragraph, *sentences]), self.references)


@dataclass(frozen=True, eq=False)
class Document:
    """The content of a report. All text is plain, and may hold anything that a user's file does."""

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

    @property
    def sheets(self) -> list[Table]:
        """The tables for files, where one that has a printed form comes both ways."""
        sheets = []
        for table in self.tables:
            sheets.append(table)
            if table.printed is not None:
                title = f"{table.title}, as printed"
                sheets.append(Table(f"{table.name}_printed", title, table.printed))
        return sheets


def heading(name: str) -> str:
    """A tidy table's name for a column, as a reader should see it."""
    if name in _HEADINGS or not re.fullmatch(r"[a-z][a-z_]*( .*)?", name):
        return _HEADINGS.get(name, name)
    first, space, rest = name.partition(" ")
    return first.replace("_", " ").capitalize() + space + rest


def without_zero_p(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with p-values raised to the least one, so that a file never shows 0."""
    tested = [name for name in frame if heading(str(name)) in _P_VALUES]
    return frame.assign(**{name: frame[name].clip(lower=LEAST_P) for name in tested})


def cell_number(value: float, column_heading: str, digits: int = 4) -> str:
    return p_value(value) if column_heading in _P_VALUES else number(value, digits)
