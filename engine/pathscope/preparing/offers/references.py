"""Categories whose first level, with which the others are compared, is not the natural one."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from pathscope.data.levels import BASELINES, ordered_levels
from pathscope.data.names import ARM, is_named
from pathscope.data.ordinal import ladder_of, plain_words
from pathscope.errors import listing, quote
from pathscope.preparing.offers.offer import MOST_NAMED, REFERENCE, Roles, adding, offer

_CONTROL = re.compile(
    r"((healthy|normal|negative|vehicle|untreated|wait ?list) )?(controls?|ctrl|ctl|cntl|cntrl)"
    r"( (group|arm|condition))?|(placebo|sham|vehicle|saline)( \w+)?|untreated|unexposed|"
    r"no (treatment|intervention|drug|therapy|exposure)|(usual|standard|routine)( of)? care|"
    r"(treatment|care) as usual|wild ?type|wait(ing)? ?list"
)
# These name a control only in a column of treatments: "WT" may be a weight.
_SHORT_CONTROL = re.compile(
    r"obs|observation( only)?|wt|con|cont|plac|pbo|pla|veh|tau|soc|standard|std|usual|normal|"
    r"baseline|reference|ref|mock|dmso|pbs|none|conventional|neutral"
)
_MOST_ARMS = 6
_NEGATION = re.compile(r"(?:not? |non ?|never |un)(.+)")


class Reordering(NamedTuple):
    first: str  # the reference as things stand
    levels: tuple[str, ...]  # all of them in their order, or only the one that should be first
    only_if_exposure: bool = False


def reorderings(table: pd.DataFrame, levels: Mapping[str, Sequence[str]]) -> dict[str, Reordering]:
    """A better order for each category, with these `levels`, whose wording suggests one."""
    found = {}
    for name, own in levels.items():
        if ladder := ladder_of(own):
            natural = (*ladder.levels, *ladder.non_answers)
            if tuple(own) != natural and not _was_arranged(table[name], own):
                found[name] = Reordering(own[0], natural)
        elif control := _control(name, own):
            found[name] = control
    return found


def _was_arranged(column: pd.Series, levels: Sequence[str]) -> bool:
    """Whether someone gave the levels their order, since it is not that of the alphabet."""
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return False
    alphabetical = sorted(levels), sorted(levels, key=str.casefold)
    return list(levels) not in (*alphabetical, list(ordered_levels(pd.Series(levels))))


def _control(name: str, levels: Sequence[str]) -> Reordering | None:
    """The one level that seems to be a control, unless it is first already."""
    words = {level: plain_words(level) for level in levels}
    if words[levels[0]] in BASELINES:
        return None
    plain = [level for level in levels if _CONTROL.fullmatch(words[level])]
    short = [level for level in levels if _SHORT_CONTROL.fullmatch(words[level])]
    if len(levels) == 2:
        negated = {level: _NEGATION.fullmatch(word) for level, word in words.items()}
        short += [level for level, found in negated.items() if found and found[1] in words.values()]
    controls = plain or (short if len(levels) <= _MOST_ARMS else [])
    if len(controls) != 1 or controls[0] == levels[0]:
        return None
    return Reordering(levels[0], (controls[0],), not (plain or is_named(name, ARM)))


def reference_offers(found: Mapping[str, Reordering], roles: Roles) -> list[str]:
    """An offer for each exposure, and one for all the other categories."""
    notices, others = [], {}
    for name, own in found.items():
        if name in roles.exposures:
            notices.append(_single_offer(name, own, is_pressing=own.first != own.levels[0]))
        elif not own.only_if_exposure and name not in roles.outcomes:
            others[name] = own
    if len(others) == 1:
        notices += [_single_offer(name, own, is_pressing=False) for name, own in others.items()]
    elif others:
        shown = [f"{quote(name)} from {quote(own.levels[0])}" for name, own in others.items()]
        if shown[MOST_NAMED:]:
            shown[MOST_NAMED:] = [f"and {len(shown) - MOST_NAMED:,} more"]
        text = (
            "Each level of a category is compared with its first, and these are not in their "
            f"natural order. They would start: {'; '.join(shown)}."
        )
        steps = [ordering_step(name, own) for name, own in others.items()]
        way = adding(f"Put these {len(others):,} in order", *steps)
        notices.append(offer(REFERENCE, list(others), text, [way], is_pressing=False))
    return notices


def _single_offer(name: str, own: Reordering, is_pressing: bool) -> str:
    natural = quote(own.levels[0])
    compared = f"The other levels of {quote(name)} are compared with {quote(own.first)}"
    if len(own.levels) == 1:
        text = f"{compared}, only because it comes first. {natural} seems the natural reference."
        label = f"Compare with {natural}"
    elif own.first != own.levels[0]:
        text = f"{compared}, only because it comes first. In order, they are {listing(own.levels)}."
        label = f"Put them in order, from {natural}"
    else:
        text = f"The levels of {quote(name)} are out of their order: {listing(own.levels)}."
        label = f"Put {quote(name)} in order"
    return offer(REFERENCE, [name], text, [adding(label, ordering_step(name, own))], is_pressing)


def ordering_step(name: str, own: Reordering) -> dict[str, Any]:
    if len(own.levels) == 1:
        return {"step": "reference", "column": name, "level": own.levels[0]}
    return {"step": "order", "column": name, "levels": list(own.levels)}
