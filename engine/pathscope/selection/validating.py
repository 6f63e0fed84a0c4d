"""Add validations to a recipe's result: on a file of new rows, or by nested cross-validation."""

from dataclasses import replace
from typing import Any

import pandas as pd

from pathscope.arrays import Progress
from pathscope.data.design import Design
from pathscope.data.known_rows import encode_rows, outcome_columns
from pathscope.data.shared_rows import MOST_COMPARED, shared_rows_notices
from pathscope.errors import InputError, count, listing, quote
from pathscope.models.validation import Validation
from pathscope.notices import warning
from pathscope.recipes.code import Code, call
from pathscope.recipes.other_rows import NewFile, file_columns
from pathscope.recipes.result import Result
from pathscope.recipes.validated import Validated
from pathscope.selection.analysis import SelectionResult
from pathscope.selection.arguments import BY_ROW
from pathscope.selection.show import validation as show
from pathscope.selection.validation import Unseen, nested, on_new_rows

EXTERNAL, NESTED = "Validation on new rows", "Nested cross-validation"


def holds_outcome(result: SelectionResult, file: NewFile) -> bool:
    """Whether the file has values in any column that the outcome is made from."""
    names = file_columns(result.table, outcome_columns(result.design))
    predictors = set(file_columns(result.table, result.asked.roles["predictors"] or []))
    present = [name for name in names if name in file.table and name not in predictors]
    return bool(file.table[present].notna().to_numpy().any())


def with_new_file(result: Result, file: NewFile) -> Result:
    """The result with a validation on the file, if that holds the outcome of a Selection."""
    if not isinstance(result, SelectionResult) or not holds_outcome(result, file):
        return result
    try:
        validated = _on_file(result, file)
    except InputError as error:
        validated = _refused(EXTERNAL, error)
    return replace(result, validations=(validated, *result.validations))


def nested_predictions(result: Result, folds: int, progress: Progress | None) -> Unseen:
    """The long part of nested cross-validation, which depends on neither cursor nor horizon."""
    if not isinstance(result, SelectionResult) or result.fit is None:
        raise InputError("Nested cross-validation needs a tuned model of “Which factors matter?”.")
    return nested(result.path._solution, result.fit, folds, result.asked.seed, progress)


def with_nested(result: Result, folds: int, unseen: Unseen) -> Result:
    """The result with the validation that its `nested_predictions` in so many folds give."""
    asked = replace(result.asked, nested_folds=folds)
    try:
        validation = unseen.validation(asked.horizon if unseen.has_horizon else None)
    except InputError as error:
        validated = _refused(NESTED, error)
    else:
        notices = []
        if not result.is_tuned:
            text = "These measures are for the tuned penalty, not for the one chosen by hand."
            notices.append(warning(text))
        method = show.nested_methods(validation, asked.seed, asked.missing["impute"] is not None)
        options: dict[str, Any] = {"horizon": validation.horizon, "seed": asked.seed}
        code = [call("nested = fit.validate_nested", folds, **options), "print(nested)"]
        validated = _shown(validation, "nested", NESTED, notices, method, code)
    return replace(result, asked=asked, validations=(*result.validations, validated))


def _on_file(result: SelectionResult, file: NewFile) -> Validated:
    solution, recipe = result.path._solution, result.asked
    with file.named_as_in_file(result.table):
        rows = file.prepared(result.table, [], is_lenient=True)
        new = encode_rows(result.design, rows, solution.nonzero(result.index))
    given = {role: getattr(new, role) for role in BY_ROW}
    unseen = on_new_rows(solution, result.index, new.X, new.y, given, compare=False)
    validation = unseen.validation(recipe.horizon if unseen.has_horizon else None)
    shared = _shared_rows(result, rows.iloc[new.rows])
    notices = [*shared, *new.notices]
    if left_out := len(file.table) - len(rows):
        notices.append(
            f"The steps that keep or drop rows left out {left_out:,} of "
            f"{count(len(file.table), 'new row')}."
        )
    if scaled := [name for name in recipe.outcomes if result.preparation.is_transformed(name)]:
        notices.append(f"The measures are on the transformed scale of {listing(scaled)}.")
    method = " ".join([show.external_methods(validation, quote(file.name)), *notices])
    code = _file_code(result, file, new, validation.horizon)
    return _shown(validation, "validation", EXTERNAL, notices, method, code)


def _shared_rows(result: SelectionResult, rows: pd.DataFrame) -> list[str]:
    """Compares columns that the model left out too, since a few may well agree by chance."""
    names = dict.fromkeys([*outcome_columns(result.design), *result.asked.used_columns])
    common = [name for name in names if name in rows][:MOST_COMPARED]
    return shared_rows_notices(result.table[common].iloc[result.design.rows], rows[common])


def _file_code(
    result: SelectionResult, file: NewFile, new: Design, horizon: float | None
) -> list[str]:
    lines: list[str] = [call("rows = ps.read_table", file.name, **file.reading)]
    if result.asked.data.origin.steps:
        lines.append("rows = record_of(table).apply(rows, filters=True, is_lenient=True)")
    owner, point = ("fit", []) if result.is_tuned else ("path", [result.index])
    coef = "fit.coef" if result.is_tuned else f"path.coef[{result.index}]"
    given = {role: Code(f"new.{role}") for role in BY_ROW if getattr(new, role) is not None}
    data = Code("new.X"), Code("new.y")
    return [
        *lines,
        f"new = ps.encode_rows(design, rows, used={coef} != 0)",
        call(f"validation = {owner}.validate", *data, *point, horizon=horizon, **given),
        "print(validation)",
    ]


def _shown(
    validation: Validation, name: str, title: str, notices: list[str], method: str, code: list[str]
) -> Validated:
    return Validated(
        title,
        (*notices, *validation.notices),
        show.validation_sentence(validation),
        show.validation_tables(validation, name, title),
        show.validation_charts(validation, name, title),
        method,
        tuple(code),
        validation.horizon,
    )


def _refused(title: str, error: InputError) -> Validated:
    return Validated(title, (warning(str(error)),))
