"""Tables with features in rows: which columns are samples, and a row for each."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc

from pathscope.data.columns import named_as_identifier
from pathscope.data.grouping import matching
from pathscope.errors import InputError, count, listing, near_match, quote
from pathscope.files import limits
from pathscope.files.cells import BLANK, GAP, NUMERIC, WORD
from pathscope.files.grid import Grid
from pathscope.files.options import question

SAMPLES = "sample_id"
_NO_VARIABLE = re.compile(
    r"gene|probe|feature|protein|metabolite|otu|tax|variable|name|database"
    r"|^id|^(sample|subject|patient)s?$",
    re.IGNORECASE,
)
_ANNOTATION = re.compile(
    r"chr(om(osome)?)?|start|end|stop|strand|(gene.?|effective.?)?length|width|pos(ition)?"
    r"|entrez(.?gene)?(.?id)?|gene.?id|(row |average )?(m/?z|rt|retention.?time)( ?\(min\))?"
    r"|mass|mol\. weight.*|charge|peptides|score|q.value|taxonomy|description",
    re.IGNORECASE,
)
# In order of preference, where a file has several measures of each sample.
_MEASURES = (
    *("LFQ intensity *", "Reporter intensity corrected *", "* MaxLFQ Intensity", "Intensity *"),
    *("iBAQ *", "* Intensity", "Abundance: *", "*.AVG_Signal", "* Peak area"),
    *(
        form
        for unit in ("TPM", "FPKM", "count")
        for form in (f"*_{unit}", f"{unit}_*", f"{unit}.*")
    ),
)


def samples_in_rows(
    header: list[str], body: Grid, patterns: Sequence[str], may_rename: bool, notices: list[str]
) -> tuple[list[str], list[str], Grid]:
    """Transpose a table. Return the column names, the samples' labels, and their rows."""
    n, p = body.shape
    limits.check_shape(p - 1, n + 1)
    places = _matched(header, patterns)
    if p > 1 and not patterns:
        patterns, places = _sample_columns(header, body, notices)
    if not places:
        raise InputError("With features in rows, the file needs a column for each sample.")
    naming = _naming_column(body, places[0]) if may_rename else 0
    corner, samples = header[0], [_bare(header[j], patterns) for j in places]
    if naming:
        corner = SAMPLES
        notices.append(
            f"The features are named by {quote(header[naming])}, since the first column has gaps."
        )
    are_numbers = all(re.fullmatch(r"-?[\d.,]+", label) for label in samples)
    names_samples = named_as_identifier(corner) or are_numbers
    if not corner or (len(set(samples)) == len(samples) and not names_samples):
        corner = SAMPLES
    corner = SAMPLES if _NO_VARIABLE.search(corner) else corner
    notices.append(
        f"The table was turned: {count(n, 'row')} became columns, and the names along the top "
        f"became the column {quote(corner)}."
    )
    names = [corner, *body.column(naming).to_pylist()]
    return names, samples, body.take(np.arange(n), np.array(places)).transposed()


def _naming_column(body: Grid, first_sample: int) -> int:
    """The column that names the features: the first, unless it has gaps and another has none."""
    if not (body.flags[:, 0] & GAP).any():
        return 0
    complete = np.flatnonzero((body.flags[:, :first_sample] == WORD).all(axis=0)).tolist()
    distinct = max(len(pc.unique(body.column(0))), body.shape[0] / 2)
    return next((j for j in complete if len(pc.unique(body.column(j))) >= distinct), 0)


def _sample_columns(
    header: list[str], body: Grid, notices: list[str]
) -> tuple[list[str], list[int]]:
    """Guess the sample columns. Return the pattern that found them, if any, and their places."""
    places = list(range(1, len(header)))
    found = {form: names for form in _MEASURES if len(names := matching(header[1:], [form])) > 1}
    if found and len(next(iter(found.values()))) < len(places):
        first, *others = found
        text = (
            f"The {len(found[first]):,} columns like {quote(first)} were taken for the samples. If "
            "others are, give their pattern."
        )
        answers = {f"Use {quote(form)}": {"samples": [form]} for form in (first, *others[:2])}
        notices.append(question(text, answers))
        return [first], _matched(header, [first])
    # A gene's symbol and description often follow its identifier, or end its row.
    numeric = (body.flags & NUMERIC > 0).mean(axis=0)
    is_fact = (numeric < 0.05) & (body.flags == WORD).any(axis=0) & (numeric.max() > 0.5)
    is_fact |= [bool(_ANNOTATION.fullmatch(name)) for name in header]
    if is_fact[1:].any():
        is_fact |= _unused_fields(header, body, ~is_fact & (numeric > 0))
    for end in (0, -1):
        while len(places) > 1 and is_fact[places[end]]:
            del places[end]
    if about := [header[j] for j in range(1, len(header)) if not places[0] <= j <= places[-1]]:
        notices.append(f"Left out {listing(about)}: facts about features, not samples.")
    if odd := [j for j in places if is_fact[j]]:
        text = (
            f"{listing(header[j] for j in odd)} may not be samples. If so, say which columns are."
        )
        answers = {"They are samples": {"samples": [header[j] for j in places]}}
        if later := header[odd[-1] + 1 : places[-1] + 1]:
            answers[f"The samples start at {quote(later[0])}"] = {"samples": later}
        notices.append(question(text, answers))
    return [], places


def _unused_fields(header: list[str], body: Grid, is_measured: np.ndarray) -> np.ndarray:
    """Which columns are blank fields of a form. A sample that failed is named like the others."""
    forms = [re.sub(r"\d+", "0", name) for name in header]
    measured = {form for form, own in zip(forms, is_measured, strict=True) if own}
    is_unlike = np.array([form not in measured for form in forms])
    return is_unlike & (body.flags == BLANK).all(axis=0)


def _matched(header: list[str], patterns: Sequence[str]) -> list[int]:
    for pattern in patterns:
        if pattern not in header and not matching(header[1:], [pattern]):
            raise InputError(
                f"The sample columns are set to {quote(pattern)}, which matches none."
                + near_match(pattern, header)
            )
    names = set(matching(header[1:], patterns))
    return [j for j, name in enumerate(header) if j and name in names]


def _bare(name: str, patterns: Sequence[str]) -> str:
    """What a single pattern's * stands for, where that is a word of its own."""
    if len(patterns) != 1 or patterns[0].count("*") != 1:
        return name
    before, after = patterns[0].strip().split("*")
    if before[-1:].isalnum() or after[:1].isalnum():
        return name
    return name[len(before) : len(name) - len(after)] or name
