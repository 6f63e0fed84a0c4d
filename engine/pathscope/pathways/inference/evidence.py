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
from pathscope.pathways.inference.false_discovery import adafilter_q, simes
from pathscope.pathways.inference.interaction import interaction_notices, interaction_tests
from pathscope.pathways.inference.mixed import Spectrum
from pathscope.pathways.inference.refitted import has_enough_events, wald_p
from pathscope.pathways.inference.regression import JointRegression, exposure_p, fits_one_regression
from pathscope.pathways.inference.scan import Scan
from pathscope.pathways.solver.compositional import adds_up, sum_notice
from pathscope.pathways.solver.residuals import Residuals
from pathscope.resampling.workers import BLAS

FEW = 20
"""With no more mediators than this, the tests are the textbook's, without corrections."""
_LEAST_DF = 8  # for the mixed model
_NEIGHBOURS = 40
_MOST_INSPECTED = 300  # for collinearity, whenever a model is fitted
_ALWAYS_CORRECTED = 20
_CELLS_AT_ONCE = 16_000_000
_LEAST_CELLS_FOR_THREADS = 10_000_000


class Evidence:
    def __init__(self, residuals: Residuals, likely: Sequence[int]) -> None:
        """`likely` are the mediators that a quick fit gives an edge to the outcomes."""
        self.residuals, self.study = residuals, residuals.study
        self.is_low_dimensional = fits_one_regression(residuals)
        self.is_few = self.is_low_dimensional and len(self.varying) <= FEW
        self._adjusted = self.varying.tolist() if self.is_few else list(likely)
        self._neighbours: dict[int, tuple[Ints, Floats]] = {}
        self.tables: dict[object, pd.DataFrame] = {}  # of effects, which take resampling
        self.can_test = self.is_low_dimensional or residuals.df >= _LEAST_DF

    def threads(self) -> AbstractContextManager[None]:
        """Most steps are small, and on a busy computer threads make those many times slower."""
        is_small = self.residuals.scaled.size < _LEAST_CELLS_FOR_THREADS
        return BLAS.held() if is_small else nullcontext()

    @lazy_property
    def varying(self) -> Ints:
        """The mediators that the covariates and the exposures leave something of."""
        return np.flatnonzero(self.residuals.norms)

    @lazy_property
    def joint(self) -> JointRegression:
        return JointRegression(self.residuals, self.varying.tolist())

    @lazy_property
    def mixed_residuals(self) -> Residuals:
        """What the mixed model is fitted to: with clusters, the decorrelated residuals."""
        return decorrelated(self.residuals, self._adjusted)

    @lazy_property
    def gram(self) -> Floats:
        """The mixed model's K. Among very many mediators, single precision halves the time."""
        scaled = self.mixed_residuals.scaled
        if scaled.size < _CELLS_AT_ONCE:
            return scaled.T @ scaled
        gram = np.zeros((scaled.shape[1],) * 2)
        for block in np.array_split(scaled, 8 * scaled.size // _CELLS_AT_ONCE):
            single = block.astype(np.float32)
            gram += single.T @ single
        return gram

    @lazy_property
    def spectrum(self) -> Spectrum:
        return Spectrum.of(self.mixed_residuals, self.gram)

    @lazy_property
    def scans(self) -> dict[int, Scan]:
        """A mixed model for each outcome that has something left to explain."""
        residuals, spectrum = self.mixed_residuals, self.spectrum
        return {k: Scan(residuals, spectrum, y) for k, y in enumerate(residuals.Y.T) if y.any()}

    @lazy_property
    def wald(self) -> Floats | None:
        """The Wald p-values in one regression, for two classes or times with events enough."""
        if self.study.response is None or not has_enough_events(self.study, len(self.varying)):
            return None
        return wald_p(self.study, self.varying.tolist())

    @lazy_property
    def p_values(self) -> tuple[Floats, Floats]:
        """The p-values of the edges from the exposures, and of those to the outcomes."""
        first, second = exposure_p(self.residuals), np.ones(len(self.residuals.norms))
        with self.threads():
            if self.wald is not None:
                second[self.varying] = self.wald
            elif self.is_low_dimensional:
                second[self.varying] = self.joint.outcome_p(corrects_outliers=not self.is_few)
            elif self.can_test and self.scans:
                each = [self._scan_p(scan, first) for scan in self.scans.values()]
                second = simes(np.array(each))
        if not self.is_few and self.study.clusters is None:
            first = exposure_p(self.residuals, _contenders(first, second).tolist())
        return first, second

    @lazy_property
    def q_values(self) -> Floats:
        return adafilter_q(*self.p_values)

    @lazy_property
    def interactions(self) -> pd.DataFrame:
        return interaction_tests(self.residuals, self._adjusted)

    def test(self, progress: Progress | None) -> None:
        """Compute the tests now, in stages between which the work can be stopped."""
        is_mixed = self.can_test and not self.is_low_dimensional and self.wald is None
        stages = ["mixed_residuals", "gram", "scans"] if is_mixed else []
        if progress:
            progress(0.0)
        for stage in reporting([*stages, "q_values"], progress):
            with self.threads():
                getattr(self, stage)

    def notices(self) -> list[str]:
        with self.threads():
            notices = self._collinearity() + dependence_notices(self.residuals)
            notices += interaction_notices(self.residuals, self._adjusted, self.interactions)
        if not self.can_test:
            notices.append(warning("The rows are too few to test so many mediators."))
        return notices

    def neighbours(self, members: Sequence[int]) -> list[tuple[Ints, Floats]]:
        """Each member's closest correlates given the exposures, in order, with the correlations."""
        scaled, wanted = self.residuals.scaled, [j for j in members if j not in self._neighbours]
        step = max(_CELLS_AT_ONCE // len(scaled), 1)
        for these in (wanted[at : at + step] for at in range(0, len(wanted), step)):
            for j, correlations in zip(these, scaled[these] @ scaled.T, strict=True):
                correlations[j] = 0.0
                near = largest(np.abs(correlations), _NEIGHBOURS)
                near = near[np.argsort(-np.abs(correlations[near]), kind="stable")]
                self._neighbours[j] = near, correlations[near]
        return [self._neighbours[j] for j in members]

    def _collinearity(self) -> list[str]:
        residuals, study = self.residuals, self.study
        names, variances = np.array(study.mediators, dtype=object), residuals.norms**2 / len(study)
        as_given = study.raw.get("mediators", study.M)
        total = float(np.nanvar(as_given, axis=0).sum() if study.raw else variances.sum())
        if adds_up(as_given, total) and not study.composition:
            ways = [Remedy("Use log ratios", {"log_ratios": True})] if as_given.min() >= 0 else []
            way = "Use their log ratios (log_ratios=True), or leave" if ways else "Leave"
            return [warning(f"{sum_notice(names)} {way} one of them out.", *ways)]
        if not self.is_low_dimensional or not 1 < len(self.varying) <= _MOST_INSPECTED:
            return []
        if len(tied := self.varying[~self.joint.is_identified]):
            text = (
                f"The mediators {listing(names[tied], 4)} are combinations of each other, so their "
                "separate effects cannot be tested. Leave one of them out."
            )
            return [warning(text)]
        weakest = np.abs(self.joint.directions[-1])
        parts = self.varying[weakest > 0.05 * weakest.max()]
        if adds_up(study.M[:, parts], variances[parts].sum()):
            return [warning(f"{sum_notice(names[parts])} Leave one of them out.")]
        return []

    def _scan_p(self, scan: Scan, first: Floats) -> Floats:
        p_values = scan.uncorrected_p()
        members = np.union1d(_contenders(first, p_values), scan.fixed).astype(int).tolist()
        for j, (near, _) in zip(members, self.neighbours(members), strict=True):
            p_values[j] = scan.corrected_p(j, near)
        return p_values


def _contenders(first: Floats, second: Floats) -> Ints:
    """The mediators that could be confirmed at some rate. Only they are worth correcting."""
    best = largest(1 - np.maximum(first, second), _ALWAYS_CORRECTED)
    return np.union1d(best, np.flatnonzero(adafilter_q(first, second) <= 0.5))


def tests_table(
    names: Sequence[str], first: Floats, second: Floats, q_values: Floats, level: float
) -> pd.DataFrame:
    """Joint significance: the larger p-value is valid whichever edge is absent."""
    table = pd.DataFrame({"mediator": list(names), "p_exposure": first, "p_outcome": second})
    table = table.assign(p_value=np.maximum(first, second), q_value=q_values)
    table["discovered"] = q_values <= level
    return table.sort_values("p_value", kind="stable", ignore_index=True)
