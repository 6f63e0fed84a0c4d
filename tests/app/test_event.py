"""The class that a page models is shown and chosen at the side, so it needs no warning."""

import numpy as np
import pandas as pd
import pytest

from tests.app.harness import Visit


@pytest.mark.parametrize("page", ["Selection", "Homogeneity"])
def test_a_chosen_event_is_not_warned_of(page):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(80, 2)), columns=["a", "b"])
    classes = np.where(table.a + 2 * rng.normal(size=80) > 0, "yes", "no")
    table["y"] = pd.Categorical(classes, ["yes", "no"])
    visit = Visit(page=None).upload(table.to_parquet(index=False)).set_study().go_to(page)
    control = visit.control("Model the chance of")
    assert control.options == ["yes", "no"] and control.value == "yes"
    visit.set("Model the chance of", "no")
    assert not visit.errors and "taken for the event" not in visit.warnings
