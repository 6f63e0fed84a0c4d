"""The `pathscope` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from pathscope.commands.computing import computing_arguments, computing_as
from pathscope.commands.flags import add_flag
from pathscope.commands.terminal import say
from pathscope.errors import InputError
from pathscope.files.options import READING
from pathscope.locations import APP_FOLDER
from pathscope.models.families import FAMILIES
from pathscope.options import plain
from pathscope.recipes.fields import MISSING, SEED
from pathscope.selection.options import SELECTION
from pathscope.version import __version__

_FIT = """Fit a tuned group lasso of one column on the others, and print term,group,estimate as CSV.
A category is a group of indicators. Notices go to standard error. It is seeded, so the
result is the same every time. Lists of columns take patterns such as 'snp*'."""
_FIT_EXAMPLE = "example: pathscope fit study.xlsx --response status --method mcp --always-keep age"
_RUN = """Repeat an analysis saved from the app. Writes report.html, tables.xlsx, each table as CSV,
each figure as SVG and PNG, and the Python. Data that differ from the recipe's get a notice."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        say(f"{self.prog}: ", f"{message} (see --help).")
        sys.exit(2)


def main(arguments: Sequence[str] | None = None) -> None:
    options = _parser().parse_args(arguments)
    try:
        with computing_as(options):
            if options.command is None:
                _serve(options.host, options.port, open_browser=not options.no_browser)
            else:
                module = import_module(f"pathscope.commands.{options.command}")
                getattr(module, options.command)(options)
                sys.stdout.flush()
    except (InputError, MemoryError) as error:
        say(
            "pathscope: ", error if isinstance(error, InputError) else "There is too little memory."
        )
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="pathscope", description="With no command, serve the app and open it in a browser."
    )
    parser.add_argument("--version", action="version", version=f"pathscope {__version__}")
    parser.add_argument(
        "--port", type=_port, metavar="N", help="the port (default: the first free one from 8501)"
    )
    parser.add_argument(
        "--host",
        default="127.0.0.1",
        metavar="H",
        help="the address to listen on (default: 127.0.0.1, this computer only)",
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    commands = parser.add_subparsers(dest="command", title="commands")
    help = "select the columns that explain a response"
    _fit_arguments(commands.add_parser("fit", help=help, description=_FIT, epilog=_FIT_EXAMPLE))
    _run_arguments(commands.add_parser("run", help="repeat a saved recipe", description=_RUN))
    for each in (parser, *commands.choices.values()):
        computing_arguments(each)
    return parser


def _fit_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "pathscope fit FILE --response COLUMN [options]"
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="CSV, TSV, Excel, Parquet, SPSS, Stata or SAS")
    add("--response", required=True, metavar="COLUMN", help="the column to explain")
    add("--out", type=Path, metavar="DIR", help="also write the report, tables and recipe there")

    columns = parser.add_argument_group("columns")
    for flag, help in {
        "--other-responses": "more measurements to explain with the same groups",
        "--predictors": "use only these (default: all others)",
        "--leave-out": "do not use these",
        "--category": "treat these as categories, though they hold numbers",
        "--number": "treat these as numbers; their text counts as missing",
        "--identifier": "treat these as labels of rows",
        "--always-keep": "columns or groups that are never penalized",
    }.items():
        columns.add_argument(
            flag, nargs="+", action="extend", default=[], metavar="NAME", help=help
        )
    for flag, help in {
        "--weights": "the column of row weights",
        "--clusters": "names each row's subject or site; folds take whole ones",
        "--status": "says how each time ended, for a Cox model",
        "--entry": "the time after which each row is at risk",
        "--strata": "each level has a baseline hazard of its own",
        "--offset": "is added to the linear predictor",
        "--person-time": "the time at risk behind each count; its log is the offset",
    }.items():
        columns.add_argument(flag, metavar="COLUMN", help=help)
    add = columns.add_mutually_exclusive_group().add_argument
    add("--groups", type=Path, metavar="FILE", help="rows of column,group")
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

    for title, options in (
        ("missing values (--max-missing is a share, such as 0.2)", MISSING),
        ("reading the file (by default, detected)", READING),
    ):
        group = parser.add_argument_group(title)
        for option in plain(options):
            add_flag(group, option)
    add = group.add_argument
    add("--join", type=Path, metavar="FILE", help="a second table of the same samples")
    add("--on", metavar="COLUMN", help="the identifier to join on")


def _run_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("recipe", type=Path, metavar="RECIPE.json")
    add("--data", required=True, type=Path, metavar="FILE", help="the table")
    add(
        "--out", required=True, type=Path, metavar="DIR", help="files of the same name are replaced"
    )
    add("--join", type=Path, metavar="FILE", help="the second table, if the recipe joins one")
    add("--validation", type=Path, metavar="FILE", help="if the recipe is tuned on such a file")
    add("--predict", type=Path, metavar="FILE", help="new rows to write predictions for")
    add("--no-images", action="store_true", help="skip the SVG and PNG files, which take a while")


def _port(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 65535:
        raise argparse.ArgumentTypeError(f"a port is a number from 1 to 65535, not {text!r}")
    return int(text)


def _serve(host: str, port: int | None, open_browser: bool) -> None:
    from streamlit.web.cli import main as streamlit

    # The rest of the settings are in the .streamlit folder beside app.py.
    flags = [f"--server.address={host}", f"--server.headless={not open_browser}"]
    if port is not None:
        flags.append(f"--server.port={port}")
    streamlit(["run", str(APP_FOLDER / "app.py"), *flags], prog_name="pathscope")
