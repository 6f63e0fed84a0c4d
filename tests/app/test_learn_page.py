import io
import json

import numpy as np
import pandas as pd
import pytest

from pages.widgets.workspaces import STORE
from pathscope.lessons.catalogue import read_request
from tests.app.harness import Visit


def learn(visit=None, **query):
    visit = visit or Visit(page=None)
    visit.app.switch_page("pages/Learn.py")
    visit.app.query_params.update(query)
    return visit.run()


def address(visit):
    query = visit.app.query_params.items()
    return {name: value if isinstance(value, str) else value[0] for name, value in query}


def caption(visit):
    """What the player says at the frame it opens on."""
    data = json.loads(visit.app.main.get("bidi_component")[-1].proto.json)
    return json.loads(data["film"])["captions"][data["index"]]["sentence"]


def press(visit, label):
    next(button for button in visit.app.button if button.label == label).click()
    return visit.run()


def test_the_address_and_the_controls_follow_each_other():
    visit = learn(lesson="geometry", effect2="2", correlation="7", **{"lambda": "4"})
    assert "“7”, is not between -0.9 and 0.9, so 0.3 is used." in visit.notices
    assert "“Penalty (λ)” goes no higher than 2.58." in visit.notices
    assert [slider.value for slider in visit.app.slider] == [1.6, 2.0, 0.3]
    assert caption(visit).startswith("At λ = 2.58 the lasso keeps neither")

    visit.app.slider[0].set_value(0.5)
    assert address(visit.run())["effect1"] == "0.5"
    visit.set("Lesson", "mediation")
    expected = {"lesson": "mediation", "pathways": "3", "n": "200", "seed": "0", "edges": "10"}
    assert address(visit) == expected
    assert address(visit.set("Seed", 5)) == expected | {"seed": "5"}
    assert address(press(visit, "Reset this lesson")) == expected
    assert address(visit.set("Lesson", "geometry"))["effect1"] == "0.5"


def test_a_draw_becomes_the_current_table_beside_an_upload(downloads, tmp_path, monkeypatch):
    own = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 3)), columns=["y", "a", "b"])
    query = {"lesson": "sandbox", "design": "yuan-lin-1", "seed": "2"}
    visit = learn(Visit(own, page=None), **query)
    request = read_request(query)
    expected = request.lesson.draw(request.values).compare(None).set_index("term")
    assert f"is {np.linalg.norm(expected.estimate - expected.truth):.3g}, and" in visit.sentence

    press(visit, "Send to the Selection page").go_to("Selection")
    assert "Simulated on the Learn page: Yuan and Lin, model I" in visit.text("caption")
    kept = expected.estimate[expected.estimate != 0].to_dict()
    assert {term: visit.estimates[term] for term in kept} == pytest.approx(kept, rel=1e-3)

    recipe, csv = downloads["Recipe"](), downloads["Download this table (CSV)"]()
    assert pd.read_csv(io.BytesIO(csv)).shape == (50, 16)
    code = visit.set("More", "python").app.code[0].value
    monkeypatch.chdir(tmp_path)
    (tmp_path / code.split('read_table("')[1].split('"')[0]).write_bytes(csv)
    exec(code, names := {})
    assert names["fit"].coef == pytest.approx(expected.estimate.to_numpy(), abs=1e-6)

    visit.set("Table", next(iter(STORE.find(visit.app.session_state["token"]).uploads)))
    assert set(visit.control("Response").options) == {"y", "a", "b"}
    visit.open_recipe(recipe).go_to("Selection")
    assert visit.control("Table").value == "simulated" and not visit.app.warning
    visit.go_to("Data")
    assert "model I (simulated)" in visit.text("subheader")
    assert downloads["Download this table (CSV)"]() == csv
