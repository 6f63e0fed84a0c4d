"""What a sidebar hands to its page's views."""

from dataclasses import dataclass
from typing import Generic, TypeVar

import pandas as pd

from pathscope.recipes.recipe import Recipe

Inputs = TypeVar("Inputs")


@dataclass(frozen=True, eq=False)
class Analysis(Generic[Inputs]):
    """A recipe with its data. Each page adds the stages of its fit, which it caches."""

    recipe: Recipe
    table: pd.DataFrame
    inputs: Inputs  # the table's columns as the fit takes them, such as a design
    inputs_key: str  # a digest of all that they were made from
