"""Levels whose wording puts them in an order: bands of a number, grades, and a scale's answers."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

from pathscope.errors import quote

MOST_LEVELS = 24

Scores = dict[str, int | None]
"""The number for each level. A non-answer has None."""


def _ranks(ladder: str) -> dict[str, float]:
    """Each phrase's rank, from text in which "<" parts the ranks and "=" the phrases of one."""
    rungs = enumerate(ladder.split("<"))
    return {phrase.strip(): rank for rank, rung in rungs for phrase in rung.split("=")}


_ANSWERS = [
    _ranks(ladder)
    for ladder in (
        "never = not at all < almost never = hardly ever = very rarely < rarely = seldom = not "
        "often < occasionally = once in a while < sometimes < about half the time < fairly often < "
        "often = frequently < usually = most of the time = most of time = mostly < very often = "
        "very frequently < almost always = nearly always < always = all the time = all of the time",
        "not at all < several days < more than half the days < nearly every day",
        "none of the time < a little of the time < some of the time < a good bit of the time < "
        "most of the time < all of the time",
        "never < yearly < less than monthly < monthly < weekly < daily = daily or almost daily",
        "none = not at all = none at all < very little = hardly any = not much < a little = little "
        "= a little bit = slightly < some = somewhat = only some < moderately = a moderate amount "
        "= a fair amount < quite a bit = quite a lot < a lot = much = very < a great deal = very "
        "much = extremely",
        "very poor = very bad < poor = bad < fair < below average < average < above average < "
        "good < very good = vgood < excellent",
    )
]
_GRADES = [
    _ranks(ladder)
    for ladder in (
        "no = none < very low = lowest < low = lo = lower < medium = med = mid = middle = moderate "
        "= intermediate = average < high = hi = higher = upper < very high = highest",
        "no = none = absent = normal < minimal < mild = slight < moderate = medium < marked = "
        "moderately severe < severe < very severe = extreme",
        "no = none = never < light < moderate = medium < heavy = vigorous < very heavy",
        "very small = tiny < small < medium = mid < large = big < very large",
        "short < medium < long = tall",
        "young = younger < middle = middle aged < old = older = elderly",
        "early < middle = mid < late",
        "none < primary < secondary < tertiary",
        "none < less than high school = lt high school < some high school < high school = high "
        "school graduate < some college < junior college = associate < college = college graduate "
        "= bachelor = bachelor s degree < master = master s degree < graduate = doctorate",
        "first < second < third < fourth < fifth",
    )
]
# A rating is one of these words before a quality, as in "somewhat likely".
_STRENGTHS = _ranks(
    "not at all < not very = not too = not so < slightly = a little = a bit = mildly < somewhat = "
    "tend to = rather < fairly = pretty < moderately = mostly < quite <  < very = strongly = much "
    "= highly < extremely = completely = totally = very strongly = definitely"
)
_RATING = re.compile(
    "(?:({0}) )?([a-z]+)(?: ({0}))?".format(
        "|".join(sorted(filter(None, _STRENGTHS), reverse=True))
    )
)
_OPPOSITES = {
    "bad": "good",
    "poor": "good",
    "worse": "better",
    "difficult": "easy",
    "false": "true",
    "oppose": "support",
    "negative": "positive",
    "low": "high",
}
_NEUTRAL = re.compile(
    r"neutral|neither\b.*|undecided|uncertain|indifferent|average|(about the )?same"
)
_NO_ANSWER = re.compile(
    r"(i )?(don ?t|do not) know|dk|not sure|unsure|refused?|declined|no answer|no opinion|unknown|"
    r"missing|not applicable|does not apply|n a|(i )?prefer not to (say|answer)|can ?t (say|choose)"
)
_BETWEEN_WORDS = re.compile(r"[\W_]+|(?<=[a-z]{2})(?=[A-Z][a-z])")
_NUMBERED = re.compile(r"\(?(-?\d{1,2})(?:(?:\)|\s*[-–=:.)]|\s+\()\s*([^\W\d].*))?")

