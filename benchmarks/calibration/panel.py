"""How often panel CARDS splits slopes that are equal, and finds those that are not."""

from dataclasses import replace
from functools import partial

import numpy as np

import pathscope as ps
from benchmarks.calibration.measuring import cell, coverage, repeated
from benchmarks.papers.study import Table
from benchmarks.simulate.dependent import SerialPanel
from pathscope.notices import gathered

_HALF = SerialPanel(correlation=0.5)
DESIGNS = {
    "independent": SerialPanel(),
    "correlation 0.5": _HALF,
    "correlation 0.8": SerialPanel(correlation=0.8),
    "correlation 0.95": SerialPanel(correlation=0.95),
    "unequal variances": SerialPanel(unevenness=0.5),
    "correlation 0.5, unequal variances": replace(_HALF, unevenness=0.5),
    "units' correlations from 0.1 to 0.9": replace(_HALF, correlation_range=0.4),
    "two lags, of 0.5 and 0.3": replace(_HALF, second_lag=0.3),
    "correlation 0.5, 40 units by 8 years": replace(_HALF, units=40, years=8, predictors=1),
    "correlation 0.5, 6 units by 60 years": replace(_HALF, units=6, years=60),
}


def replicate(design: SerialPanel, seed: int) -> list[float]:
    X, y, units = design.draw(seed)
    plain, serial = (ps.cards(X, y, units=units, noise=n) for n in ("independent", "serial"))
    alone = serial.unfused()
    X, y, units = replace(design, gap=1.0).draw(seed)
    slopes = ps.cards(X, y, units=units, noise="serial").coef[: design.units]
    return [
        plain.n_groups > design.predictors,
        any(notice.is_warning for notice in gathered(plain.notices)),
        serial.n_groups > design.predictors,
        float(np.mean((alone["lower"] <= 1) & (alone["upper"] >= 1))),
        float(np.ptp(slopes) > 0),
    ]


def tables(draws: int) -> dict[str, Table]:
    rows = []
    for name, design in DESIGNS.items():
        plain, warned, serial, covered, found = repeated(partial(replicate, design), draws)
        splits = [cell(values, 2, most=0.1) for values in (plain, serial)]
        rows.append(
            [name, splits[0], cell(warned, 2), splits[1], coverage(covered), cell(found, 2)]
        )
        print(*rows[-1], sep=" | ", flush=True)
    header = ["noise", "independent: split", "warned", "serial: split", "coverage", "gap found"]
    return {"splits": Table(header, rows)}
