"""The tests of every mediator's two edges. They are computed once, when first asked for."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext

import numpy as np
import pandas as pd

from pathscope.arrays import Floats, Ints, Progress, largest, reporting
from pathscope.errors import listing
from pathscope.lazy import lazy_property
from pathscope.notices import Remedy, warning
from pathscope.pathways.inference.dependence import decorrelated, dependence_notices
from pathscope.pathways.inference.interaction import interaction_notices, interaction_tests
from pathscope.pathways.inference.mixed import Spectrum
from pathscope.pathways.inference.rates import any_of, pathway_q
from pathscope.pathways.inference.refitted import fits_together, wald_p
from pathscope.pathways.inference.regression import Together, exposure_p, fits_in_one
from pathscope.pathways.inference.scan import Scan
from pathscope.pathways.solver.compositional import adds_up, sum_notice
from pathscope.pathways.solver.residuals import Residuals
from pathscope.resampling.workers import BLAS

FEW = 20
"""With no more mediators than this, the tests are the textbook's, without guards."""
_LEAST_ROWS_LEFT = 8  # for the mixed model
_NEIGHBOURS = 40
_MOST_INSPECTED = 300  # for collinearity, whenever a model is fitted
_ALWAYS_GUARDED = 20
_CELLS_AT_ONCE = 16_000_000
_LEAST_CELLS_FOR_THREADS = 10_000_000


