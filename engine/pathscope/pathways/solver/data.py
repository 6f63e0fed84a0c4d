"""The data of a search among mediators: a sample, and how its columns were coded."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from pathscope.arrays import Bools, Floats, Ints
from pathscope.models.family import Family
from pathscope.models.response import Response
from pathscope.models.sample import Sample
from pathscope.pathways.solver.compositional import Composition


@dataclass(frozen=True, eq=False)
class MediationData:
    """In the thesis's letters: exposures `X`, mediators `M` and outcomes `Y`."""

    sample: Sample
    intercept: bool
    levels: Mapping[str, tuple[str, ...]]  # of the columns that were text
    raw: Mapping[str, Floats]  # by role, what was replaced by normal scores
    composition: Composition | None  # if the mediators are log ratios

    def __len__(self) -> int:
        return len(self.sample)

    @property
    def X(self) -> Floats:
        return self.sample.columns["exposure"].values

    @property
    def M(self) -> Floats:
        return self.sample.columns["mediators"].values

    @property
    def Y(self) -> Floats:
        """The measurements; or for two classes or times, the working response."""
        return self.sample.columns["outcome"].values

    @property
    def covariates(self) -> Floats:
        return self.sample.columns["covariates"].values

    @property
    def exposures(self) -> tuple[str, ...]:
        return self.sample.columns["exposure"].names

    @property
    def mediators(self) -> tuple[str, ...]:
        return self.sample.columns["mediators"].names

    @property
    def outcomes(self) -> tuple[str, ...]:
        return self.sample.columns["outcome"].names

    @property
    def covariate_names(self) -> tuple[str, ...]:
        return self.sample.columns["covariates"].names

    @property
    def clusters(self) -> Ints | None:
        return self.sample.clusters

    @property
    def family(self) -> Family:
        return self.sample.family

    @property
    def response(self) -> Response | None:
        """The two classes or the times. None for measurements."""
        return None if self.family.is_linear else self.sample.response

    @property
    def is_imputed(self) -> bool:
        return self.sample.columns["mediators"].gaps is not None

    @property
    def arms(self) -> Floats | None:
        """0 and 1, if there is one exposure and it has two values."""
        is_binary = self.X.shape[1] == 1 and len(np.unique(self.X)) == 2
        return np.where(self.X[:, 0] > self.X.min(), 1.0, 0.0) if is_binary else None

    def take(self, rows: Bools | Ints, imputed_from: Bools | None = None) -> "MediationData":
        return replace(self, sample=self.sample.take(rows, imputed_from))

    def with_values(self, **by_role: Floats) -> "MediationData":
        columns = dict(self.sample.columns)
        for role, values in by_role.items():
            columns[role] = replace(columns[role], values=values)
        return replace(self, sample=replace(self.sample, columns=columns))
