"""The questions. A recipe finds its own here."""

from collections.abc import Callable

from pathscope.homogeneity import analysis as homogeneity
from pathscope.homogeneity.options import HOMOGENEITY
from pathscope.mixtures import analysis as mixtures
from pathscope.mixtures.options import MIXTURES
from pathscope.pathways import analysis as pathways
from pathscope.pathways.options import MEDIATION
from pathscope.planned import analysis as planned
from pathscope.planned.options import PLANNED
from pathscope.recipes.recipe import Question
from pathscope.recipes.result import Result
from pathscope.selection import analysis as selection
from pathscope.selection.options import SELECTION

RUNNERS: dict[Question, Callable[..., Result]] = {
    SELECTION: selection.run,
    HOMOGENEITY: homogeneity.run,
    MIXTURES: mixtures.run,
    MEDIATION: pathways.run,
    PLANNED: planned.run,
}
QUESTIONS = {question.name: question for question in RUNNERS}
