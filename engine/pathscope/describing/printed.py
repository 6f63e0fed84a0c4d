"""A study's tables as a journal prints them: text, rounded by each column's spread."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from pathscope.arrays import Floats
from pathscope.describing.cohort import Cohort
from pathscope.describing.correlations import Correlations
from pathscope.describing.statistics import moments
from pathscope.describing.variables import Variable, in_blocks
from pathscope.errors import count, visible

SKEWED = 1.0  # beyond this skewness a column gets its median
_MOST_LEVELS, _LONGEST_LABEL = 12, 60
_NOTHING, _INDENT = "–", "   "
_MOST_DECIMALS, _LARGEST_PLAIN = 6, 1e9

Line = list[str]
Numbers = Mapping[str, Any]  # a variable's part of the tidy table, by level and group


def first_table(cohort: Cohort, summary: pd.DataFrame, most: int) -> pd.DataFrame:
    """The lines of the first `most` variables. `summary` is the tidy table."""
    groups, start = cohort.groups, 0
    lines = [["n", *(f"{len(rows):,}" for rows in groups.values()), ""]]
    if subjects := cohort.subjects:
        sizes = (pd.Series(subjects.values[rows]).nunique() for rows in groups.values())
        lines.append([f"Distinct values of {subjects.label}", *(f"{n:,}" for n in sizes), ""])
    columns = {name: column.to_numpy() for name, column in summary.select_dtypes("number").items()}
    for variable in islice(cohort.tabulated, most):
        end = start + max(len(variable.levels), 1) * len(groups)
        own = {name: column[start:end].reshape(-1, len(groups)) for name, column in columns.items()}
        head, *rest = (_category_lines if variable.levels else _number_lines)(variable, own)
        lines += [[*head, _fixed(own["smd"][0, 0], 2)], *([*line, ""] for line in rest)]
        if (missing := own["missing"][0]).any():
            lines.append([f"{_INDENT}Missing, n", *(f"{n:,}" for n in missing), ""])
        start = end
    overall, *levels = groups
    if cohort.split:
        levels = [f"{cohort.split.label}: {level}" for level in levels]
    frame = pd.DataFrame(lines, columns=["Characteristic", overall, *levels, "SMD"])
    return frame if cohort.compared > 1 else frame.iloc[:, :-1]


def _number_lines(variable: Variable, own: Numbers) -> Iterator[Line]:
    mean, sd, median, q1, q3 = (own[name][0] for name in ("mean", "sd", "median", "q1", "q3"))
    if abs(own["skewness"][0, 0]) > SKEWED and q1[0] < q3[0]:  # "0 [0, 0]" would say nothing
        what, form, parts = "median [Q1, Q3]", "{} [{}, {}]", [median, q1, q3]
        decimals = _needed(np.ravel(parts), _decimals(q3[0] - q1[0]))
    else:
        decimals = _decimals_of(mean[0], sd[0])
        what, form, parts = "mean (SD)", "{} ({})", [mean, sd]
    cells = [
        _NOTHING if np.isnan(values[0]) else form.format(*(_fixed(v, decimals) for v in values))
        for values in zip(*parts, strict=True)
    ]
    yield [f"{variable.label}, {what}", *cells]


def _category_lines(variable: Variable, own: Numbers) -> Iterator[Line]:
    def cells(at: Any) -> Line:
        pairs = zip(own["n"][at].sum(axis=0), own["percent"][at].sum(axis=0), strict=True)
        return [_NOTHING if np.isnan(share) else f"{n:,} ({share:.1f})" for n, share in pairs]

    levels = variable.levels
    if len(levels) == 2 and levels[0].casefold() in ("0", "no", "false"):
        yield [f"{variable.label} = {levels[1]}, n (%)", *cells([1])]
        return
    yield [f"{variable.label}, n (%)", *[""] * own["n"].shape[1]]
    commonest = np.argsort(-own["n"][:, 0], kind="stable")
    named = len(levels) if len(levels) <= _MOST_LEVELS else _MOST_LEVELS - 1
    for place in np.sort(commonest[:named]):
        yield [f"{_INDENT}{levels[place]}", *cells([place])]
    if len(others := commonest[named:]):
        yield [f"{_INDENT}{count(len(others), 'other level')}", *cells(others)]


def first_table_note(cohort: Cohort, most: int) -> str:
    notes = [
        f"A number has its median and quartiles if its skewness is beyond ±{SKEWED:g} and its "
        "quartiles differ. Percentages are of the rows that have a value."
    ]
    if cohort.weights is not None:
        notes.append("Counts are of rows, and all else is weighted.")
    if cohort.compared > 1:
        which = "" if cohort.compared == 2 else ", the largest between any two groups"
        notes.append(
            f"SMD is the absolute standardized difference of means or shares{which} (Austin, 2009; "
            "for several levels, Yang and Dalton, 2012). Under 0.1 is usually taken as negligible."
        )
    if (size := len(cohort.tabulated)) > most:
        notes.append(f"These are the first {most} of {count(size, 'column')}.")
    return " ".join(notes)


def means_of(cohort: Cohort, variables: Sequence[Variable]) -> pd.DataFrame:
    """Each variable's `column`, `n`, `mean`, `sd`, reliability `alpha` and `share_detected`."""
    names = [variable.name for variable in variables]
    found = [moments(block, cohort.weights) for block in in_blocks(variables, cohort.n)]
    mean, sd, _ = np.hstack([np.zeros((3, 0)), *found])
    numbers = {"n": [cohort.n - int(v.gaps.sum()) for v in variables], "mean": mean, "sd": sd}
    recorded = {
        "alpha": cohort.record.reliability().set_index("scale"),
        "share_detected": cohort.record.detection().set_index("column"),
    }
    for measure, table in recorded.items():
        known = table[measure].to_dict()
        numbers[measure] = [known.get(name, np.nan) for name in names]
    return pd.DataFrame({"column": names, **numbers})


