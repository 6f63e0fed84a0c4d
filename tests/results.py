"""The `Result` that a page would hold, without the page."""

from pathscope.files.origin import File, Origin
from pathscope.questions import QUESTIONS, RUNNERS
from pathscope.recipes.recipe import Data, Recipe


def analysed(name, table, roles=None, options=None, tuning=None, missing=None, **more):
    """The response is `y`. By default every column without another role is a predictor."""
    roles = {"response": "y"} | (roles or {})
    taken = {c for role in roles.values() for c in ([role] if isinstance(role, str) else role)}
    roles = {"predictors": [column for column in table if column not in taken]} | roles
    question, data = QUESTIONS[name], Data(Origin(File("study.csv")), "")
    recipe = Recipe(question, data, missing or {}, roles, options or {}, tuning or {}, **more)
    return RUNNERS[question](recipe, table, None)
