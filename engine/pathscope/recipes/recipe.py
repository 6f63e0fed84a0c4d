"""A recipe: everything needed to repeat an analysis but the data, as versioned JSON."""

import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, number_between
from pathscope.data.rows import labels_with_gaps
from pathscope.errors import InputError, look_up, quote
from pathscope.files.layout import ROW_NAMES
from pathscope.files.options import check_reading
from pathscope.files.origin import File, Origin
from pathscope.options import Options, changed, filled
from pathscope.recipes import fields
from pathscope.recipes.roles import Role, as_names
from pathscope.version import __version__

VERSION = 1
_MOST_BYTES = 50_000_000
_MOST_RESAMPLES, _MOST_FOLDS = 10_000, 100


@dataclass(frozen=True, eq=False)
class Question:
    """One kind of analysis, and what its recipes hold."""

    name: str
    title: str
    stability_title: str
    roles: Options
    options: Options
    tuning: Options
    host_page: str = ""  # the page of another question, if this one has none of its own

    @property
    def page(self) -> str:
        return self.host_page or self.name.capitalize()


@dataclass(frozen=True)
class Data:
    origin: Origin
    digest: str
    kinds: Mapping[str, str] = field(default_factory=dict)  # as corrected
    levels: Mapping[str, list[str]] = field(default_factory=dict)
    """Orders that the file lacks, by its own names. They hold before any step."""


@dataclass(frozen=True)
class Recipe:
    question: Question
    data: Data
    missing: dict[str, Any]
    roles: dict[str, Any]
    options: dict[str, Any]
    tuning: dict[str, Any]
    seed: int = 0
    cursor: Mapping[str, float] = field(default_factory=dict)  # by parameter
    is_tuned: bool = True  # whether tuning put the cursor there
    view: str = ""
    size_of_estimates: float | None = None  # their absolute sum, to notice a repeat that differs
    stability: int = 0  # the number of resamples at the cursor, if any
    nested_folds: int = 0  # the outer folds of nested cross-validation, if any
    horizon: float | None = None  # the time by which a validation checks risks, if one was chosen

    def __post_init__(self) -> None:
        if not 0 <= self.stability <= _MOST_RESAMPLES:
            raise InputError(f"The recipe's “stability” must be from 0 to {_MOST_RESAMPLES:,}.")
        if self.nested_folds and not 2 <= self.nested_folds <= _MOST_FOLDS:
            raise InputError(f"The recipe's “nested_folds” must be 0, or 2 to {_MOST_FOLDS}.")
        if self.horizon is not None:
            number_between(self.horizon, "The recipe's “horizon”", 0)
        for part in ("roles", "options", "tuning", "missing"):
            known = fields.MISSING if part == "missing" else getattr(self.question, part)
            values = filled(getattr(self, part), known, f"The recipe's {quote(part)} part")
            object.__setattr__(self, part, values)

    def changed(self, part: str) -> dict[str, Any]:
        """The entries of `"roles"`, `"options"` or `"tuning"` that are not at their default."""
        return changed(getattr(self, part), getattr(self.question, part))

    @property
    def used_columns(self) -> list[str]:
        """The columns that have a role."""
        roles = [r for r in self.question.roles.values() if isinstance(r, Role) and r.names_columns]
        names = [name for role in roles for name in as_names(self.roles[role.name])]
        return list(dict.fromkeys(names))

    @property
    def outcomes(self) -> list[str]:
        """The columns that the analysis explains."""
        roles = ("response", "other_responses", "outcomes")
        return [name for role in roles for name in as_names(self.roles.get(role))]

    @property
    def columns(self) -> list[str]:
        """The columns that a table must have for this recipe, after its steps."""
        ordered = () if self.data.origin.steps else self.data.levels  # a label may rename them
        return sorted({*self.used_columns, *self.data.kinds, *ordered})

    def cursor_for(self, is_same_data: bool) -> dict[str, float]:
        """The cursor to restore. On other data a tuned point is dropped, to be tuned afresh."""
        stays = is_same_data or not self.is_tuned
        return {name: at for name, at in self.cursor.items() if stays or name == "analysis"}

    def positions(self, grids: Mapping[str, Any], tuned: Sequence[int]) -> list[int]:
        """Where the cursor is on each parameter's grid."""
        return [
            nearest(grid, self.cursor[name]) if name in self.cursor else int(resting)
            for (name, grid), resting in zip(grids.items(), tuned, strict=True)
        ]

    def to_json(self) -> str:
        content: dict[str, Any] = {"pathscope_recipe": VERSION, "made_with": __version__}
        content |= {"analysis": self.question.name} | vars(self)
        del content["question"]
        data = asdict(self.data)
        content["data"] = {**data.pop("origin"), **data}
        content["cursor"] = {k: v if math.isfinite(v) else "inf" for k, v in self.cursor.items()}
        return json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def gap_options(missing: Mapping[str, Any]) -> dict[str, Any]:
    """Keyword arguments for `build_design`, from a recipe's `missing` part."""
    is_filled = missing["impute"] is not None
    options = {"max_missing": missing["max_missing"], "keep_incomplete": is_filled}
    return options | {"fill_limits": is_filled and missing["fill_limits"]}


