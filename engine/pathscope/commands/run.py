"""`pathscope run`: repeat a recipe, and write everything to a folder."""

from argparse import Namespace
from dataclasses import replace

import pandas as pd

from pathscope.arrays import seconds_allowed
from pathscope.commands.terminal import progress_bar, say, say_notices
from pathscope.errors import InputError, quote
from pathscope.notices import gathered
from pathscope.questions import QUESTIONS
from pathscope.recipes.other_rows import read_new_file, read_validation
from pathscope.recipes.recipe import Recipe, read_recipe
from pathscope.report.document import Document, Table
from pathscope.report.folders import write_folder
from pathscope.running import load_for, repeat
from pathscope.selection.validating import with_new_file


def run(options: Namespace) -> None:
    try:
        recipe = read_recipe(options.recipe.read_bytes(), QUESTIONS)
    except OSError as error:
        raise InputError(f"Cannot read {quote(options.recipe)}: {error.strerror}.") from error
    table, origin = load_for(recipe, options.data, options.join)
    recipe, shortened = _within(recipe, options.max_seconds)
    validation = new_rows = None
    if options.validation:
        validation = read_validation(options.validation, origin, table)
    if options.predict:
        new_rows = read_new_file(options.predict, options.predict.name, origin, table)
    with progress_bar("Fitting") as progress:
        result, departures = repeat(recipe, table, origin, validation, progress)
    with progress_bar("Resampling") as progress:
        result.finish(progress)
    if new_rows is not None:
        result = with_new_file(result, new_rows)
    document = result.document(*shortened, *departures)
    if new_rows is not None:
        document = _with_predictions(document, result.predict(new_rows.table))
    say_notices([*document.notices, *write_folder(document, options.out, not options.no_images)])
    say("", document.sentence)
    for validated in result.validations:
        if validated.sentence:
            say("", validated.sentence)
    say("", f"The report is {options.out / 'report.html'}")


def _with_predictions(document: Document, predicted: pd.DataFrame) -> Document:
    said = [notice.prefixed("New rows: ") for notice in gathered(predicted.attrs["notices"])]
    table = Table("predictions", "Predictions", predicted, " ".join(predicted.attrs["notices"]))
    notices = tuple(gathered([*document.notices, *said]))
    return replace(document, tables=(*document.tables, table), notices=notices)


def _within(recipe: Recipe, most: float) -> tuple[Recipe, list[str]]:
    """The recipe with its search limited to `most` seconds, and a notice if that shortens it."""
    if (seconds := recipe.tuning.get("seconds", 0)) <= seconds_allowed(most):
        return recipe, []
    notice = (
        f"The recipe allows a search of {seconds:g} seconds, and {most:g} were given. "
        "--max-seconds gives more."
    )
    return replace(recipe, tuning=recipe.tuning | {"seconds": most}), [notice]
