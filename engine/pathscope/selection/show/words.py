"""One point of a group path, as a sentence and as a table."""

from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from pathscope.arrays import Floats
from pathscope.data.design import Design, describe_terms
from pathscope.drawing.numbers import number, percent
from pathscope.errors import count, listing, quote
from pathscope.models.families import FAMILIES
from pathscope.models.family import Family
from pathscope.report import prose
from pathscope.selection.methods import METHODS
from pathscope.selection.performance import Performance
from pathscope.selection.results import GroupFit, GroupPath
from pathscope.selection.tuning import performance_at

ESTIMATES_NOTE = (
    "In the units of the analysed data. They are penalized, and the data chose the groups, so "
    "ordinary standard errors and p-values do not apply."
)
ANOTHER_QUESTION = "Prediction is another question."
_RIDGE_NOTE = (
    "In the units of the analysed data. They are shrunk, so ordinary standard errors and p-values "
    "do not apply. Ridge regression gives every term an estimate, whether or not it matters."
)
NOT_SELECTED = "not selected"


def model_sentence(design: Design, path: GroupPath, fit: GroupFit | None, index: int) -> str:
    columns = _columns_kept(path, index) if METHODS[path.method].is_within else ""
    keeps = (
        f"At λ = {number(path.lambdas[index])}, {path._solution.called} keeps "
        f"{path.n_selected[index]:,} of {count(_offered(path), 'group')}{columns}"
        f"{_which(path, index)}"
    )
    if not path._solution.solver.selects:
        keeps = (
            f"At λ = {number(path.lambdas[index])}, ridge regression shrinks every effect and "
            f"drops none, leaving {path.df[index]:.1f} degrees of freedom."
        )
    if (performance := performance_at(fit, index)) is not None:
        return f"{keeps} {_held_out(design, path, performance)}"
    if path.null_deviance == 0:
        return keeps
    explained = max(1 - path.deviance[index] / path.null_deviance, 0.0)
    return (
        f"{keeps} In the {len(design.y):,} rows that it was fitted to, {_model(path)} explains "
        f"{percent(explained)} of the {FAMILIES[path.family].explains} in "
        f"{listing(design.responses, 4)}{_events(design)}; new rows would show less."
    )


def _model(path: GroupPath) -> str:
    if not path.unpenalized:
        return "this model"
    return f"this model, with {listing(path.unpenalized, 3)} always in,"


def _columns_kept(path: GroupPath, index: int) -> str:
    members = path.members(index)
    members = members[~members["group"].isin(path.unpenalized)].drop_duplicates("term")
    if members["selected"].all():
        return ""
    return f", with {members['selected'].sum():,} of their {count(len(members), 'column')}"


def _events(design: Design) -> str:
    rows = count(len(design.y), "row")
    if design.status is not None:
        return f" ({count(int(design.status.sum()), 'event')} in {rows})"
    if design.event is None:
        return ""
    return f" ({quote(design.event)} in {int(design.y.sum()):,} of {rows})"


def _held_out(design: Design, path: GroupPath, performance: Performance) -> str:
    sample, name = performance.sample, quote(design.response)
    if sample.family.has_classes:
        how = f"has an AUC of {performance.auc:.2f} for {name}{_events(design)}"
        how += ", where 0.5 is chance"
    elif sample.family.has_times:
        how = f"has a concordance of {performance.concordance:.2f} for {name}{_events(design)}"
        how += ", where 0.5 is chance"
    elif path.classes is not None:
        commonest = np.bincount(sample.y.astype(np.int64), sample.weights).max()
        how = (
            f"gives the right class of {name} for {performance.accuracy:.0%}, where always "
            f"guessing the commonest of the {len(path.classes)} would for {commonest:.0%}"
        )
    elif path.responses is not None:
        explained = np.maximum(performance.explained_of_each(), 0)
        pairs = zip(path.responses[:4], explained, strict=False)
        how = "explains " + prose.joined(
            [f"{percent(share)} of the variation in {quote(y)}" for y, share in pairs]
        )
    elif performance.explained < 0.005:
        how = f"predicts {name} no better than its mean does"
    else:
        how = f"explains {percent(performance.explained)} of the {sample.family.explains} in {name}"
    rows = "rows" if sample.clusters is None else "clusters"
    return (
        f"On held-out {rows}, {_model(path)} {how}. The same folds tuned it, which flatters a "
        "little."
    )


def _which(path: GroupPath, index: int) -> str:
    free = set(path.unpenalized)
    chosen = [label for label in largest_first(path, index) if label not in free]
    return f", led by {listing(chosen[:3])}." if 0 < len(chosen) < _offered(path) else "."


def _offered(path: GroupPath) -> int:
    return len(path.group_labels) - len(path.unpenalized)


