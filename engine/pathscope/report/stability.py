"""What selection frequencies say about a fit, in plain words.

A table of `frequencies` has the names first, then `share`, falling, and `in_fit`.
"""

import pandas as pd

from pathscope.arrays import Ints
from pathscope.drawing.numbers import percent
from pathscope.errors import count, listing, quote
from pathscope.notices import warning

OFTEN, HALF = 0.8, 0.5


def frequencies_sentence(frequencies: pd.DataFrame, noun: str, draw: str = "resample") -> str:
    """How often the fit's own groups or pathways are chosen again, and which others often are."""
    kept, others = frequencies[frequencies["in_fit"]], frequencies[~frequencies["in_fit"]]
    sentence = f"This fit has no {noun}s."
    if len(kept) == 1:
        name, share = quote(kept.iloc[0, 0]), percent(kept["share"].iloc[0])
        sentence = f"This fit's one {noun}, {name}, is chosen in {share} of {draw}s."
    elif len(kept):
        often = int((kept["share"] >= OFTEN).sum())
        sentence = (
            f"Of this fit's {count(len(kept), noun)}, {so_many(often, len(kept))} chosen in at "
            f"least {OFTEN:.0%} of {draw}s. The least steady is {quote(kept.iloc[-1, 0])}, at "
            f"{percent(kept['share'].iloc[-1])}."
        )
        if kept["share"].min() == 1:
            sentence = f"This fit's {count(len(kept), noun)} are chosen in every {draw}."
    if rivals := others[others["share"] > HALF].iloc[:, 0].tolist():
        sentence += f" Not in this fit, but chosen more often than not: {listing(rivals, 4)}."
    return sentence


def weak_penalty_sentence(frequencies: pd.DataFrame) -> str:
    """A caution where nearly everything is chosen, so that frequencies mean little; or empty."""
    if len(frequencies) < 2 or frequencies["share"].mean() < OFTEN:
        return ""
    kept = frequencies["share"].sum()
    return (
        f" But a resample keeps {kept:.1f} of all {len(frequencies):,} on average, so "
        "this penalty may be too small to tell strong groups from useless ones: try a larger one."
    )


def resampling_notices(
    frequencies: pd.DataFrame, resamples: int, draw: str = "resample"
) -> list[str]:
    """Notices of the resamples that could not be fitted, or were not proved optimal."""
    notices, failed = [], frequencies.attrs["failed_resamples"]
    if failed:
        notices.append(
            warning(
                f"{failed:,} of {count(resamples, draw)} could not be fitted. The shares "
                f"are of the other {resamples - failed:,}, which may not be typical."
            )
        )
    if unproved := frequencies.attrs.get("unproved_resamples"):
        notices.append(
            f"In {count(unproved, 'resample')} the fit is the best found in a short search, "
            "without a proof."
        )
    return notices


def so_many(part: int, whole: int | None = None) -> str:
    if part == whole:
        return "both are" if whole == 2 else "all are"
    return {0: "none is", 1: "1 is"}.get(part, f"{part:,} are")


def subsamples_phrase(resamples: int, seed: int, within: list[str], rows: str = "the rows") -> str:
    """The subsamples in words. `within` names what they were stratified by."""
    stratified = f", stratified by {' and '.join(within)}" if within else ""
    return (
        f"{count(resamples, 'random half-sample')} of {rows} (drawn without replacement, in "
        f"complementary pairs{stratified}; seed {seed})"
    )


def resampling_unit(clusters: Ints | None) -> str:
    """What a resample draws, in words: the rows, or the clusters."""
    return "the rows" if clusters is None else "the clusters"