_VALUE = r"[$€£]?(\d+(?:\.\d+)?)(k\b)?%?"
_UNIT = r"(?: ?[a-z][a-z/ ]*)?"
_BELOW = re.compile(rf"(?:<=?|≤|under|below|less than|up to) ?{_VALUE}{_UNIT}")
_OR_LESS = re.compile(rf"{_VALUE}{_UNIT} (?:or|and) (?:less|under|below|fewer|younger)")
_ABOVE = re.compile(rf"(?:>=?|≥|over|above|more than|greater than) ?{_VALUE}{_UNIT}")
_OR_MORE = re.compile(rf"{_VALUE}{_UNIT} ?(?:\+{_UNIT}|(?:or|and) (?:more|over|above|older|up))")
_BETWEEN = re.compile(rf"[(\[]?{_VALUE} ?(?:-|–|to|,) ?<? ?{_VALUE}[)\]]?{_UNIT}")
_SINGLE = re.compile(rf"{_VALUE}{_UNIT}")
_THOUSANDS = re.compile(r"(?<=\d),(?=\d{3}\b)")
_ZERO = {"none", "never", "no", "zero"}


class Ladder(NamedTuple):
    """The levels of a column, from low to high."""

    levels: tuple[str, ...]
    non_answers: tuple[str, ...]  # such as "Don't know", which have no place among them
    is_rating: bool  # whether they are answers on a scale, which are customarily scored 1, 2, 3


def ladder_of(levels: Iterable[str]) -> Ladder | None:
    """The order that the levels' own wording gives them. None if any of them has no place in it."""
    return _ladder(tuple(sorted(levels)))


@lru_cache(maxsize=1000)
def _ladder(levels: tuple[str, ...]) -> Ladder | None:
    non_answers = tuple(level for level in levels if is_non_answer(level))
    answers = [level for level in levels if level not in non_answers]
    if not 2 <= len(answers) <= MOST_LEVELS:
        return None
    words = [plain_words(level) for level in answers]
    grades = _without_shared_ending(words)
    attempts = [
        *(([ranks.get(word) for word in grades], False) for ranks in _GRADES),
        *(([ranks.get(word) for word in words], True) for ranks in _ANSWERS),
        (_rating_ranks(words), True),
        (_band_ranks(answers), False),
    ]
    for ranks, is_rating in attempts:
        if len(set(ranks) - {None}) == len(answers):
            ordered = tuple(level for _, level in sorted(zip(ranks, answers, strict=True)))
            return Ladder(ordered, non_answers, is_rating)
    return None


def _without_shared_ending(words: Sequence[str]) -> Sequence[str]:
    """The phrases less a last word that all share, as "low risk" and "high risk" do."""
    parts = [word.rpartition(" ") for word in words]
    return [start for start, _, _ in parts] if len({end for _, _, end in parts}) == 1 else words


def shared_scores(levels: Mapping[str, Iterable[str]]) -> dict[str, Scores]:
    """The scores of each column whose `levels` have any.

    A column in which nobody gave some answer takes the scores of one that has them all.
    """
    own = {name: tuple(sorted(found)) for name, found in levels.items()}
    scored = {found: scores for found in sorted(set(own.values())) if (scores := _scores(found))}
    shared = {}
    for found, scores in scored.items():
        fuller = [other for other in scored.values() if _answers(scores) <= _answers(other)]
        shared[found] = scores | max(fuller, key=lambda other: len(_answers(other)))
    return {name: shared[found] for name, found in own.items() if found in shared}


def _answers(scores: Scores) -> set[str]:
    return {level for level, score in scores.items() if score is not None}


def _scores(levels: Sequence[str]) -> Scores:
    """A number for each of three or more levels in words, and None for a non-answer.

    Levels such as "1 = Never" have their own number, and others their rank from 1. It is empty for
    levels without an order, and for bands, whose ranks would say nothing of their widths.
    """
    scores = _own_numbers(levels)
    if not scores and (ladder := ladder_of(levels)) and not _band_ranks(ladder.levels):
        scores = {level: rank for rank, level in enumerate(ladder.levels, 1)}
        scores |= dict.fromkeys(ladder.non_answers)
    return scores if len(set(scores.values()) - {None}) >= 3 else {}


