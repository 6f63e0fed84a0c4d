"""The flags of each command."""

import argparse
from pathlib import Path
from typing import Any

from pathscope.commands.flags import add_flag
from pathscope.files.options import READING
from pathscope.models.families import FAMILIES
from pathscope.options import plain
from pathscope.pathways.options import MEDIATION
from pathscope.planned.options import PLANNED
from pathscope.planned.sample import OUTCOME_FAMILIES
from pathscope.recipes.fields import MISSING, MOST_RESTORED_SECONDS, SEED
from pathscope.selection.options import SELECTION

_FIT = """Fit a tuned group lasso of one column on the others, and print term,group,estimate as CSV.
A category is a group of indicators. Notices go to standard error. It is seeded, so the
result is the same every time. Lists of columns take patterns such as 'snp*'."""
_FIT_EXAMPLE = "example: pathscope fit study.xlsx --response status --method mcp --always-keep age"
_RUN = """Repeat an analysis saved from the app. Writes report.html, tables.xlsx, each table as CSV,
each figure as SVG and PNG, and the Python. Data that differ from the recipe's get a notice."""
_MEDIATE = """Print, as CSV, how an exposure's effect on an outcome runs through mediators. Up to
ten are all kept, in a planned model; among more, pathways are searched for and tested."""
_MEDIATE_EXAMPLE = (
    "example: pathscope mediate trial.sav --exposure arm --mediators mood --outcome well"
)
_KINDS = {
    "--category": "treat these as categories, though they hold numbers",
    "--number": "treat these as numbers; their text counts as missing",
    "--identifier": "treat these as labels of rows",
}
_ROWS = {
    "--weights": "the column of row weights",
    "--clusters": "names each row's subject or site; whole ones are resampled",
    "--status": "says how each time ended, for a Cox model",
}


def add_commands(commands: Any) -> None:
    add = commands.add_parser
    help = "select the columns that explain a response"
    _fit_arguments(add("fit", help=help, description=_FIT, epilog=_FIT_EXAMPLE))
    help = "split an effect into its pathways"
    _mediate_arguments(add("mediate", help=help, description=_MEDIATE, epilog=_MEDIATE_EXAMPLE))
    _run_arguments(add("run", help="repeat a saved recipe", description=_RUN))


def _file_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="CSV, TSV, Excel, Parquet, SPSS, Stata, SAS or R")
    add("--out", type=Path, metavar="DIR", help="also write the report, tables and recipe there")
    group = parser.add_argument_group("reading the file (by default, detected)")
    for option in plain(READING):
        add_flag(group, option)
    add = group.add_argument
    add("--join", type=Path, metavar="FILE", help="a second table of the same samples")
    add("--on", metavar="COLUMN", help="the identifier to join on")
    add(
        "--steps",
        type=Path,
        metavar="FILE",
        help="a JSON list of steps that prepare the table, or a recipe that has some",
    )


def _column_arguments(
    parser: argparse.ArgumentParser, several: dict[str, str], single: dict[str, str]
) -> Any:
    columns = parser.add_argument_group("columns")
    for flag, help in (several | _KINDS).items():
        columns.add_argument(
            flag, nargs="+", action="extend", default=[], metavar="NAME", help=help
        )
    for flag, help in (_ROWS | single).items():
        columns.add_argument(flag, metavar="COLUMN", help=help)
    return columns