def correlation_table(means: pd.DataFrame, found: Correlations) -> pd.DataFrame:
    """Numbered variables, with their `means` and the lower triangle of their correlations."""
    lines = []
    for i, (label, own) in enumerate(zip(found.labels, means.itertuples(), strict=True)):
        decimals = _decimals_of(own.mean, own.sd)
        described = [f"{own.n:,}", _fixed(own.mean, decimals), _fixed(own.sd, decimals)]
        alpha = "" if np.isnan(own.alpha) else _coefficient(own.alpha)
        detected = "" if np.isnan(own.share_detected) else f"{100 * own.share_detected:.1f}"
        r = [_coefficient(found.r[i, j]) if j < i else "" for j in range(len(means) - 1)]
        lines.append([f"{i + 1}. {label}", *described, alpha, detected, *r])
    names = ["Variable", "n", "Mean", "SD", "α", "Detected, %", *map(str, range(1, len(means)))]
    frame = pd.DataFrame(lines, columns=names)
    return frame.drop(columns=[name for name in ("α", "Detected, %") if not any(frame[name])])


def flow_table(flow: pd.DataFrame) -> pd.DataFrame:
    lines = [
        [step, "", f"{rows:,}"] if pd.isna(lost) else [_INDENT + step, f"{lost:,}", f"{rows:,}"]
        for step, lost, rows in flow.itertuples(index=False)
    ]
    return pd.DataFrame(lines, columns=["Step", "Left out", "Rows"])


def as_lines(printed: pd.DataFrame) -> list[str]:
    """A printed table in plain text, with its columns lined up and a rule under the headings."""
    rows = [list(map(visible, row)) for row in [list(printed), *printed.to_numpy().tolist()]]
    for row in rows:
        if len(row[0]) > _LONGEST_LABEL:  # its end says what the numbers are
            row[0] = f"{row[0][: _LONGEST_LABEL - 19]}…{row[0][-18:]}"
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join([label.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()
        for label, *cells in rows
    ]
    return [lines[0], "─" * (sum(widths) + 2 * len(widths) - 2), *lines[1:]]


def _decimals(spread: float) -> int:
    """Enough to give the spread two or three digits."""
    return max(1 - math.floor(math.log10(spread / 3)), 0) if spread > 0 else 0


def _decimals_of(mean: float, sd: float) -> int:
    return _decimals(sd) if sd > 0 else _needed(np.array([mean]), _decimals(abs(mean)) + 2)


def _needed(values: Floats, most: int) -> int:
    """The fewest decimals that give these values exactly, up to `most`."""
    exact = (k for k in range(most) if np.allclose(values.round(k), values, 1e-12, 0, True))
    return next(exact, most)


def _fixed(value: float, decimals: int) -> str:
    """With no commas, which part quartiles, and a true minus sign, which starts no formula."""
    if not math.isfinite(value):
        return _NOTHING if math.isnan(value) else "∞"
    is_plain = decimals <= _MOST_DECIMALS and abs(value) < _LARGEST_PLAIN
    return (f"{value:z.{decimals}f}" if is_plain else f"{value:z.3g}").replace("-", "−")


def _coefficient(value: float) -> str:
    """Without the leading zero, as journals print what cannot exceed 1."""
    text = _fixed(value, 2)
    return text.replace("0.", ".") if abs(value) < 1 else text
