"""Runs of a questionnaire's items that seem to make one scale, and answers that are in words."""

import re
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pathscope.arrays import Bools, Floats
from pathscope.data.columns import as_numbers, codes_of
from pathscope.data.names import GENOTYPE, OCCASION, is_named
from pathscope.data.ordinal import (
    Scores,
    is_non_answer,
    ladder_of,
    recode_steps,
    scoring_words,
    shared_scores,
)
from pathscope.errors import listing, quote
from pathscope.preparing.offers.offer import MOST_NAMED, SCALE, WORDS, adding, by_number, offer
from pathscope.preparing.offers.references import Reordering, ordering_step

# The ways to name an item, in the order in which they are tried.
_ITEM_NAMES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        # trust1_t2, which has a scale for each wave
        r"(?P<stem>\D+?)[\W_]*(?P<number>\d+)r?[\W_]+(?P<wave>[tw]\d|wave\d|pre|post|baseline)",
        # trust_1, phq9_1, trust1r
        r"(?P<stem>.*?[^\W\d_].*?)[\W_]*(?P<number>\d+)[\W_]*(?:r|rev|reversed)?",
        r"(?P<stem>[^\W\d_]+)[\W_]*(?P<number>\d+)[\W_]+\D{2,}",  # A1_indifferent
        r"(?P<stem>.+\d)[\W_]*[a-z]",  # q12a
        r"(?P<stem>.+?)[_.:].+",  # trust_police
    )
]
_LEAST_ITEMS, _MOST_ITEMS, _MOST_RUNS = 3, 60, 200
_LEAST_ROWS, _MOST_ROWS = 30, 5000
_LEAST_POINTS, _LOWEST, _HIGHEST = 4, -5, 10
_LEAST_ALPHA, _LEAST_LOADING = 0.55, 0.25


class Run(NamedTuple):
    """Columns with one stem and one short range of answers, which are correlated."""

    name: str  # for their scale; no column has it
    items: list[str]
    range: tuple[int, int]
    reverse: list[str]  # the items that run against most of the others
    is_one_scale: bool  # rather than several, which only the questionnaire can tell apart
    scores: dict[str, Scores]  # of the items that are in words


def worded_answers(table: pd.DataFrame, levels: Mapping[str, Sequence[str]]) -> dict[str, Scores]:
    """The scores of each column whose `levels` are answers on a rating scale, without codes."""
    return {
        name: scores
        for name, scores in shared_scores(levels).items()
        if not codes_of(table[name])
        and ((ladder := ladder_of(levels[name])) is None or ladder.is_rating)
    }


def item_runs(
    table: pd.DataFrame, names: Collection[str], worded: Mapping[str, Scores]
) -> list[Run]:
    """The runs of items among the named columns, some of which may be `worded`."""
    if len(table) > _MOST_ROWS:
        rows = np.random.default_rng(0).choice(len(table), _MOST_ROWS, replace=False)
    else:
        rows = np.arange(len(table))
    runs, taken = [], set(table.columns)
    for stem, members in list(_by_stem(names).items())[:_MOST_RUNS]:
        scores = {name: worded.get(name) or _real_codes(table[name]) for name in members}
        answers = {name: _answers(table[name], scores[name]) for name in members}
        items = [name for name in members if _is_short_range(answers[name])]
        if len(items) < max(_LEAST_ITEMS, 0.75 * len(members)):
            continue
        values = np.column_stack([answers[name] for name in items])
        is_labelled = all(table[name].dtype.kind not in "iuf" for name in items)
        if (ends := _shared_range(values, 3 if is_labelled else _LEAST_POINTS)) is None:
            continue
        if (structure := _structure(values[rows])) is None:
            continue
        name = stem
        while name in taken:
            name += " score"
        taken.add(name)
        is_reversed, is_one_scale = structure
        reverse = [item for item, against in zip(items, is_reversed, strict=True) if against]
        scores = {item: scores[item] for item in items if scores[item]}
        runs.append(Run(name, items, ends, reverse, is_one_scale, scores))
    return runs


