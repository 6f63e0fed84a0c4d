"""Two whole jobs, from a raw file to a result. Their tables are simulated."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import pathscope as ps
from pathscope.drawing.numbers import number

SCALES = ("stress", "worry", "sleep", "support")


def questionnaire(n=300):
    """Three items to a scale, of which the second is worded the other way round."""
    rng = np.random.default_rng(1)
    stress, support = rng.normal(size=(2, n))
    worry = 0.5 * stress - 0.4 * stress * support + rng.normal(0, 0.7, n)
    traits = stress, worry, -0.6 * worry + rng.normal(0, 0.8, n), support
    table = pd.DataFrame({"age": rng.integers(15, 70, n)})
    for name, trait in zip(SCALES, traits, strict=True):
        for k, sign in enumerate((1, -1, 1), 1):
            table[f"{name}_{k}"] = np.clip(np.round(4 + sign * trait + rng.normal(0, 0.6, n)), 1, 7)
    return table


def test_from_raw_items_to_a_moderated_mediation_of_scales(app):
    table = questionnaire()
    app.open()
    app.upload("survey.csv", table.to_csv(index=False).encode())
    app.press("Make 4 scales")
    app.pick("Add a step", "Keep rows")
    app.type_into("Column", "age")
    app.page.get_by_label("Value", exact=True).fill("18")
    app.press("Add this step")
    adults = table[table.age >= 18]
    steps = app.page.locator(".st-key-steps")
    expect(steps).to_contain_text(f"left out {len(table) - len(adults)} of 300 rows")
    expect(steps).to_contain_text("“worry_2” reversed")

    app.type_into("Outcome", "sleep")
    app.type_into("Exposure or treatment", "stress")
    app.type_into("Adjust for", "age")
    app.press("Use these roles")
    app.go_to("Mediation")
    app.press("Moderator and interaction")
    app.type_into("Moderator", "support")

    stress, worry, sleep, support = (
        ((adults[f"{s}_1"] + 8 - adults[f"{s}_2"] + adults[f"{s}_3"]) / 3).rename(s) for s in SCALES
    )
    fit = ps.planned_mediation(stress, worry, sleep, adults[["age"]], moderator=support)
    indirect = fit.effects(0).query("effect == 'indirect'").estimate.iloc[0]
    assert indirect < 0 and number(indirect) in {
        cell for row in app.table("effects_table") for cell in row
    }
    expect(app.sentence).to_contain_text("“support”")


def test_from_non_detects_to_mixtures(app):
    rng, names = np.random.default_rng(2), ["arsenic", "cadmium", "lead", "mercury", "nickel"]
    true = pd.DataFrame(rng.lognormal(size=(200, 5)).round(3), columns=names)
    score = (np.log(true) @ [-1.0, 0, -1, 0, 2] + rng.normal(0, 0.5, 200)).round(3)
    table = true.astype(str).mask(true < 0.3, "<0.3").assign(score=score)
    app.open()
    app.upload_study("metals.csv", table.to_csv(index=False).encode(), Outcome="score")
    app.go_to("Mixtures")
    expect(app.sentence).to_have_count(0)
    app.press("Use the limit over √2")
    app.press("Take logs of these 5")

    fit = ps.l0_fusion(np.log(true.mask(true < 0.3, 0.3 / np.sqrt(2))), score, 2, 3)
    assert set(fit.mixtures.values()) == {("arsenic", "lead"), ("nickel",)}
    expect(app.sentence).to_contain_text(number(fit.objective, 6))
    app.press("Methods paragraph")
    expect(app.page.get_by_test_id("stCode")).to_contain_text("the limit over √2")

    app.go_to("Data")
    app.page.get_by_role("button", name="Edit").nth(1).click()
    expect(app.chart("before")).to_be_visible()
    expect(app.chart("after")).to_contain_text("arsenic")