def _mediate_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "pathscope mediate FILE --exposure X --mediators M [M ...] --outcome Y [options]"
    add = parser.add_argument
    add("--exposure", required=True, metavar="COLUMN", help="text is compared with its first level")
    add("--mediators", required=True, nargs="+", metavar="NAME", help="in order, for a chain")
    add("--outcome", required=True, metavar="COLUMN", help="numbers, two classes, or times")
    single = {
        "--moderator": "changes some arrows",
        "--stacked": "numbers imputations on top of each other (default: one named so)",
    }
    _column_arguments(parser, {"--covariates": "are in every equation"}, single)
    model = parser.add_argument_group("model")
    add = model.add_mutually_exclusive_group().add_argument
    add("--planned", action="store_true", help="keep every mediator, however many")
    add("--search", action="store_true", help="search among them, however few")
    for option in (
        *plain(PLANNED.options),
        MEDIATION.tuning["level"],
        MISSING["max_missing"],
        SEED,
    ):
        add_flag(model, option)
    add = model.add_argument
    add("--family", choices=OUTCOME_FAMILIES, help="the outcome's (default: as it looks)")
    add(
        "--event",
        action="append",
        default=[],
        metavar="VALUE",
        help="a status that is the event; repeatable",
    )
    add("--moderates", nargs="+", metavar="ARROW", help="any of a, b, d and direct (default: a)")
    add("--contrast", nargs=2, type=float, metavar="X", help="the exposure's values, from and to")
    add(
        "--imputations", type=int, metavar="N", help="impute missing values so many times, and pool"
    )
    _file_arguments(parser)


def _fit_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "pathscope fit FILE --response COLUMN [options]"
    parser.add_argument("--response", required=True, metavar="COLUMN", help="the column to explain")
    several = {
        "--other-responses": "more measurements to explain with the same groups",
        "--predictors": "use only these (default: all others)",
        "--leave-out": "do not use these",
        "--always-keep": "columns or groups that are never penalized",
    }
    single = {
        "--entry": "the time after which each row is at risk",
        "--strata": "each level has a baseline hazard of its own",
        "--offset": "is added to the linear predictor",
        "--person-time": "the time at risk behind each count; its log is the offset",
    }
    columns = _column_arguments(parser, several, single)
    add = columns.add_mutually_exclusive_group().add_argument
    add("--groups", type=Path, metavar="FILE", help="rows of column,group, or GMT; may overlap")
    add("--group-by-prefix", action="store_true", help="group diet_fat with diet_salt")

    model = parser.add_argument_group("model")
    for option in (*plain(SELECTION.options), *plain(SELECTION.tuning), SEED):
        add_flag(model, option)
    add = model.add_argument
    add("--family", choices=FAMILIES, help="(default: by the response and the other flags)")
    help = (
        "the class to model, or a status that is the event (default: the last of two); repeatable"
    )
    add("--event", action="append", default=[], metavar="CLASS", help=help)
    add("--gamma", type=float, metavar="G", help="the concavity of mcp or cmcp (3) or scad (4)")
    add("--l1-share", type=float, metavar="A", help="sparse_group's share on single columns (0.5)")
    add("--tau", type=float, metavar="T", help="the coupling of gel (1/3)")
    add("--n-groups", type=int, metavar="N", help="report the point with so many groups instead")
    help = "the times at which the report predicts survival"
    add("--times", type=float, nargs="+", default=[], metavar="T", help=help)

    group = parser.add_argument_group("missing values (--max-missing is a share, such as 0.2)")
    for option in plain(MISSING):
        add_flag(group, option)
    _file_arguments(parser)


def _run_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("recipe", type=Path, metavar="RECIPE.json")
    add("--data", required=True, type=Path, metavar="FILE", help="the table")
    add(
        "--out", required=True, type=Path, metavar="DIR", help="files of the same name are replaced"
    )
    add("--join", type=Path, metavar="FILE", help="the second table, if the recipe joins one")
    add("--validation", type=Path, metavar="FILE", help="if the recipe is tuned on such a file")
    help = "new rows to write predictions for, and with their outcome, to validate a selection on"
    add("--predict", type=Path, metavar="FILE", help=help)
    help = f"the longest search for a proof (default: {MOST_RESTORED_SECONDS:g})"
    add("--max-seconds", type=float, default=MOST_RESTORED_SECONDS, metavar="S", help=help)
    add("--no-images", action="store_true", help="skip the SVG and PNG files, which take a while")
