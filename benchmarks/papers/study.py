"""What every reproduction shares: seeded replicates, their summaries, verdicts and tables.

A paper's module has one function, `tables(replicates: int | None = None) -> dict[str, Table]`.
Each key names a pair of markers in docs/reproduction.md, such as `<!-- yuan_lin:table-1 -->` and
`<!-- /yuan_lin:table-1 -->`. `replicates` overrides the module's own number, for a quick look.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import binom

from pathscope.arrays import Floats
from pathscope.resampling.jobs import run_jobs

Key = TypeVar("Key", bound=Hashable)
Direction = Literal["lower", "higher", "neither"]
Verdict = Literal["agrees", "better", "worse", "differs"]

STANDARD_ERRORS = 3


def replicate(job: Callable[[int], Mapping[Key, float]], count: int) -> dict[Key, Floats]:
    """Run `job` on the seeds 0 to `count` - 1, and gather each of its figures over them."""
    results = run_jobs(job, range(count), 0, None, processes=True)
    return {key: np.array([each[key] for each in results], dtype=np.float64) for key in results[0]}


@dataclass(frozen=True)
class Estimate:
    value: float
    error: float  # its standard error
    count: int  # of replicates


def mean(values: ArrayLike) -> Estimate:
    sample = _sample(values)
    return Estimate(
        float(sample.mean()), float(sample.std(ddof=1)) / len(sample) ** 0.5, len(sample)
    )


def median(values: ArrayLike) -> Estimate:
    """The median, with its exact bootstrap standard error, which needs no resampling."""
    sample = np.sort(_sample(values))
    n = len(sample)
    chances = np.diff(binom.sf((n - 1) // 2, n, np.arange(n + 1) / n))
    variance = chances @ (sample - chances @ sample) ** 2
    return Estimate(float(np.median(sample)), math.sqrt(variance), n)


def _sample(values: ArrayLike) -> Floats:
    sample = np.asarray(values, dtype=np.float64)
    if sample.ndim != 1 or len(sample) < 2 or not np.isfinite(sample).all():
        raise ValueError("A summary needs a finite figure from each of at least two replicates.")
    return sample


@dataclass(frozen=True)
class Comparison:
    """One figure of a paper, beside ours."""

    setting: str
    method: str
    measure: str
    paper: float
    ours: Estimate
    better: Direction  # "neither" where only agreement counts, as for a baseline or a model's size
    paper_error: float | None = None
    paper_count: int | None = None  # the paper's replicates, used if it gives no standard error
    digits: int = 2  # the decimals that the paper prints

    @property
    def error(self) -> float:
        """The standard error of the difference.

        Where the paper gives none, its replicates are taken to vary as ours do; and if their
        number is unknown too, its figure is taken as exact.
        """
        theirs = self.paper_error
        if theirs is None and self.paper_count:
            theirs = self.ours.error * math.sqrt(self.ours.count / self.paper_count)
        return math.hypot(self.ours.error, theirs or 0.0)

    @property
    def verdict(self) -> Verdict:
        gap = self.ours.value - self.paper
        rounding = 0.5 * 10.0**-self.digits
        if abs(gap) <= STANDARD_ERRORS * self.error + rounding:
            return "agrees"
        if self.better == "neither":
            return "differs"
        return "better" if (gap < 0) == (self.better == "lower") else "worse"

    def cell(self) -> str:
        """The paper's figure, then ours, then the verdict unless they agree."""
        theirs = f"{self.paper:.{self.digits}f}"
        if self.paper_error is not None:
            theirs += f" ({self.paper_error:.{_decimals(self.paper_error, self.digits)}f})"
        verdict = "" if self.verdict == "agrees" else f" **{self.verdict}**"
        return f"{theirs} / {shown(self.ours, self.digits)}{verdict}"


def shown(estimate: Estimate, digits: int = 2) -> str:
    """A figure, with its standard error in brackets."""
    return f"{estimate.value:.{digits}f} ({estimate.error:.{_decimals(estimate.error, digits)}f})"


def _decimals(error: float, digits: int) -> int:
    """One more than the figure has, if the error would otherwise look like zero."""
    return digits + (error > 0 and round(error, digits) == 0)


@dataclass(frozen=True)
class Table:
    """Any rows of text. If they show `comparisons`, a count of the verdicts follows them."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    comparisons: Sequence[Comparison] = ()

    def markdown(self) -> str:
        head, *body = ("| " + " | ".join(row) + " |" for row in (self.header, *self.rows))
        lines = [head, "|" + "---|" * len(self.header), *body]
        if self.comparisons:
            lines += ["", tally(self.comparisons)]
        return "\n".join(lines)


def side_by_side(comparisons: Sequence[Comparison], setting: str = "setting") -> Table:
    """A row for each setting and method, and a column for each measure, in the order given.

    `setting` heads the first column. A column of settings or methods that are all "" is left out.
    """
    cells = {(each.setting, each.method, each.measure): each.cell() for each in comparisons}
    if len(cells) < len(comparisons):
        raise ValueError("Two comparisons share a setting, a method and a measure.")
    measures = list(dict.fromkeys(key[2] for key in cells))
    labels = list(dict.fromkeys(key[:2] for key in cells))
    used = [k for k in range(2) if any(label[k] for label in labels)]
    rows = [
        [*(label[k] for k in used), *(cells.get((*label, measure), "") for measure in measures)]
        for label in labels
    ]
    return Table([*((setting, "method")[k] for k in used), *measures], rows, comparisons)


def tally(comparisons: Iterable[Comparison]) -> str:
    verdicts = [each.verdict for each in comparisons]
    words = {"agrees": "agreeing", "better": "better", "worse": "worse", "differs": "differing"}
    counts = [f"{verdicts.count(key)} {word}" for key, word in words.items() if key in verdicts]
    return f"Of {len(verdicts)} figures: {', '.join(counts)}."
