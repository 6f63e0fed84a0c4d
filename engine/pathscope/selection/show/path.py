"""The solution path, and the horizontal axis it shares with the tuning curve."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
from plotly.graph_objects import Figure

from pathscope.arrays import Floats
from pathscope.drawing import style
from pathscope.drawing.numbers import number
from pathscope.drawing.style import Spec
from pathscope.errors import check_choice, count
from pathscope.selection.methods import METHODS
from pathscope.selection.show.findings import Findings
from pathscope.selection.solution import GroupSolution, PathArrays

SHOWS = {
    "norms": "Group effect (norm)",
    "standardized": "Standardized coefficient",
    "coefficients": "Coefficient",
}
AXES = {"lambda": "Penalty (λ)", "fraction": "Fraction of progress"}
HEIGHT = 340
_MOST_LABELLED = 10
_MOST_FINDINGS = 14  # as many labels as the height holds
_MOST_GROUPS = 60
_LONGEST = 22  # letters of a name
_MOST_LINES = 300
_TIE = 20  # pixels from the ends of a finding's lines to its label


@dataclass(frozen=True, eq=False)
class PathAxis:
    """The points' positions on a horizontal axis that has the smallest model on the left."""

    x: Floats
    spec: Spec


@dataclass(frozen=True)
class _Label:
    """A name at the end of the path, for the lines of one group or of a confirmed set."""

    groups: tuple[int, ...]
    text: str  # as Plotly takes it
    letters: int
    is_confirmed: bool = False


def path_axis(path: PathArrays, against: str) -> PathAxis:
    check_choice("against", against, AXES)
    if against == "fraction":
        most = float(path.fraction.max()) or 1.0
        spec = style.axis(AXES[against], zeroline=False, range=[-0.02 * most, 1.02 * most])
        return PathAxis(path.fraction, spec)
    # A straight line between knots is only right on a linear axis.
    is_log = not METHODS[path.method].exact and path.lambdas[-1] > 0
    return PathAxis(path.lambdas, style.penalty_axis(path.lambdas, AXES[against], is_log))


def group_colours(path: GroupSolution, findings: Findings | None = None) -> dict[Hashable, str]:
    """Each group's colour. The members of a confirmed set share that of the likeliest one."""
    palette = np.array(style.PALETTE, dtype=object)[path.entry_rank % len(style.PALETTE)]
    colours = dict(zip(path.group_labels, palette, strict=True))
    if findings is None:
        return colours
    if findings.of_members:  # a member that is no group has no colour yet
        ranked = enumerate(findings.confirmed)
        return {m: style.colour(rank) for rank, found in ranked for m in found.members} | colours
    unused = list(style.PALETTE)
    for found in findings.confirmed:
        colour = colours[found.members[0]]
        if unused:  # two findings of one colour would look like one set
            colour = colour if colour in unused else unused[0]
            unused.remove(colour)
        colours |= dict.fromkeys(found.members, colour)
    return colours


def point_labels(path: GroupSolution) -> list[str]:
    if not path.solver.selects:
        points = zip(path.lambdas, path.df, strict=True)
        return [f"λ = {number(lam)}<br>{df:.1f} degrees of freedom" for lam, df in points]
    return [
        f"λ = {number(lam)}<br>{count(kept, 'group')} selected"
        for lam, kept in zip(path.lambdas, path.n_selected, strict=True)
    ]