class Evidence:
    def __init__(self, rows: Residuals, likely: Sequence[int]) -> None:
        """`likely` are the mediators that a quick fit gives an edge to the outcomes."""
        self.rows, self.is_narrow = rows, fits_in_one(rows)
        self.is_few = self.is_narrow and len(self.varying) <= FEW
        self._adjusted = self.varying.tolist() if self.is_few else list(likely)
        self._neighbours: dict[int, tuple[Ints, Floats]] = {}
        self.tables: dict[object, pd.DataFrame] = {}  # of effects, which take resampling
        self.can_test = self.is_narrow or rows.rows_left >= _LEAST_ROWS_LEFT

    def threads(self) -> AbstractContextManager[None]:
        """Most steps are small, and on a busy computer threads make those many times slower."""
        return BLAS.held() if self.rows.errors.size < _LEAST_CELLS_FOR_THREADS else nullcontext()

    @lazy_property
    def varying(self) -> Ints:
        return np.flatnonzero(self.rows.lengths)

    @lazy_property
    def together(self) -> Together:
        return Together(self.rows, self.varying.tolist())

    @lazy_property
    def mixed_rows(self) -> Residuals:
        """What the mixed model is fitted to."""
        return decorrelated(self.rows, self._adjusted)

    @lazy_property
    def gram(self) -> Floats:
        """Among very many mediators, blocks in single precision take half the time."""
        errors = self.mixed_rows.errors
        if errors.size < _CELLS_AT_ONCE:
            return errors.T @ errors
        gram = np.zeros((errors.shape[1],) * 2)
        for block in np.array_split(errors, 8 * errors.size // _CELLS_AT_ONCE):
            single = block.astype(np.float32)
            gram += single.T @ single
        return gram

    @lazy_property
    def scans(self) -> dict[int, Scan]:
        """By outcome, for those that have something left to explain."""
        rows, spectrum = self.mixed_rows, Spectrum.of(self.mixed_rows, self.gram)
        return {k: Scan(rows, spectrum, y) for k, y in enumerate(rows.Y.T) if y.any()}

    @lazy_property
    def wald(self) -> Floats | None:
        """For two classes or times with events enough: the tests in one regression."""
        study = self.rows.study
        if study.response is None or not fits_together(study, len(self.varying)):
            return None
        return wald_p(study, self.varying.tolist())

    @lazy_property
    def p_values(self) -> tuple[Floats, Floats]:
        """Of the edges from the exposures, and of those to the outcomes."""
        first, second = exposure_p(self.rows), np.ones(len(self.rows.lengths))
        with self.threads():
            if self.wald is not None:
                second[self.varying] = self.wald
            elif self.is_narrow:
                second[self.varying] = self.together.outcome_p(is_guarded=not self.is_few)
            elif self.can_test and self.scans:
                each = [self._scanned(scan, first) for scan in self.scans.values()]
                second = any_of(np.array(each))
        if not self.is_few and self.rows.study.clusters is None:
            first = exposure_p(self.rows, _in_the_running(first, second).tolist())
        return first, second

    @lazy_property
    def q_values(self) -> Floats:
        return pathway_q(*self.p_values)

    @lazy_property
    def interactions(self) -> pd.DataFrame:
        return interaction_tests(self.rows, self._adjusted)

    def test(self, progress: Progress | None) -> None:
        """Compute the tests now, in stages between which the work can be stopped."""
        is_mixed = self.can_test and not self.is_narrow and self.wald is None
        stages = ("mixed_rows", "gram", "scans", "q_values") if is_mixed else ("q_values",)
        if progress:
            progress(0.0)
        for stage in reporting(stages, progress):
            with self.threads():
                getattr(self, stage)

    def notices(self) -> list[str]:
        with self.threads():
            notices = self._collinearity() + dependence_notices(self.rows)
            notices += interaction_notices(self.rows, self._adjusted, self.interactions)
        if not self.can_test:
            notices.append(warning("The rows are too few to test so many mediators."))
        return notices

    def neighbours(self, members: Sequence[int]) -> list[tuple[Ints, Floats]]:
        """For each, those most correlated with it given the exposures, the closest first."""
        errors, wanted = self.rows.errors, [j for j in members if j not in self._neighbours]
        step = max(_CELLS_AT_ONCE // len(errors), 1)
        for these in (wanted[at : at + step] for at in range(0, len(wanted), step)):
            for j, correlations in zip(these, errors[these] @ errors.T, strict=True):
                correlations[j] = 0.0
                near = largest(np.abs(correlations), _NEIGHBOURS)
                near = near[np.argsort(-np.abs(correlations[near]), kind="stable")]
                self._neighbours[j] = near, correlations[near]
        return [self._neighbours[j] for j in members]

    def _collinearity(self) -> list[str]:
        rows, study = self.rows, self.rows.study
        names, spreads = np.array(study.mediators, dtype=object), rows.lengths**2 / len(study)
        as_given = study.raw.get("mediators", study.M)
        spread = float(np.nanvar(as_given, axis=0).sum() if study.raw else spreads.sum())
        if adds_up(as_given, spread) and not study.composition:
            ways = [Remedy("Use log ratios", {"log_ratios": True})] if as_given.min() >= 0 else []
            way = "Use their log ratios (log_ratios=True), or leave" if ways else "Leave"
            return [warning(f"{sum_notice(names)} {way} one of them out.", *ways)]
        if not self.is_narrow or not 1 < len(self.varying) <= _MOST_INSPECTED:
            return []
        if len(tied := self.varying[~self.together.is_identified]):
            text = (
                f"The mediators {listing(names[tied], 4)} are combinations of each other, so their "
                "separate effects cannot be tested. Leave one of them out."
            )
            return [warning(text)]
        weakest = np.abs(self.together.directions[-1])
        parts = self.varying[weakest > 0.05 * weakest.max()]
        if adds_up(study.M[:, parts], spreads[parts].sum()):
            return [warning(f"{sum_notice(names[parts])} Leave one of them out.")]
        return []

    def _scanned(self, scan: Scan, first: Floats) -> Floats:
        p_values = scan.plain_p()
        members = np.union1d(_in_the_running(first, p_values), scan.fixed).astype(int).tolist()
        for j, (near, _) in zip(members, self.neighbours(members), strict=True):
            p_values[j] = scan.guarded_p(j, near)
        return p_values


def _in_the_running(first: Floats, second: Floats) -> Ints:
    """Guards take time, so they are kept for the mediators that could be confirmed at some rate."""
    best = largest(1 - np.maximum(first, second), _ALWAYS_GUARDED)
    return np.union1d(best, np.flatnonzero(pathway_q(first, second) <= 0.5))


def tests_table(
    names: Sequence[str], first: Floats, second: Floats, q_values: Floats, level: float
) -> pd.DataFrame:
    """The larger p-value is valid whichever edge is absent. The smallest comes first."""
    table = pd.DataFrame({"mediator": list(names), "p_exposure": first, "p_outcome": second})
    table = table.assign(p_value=np.maximum(first, second), q_value=q_values)
    table["discovered"] = q_values <= level
    return table.sort_values("p_value", kind="stable", ignore_index=True)
