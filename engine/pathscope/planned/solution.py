"""A planned model's fitted equations, with the data that they came from."""

from dataclasses import dataclass

from pathscope.planned.data import PlannedData
from pathscope.planned.solver.model import PathModel
from pathscope.planned.solver.system import System

_MANY_ROWS = 5000


@dataclass(frozen=True, eq=False)
class PlannedSolution:
    study: PlannedData
    systems: tuple[System, ...]  # one for each imputation, or just one if nothing was missing
    seed: int

    @property
    def model(self) -> PathModel:
        return self.systems[0].model

    @property
    def exposure(self) -> str:
        return self.study.roles["exposure"][0]

    @property
    def mediators(self) -> tuple[str, ...]:
        return tuple(self.study.roles["mediators"])

    @property
    def outcome(self) -> str:
        return self.study.roles["outcome"][0]

    @property
    def default_resamples(self) -> int:
        return 5000 if len(self.model.w) <= _MANY_ROWS else 1000