def _by_stem(names: Collection[str]) -> dict[str, list[str]]:
    """The names that could be one scale's items, by what they begin with."""
    members: dict[str, list[re.Match[str]]] = {}
    for name in names:
        if found := next(filter(None, (way.fullmatch(name) for way in _ITEM_NAMES)), None):
            parts = [found[part] for part in ("stem", "wave") if part in found.re.groupindex]
            members.setdefault("_".join(parts), []).append(found)
    return {
        stem: [found.string for found in own]
        for stem, own in members.items()
        if _LEAST_ITEMS <= len(own) <= _MOST_ITEMS
        and not is_named(stem, GENOTYPE)
        and not _are_occasions(own)
    }


def _are_occasions(names: Sequence[re.Match[str]]) -> bool:
    """Whether these seem to be one measurement at several times, as `pain_0`, `pain_6` are."""
    numbers, n_timed = [], 0
    for found in names:
        is_numbered = "number" in found.re.groupindex
        if is_numbered:
            numbers.append(int(found["number"]))
        words = re.findall(r"[^\W\d_]+", found["stem"] if is_numbered else found.string)
        n_timed += any(is_named(last, OCCASION) for last in words[-1:])
    if n_timed > len(names) / 2 or not numbers:
        return n_timed > len(names) / 2
    # Items count from 1, perhaps with some left out; times start at 0, or are years.
    steps = {second - first for first, second in pairwise(sorted(numbers))}
    return (
        0 in steps
        or min(numbers) == 0
        or 1900 < min(numbers) < 2100
        or steps in ({2}, {3}, {6}, {12})
    )


def _real_codes(column: pd.Series) -> Scores:
    """A labelled column's codes, if some of them are for non-answers, which have no score."""
    codes = codes_of(column)
    if not any(map(is_non_answer, codes)) or any(code % 1 for code in codes.values()):
        return {}
    return {level: None if is_non_answer(level) else int(code) for level, code in codes.items()}


def _answers(column: pd.Series, scores: Scores) -> Floats:
    return as_numbers(column.astype(object).map(scores.get) if scores else column)


def _is_short_range(values: Floats) -> bool:
    distinct = pd.unique(values[~np.isnan(values)])
    is_small = ((distinct >= _LOWEST) & (distinct <= _HIGHEST)).all()
    return bool(len(distinct) >= 3 and is_small and (distinct % 1 == 0).all())


def _shared_range(values: Floats, least_points: int) -> tuple[int, int] | None:
    """The ends of the scale, if the items share them. A hole hints at codes, such as 9 after 5."""
    distinct = pd.unique(values[~np.isnan(values)])
    low, high = int(distinct.min()), int(distinct.max())
    if not least_points <= len(distinct) == high - low + 1 or (low < 0 and low != -high):
        return None
    lows, highs = np.nanmin(values, axis=0), np.nanmax(values, axis=0)
    # On a long scale, few may give the highest answer. Counts differ in their highest too, from 0.
    slack = 1 if low == 1 and high >= 5 else 0
    if np.mean(highs >= high - slack) < 0.5 or np.median(lows) > low + 1:
        return None
    # Counts thin out towards a largest value that is no end of a scale.
    if low == 0 and high > 6 and np.mean(values == high) < 0.005:
        return None
    return min(low, 1), high


def _structure(values: Floats) -> tuple[Bools, bool] | None:
    """Which items run against the rest, and whether one trait explains them all.

    None if they are hardly correlated. The trait is their first principal component.
    """
    correlations = pd.DataFrame(values).corr(min_periods=_LEAST_ROWS).to_numpy()
    if np.isnan(correlations).any() or _fade_with_distance(correlations):
        return None
    k, n = len(correlations), np.isfinite(values).sum(axis=0).min()
    variances, components = np.linalg.eigh(correlations)
    loadings = components[:, -1] * np.sqrt(variances[-1])
    # The larger side is taken to run forwards, and in a tie the first item's.
    loadings *= np.sign(np.sign(loadings).sum() or loadings[0])
    signs = np.sign(loadings)
    alpha = k / (k - 1) * (1 - k / max(signs @ correlations @ signs, 1e-9))
    by_chance = (1 + np.sqrt(k / n)) ** 2  # about the largest variance that noise gives
    if alpha < _LEAST_ALPHA or variances[-1] < 1.1 * by_chance:
        return None
    is_single = variances[-2] <= by_chance or variances[-1] >= 3 * variances[-2]
    return loadings < 0, bool(is_single and np.abs(loadings).min() >= _LEAST_LOADING)


