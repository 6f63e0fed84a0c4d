"""Ke, Fan and Wu's Experiments 1, 2, 4 and 5, against the rankings that their text states."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from sklearn.metrics import normalized_mutual_info_score

import pathscope as ps
from benchmarks.papers.ranking import Claim, summary
from benchmarks.papers.study import Table, mean, median, replicate, shown
from pathscope.arrays import Floats
from pathscope.simulate.fusion_draws import least_squares, panel_oracle, true_groups
from pathscope.simulate.ke_fan_wu import cards_experiment, panel_experiment

REPLICATES = {"1": 20, "2a": 20, "2b": 20, "4": 20, "5": 3}  # the paper has 100
CRITERIA = {"bic": "BIC", "ebic": "extended BIC"}
METHODS = {"basic": "basic", "advanced": "advanced", "CARDS": "auto", "TV": "tv", "fused": "fused"}
ERROR, NMI, FALSE = "model error", "NMI", "keeps a zero"

Key = tuple[str, str, str]  # criterion, method and measure
Results = Mapping[str, Mapping[Key, Floats]]  # by setting

_FIRST, _UNEQUAL, _DOMINANT, _SPARSE = (
    (f"{name}, r = 1", f"{name}, r = 0.7") for name in ("1", "2a", "2b", "4")
)
_PANEL = "5, T = 50", "5, T = 80"
_LEAST_PANEL_PENALTY = 0.0015  # for CARDS, whose plain BIC runs to the low end of the grid
_RIVALS = "OLS", "TV", "fused"
CLAIMS = (
    Claim(_FIRST, ("basic", "advanced"), _RIVALS, ERROR),
    Claim(_FIRST, ("basic", "advanced"), _RIVALS, NMI, higher_wins=True),
    Claim((*_FIRST, "1, r = 0.5"), ("basic",), ("advanced",), ERROR),
    Claim(_FIRST, ("advanced",), ("basic",), NMI, higher_wins=True),
    Claim(_UNEQUAL, ("basic", "advanced", "CARDS"), _RIVALS, ERROR),
    Claim(_DOMINANT, ("advanced", "CARDS"), (*_RIVALS, "basic"), ERROR),
    Claim(_SPARSE, ("oracle",), ("groups known", "zeros known"), ERROR),
    Claim(_SPARSE, ("groups known",), ("zeros known",), ERROR),
    Claim(_SPARSE, ("CARDS",), ("OLS", "SCAD", "fused"), ERROR),
    Claim(_PANEL, ("advanced",), _RIVALS, ERROR),
)


def _measures(truth: Floats, estimate: Floats) -> dict[str, float]:
    """Score an estimate. In a panel, which has predictors by units, the error is per unit."""
    truth, estimate = np.atleast_2d(truth), np.atleast_2d(estimate.reshape(truth.shape))
    agreement = [
        normalized_mutual_info_score(*(np.unique(row, return_inverse=True)[1] for row in pair))
        for pair in zip(truth, estimate, strict=True)
    ]
    units = truth.shape[1] if len(truth) > 1 else 1
    return {
        ERROR: float(((estimate - truth) ** 2).sum() / units),
        NMI: float(np.mean(agreement)),
        FALSE: float(estimate[truth == 0].any()),
    }


def _chosen(fit: ps.FusionFit | ps.GroupPath, criterion: str, least: float) -> Floats:
    """The best coefficients, at a lambda1 of at `least` that much."""
    if isinstance(fit, ps.GroupPath):
        return fit.select(criterion).coef
    assert fit.surface is not None
    best = fit.surface.select(criterion)
    if best.parameters["lambda1"] >= least:
        return best.coef
    assert best.tuning is not None
    scores = np.where(fit.surface.axes["lambda1"] >= least, best.tuning.scores, np.nan)
    layer, row, column = map(int, np.unravel_index(np.nanargmin(scores), scores.shape))
    return fit.surface.fit((layer, row, column)).coef


def _scored(
    truth: Floats,
    untuned: Mapping[str, Floats],
    tuned: Mapping[str, ps.FusionFit | ps.GroupPath],
    least: float = 0.0,
) -> dict[Key, float]:
    figures = {}
    for criterion in CRITERIA:
        estimates = dict(untuned)
        for method, fit in tuned.items():
            estimates[method] = _chosen(fit, criterion, least if method == "advanced" else 0.0)
        for method, estimate in estimates.items():
            for measure, value in _measures(truth, estimate).items():
                figures[criterion, method, measure] = value
    return figures


def dense_replicate(name: str, r: float, seed: int) -> dict[Key, float]:
    study = cards_experiment(r, name=name, seed=seed)
    known = {"oracle": true_groups(study.coef), "OLS": np.eye(len(study.coef))}
    return _scored(
        study.coef,
        {label: least_squares(study, groups, intercept=False) for label, groups in known.items()},
        {
            label: ps.cards(study.X, study.y, method, intercept=False)
            for label, method in METHODS.items()
        },
    )


def sparse_replicate(r: float, seed: int) -> dict[Key, float]:
    study = cards_experiment(r, name="4", seed=seed)
    X, y, p = study.X, study.y, len(study.coef)
    known = {
        "oracle": true_groups(study.coef, zero_is_known=True),
        "groups known": true_groups(study.coef),
        "zeros known": np.eye(p)[:, study.coef != 0],
        "OLS": np.eye(p),
    }
    tuned: dict[str, ps.FusionFit | ps.GroupPath] = {
        "SCAD": ps.group_path(X, y, range(p), "scad", gamma=3.7, intercept=False)
    }
    for label in ("CARDS", "TV", "fused"):
        tuned[label] = ps.cards(X, y, METHODS[label], sparse=True, intercept=False, seed=seed)
    return _scored(
        study.coef,
        {label: least_squares(study, groups, intercept=False) for label, groups in known.items()},
        tuned,
    )


def panel_replicate(periods: int, seed: int, locations: int = 100) -> dict[Key, float]:
    study, units = panel_experiment(periods, locations, seed=seed)
    separate = np.linalg.lstsq(study.X[units == 0], study.y.reshape(periods, locations))[0]
    return _scored(
        study.coef,
        {"oracle": panel_oracle(study, units, intercepts=False), "OLS": separate},
        {
            label: ps.cards(study.X, study.y, METHODS[label], units=units, intercept=False)
            for label in ("advanced", "TV", "fused")
        },
        _LEAST_PANEL_PENALTY,
    )


def _medians(results: Results, measures: Sequence[str]) -> Table:
    """A row for each setting and criterion. A cell has each measure's median."""
    methods = list(dict.fromkeys(key[1] for figures in results.values() for key in figures))

    def cell(figures: Mapping[Key, Floats], criterion: str, method: str) -> str:
        if (criterion, method, ERROR) not in figures:
            return ""
        parts = [shown(median(figures[criterion, method, ERROR]), 3)]
        if NMI in measures and method not in ("oracle", "OLS"):
            parts.append(f"*{median(figures[criterion, method, NMI]).value:.2f}*")
        if FALSE in measures and method in ("CARDS", "TV"):
            parts.append(f"*{mean(figures[criterion, method, FALSE]).value:.0%}*")
        return " ".join(parts)

    rows = [
        [setting, label, *(cell(figures, criterion, method) for method in methods)]
        for criterion, label in CRITERIA.items()
        for setting, figures in results.items()
    ]
    return Table(["experiment", "tuning", *methods], rows)


