"""A validation in words and tables."""

import numpy as np
import pandas as pd

from pathscope.drawing.numbers import number
from pathscope.errors import count
from pathscope.models.validation import Validation
from pathscope.report.document import Chart, Table
from pathscope.report.prose import observations
from pathscope.selection.show.validation_figures import (
    by_horizon,
    calibration_figure,
    decision_figure,
)

NO_INTERVALS = (
    "There are no intervals: the folds' models share rows, so the usual ones can be too narrow. "
    "Rows from another place or time may be predicted less well."
)
# By measure: its name, with a place for the horizon, and how to read it.
_MEASURES = {
    "concordance": ("Concordance (Harrell's C)", "0.5 is chance, 1 is perfect"),
    "auc": ("AUC{}", "0.5 is chance, 1 is perfect"),
    "brier": ("Brier score{}", "0 is perfect"),
    "observed_risk": ("Observed risk{}", ""),
    "predicted_risk": ("Mean predicted risk{}", "Should equal the observed"),
    "r_squared": ("R²", "0 is no better than the mean, 1 is perfect"),
    "deviance_explained": ("Share of deviance explained", "0 is no better than the mean"),
    "rmse": ("Root mean squared error", "In the outcome's units"),
    "intercept": ("Calibration intercept{}", "0 is perfect; above it, predictions are too low"),
    "slope": ("Calibration slope", "1 is perfect; below it, predictions are too extreme"),
}
_LEADS = {
    "concordance": "the concordance",
    "auc": "the AUC",
    "r_squared": "R²",
    "deviance_explained": "the share of deviance explained",
}


def validation_sentence(validation: Validation) -> str:
    found, family = validation.measures.set_index("measure"), validation.sample.family
    rows = f"In {count(len(validation.sample), 'new row')}"
    if validation.folds is not None:
        rows = "By nested cross-validation"
    elif family.has_classes or family.has_times:
        rows += f" with {count(_events(validation), 'event')}"
    lead, slope = found.iloc[0], found.loc["slope"]
    text = f"{rows}, {_LEADS[str(lead.name)]} is {_with_limits(lead, '95% interval ')}"
    if not np.isnan(slope["estimate"]):
        text += f" and the calibration slope is {_with_limits(slope)}"
    if validation.is_of_risks:
        predicted, observed = (
            number(100 * found.loc[f"{which}_risk", "estimate"], 3)
            for which in ("predicted", "observed")
        )
        text += f"; the risk{by_horizon(validation)} was {observed}%, "
        text += f"against {predicted}% predicted"
    faults = {
        "too low on average": "intercept" in found.index and found.loc["intercept", "lower"] > 0,
        "too high on average": "intercept" in found.index and found.loc["intercept", "upper"] < 0,
        "too extreme": slope["upper"] < 1,
        "too close together": slope["lower"] > 1,
    }
    if shown := [fault for fault, is_found in faults.items() if is_found]:
        text += f". The predictions are {' and '.join(shown)}"
    return f"{text}."


def validation_tables(validation: Validation, name: str, title: str) -> tuple[Table, ...]:
    """The measures, and then the numbers behind each chart."""
    frame, by = validation.measures.copy(), by_horizon(validation)
    frame.insert(1, "quantity", [_MEASURES[own][0].format(by) for own in frame["measure"]])
    frame["reading"] = [_MEASURES[own][1] for own in frame["measure"]]
    note, idle = validation_sentence(validation), list[str]()
    if validation.folds is not None:
        note, idle = f"{note} {NO_INTERVALS}", ["lower", "upper"]
    tables = [Table(name, title, frame.drop(columns=idle), note, files_only=("measure",))]
    if validation.predicted is not None:
        frame = validation.calibration.drop(columns=idle)
        tables.append(Table(f"{name}_calibration", f"{title}: calibration{by}", frame))
    if validation.is_of_risks:
        frame = validation.net_benefit.drop(columns=idle)
        tables.append(Table(f"{name}_decision", f"{title}: decision curve{by}", frame))
    return tuple(tables)


def validation_charts(validation: Validation, name: str, title: str) -> tuple[Chart, ...]:
    charts = []
    if validation.predicted is not None:
        figure = calibration_figure(validation)
        charts.append(Chart(f"{name}_calibration", f"{title}: calibration", figure))
    if validation.is_of_risks:
        figure = decision_figure(validation)
        charts.append(Chart(f"{name}_decision", f"{title}: decision curve", figure))
    return tuple(charts)


def external_methods(validation: Validation, file: str) -> str:
    sample, family = validation.sample, validation.sample.family
    rows = observations(len(sample), sample.clusters)
    if family.has_classes or family.has_times:
        rows += f" with {count(_events(validation), 'event')}"
    sources = "each observation's influence on the measure"
    if family.has_classes:
        sources += " (for the AUC, as in DeLong et al., 1988)"
    if sample.clusters is not None:
        sources += ", summed within clusters"
    return (
        f"The model was validated, without refitting, on {rows} from {file}. "
        f"{_measures_methods(validation)} The 95% intervals take the model as fixed, and come from "
        f"{sources}, or from the calibration regression."
    )


def nested_methods(validation: Validation, seed: int, fills_gaps: bool) -> str:
    assert validation.folds is not None
    whole = "" if validation.sample.clusters is None else " of whole clusters"
    filling = "filling of missing values, " if fills_gaps else ""
    within = " Pairs were ranked within folds." if validation.is_of_risks else ""
    return (
        f"Performance was estimated by nested cross-validation (Varma and Simon, 2006): the "
        f"{filling}fitting and tuning of λ were repeated without each of "
        f"{validation.folds.max() + 1} outer folds{whole} (seed {seed}), which was then predicted. "
        f"{_measures_methods(validation)}{within}"
    )


def _measures_methods(validation: Validation) -> str:
    family, decisions = validation.sample.family, "a decision curve (Vickers and Elkin, 2006)"
    calibration = "the calibration intercept, slope and plot"
    if family.has_classes:
        return f"We report the AUC, the Brier score, {calibration}, and {decisions}."
    if not family.has_times:
        share = "R²" if family.is_linear else "the share of deviance explained"
        return f"We report {share}, the root mean squared error, and {calibration}."
    text = "We report Harrell's concordance and the calibration slope."
    if validation.horizon is None:
        return text
    return (
        f"{text} Risks{by_horizon(validation)} were assessed by the time-dependent AUC, the Brier "
        f"score and {decisions}, weighted by the inverse Kaplan–Meier probability of remaining "
        "uncensored (Graf et al., 1999), and were plotted against Kaplan–Meier estimates. The "
        "calibration intercept is the shift in log hazard that makes the mean predicted risk equal "
        "the observed one."
    )


def _events(validation: Validation) -> int:
    response = validation.sample.response
    return int((response.y if response.status is None else response.status).sum())


def _with_limits(row: pd.Series, words: str = "") -> str:
    if np.isnan(row["estimate"]):
        return "not known"
    estimate, lower, upper = (f"{round(value, 2) + 0.0:.2f}" for value in row)
    return estimate if np.isnan(row["lower"]) else f"{estimate} ({words}{lower} to {upper})"
