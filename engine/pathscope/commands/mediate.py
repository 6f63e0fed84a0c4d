"""`pathscope mediate`: the effects of a planned model or of a search, as CSV."""

from argparse import Namespace
from typing import Any

import pandas as pd

from pathscope.commands.given import given, named, print_csv, read
from pathscope.commands.terminal import progress_bar, say, say_notices
from pathscope.data.checks import reading_notices
from pathscope.data.columns import check_columns
from pathscope.data.structure import imputation_number
from pathscope.errors import InputError, listing
from pathscope.pathways.options import MEDIATION
from pathscope.planned.options import MOST_BY_DEFAULT, PLANNED
from pathscope.questions import RUNNERS
from pathscope.recipes.recipe import Data, Recipe
from pathscope.report.folders import write_folder

_PLANNED_ONLY = ("moderator", "moderates", "weights", "stacked", "contrast", "imputations")


def mediate(options: Namespace) -> None:
    table, data = read(options)
    recipe = _recipe(options, table, data)
    with progress_bar("Fitting") as progress:
        result = RUNNERS[recipe.question](recipe, table, progress)
    with progress_bar("Resampling") as progress:
        result.finish(progress)
    notices = [*reading_notices(table), *result.preparation.notices, *result.notices]
    if options.out:
        notices += write_folder(result.document(), options.out, images=True)
    say_notices(notices)
    say("", result.sentence)
    wanted = "effects" if recipe.question is PLANNED else "pathways"
    print_csv(next(found.frame for found in result.tables() if found.name == wanted))


def _recipe(options: Namespace, table: pd.DataFrame, data: Data) -> Recipe:
    check_columns(table, [options.outcome], "--outcome")
    roles: dict[str, Any] = {"exposures": [options.exposure], "outcomes": [options.outcome]}
    roles |= {"clusters": options.clusters, "status": options.status, "events": options.event}
    roles["covariates"] = named(options, table, "covariates")
    taken = {options.exposure, options.outcome, options.clusters, options.status}
    taken |= {options.moderator, options.weights, options.stacked, *roles["covariates"]}
    mediators = named(options, table, "mediators", in_order=True)
    roles["mediators"] = [name for name in mediators if name not in taken]
    likely = "binomial" if table[options.outcome].nunique() == 2 else "gaussian"
    model = given(options, PLANNED.options)
    model |= {name: getattr(options, name) for name in _PLANNED_ONLY if getattr(options, name)}
    family = {"family": options.family or ("cox" if options.status else likely)}
    missing = {"max_missing": options.max_missing, "fill_limits": False}
    if options.search or (len(roles["mediators"]) > MOST_BY_DEFAULT and not options.planned):
        looks = {name: model.pop(name) for name in list(model) if name in MEDIATION.options}
        if model:
            flags = listing("--" + name.replace("_", "-") for name in model)
            raise InputError(
                f"A search has no use for {flags}. Add --planned to keep every mediator."
            )
        return Recipe(
            MEDIATION, data, missing, roles, family | looks, {"level": options.level}, options.seed
        )
    roles |= {name: model.pop(name, None) for name in ("moderator", "weights", "stacked")}
    if not options.imputations:
        roles["stacked"] = roles["stacked"] or imputation_number(table)
    return Recipe(PLANNED, data, missing, roles, model | family, {}, options.seed)