def path_figure(
    path: GroupSolution,
    *,
    show: str = "norms",
    against: str = "lambda",
    tuned: int | None = None,
    findings: Findings | None = None,
) -> Figure:
    """Draw the path. What is confirmed is labelled first, then the largest groups at `tuned`."""
    check_choice("show", show, SHOWS)
    axis, order = path_axis(path, against), _by_entry(path)
    if tuned is not None:
        order = order[np.argsort(-path.group_norms[tuned, order], kind="stable")]
    if findings is not None and findings.of_members:  # the lines are sets, which are not judged
        findings = None
    confirmed = [] if findings is None else _confirmed_labels(path, findings)
    strong = [g for label in confirmed[:_MOST_GROUPS] for g in label.groups]
    others = order[~np.isin(order, [g for label in confirmed for g in label.groups])].tolist()
    named = others[: max(_MOST_LABELLED - len(confirmed), 0)]
    if confirmed and len(others) > _MOST_GROUPS // 3:  # their names would crowd out the findings
        named = named[:3]
    faint = others[len(named) : _MOST_GROUPS]
    labels = confirmed[:_MOST_FINDINGS] + [_plain_label(path, g) for g in named]
    lines = {g: _lines(path, g, show) for g in [*strong, *named, *faint]}
    values = np.hstack([np.zeros((len(axis.x), 1)), *lines.values()])
    low, high = float(values.min()), float(values.max())
    pad = 0.05 * (high - low) or 1.0

    colours = list(group_colours(path, findings).values())
    traces = []
    if faint:
        background = np.hstack([lines[g] for g in faint])[:, :_MOST_LINES]
        traces.append(style.strands("others", axis.x, background, color=style.FAINT, width=1))
    for g in named:
        look: Spec = {"width": 1.5, "dash": "dot"} if confirmed else {"width": 2}
        name = style.plain(path.group_labels[g])
        traces.append(style.strands(name, axis.x, lines[g], color=colours[g], **look))
    for label in confirmed[:_MOST_GROUPS]:
        first, together = label.groups[0], np.hstack([lines[g] for g in label.groups])
        name = style.plain(path.group_labels[first])
        traces.append(style.strands(name, axis.x, together, color=colours[first], width=2.5))
    if not path.converged.all():
        failed = axis.x[~path.converged]
        marker = {"color": style.ALERT, "symbol": "x"}
        traces.append(style.scatter("not converged", "markers", failed, 0 * failed, marker=marker))
    points = np.arange(len(axis.x))
    traces.append(style.click_layer(axis.x, values.max(axis=1), points, point_labels(path)))

    ends = {g: float(line[-1, np.abs(line[-1]).argmax()]) for g, line in lines.items()}
    wanted = np.array([max((ends[g] for g in label.groups), key=abs) for label in labels])
    heights = style.spread(wanted, 0.066 * (high - low + 2 * pad), low, high + pad / 2)
    end = axis.x.max() if against == "fraction" else axis.x[-1]
    inks = [colours[label.groups[0]] for label in labels]
    indent = "\u00a0" * (10 if confirmed else 2)
    texts = {"text": [indent + label.text for label in labels]}
    traces.insert(0, style.end_labels(end, heights, [""] * len(labels), inks) | texts)
    ties = [
        _tie(axis, end, [ends[g] for g in label.groups], height, ink)
        for label, height, ink in zip(labels, heights, inks, strict=True)
        if label.is_confirmed
    ]
    notes = [f"{len(faint)} more in grey"] if faint else []
    if hidden := len(path.group_labels) - len(lines):
        notes.append(f"{count(hidden, 'group')} not drawn")
    if not path.converged.all():
        notes.append("× did not converge")
    key = _key(path, confirmed, named)
    margin = style.margin_for([])
    widest = int(max(map(_width, labels), default=0))
    margin["r"] += widest + _TIE + 4 if confirmed else widest
    if key and notes:
        margin["t"] += 14
    return style.figure(
        traces,
        HEIGHT,
        "<br>".join(filter(None, [key, "; ".join(notes)])),
        reach="x",
        xaxis=axis.spec,
        yaxis=style.axis(SHOWS[show], range=[low - pad, high + pad]),
        margin=margin,
        shapes=ties,
    )


def _confirmed_labels(path: GroupSolution, findings: Findings) -> list[_Label]:
    place = {label: g for g, label in enumerate(path.group_labels)}
    labels = []
    for found in findings.confirmed:
        members = found.members
        start, finish, most = findings.marks[members[0]], "", _LONGEST
        if len(members) > 1:
            start, finish, most = f"✓ {start}", f" +{len(members) - 1}", 14
        text = f"<b>{start}{style.plain(members[0], most)}{finish}</b>"
        letters = len(start + finish) + min(len(str(members[0])), most)
        labels.append(_Label(tuple(place[member] for member in members), text, letters, True))
    return labels


def _plain_label(path: GroupSolution, group: int) -> _Label:
    name = str(path.group_labels[group])
    return _Label((group,), style.plain(name, _LONGEST), min(len(name), _LONGEST))


def _width(label: _Label) -> float:
    """A label's width in pixels, near enough."""
    return label.letters * (6.8 if label.is_confirmed else 6.2)


def _tie(axis: PathAxis, x: float, ends: list[float], height: float, colour: str) -> Spec:
    """Threads in the margin, from the ends of lines at `x` to their one label at `height`."""
    left, right = axis.spec["range"]
    across = ((np.log10(x) if axis.spec.get("type") == "log" else x) - left) / (right - left)
    threads = [f"M0,{y}C{_TIE / 2},{y} {_TIE / 2},{height} {_TIE},{height}" for y in ends]
    place = {"xref": "paper", "xsizemode": "pixel", "xanchor": float(across), "yref": "y"}
    return {"type": "path", "path": "".join(threads), "line": {"color": colour, "width": 1}} | place


def _key(path: GroupSolution, confirmed: list[_Label], named: list[int]) -> str:
    """What the marks of the evidence mean."""
    if not confirmed:
        return ""
    parts = ["✓ confirmed"]
    if len(confirmed) > _MOST_FINDINGS:
        parts = [f"Thick: confirmed (✓ names {_MOST_FINDINGS} of {len(confirmed):,})"]
    if any(len(label.groups) > 1 for label in confirmed):
        parts.append("a set: at least one of its tied lines")
    if named:
        is_free = path.problem.group_weights[named] == 0
        kinds = ["always kept"] if is_free.any() else []
        kinds += [] if is_free.all() else ["not confirmed"]
        parts.append(f"dotted: {' or '.join(kinds)}")
    return "; ".join(parts)


def _by_entry(path: GroupSolution) -> np.ndarray:
    """The groups that are ever in the model: the earliest first, then the largest."""
    present = path.group_norms > 0
    order = np.lexsort((-path.group_norms.max(axis=0), present.argmax(axis=0)))
    return order[present[:, order].any(axis=0)]


def _lines(path: GroupSolution, group: int, show: str) -> Floats:
    if show == "norms":
        return path.group_norms[:, [group]]
    members = path.problem.columns_of(group)
    coef = path.coef[:, members].reshape(len(path.lambdas), len(members), -1)
    if show == "standardized":
        X, w = path.problem.X[:, members], path.sample.weights
        coef = coef * np.sqrt(w @ (X - w @ X) ** 2)[:, None]
    return coef.reshape(len(coef), -1)
