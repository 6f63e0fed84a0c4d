"""The data of a planned model: its samples, and which columns play which role."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Floats
from pathscope.data.chained import Drawing
from pathscope.data.frames import encoded, too_many_for_a_moderator, two_classes
from pathscope.data.levels import ordered_levels
from pathscope.data.non_detects import NonDetects, marked, non_detects_in
from pathscope.errors import InputError, listing, quote
from pathscope.models.families import BINOMIAL, GAUSSIAN
from pathscope.models.family import Family
from pathscope.models.sample import Sample
from pathscope.models.survival import COX
from pathscope.planned.sample import as_frames, check_distinct, mediation_samples, outcome_family

_ROLES = ("exposure", "mediators", "outcome", "moderator", "covariates")


@dataclass(eq=False)
class PlannedData:
    """A variable is a column as it was given. A category becomes several columns of `values`."""

    adjusted: dict[str, list[str]]  # each equation's covariates
    samples: list[Sample] = field(default_factory=list)  # several if imputations were stacked
    roles: dict[str, list[str]] = field(default_factory=dict)  # the variables of each
    places: dict[str, list[int]] = field(default_factory=dict)  # of each variable in `values`
    names: list[str] = field(default_factory=list)  # of the columns of `values`
    families: dict[str, Family] = field(default_factory=dict)  # of the mediators and the outcome
    levels: dict[str, tuple[str, ...]] = field(default_factory=dict)  # of all that has classes
    labels: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    drawing: Drawing | None = None  # how its gaps were imputed, once they have been

    @property
    def is_stacked(self) -> bool:
        """Whether the imputations came with the table."""
        return len(self.samples) > 1

    def of(self, role: str) -> list[int]:
        """The places of a role's columns in `values`."""
        return [place for name in self.roles.get(role, ()) for place in self.places[name]]

    def values(self, sample: Sample) -> Floats:
        """All the columns side by side, with NaN in the gaps. A non-detect holds its substitute."""
        return np.hstack([sample.columns[role].values for role in _ROLES])

    @property
    def non_detects(self) -> dict[str, NonDetects]:
        """By variable, those that are to be imputed."""
        tables = self.samples[0].columns.values()
        return {name: own for table in tables for name, own in table.non_detects.items()}


def planned_data(
    given: Mapping[str, Any], family: str | None, fillable: Sequence[str], **by_row: Any
) -> PlannedData:
    """Check and encode the arguments of `planned_mediation`.

    Args:
        given: The exposure, mediators, outcome, moderator and covariates.
        family: The outcome's, or None to go by its values.
        fillable: The roles whose gaps will be imputed, so that they cost no row.
        by_row: The status, weights, clusters and stacked.
    """
    status, columns = by_row["status"], {role: given[role] for role in _ROLES[:-1]}
    frames = as_frames({**columns, "status": status, "stacked": by_row["stacked"]})
    for role, frame in frames.items():
        if role != "mediators" and frame.shape[1] != 1:
            raise InputError(f"A planned model has one {role}, not {frame.shape[1]}.")
    if not frames["mediators"].shape[1]:
        raise InputError("A planned model needs at least one mediator.")
    covariates, adjusted = _covariates(given["covariates"], frames)
    check_distinct([*frames.values(), covariates])
    if family is None and status is not None:
        family = COX.name
    wanted, study = (
        None if family is None else outcome_family(family, status),
        PlannedData(adjusted),
    )
    for frame in frames.values():
        study.labels |= frame.attrs.get("labels", {})
    coded_names: dict[str, list[str]] = {}

    def encode(frame: pd.DataFrame, role: str) -> pd.DataFrame:
        study.roles[role], parts = list(frame.columns), [frame.iloc[:, :0]]
        for name, column in frame.items():
            parts.append(_encoded(study, role, column, wanted if role == "outcome" else None))
            coded_names[str(name)] = list(parts[-1].columns)
        return pd.concat(parts, axis=1)

    samples = mediation_samples(
        columns | {"covariates": covariates},
        encode,
        wanted or GAUSSIAN,
        study.notices,
        fillable=fillable,
        merged={"covariates": given["covariates"]},
        **by_row,
    )
    study.samples = [replace(s, family=study.families[study.roles["outcome"][0]]) for s in samples]
    for name in (name for role in _ROLES for name in study.roles.get(role, ())):
        study.places[name] = [len(study.names) + j for j in range(len(coded_names[name]))]
        study.names += coded_names[name]
    return study


def _covariates(
    given: Any, frames: Mapping[str, pd.DataFrame]
) -> tuple[pd.DataFrame, dict[str, list[str]]]:
    """All of them but the moderator in one table, and the names of those in each equation."""
    equations, n = [*frames["mediators"], *frames["outcome"]], len(frames["mediators"])
    by_equation = given if isinstance(given, Mapping) else dict.fromkeys(equations, given)
    if unknown := [name for name in by_equation if name not in equations]:
        raise InputError(
            f"covariates names {listing(unknown)}, but the equations are {listing(equations)}."
        )
    columns, adjusted = dict[str, pd.Series](), {name: list[str]() for name in equations}
    non_detects: dict[str, NonDetects] = {}
    for name, own in by_equation.items():
        if own is None:
            continue
        frame = as_frames({"covariates": own}, n)["covariates"]
        non_detects |= non_detects_in(frame)
        for covariate, column in frame.items():
            if not columns.setdefault(str(covariate), column).equals(column):
                raise InputError(f"Two different covariates are called {quote(covariate)}.")
            adjusted[name].append(str(covariate))
    table = marked(pd.DataFrame(columns, pd.RangeIndex(n)), non_detects)
    return table.drop(columns=list(frames.get("moderator", ())), errors="ignore"), adjusted


def _encoded(
    study: PlannedData, role: str, column: pd.Series, wanted: Family | None
) -> pd.DataFrame:
    """One variable as numbers. A mediator or outcome gets the `wanted` family, or a fitting one."""
    name = str(column.name)
    if role not in ("mediators", "outcome"):
        numbers = encoded(column.to_frame(), role, study.levels, study.notices)
        if role == "moderator" and numbers.shape[1] > 1:
            raise InputError(too_many_for_a_moderator(name))
        return numbers
    if column.nunique() < 2:
        raise InputError(f"{quote(name)} does not vary in the rows that can be used.")
    family = study.families[name] = wanted or (BINOMIAL if column.nunique() == 2 else GAUSSIAN)
    if family.has_classes:
        return two_classes(column, study.levels, study.notices).to_frame()
    if column.dtype.kind not in "biuf":
        needs = "be a number" if wanted else "be a number or have two classes"
        raise InputError(
            f"{quote(name)} must {needs}, but has {listing(ordered_levels(column), 4)}."
        )
    return column.to_frame()