def recode_steps(by_column: Mapping[str, Scores]) -> list[dict[str, Any]]:
    """The steps that give these columns their scores: one for all the columns that share them."""
    steps: dict[frozenset[object], dict[str, Any]] = {}
    for name, scores in by_column.items():
        fresh = {"step": "recode", "columns": [], "values": scores}
        steps.setdefault(frozenset(scores.items()), fresh)["columns"].append(name)
    return list(steps.values())


def scoring_words(scores: Scores) -> str:
    """The two ends of the scores, for a message: "1 for “Never” to 5 for “Always”"."""
    ranked = sorted((score, level) for level, score in scores.items() if score is not None)
    return " to ".join(f"{score} for {quote(level)}" for score, level in (ranked[0], ranked[-1]))


def is_non_answer(level: str) -> bool:
    return bool(_NO_ANSWER.fullmatch(plain_words(level)))


def plain_words(level: str) -> str:
    """A level in lower case, with single spaces between its words however it parts them."""
    return " ".join(_BETWEEN_WORDS.sub(" ", level).casefold().split())


def _own_numbers(levels: Sequence[str]) -> Scores:
    """The numbers in levels such as "1 = Never", if the words beside them are a scale's."""
    found = [_NUMBERED.fullmatch(level.strip()) for level in levels]
    parts = {level: (int(m[1]), m[2] or "") for level, m in zip(levels, found, strict=True) if m}
    ladder = ladder_of({words for _, words in parts.values() if words})
    if len(parts) < len(levels) or ladder is None:
        return {}
    return {
        level: None if words in ladder.non_answers else number
        for level, (number, words) in parts.items()
    }


def _rating_ranks(words: Sequence[str]) -> list[float | None]:
    """The ranks of ratings of one quality or its opposite, as from "very unlikely" to "likely"."""
    found = {
        word: _RATING.fullmatch(re.sub(r"^not (\w+)( at all)?$", r"not at all \1", word))
        for word in words
        if not _NEUTRAL.fullmatch(word)
    }
    ratings = {word: (m[1] or m[3] or "", m[2]) for word, m in found.items() if m}
    qualities = {quality for _, quality in ratings.values()}
    negative = {quality for quality in qualities if _opposite(quality) in qualities}
    # "Treated" and "untreated" are two classes, and no scale.
    if len(words) < 3 or len(ratings) < len(found) or len(qualities - negative) != 1:
        return []
    if not negative and len(found) < len(words):
        return []
    ranks = {
        word: (1 + _STRENGTHS[strength]) * (-1 if quality in negative else 1)
        for word, (strength, quality) in ratings.items()
    }
    return [ranks.get(word, 0) for word in words]


def _opposite(quality: str) -> str | None:
    negated = re.fullmatch("(?:dis|un|in|im)(.+)", quality)
    return negated[1] if negated else _OPPOSITES.get(quality)


def _band_ranks(levels: Sequence[str]) -> list[float | None]:
    """The rank of each band. Empty unless all are bands or numbers, and none overlaps the next."""
    bounds = [band for level in levels if (band := _bounds(level))]
    ordered = sorted(bounds)
    if len(bounds) < len(levels) or all(low == high for low, high in bounds):
        return []
    if any(first[1] > second[0] for first, second in pairwise(ordered)):
        return []
    return [ordered.index(band) for band in bounds]


def _bounds(level: str) -> tuple[float, float] | None:
    text = level.strip().casefold()
    if text in _ZERO:
        return -math.inf, -math.inf
    if not text.startswith(("(", "[")):
        text = _THOUSANDS.sub("", text)
    for pattern in (_BELOW, _OR_LESS, _ABOVE, _OR_MORE, _BETWEEN, _SINGLE):
        if found := pattern.fullmatch(text):
            written = zip(found.groups()[::2], found.groups()[1::2], strict=True)
            values = [float(digits) * (1000 if k else 1) for digits, k in written]
            if pattern in (_BELOW, _OR_LESS):
                return -math.inf, values[0]
            if pattern in (_ABOVE, _OR_MORE):
                return values[0], math.inf
            if values[-1] == 0:  # which comes before "under 5"
                return -math.inf, -math.inf
            return (values[0], values[-1]) if values[0] <= values[-1] else None
    return None