def largest_first(path: GroupPath, index: int) -> list[Hashable]:
    """The labels of the groups in the model, the largest effect first."""
    norms = path.group_norms[index]
    present = np.flatnonzero(norms > 0)
    return [path.group_labels[g] for g in present[np.argsort(-norms[present], kind="stable")]]


def estimates_table(
    design: Design,
    path: GroupPath,
    index: int,
    verdicts: Mapping[Hashable, str] | None = None,
    also: Mapping[int, Hashable] | None = None,
) -> pd.DataFrame:
    """Any intercept and every term of the groups in the model, its zeros included.

    The largest effect is first. The index has the order of the design. `verdicts` has what the
    evidence says of each group. Any other columns in `also`, which gives their groups, come last.
    """
    family = FAMILIES[path.family]
    place = {label: i for i, label in enumerate(largest_first(path, index))}
    holders = path._solution.holders(index)
    held = sorted(holders, key=lambda j: (place[holders[j][0]], j))
    dropped = {j: [group] for j, group in (also or {}).items() if j not in holders}
    kept, groups = np.array([*held, *dropped], dtype=np.int64), {**holders, **dropped}
    terms, is_in = describe_terms(design, kept), path._solution.nonzero(index)[kept]
    terms["group"] = ["; ".join(map(str, groups[j])) for j in kept.tolist()]
    # Where sets overlap, the evidence is on single predictors.
    judged = terms["group" if path._solution.problem.overlap is None else "source"]
    found = [(verdicts or {}).get(name, "") for name in judged]
    if METHODS[path.method].is_within:
        found[: len(held)] = np.where(is_in, found, NOT_SELECTED).tolist()[: len(held)]
    table = pd.DataFrame(
        {
            "term": ["(Intercept)", *terms["term"]],
            "group": ["", *terms["group"]],
            "estimate": 0.0,
            "reference": ["", *terms["reference"]],
            "evidence": ["", *found],
        },
        index=[0, *(kept + 1)],
    )
    if outputs := path._solution.sample.response.outputs:
        table = table.iloc[np.repeat(np.arange(len(table)), len(outputs))]
        table.insert(2, family.output, list(outputs) * (len(kept) + 1))
    table = table.assign(estimate=np.append(path.intercept[index], path.coef[index, kept]))
    return table[1:] if family.has_times else table


def members_table(path: GroupPath, index: int) -> pd.DataFrame:
    """For the groups in the model that have several columns: which are in, and which are not."""
    rows = []
    for group, members in path.members(index).groupby("group", sort=False):
        if len(members) > 1 and group not in path.unpenalized:
            terms, is_in = members["term"], members["selected"]
            kept = f"{is_in.sum()} of {len(terms)}"
            rows.append((group, kept, ", ".join(terms[is_in]), ", ".join(terms[~is_in])))
    return pd.DataFrame(rows, columns=["Group", "Kept", "In the model", "Not selected"])


def model_table(
    design: Design,
    path: GroupPath,
    index: int,
    verdicts: Mapping[Hashable, str] | None = None,
    also: Mapping[int, Hashable] | None = None,
) -> pd.DataFrame:
    """The estimates as the page shows them: several classes or responses each get a column."""
    names = {"group": "Group", "term": "Term", "reference": "Compared with"}
    estimates, family = estimates_table(design, path, index, verdicts, also), FAMILIES[path.family]
    outputs = path._solution.sample.response.outputs
    headings = [f"For {name}" for name in outputs] or ["Estimate"]
    terms = estimates[:: len(headings)].reset_index(drop=True)
    table = terms[list(names)].rename(columns=names)
    table[headings] = estimates["estimate"].to_numpy().reshape(-1, len(headings))
    if family.ratio:
        table[family.ratio.capitalize()] = term_ratios(design, family, terms)
    table["Evidence"] = terms["evidence"]
    return table.drop(
        columns=[name for name in ("Compared with", "Evidence") if not any(table[name])]
    )


def term_ratios(design: Design, family: Family, terms: pd.DataFrame) -> Floats:
    """Each term's exp(estimate). NaN for the intercept and for a curve's inseparable columns."""
    curves = [term for term in design._encoding.terms if term.is_curve]
    in_curves = terms["term"].isin([name for term in curves for name in term.column_names])
    return family.ratios(terms["estimate"].mask(in_curves | (terms["group"] == "")).to_numpy())


def estimates_note(path: GroupPath) -> str:
    note = ESTIMATES_NOTE if path._solution.solver.selects else _RIDGE_NOTE
    if path.classes is None:
        return note
    return (
        f"{note} A term's estimates sum to 0 over the classes. The difference of two is "
        "the change in the log odds of one class against the other."
    )
