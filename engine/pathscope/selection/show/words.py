"""One point of a group path, as a sentence and as a table."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from pathscope.data.design import Design, described
from pathscope.drawing.numbers import number
from pathscope.errors import count, listing, quote
from pathscope.models.families import FAMILIES
from pathscope.notices import warning
from pathscope.selection.path import GroupPath, origin_of
from pathscope.selection.performance import Performance
from pathscope.selection.solver.methods import METHODS
from pathscope.selection.support import CLOSE, RATE, with_correlates
from pathscope.selection.tuning import GroupFit, performance_at

ESTIMATES_NOTE = (
    "In your data's units. They are penalized, and the data chose "
    "the groups, so ordinary standard errors and p-values do not apply."
)
SUPPORT_NOTE = (
    f"Supported: in the model while at most {RATE:.0%} of its groups are expected by chance. Such "
    "a group may still stand in for a correlated one. A group that is not selected is not shown to "
    "have no effect."
)
SUPPORTED, FOR_PREDICTION, ALWAYS_KEPT = "supported", "for prediction", "always kept"
_TOO_GOOD = 0.995  # of the deviance, on held-out rows


def model_sentence(design: Design, path: GroupPath, fit: GroupFit | None, index: int) -> str:
    offered = len(path.group_labels) - len(path.unpenalized)
    method = METHODS[path.method].label
    keeps = (
        f"At λ = {number(path.lambdas[index])}, {method[0].lower()}{method[1:]} keeps "
        f"{path.n_selected[index]:,} of {count(offered, 'group')}{_which(path, index)}"
    )
    if (performance := performance_at(fit, index)) is not None:
        return f"{_held_out(design, path, performance)} {keeps}"
    if path.null_deviance == 0:
        return keeps
    explained = max(1 - path.deviance[index] / path.null_deviance, 0.0)
    return (
        f"{keeps} In the {len(design.y):,} rows that it was fitted to, {_model(path)} explains "
        f"{explained:.0%} of the {FAMILIES[path.family].explains} in {quote(design.response)}"
        f"{_events(design)}; new rows would show less."
    )


def _model(path: GroupPath) -> str:
    if not path.unpenalized:
        return "this model"
    return f"this model, with {listing(path.unpenalized, 3)} always in,"


def _events(design: Design) -> str:
    if design.event is None:
        return ""
    return f" ({quote(design.event)} in {int(design.y.sum()):,} of {count(len(design.y), 'row')})"


def _held_out(design: Design, path: GroupPath, performance: Performance) -> str:
    problem, name = performance.problem, quote(design.response)
    if problem.family.has_classes:
        how = (
            f"has an AUC of {performance.auc:.2f} for {name}{_events(design)}, where 0.5 is chance"
        )
    elif performance.explained < 0.005:
        how = f"predicts {name} no better than its mean does"
    else:
        how = f"explains {performance.explained:.0%} of the {problem.family.explains} in {name}"
    rows = "rows" if problem.clusters is None else "clusters"
    return (
        f"On held-out {rows}, {_model(path)} {how}. The same folds tuned it, which flatters a "
        "little."
    )


def _which(path: GroupPath, index: int) -> str:
    verdicts = support_at(path, index)
    if not METHODS[path.method].enters_by_score:
        chosen = [label for label, verdict in verdicts.items() if verdict != ALWAYS_KEPT]
        return f", led by {listing(chosen[:3])}." if chosen else "."
    supported, others = (
        [label for label, verdict in verdicts.items() if verdict == wanted]
        for wanted in (SUPPORTED, FOR_PREDICTION)
    )
    text = f". Supported beyond chance: {listing(supported, 5) or 'none'}."
    if others:
        text += f" Kept only for prediction, and possibly noise: {listing(others, 3)}."
    return text if supported or others else "."


def support_at(path: GroupPath, index: int) -> dict[Hashable, str]:
    """The groups in the model, the largest effect first. The garrote's get no verdict."""
    norms, supported = path.group_norms[index], set(path.supported(RATE))
    present, verdicts = np.flatnonzero(norms > 0), {}
    otherwise = FOR_PREDICTION if METHODS[path.method].enters_by_score else ""
    for g in present[np.argsort(-norms[present], kind="stable")]:
        label = path.group_labels[g]
        verdicts[label] = SUPPORTED if label in supported else otherwise
    return verdicts | {label: ALWAYS_KEPT for label in path.unpenalized if label in verdicts}


def support_notices(design: Design, path: GroupPath, fit: GroupFit | None) -> list[str]:
    """Where support for a group says less than it seems to."""
    labels, supported, notices = path.group_labels, set(path.supported(RATE)), []
    among = np.array([label in supported for label in labels])
    if closest := with_correlates(origin_of(path), among):
        g, other = next(iter(closest.items()))
        text = (
            f"Support for {listing((labels[g] for g in closest), 4)} may belong to a correlated "
            f"column ({quote(labels[g])} goes with {quote(labels[other])}, at {CLOSE} or more). "
            "Report such columns together, or make them one group."
        )
        notices.append(warning(text))
    tuned = None if fit is None else performance_at(fit, fit.index)
    if fit is not None and tuned is not None and tuned.explained > _TOO_GOOD:
        text = (
            f"The tuned model predicts {quote(design.response)} almost perfectly. If it was "
            f"computed from any of {listing(support_at(path, fit.index), 3)}, leave those out."
        )
        notices.append(warning(text))
    return notices


def chance_words(path: GroupPath, index: int) -> str:
    """Empty where there is no estimate."""
    expected, kept = path.expected_false[index], int(path.n_selected[index])
    if np.isnan(expected) or not kept:
        return ""
    size = "under 0.1" if expected < 0.1 else f"up to {expected:.1f}"
    return f"Groups expected by chance at this penalty: {size}"


def estimates_table(design: Design, path: GroupPath, index: int) -> pd.DataFrame:
    """The intercept and every term of the groups in the model, its zeros included.

    The largest effect is first. The index has the order of the design.
    """
    verdicts = support_at(path, index)
    place = {label: i for i, label in enumerate(verdicts)}
    kept = np.flatnonzero([group in place for group in design.groups])
    kept = kept[np.argsort([place[design.groups[j]] for j in kept], kind="stable")]
    terms = described(design, kept)
    return pd.DataFrame(
        {
            "term": ["(Intercept)", *terms["term"]],
            "group": ["", *terms["group"]],
            "estimate": np.append(path.intercept[index], path.coef[index, kept]),
            "reference": ["", *terms["reference"]],
            "support": ["", *map(verdicts.get, terms["group"])],
        },
        index=[0, *(kept + 1)],
    )


def model_table(design: Design, path: GroupPath, index: int) -> pd.DataFrame:
    """As the page shows it."""
    names = {"group": "Group", "term": "Term", "reference": "Compared with", "estimate": "Estimate"}
    estimates, family = (
        estimates_table(design, path, index).reset_index(drop=True),
        FAMILIES[path.family],
    )
    table = estimates[list(names)].rename(columns=names)
    if family.ratio:
        table[family.ratio.capitalize()] = np.append(np.nan, family.ratios(table["Estimate"][1:]))
    table["Support"] = estimates["support"]
    return table.drop(
        columns=[name for name in ("Compared with", "Support") if not any(table[name])]
    )