def nearest(grid: Floats, value: float) -> int:
    exact = np.flatnonzero(grid == value)
    return int(exact[0] if len(exact) else np.abs(grid - min(value, 1e300)).argmin())


def read_recipe(content: bytes, questions: Mapping[str, Question]) -> Recipe:
    if len(content) > _MOST_BYTES:
        raise InputError(f"A recipe may have {_MOST_BYTES // 10**6} MB at most. This is not one.")
    try:
        given = json.loads(content)
        json.dumps(given, ensure_ascii=False).encode()
    except UnicodeEncodeError as error:
        raise InputError("The recipe has text that is not valid Unicode.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"The recipe is not valid JSON: {error}.") from error
    version = given.get("pathscope_recipe") if isinstance(given, dict) else None
    if type(version) is not int or version < 1:
        raise InputError("This JSON file is not a Pathscope recipe.")
    if version > VERSION:
        raise InputError(f"This recipe has version {version}, from a newer Pathscope. Upgrade.")
    values = filled(given, fields.RECIPE, "The recipe")
    del values["pathscope_recipe"], values["made_with"]
    data = filled(values["data"], fields.DATA, "The recipe's “data” part")
    filled(data["joining"], fields.JOINING, "The recipe's “data” part")
    joined = None if data["joined"] is None else _file(data["joined"])
    origin = Origin(_file(data["file"]), joined, data["joining"], tuple(data["steps"]))
    values["data"] = Data(origin, data["digest"], data["kinds"], data["levels"])
    if any(isinstance(value, str) and value != "inf" for value in values["cursor"].values()):
        raise InputError("The recipe's cursor must hold numbers.")
    values["cursor"] = {name: float(value) for name, value in values["cursor"].items()}
    return Recipe(look_up("The recipe's analysis", values.pop("analysis"), questions), **values)


def _file(given: Mapping[str, Any]) -> File:
    file = File(**filled(given, fields.FILE, "The recipe's file"))
    check_reading(file.reading)
    return file


def with_row_names(recipe: Recipe, table: pd.DataFrame) -> Recipe:
    """The recipe with this table's digest, if it was saved without the numeric row names of R."""
    if ROW_NAMES not in table or table_digest(table.drop(columns=ROW_NAMES)) != recipe.data.digest:
        return recipe
    return replace(recipe, data=replace(recipe.data, digest=table_digest(table)))


def table_digest(table: pd.DataFrame) -> str:
    """A hash of the names and values alone, so that saving a table in another format keeps it."""
    digest = hashlib.sha256(json.dumps([len(table), *map(str, table.columns)]).encode())
    numeric = np.array([dtype.kind in "iuf" for dtype in table.dtypes])
    places = np.flatnonzero(numeric)
    step = max(2_000_000 // max(len(table), 1), 1)
    for begin in range(0, len(places), step):
        block = table.iloc[:, places[begin : begin + step]].to_numpy(np.float64, na_value=np.nan)
        # One NaN and one zero, whatever their bits were.
        digest.update(np.where(np.isnan(block), np.nan, block + 0.0).T.astype("<f8").tobytes())
    for _, column in table.iloc[:, ~numeric].items():
        digest.update(json.dumps(labels_with_gaps(column).tolist()).encode())
    return f"sha256:{digest.hexdigest()}"
