"""A recipe of group selection, as the arguments of the library's functions."""

from dataclasses import replace
from typing import Any

from pathscope.arrays import Progress
from pathscope.data.design import Design
from pathscope.data.sets import Sets
from pathscope.errors import InputError, look_up
from pathscope.models.families import FAMILIES
from pathscope.recipes.recipe import Recipe
from pathscope.selection.fit import group_path
from pathscope.selection.imputations import Imputed, refit_imputed
from pathscope.selection.methods import METHODS, compared_methods, second_parameter
from pathscope.selection.results import GroupPath

BY_ROW = ("weights", "clusters", "offset", "status", "entry", "strata")


def design_options(roles: dict[str, Any]) -> dict[str, Any]:
    """Keyword arguments for `build_design`, from a recipe's roles."""
    options = dict(roles)
    if others := options.pop("other_responses", None):
        options["response"] = [roles["response"], *others]
    if events := options.pop("events", None):
        options["event"] = events
    if sets := options.pop("sets", None):
        if options.get("groups"):
            raise InputError("A recipe may have groups or sets, but not both.")
        options["groups"] = Sets(sets)
    return options


def grouping_roles(groups: dict[str, str] | Sets) -> dict[str, Any]:
    """A recipe's `groups` and `sets`, from either."""
    if isinstance(groups, Sets):
        return {"groups": {}, "sets": {name: list(members) for name, members in groups.items()}}
    return {"groups": groups, "sets": {}}


def path_options(recipe: Recipe) -> dict[str, Any]:
    """Keyword arguments for `group_path`, apart from those that have a value for each row."""
    options = {"method": recipe.options["method"], **recipe.changed("options")}
    method, seconds = METHODS[options["method"]], options.pop("gammas", {})
    if method.gamma is not None:
        options[method.gamma.name] = seconds.get(method.name)
    options["ridge"] = options.get("ridge") if method.takes_ridge else None
    options["impute"] = recipe.missing["impute"]
    return {name: value for name, value in options.items() if name not in ("n_groups", "times")}


def tuning_options(recipe: Recipe) -> dict[str, Any]:
    """Keyword arguments for `GroupPath.select`."""
    if (criterion := recipe.tuning["criterion"]) != "cv":
        return {"criterion": criterion}
    changed, others = recipe.changed("tuning"), ("imputations", "level", "split_sample")
    given = {name: v for name, v in changed.items() if name not in others}
    return {"criterion": criterion, **given, "seed": recipe.seed}


def chosen_gamma(recipe: Recipe) -> float | None:
    """The recipe's value of its method's second parameter; None if the method has none."""
    method = METHODS[recipe.options["method"]]
    if method.gamma is None:
        return None
    return recipe.options["gammas"].get(method.name, method.gamma.default)


def variants(recipe: Recipe) -> list[Recipe]:
    """The recipe at each method or second parameter that its view sets side by side."""
    options, changes = recipe.options, list[dict[str, Any]]()
    method = options["method"]
    if recipe.view == "compare":
        family = look_up("family", options["family"], FAMILIES)
        compared = compared_methods(family, METHODS[method], options["alpha"])
        has_sets = bool(recipe.roles["sets"])
        changes = [{"method": other.name} for other in compared if not (other.exact and has_sets)]
    elif recipe.view == "surface":
        grid = second_parameter(method if options["alpha"] else "ridge").grid
        changes = [{"gammas": {method: gamma}} for gamma in grid]
    return [replace(recipe, options=options | change | {"n_groups": None}) for change in changes]


def sweep_options(recipe: Recipe) -> dict[str, Any]:
    """Keyword arguments for `compare_methods` or `gamma_surface`; none in the view of one path."""
    options = path_options(recipe) | tuning_options(recipe)
    if (rule := METHODS[recipe.options["method"]].gamma) is not None:
        del options[rule.name]
    if recipe.view == "compare":
        if (own := METHODS[options.pop("method")]).is_within or not own.selects:
            options["methods"] = [other.options["method"] for other in variants(recipe)]
        return options | {name: recipe.options[name] for name in ("gammas", "ridge")}
    del options["ridge"]
    return options if recipe.view == "surface" else {}


def fit_path_of(recipe: Recipe, design: Design, progress: Progress | None) -> GroupPath:
    options = path_options(recipe) | {name: getattr(design, name) for name in BY_ROW}
    path = group_path(design.X, design.y, design.groups, progress=progress, **options)
    path = path.between_knots() if recipe.tuning["criterion"] == "cv" else path
    wanted = recipe.options["n_groups"]
    return path if wanted is None else path.refined_for(wanted)


def imputed_for(recipe: Recipe, path: GroupPath, progress: Progress | None) -> Imputed | None:
    if not (draws := recipe.tuning["imputations"]):
        return None
    return refit_imputed(path._solution, draws, recipe.seed, progress)
