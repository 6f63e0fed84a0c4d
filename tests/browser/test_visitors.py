import json

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from benchmarks.app_visitors import ON_ONE_PAGE, arrive, own_table, visit


def test_five_visitors_at_once_each_get_their_own_answer(app):
    apps = arrive(app.page.context, app.address, 5)
    tables = [own_table(80, 6, seed) for seed in range(5)]
    assert visit(apps, ON_ONE_PAGE, tables) >= 5 * 3


def moderated(rows):
    x, w, z, *noise = np.random.default_rng(rows).normal(size=(5, rows))
    m = x * (1 + w) / 2 + noise[0]
    table = pd.DataFrame({"x": x, "w": w, "z": z, "m": m, "y": (m + z + noise[1] > 0) * 1})
    content = table.round(3).to_csv(index=False).encode()
    roles = {"exposures": ["x"], "mediators": ["m"], "outcomes": ["y"], "covariates": ["z"]}
    recipe = {"pathscope_recipe": 1, "analysis": "planned", "view": "moderation"}
    recipe |= {"roles": roles | {"moderator": "w"}, "options": {"family": "binomial"}}
    return content, json.dumps(recipe).encode()


def test_a_long_job_holds_up_no_other_visitor_and_stops(app, other):
    def start(visitor, rows):
        content, recipe = moderated(rows)
        visitor.upload("data.csv", content)
        visitor.page.get_by_role("button", name="Open a recipe").click()
        box = visitor.page.get_by_test_id("stPopoverBody").locator("input[type=file]")
        box.set_input_files({"name": "a.json", "mimeType": "application/json", "buffer": recipe})

    busy = app.page.get_by_text("Resampling…")
    app.open()
    other.open()
    start(app, 40_000)
    expect(busy).to_be_visible()
    start(other, 150)
    expect(other.page.get_by_text("Index of moderated mediation", exact=True)).to_be_visible()
    expect(busy).to_be_visible()
    app.page.get_by_text("Diagram", exact=True).click()
    expect(app.page.get_by_role("button", name="Prepare the report")).to_be_visible()
    expect(busy).to_be_hidden()