def _rankings(results: Results) -> Table:
    rows = []
    for claim in CLAIMS:
        row = [claim.settings[0].partition(",")[0], str(claim)]
        for criterion in CRITERIA:
            figures = {
                (setting, method): results[setting][criterion, method, claim.measure]
                for setting in claim.settings
                for method in (*claim.winners, *claim.losers)
            }
            row.append(summary(claim.outcomes(figures)))
        rows.append(row)
    return Table(["experiment", "the paper says", *CRITERIA.values()], rows)


def tables(replicates: int | None = None) -> dict[str, Table]:
    counts = {name: replicates or count for name, count in REPLICATES.items()}
    signals = {"1": (1, 0.7, 0.5), "2a": (1, 0.7), "2b": (1, 0.7)}
    dense = {
        f"{name}, r = {r}": replicate(partial(dense_replicate, name, r), counts[name])
        for name, values in signals.items()
        for r in values
    }
    sparse = {f"4, r = {r}": replicate(partial(sparse_replicate, r), counts["4"]) for r in (1, 0.7)}
    panel = {
        f"5, T = {periods}": replicate(partial(panel_replicate, periods), counts["5"])
        for periods in (50, 80)
    }
    return {
        "experiments-1-2": _medians(dense, [NMI]),
        "experiment-4": _medians(sparse, [FALSE]),
        "experiment-5": _medians(panel, [NMI]),
        "rankings": _rankings(dense | sparse | panel),
    }