def _fade_with_distance(correlations: Floats) -> bool:
    """Whether each column is less like another the farther off it is, as repeated measures are."""
    k = len(correlations)
    rows, columns = np.triu_indices(k, 2)
    nearer = np.minimum(correlations[rows, columns - 1], correlations[rows + 1, columns])
    fades = np.mean(correlations[rows, columns] < nearer) >= 0.9
    return bool(
        k >= 4 and fades and 0 < correlations[0, -1] < np.diag(correlations, 1).mean() - 0.2
    )


def scale_offers(runs: Sequence[Run]) -> list[str]:
    """One offer for all the runs that make a scale."""
    if not runs:
        return []
    ranges = {run.range for run in runs}
    shown = "; ".join(map(_span, runs[:6])) + (f"; and {len(runs) - 6} more" if runs[6:] else "")
    text = f"These look like the items of {by_number(runs, 'a scale', f'{len(runs)} scales')}"
    scores = {item: own for run in runs for item, own in run.scores.items()}
    if len(ranges) == 1 and scores:
        text += f", scored from {scoring_words(next(iter(scores.values())))}"
    elif len(ranges) == 1:
        text += ", answered from {} to {}".format(*runs[0].range)
    text += f": {shown}. A scale is their mean, where at least half are answered."
    text += _non_answer_words(scores)
    if reverse := [item for run in runs for item in run.reverse]:
        text += (
            f" {listing(reverse, 8)} {by_number(reverse, 'runs', 'run')} against the rest, and "
            "would be reversed. That is a guess: the data cannot say which end of a scale is "
            "“high”, so check it against the questionnaire."
        )
    else:
        text += " No item runs against the rest. Check in the questionnaire which end is “high”."
    steps = [*recode_steps(scores), *map(_scale_step, runs)]
    label = by_number(runs, f"Make the scale {quote(runs[0].name)}", f"Make {len(runs)} scales")
    items = [item for run in runs for item in run.items]
    return [offer(SCALE, items, text, [adding(label, *steps)], is_pressing=False)]


def _non_answer_words(scores: Mapping[str, Scores]) -> str:
    lost = {level for own in scores.values() for level, score in own.items() if score is None}
    return f" {listing(sorted(lost), 3)} would be missing." if lost else ""


def _span(run: Run) -> str:
    return f"{quote(run.items[0])} to {quote(run.items[-1])}"


def _scale_step(run: Run) -> dict[str, Any]:
    step = {"step": "scale", "name": run.name, "columns": run.items}
    half = (len(run.items) + 1) // 2
    return step | {"reverse": run.reverse, "range": list(run.range), "least": half}


def word_offers(worded: Mapping[str, Scores], reorderings: Mapping[str, Reordering]) -> list[str]:
    """One offer to score all the columns that hold a rating in words, or else to order them."""
    if not worded:
        return []
    first = next(iter(worded))
    text = (
        f"{listing(worded, MOST_NAMED)} {by_number(worded, 'holds', 'hold')} a scale's answers in "
        "words, which are taken as categories without an order. If the steps between them are "
        f"about even, score them, as from {scoring_words(worded[first])}."
    )
    text += _non_answer_words(worded)
    label = by_number(worded, f"Score {quote(first)}", f"Score these {len(worded):,}")
    ways = [adding(label, *recode_steps(worded))]
    if steps := [ordering_step(name, reorderings[name]) for name in worded if name in reorderings]:
        ways.append(adding("Keep the words, but put them in order", *steps))
    return [offer(WORDS, list(worded), text, ways, is_pressing=False)]
