"""`planned_mediation`: check that the model's effects are identified, and fit its equations."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pathscope.arrays import Floats, Progress, as_vector, reporting, share_of, whole_number
from pathscope.errors import InputError, check_choice, listing, quote
from pathscope.models.sample import Sample
from pathscope.notices import warning
from pathscope.planned.data import PlannedData, planned_data
from pathscope.planned.fit import PlannedMediation
from pathscope.planned.imputation import completed
from pathscope.planned.moderation import index_notices
from pathscope.planned.notices import model_notices
from pathscope.planned.sample import MOST_IMPUTATIONS
from pathscope.planned.solution import PlannedSolution
from pathscope.planned.solver.model import Contrast, PathModel, Term, contrasts_of, equation_of
from pathscope.planned.solver.system import System

ARROWS = {
    "a": "From the exposure to the mediators",
    "d": "Between the mediators",
    "b": "From the mediators to the outcome",
    "direct": "The direct one",
}
MOST_MEDIATORS, _MOST_IN_SERIES, _MOST_TWO_CLASS = 40, 6, 4


def planned_mediation(
    exposure: Any,
    mediators: Any,
    outcome: Any,
    covariates: Any = None,
    family: str | None = None,
    status: Any = None,
    serial: bool = False,
    interaction: bool = False,
    moderator: Any = None,
    moderates: Sequence[str] = ("a",),
    weights: Any = None,
    clusters: Any = None,
    impute: str | None = None,
    seed: int = 0,
    *,
    contrast: Any = None,
    imputations: int = 20,
    stacked: Any = None,
    progress: Progress | None = None,
) -> PlannedMediation:
    """Fit an equation for each mediator and one for the outcome. Every mediator is kept.

    Args:
        exposure: One column. Text has several arms, each compared with the first.
        mediators: Columns of numbers, or of two classes, which get a logistic equation.
        outcome: Numbers, two classes, or times.
        covariates: Columns for every equation; or a dict from a mediator's or the outcome's name to
            the columns for its equation.
        family: The outcome's: `"gaussian"`, `"binomial"` or `"cox"`. By default it is Cox with a
            `status`, binomial for two values, and otherwise Gaussian.
        status: For a time: 1 if it ends in the event, and 0 if it is censored.
        serial: Each mediator also acts on those after it.
        interaction: Each mediator's slope may change with the exposure.
        moderator: A number, or two classes, on which some arrows depend.
        moderates: Those arrows: any of `"a"` (to the mediators), `"b"` (from them), `"direct"`,
            and in a series `"d"` (between them). `"a:name"` or `"b:name"` is one mediator's.
        weights: One per row. Only their ratios matter, and standard errors become robust.
        clusters: One label per row. Resamples take whole ones, and standard errors allow for them.
        impute: `"multiple"` imputes missing values by chained equations, and pools the results.
        seed: Seeds the imputations, and by default the result's bootstrap resamples.
        contrast: Two values of a numeric exposure, to go from and to. By default one unit; or
            its two values, if it has only two and effects are no straight line in it.
        imputations: The number of imputations, for `impute="multiple"`.
        stacked: For imputations that were made elsewhere and stand on top of each other: each
            row's imputation. They are pooled. Rows numbered 0 are the original, and are not used.
        progress: Called with the share of the work done.

    Returns:
        The fitted model, whose methods give its coefficients, effects and sensitivity analyses.
    """
    seed, imputed = whole_number(seed, "seed", 0), list[str]()
    has_products = bool(interaction) or moderator is not None
    if impute is not None:
        check_choice("impute", impute, ("multiple",))
        if stacked is not None:
            raise InputError("Stacked imputations are complete already: give stacked or impute.")
        whole_number(imputations, "imputations", 2, MOST_IMPUTATIONS)
        # An imputed factor of a product would weaken it, and so would an imputed outcome.
        imputed = ["mediators", "covariates", *([] if has_products else ["exposure"])]
        imputed += [] if has_products or status is not None else ["outcome"]
    given = {"exposure": exposure, "mediators": mediators, "outcome": outcome}
    given |= {"moderator": moderator, "covariates": covariates}
    study = planned_data(
        given, family, imputed, status=status, weights=weights, clusters=clusters, stacked=stacked
    )
    serial = bool(serial) and len(study.roles["mediators"]) > 1
    _check_identified(study, serial, bool(interaction))
    arrows = set() if moderator is None else _moderated(study, moderates, serial)
    tables = completed(study, imputations, seed, has_products, share_of(progress, 0, 0.7))
    contrasts = _contrasts(study, tables[0], contrast, bool(interaction))
    copies = [(study.samples[0], values) for values in tables]
    copies += [(sample, study.values(sample)) for sample in study.samples[1:]]
    systems = tuple(
        System(_model(study, *copy, contrasts, serial, bool(interaction), arrows))
        for copy in reporting(copies, share_of(progress, 0.7, 1))
    )
    notices = *study.notices, *model_notices(study, systems[0]), *index_notices(systems[0])
    return PlannedMediation(notices, PlannedSolution(study, systems, seed))


def _check_identified(study: PlannedData, serial: bool, interaction: bool) -> None:
    names = study.roles["mediators"]
    classes = [name for name in names if study.families[name].has_classes]
    if len(names) > (most := _MOST_IN_SERIES if serial else MOST_MEDIATORS):
        kind = "in a series" if serial else "in a planned model"
        raise InputError(
            f"There may be {most} mediators {kind}, not {len(names):,}. Choose fewer, or search "
            "among them."
        )
    if serial and interaction:
        raise InputError(
            "Effects along a series are not identified when slopes change with the exposure: an "
            "earlier mediator then confounds a later one. Drop the interaction, or the series."
        )
    if serial and classes:
        raise InputError(
            f"Effects along a series are not identified when a mediator has two classes, as "
            f"{listing(classes)} has. Take the mediators in parallel."
        )
    if len(classes) > _MOST_TWO_CLASS and not study.families[study.roles["outcome"][0]].is_linear:
        raise InputError(
            f"This outcome takes {_MOST_TWO_CLASS} two-class mediators at most, not {len(classes)}."
        )


def _moderated(study: PlannedData, moderates: Any, serial: bool) -> set[str]:
    """The arrows, with those of single mediators spelt out."""
    names = study.roles["mediators"]
    singles = {arrow: [f"{arrow}:{name}" for name in names] for arrow in "ab"}
    known = [*(arrow for arrow in ARROWS if serial or arrow != "d"), *singles["a"], *singles["b"]]
    wanted = [moderates] if isinstance(moderates, str) else list(moderates or ())
    if not wanted:
        raise InputError("A moderator needs an arrow to act on: moderates is empty.")
    for arrow in wanted:
        check_choice("Each of moderates", arrow, known)
    return {single for arrow in wanted for single in singles.get(arrow, [arrow])}


def _contrasts(
    study: PlannedData, values: Floats, given: Any, interaction: bool
) -> tuple[Contrast, ...]:
    places, name = study.of("exposure"), study.roles["exposure"][0]
    X, is_linear = (
        values[:, places],
        not interaction and all(f.is_linear for f in study.families.values()),
    )
    contrasts = contrasts_of([study.names[j] for j in places], X, is_linear)
    if given is not None:
        if name in study.levels:
            raise InputError(f"contrast is for a numeric exposure, and {quote(name)} has arms.")
        ends = as_vector(given, "contrast")
        if len(ends) != 2 or ends[0] == ends[1]:
            raise InputError("contrast must be two different values of the exposure.")
        contrasts = (Contrast(name, ends[:1], ends[1:]),)
    ends = np.concatenate([contrasts[0].before, contrasts[0].after])
    if not is_linear and (ends.min() < X.min() or ends.max() > X.max()):
        text = (
            f"Effects are for {quote(name)} going from {ends[0]:g} to {ends[1]:g}, which is beyond "
            "its values. Choose a contrast within them."
        )
        study.notices.append(warning(text))
    if (
        given is None
        and len(np.unique(X)) == 2
        and not np.isclose(apart := np.ptp(X), np.ptp(ends))
    ):
        study.notices.append(
            f"Effects are for one unit of {quote(name)}. Its two values are {apart:g} apart, so "
            f"going from one to the other has {apart:g} times the effect."
        )
    return contrasts


def _model(
    study: PlannedData,
    sample: Sample,
    values: Floats,
    contrasts: tuple[Contrast, ...],
    serial: bool,
    interaction: bool,
    arrows: set[str],
) -> PathModel:
    exposures, mediators = study.of("exposure"), study.of("mediators")
    moderator, equations = next(iter(study.of("moderator")), None), []
    for k, name in enumerate([*study.roles["mediators"], *study.roles["outcome"]]):
        is_outcome = k == len(mediators)
        causes = dict.fromkeys(exposures, "direct" if is_outcome else f"a:{name}")
        if is_outcome or serial:
            causes |= {m: f"b:{study.names[m]}" if is_outcome else "d" for m in mediators[:k]}
        terms: list[Term] = [(cause,) for cause in causes]
        covariates = [place for given in study.adjusted[name] for place in study.places[given]]
        if moderator is not None:
            products = [(cause, moderator) for cause, arrow in causes.items() if arrow in arrows]
            terms += [(moderator,), *products] if products or moderator in covariates else []
        if is_outcome and interaction:
            terms += [(x, m) for m in mediators for x in exposures]
        free = [place for place in covariates if place != moderator]
        equations.append(
            equation_of(values, study.places[name][0], study.families[name], free, terms)
        )
    rows = sample.weights, sample.clusters, moderator, sample.response.status
    return PathModel(
        values, tuple(study.names), tuple(exposures), tuple(equations), contrasts, *rows, serial
    )
