"""`mediation_by`: one exposure at a time, and within strata."""

from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pathscope.arrays import Progress, check_aligned, number_between, row_labels, share_of
from pathscope.data.levels import as_labels, ordered_levels
from pathscope.data.non_detects import renumbered
from pathscope.errors import InputError, count, quote
from pathscope.notices import warning
from pathscope.pathways.fit import MediationFit
from pathscope.pathways.mediation import mediation
from pathscope.planned.sample import as_frames

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

MOST_STRATA = 12


@dataclass(frozen=True, eq=False, repr=False)
class MediationSet:
    """Separate analyses of the same mediators. Each is tuned on its own.

    Attributes:
        fits: The analyses, by exposure and then by stratum.
        strata: Each fit's stratum; `"all"` for one on every row.
        notices: Warnings that say which strata have no analysis, and why.
    """

    fits: tuple[MediationFit, ...]
    strata: tuple[str, ...]
    notices: tuple[str, ...] = ()

    def __repr__(self) -> str:
        lines = [
            f"{label}: {count(len(fit.pathways), 'pathway')}"
            for label, fit in zip(self.labels, self.fits, strict=True)
        ]
        return "\n  ".join(["MediationSet", *lines, *(f"Note: {text}" for text in self.notices)])

    @property
    def labels(self) -> tuple[str, ...]:
        """A name for each fit, made of its exposures and its stratum."""
        named = zip(self.fits, self.strata, strict=True)
        return tuple(f"{', '.join(fit.exposures)}: {stratum}" for fit, stratum in named)

    def to_frame(self) -> pd.DataFrame:
        """Every pathway that a fit selects. `findings` also has those that are only confirmed.

        Returns:
            The columns `stratum`, `exposure`, `mediator`, `outcome`, `alpha`, `beta`, `indirect`,
            and the `q_value` of the mediator's test in that analysis.
        """
        parts = [
            fit.to_frame().assign(stratum=stratum).merge(fit.tests()[["mediator", "q_value"]])
            for fit, stratum in zip(self.fits, self.strata, strict=True)
        ]
        table = pd.concat([part[part["class"] == "pathway"] for part in parts], ignore_index=True)
        names = ["stratum", "exposure", "mediator", "outcome"]
        return table[[*names, "alpha", "beta", "indirect", "q_value"]]

    def findings(self, level: float = 0.05) -> pd.DataFrame:
        """Each analysis's confirmed and selected pathways.

        Args:
            level: The false-discovery rate within each analysis.

        Returns:
            The columns `stratum`, `exposure`, `mediator`, `outcome`, `verdict`, `q_value` and the
            indirect effect's `estimate`. A fit's own `findings` also has the intervals.
        """
        parts = zip(self.fits, self.strata, strict=True)
        tables = [fit.findings(level, resamples=0).assign(stratum=at) for fit, at in parts]
        names = ["stratum", "exposure", "mediator", "outcome", "verdict", "q_value", "estimate"]
        return pd.concat(tables, ignore_index=True)[names]

    def plot(self, *, level: float = 0.05) -> "Figure":
        """Draw the fits' pathways side by side.

        Args:
            level: The false-discovery rate within each analysis.

        Returns:
            A Plotly figure.
        """
        from pathscope.pathways.show.mediators import side_by_side_figure

        solutions = [fit._solution for fit in self.fits]
        return side_by_side_figure(solutions, self.labels, number_between(level, "level", 0, 1))


def mediation_by(
    exposure: Any,
    mediators: Any,
    outcome: Any,
    covariates: Any = None,
    *,
    strata: Any = None,
    clusters: Any = None,
    status: Any = None,
    each_exposure: bool = True,
    progress: Progress | None = None,
    **options: Any,
) -> MediationSet:
    """Run `mediation` for one exposure at a time, on all rows and then within each stratum.

    Args:
        exposure: One column or several, as for `mediation`.
        mediators: Columns of numbers.
        outcome: Columns of numbers; or one column of two classes, or of times.
        covariates: Columns that are in every equation. A stratum drops those constant within it.
        strata: One label per row, of at most 12 different ones. A row without a label is only in
            the analysis of all rows, and a stratum that cannot be analysed gets a notice.
        clusters: One label per row, such as its subject.
        status: For `family="cox"`: 1 if a row's time ends in the event, and 0 if it is censored.
        each_exposure: If False, the exposures are in one model, each adjusted for the others.
        progress: Called with the share of the work done.
        options: Other keyword arguments of `mediation`. The time limit is for each fit, and all
            fits share one reference for log ratios.

    Returns:
        The analyses.
    """
    given = {"mediators": mediators, "exposure": exposure, "outcome": outcome}
    given |= {"covariates": covariates, "status": status}
    check_aligned({**given, "strata": strata, "clusters": clusters, "folds": options.get("folds")})
    frames = as_frames(given)
    exposures = frames["exposure"]
    if clusters is not None:
        labels = row_labels(clusters, "clusters", len(exposures))
        frames["clusters"] = labels.to_frame(labels.name or "clusters")
    sets = [[name] for name in exposures.columns] if each_exposure else [list(exposures.columns)]
    analyses = list(product(sets, [("all", slice(None)), *_strata(strata, len(exposures))]))
    fits, fitted, notices = list[MediationFit](), list[str](), list[str]()
    for done, (names, (stratum, rows)) in enumerate(analyses):
        chosen = frames | {"exposure": exposures[names]}
        parts = {role: renumbered(frame.iloc[rows]) for role, frame in chosen.items()}
        if "covariates" in parts and not isinstance(rows, slice):
            varies = parts["covariates"].nunique() > 1  # unlike the stratum itself, usually
            parts["covariates"] = parts["covariates"].loc[:, varies]
        own = dict(options)
        if np.shape(options.get("folds", 0)) == (len(exposures),):
            own["folds"] = np.asarray(options["folds"])[rows]
        part = share_of(progress, done / len(analyses), (done + 1) / len(analyses))
        try:
            fits.append(mediation(**parts, progress=part, **own))
        except InputError as error:
            if isinstance(rows, slice):
                raise
            notices.append(warning(f"The stratum {quote(stratum)} has no analysis. {error}"))
            continue
        fitted.append(stratum)
        if composition := fits[0]._solution.study.composition:
            options["log_ratios"] = composition.reference  # the same in every analysis
    return MediationSet(tuple(fits), tuple(fitted), tuple(dict.fromkeys(notices)))


def _strata(strata: Any, n: int) -> list[tuple[str, Any]]:
    """Each level, with the positions of its rows."""
    if strata is None:
        return []
    column = row_labels(strata, "strata", n)
    levels, known = ordered_levels(column), np.flatnonzero(column.notna())
    if len(levels) > MOST_STRATA:
        raise InputError(
            f"strata has {len(levels):,} different values, over the limit of {MOST_STRATA}."
        )
    labels = as_labels(column.iloc[known])
    return [(level, known[labels == level]) for level in levels]
